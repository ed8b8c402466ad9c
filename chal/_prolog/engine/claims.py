"""Which procedure takes each clause of a file, and what that does to its earlier clauses."""

from __future__ import annotations

from chal._base.monitor import Monitor
from chal._base.source import Position
from chal._prolog.engine.database import LIBRARY, USER
from chal._prolog.engine.expansion import EXPANDERS
from chal._prolog.engine.goals import Key
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.modules import reached
from chal._prolog.engine.procedures import Procedure, static_procedure
from chal._prolog.engine.runtime import Runtime


class Claims:
    """The procedures to which one load of one file has given clauses."""

    def __init__(self, runtime: Runtime, monitor: Monitor) -> None:
        self.runtime = runtime
        self.database = runtime.database
        self.monitor = monitor
        self._claimed: set[Procedure] = set()
        self._scattered: set[Procedure] = set()
        self._previous: Procedure | None = None

    def procedure(self, key: Key, module: str, where: Position | None) -> Procedure:
        """The one that takes a clause. It is another module's if that one is dynamic and shared."""
        database = self.database
        module = database.context(module)
        held = database.held(key, module)
        if held is None and module == USER and (sole := database.sole_definition(key)) and sole.dynamic:
            machine = Machine(self.runtime, self.monitor)
            machine.where = where
            held = reached(machine, key, module)
        if held is not None and (held.dynamic or held.module == module):
            return held
        procedure = database.define(key, module)
        if held is not None and database.module(module).imports.get(key, LIBRARY) != LIBRARY:
            name = f"{key[0]}/{key[1]}"
            message = f"this {name} hides the one imported from {held.module}; import with except([{name}])"
            self.monitor.warn(message, where)
        return procedure

    def claim(self, procedure: Procedure, where: Position | None) -> None:
        """Note one more clause. The first run of clauses replaces a definition from elsewhere."""
        if procedure is self._previous:
            return
        self._previous = procedure
        key = procedure.key
        name = f"{key[0]}/{key[1]}"
        shared = procedure.declarations & {"dynamic", "multifile"} or key in EXPANDERS
        if procedure not in self._claimed:
            self._claimed.add(procedure)
            if procedure.builtin is not None:
                message = f"{name} is a level's name, or is defined in Python; rename your predicate"
                raise static_procedure(key, message)
            if procedure.store.all.size and not shared:
                self.monitor.warn(f"{name} is defined again, and its earlier clauses are dropped", where)
                for clause in list(procedure.store.all):
                    procedure.store.remove(clause)
        elif (
            not shared and "discontiguous" not in procedure.declarations and procedure not in self._scattered
        ):
            self._scattered.add(procedure)
            message = (
                f"the clauses of {name} are not together; move them, or declare :- discontiguous {name}."
            )
            self.monitor.warn(message, where)
