"""Everything that belongs to one program."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from chal._prolog.engine.database import USER, Database, Operator
from chal._prolog.engine.flags import default_flags
from chal._prolog.engine.goals import Key
from chal._prolog.engine.procedures import LibraryEntry
from chal._prolog.engine.registry import Builtin
from chal._syntax.operators import Operators

Extension = TypeVar("Extension")


class Declarations:
    """An extension that holds what directives declare, and that a failed load puts back as it was.

    Its attributes must be replaced, never changed in place.
    """


class Runtime:
    def __init__(self, catalogue: Mapping[Key, LibraryEntry]) -> None:
        self.source_module = USER  # the one that is being loaded
        self.operators = self._user_operators = Operators()  # those of the source module
        self.flags = default_flags()
        self.database = Database(catalogue)
        self.extensions: dict[Any, Any] = {}
        self.on_new_machine: Callable[[Any], None] | None = None  # while the tracer is on

    def extension(self, kind: Callable[[Runtime], Extension]) -> Extension:
        """The program's one `kind(runtime)`, made on first use."""
        if kind not in self.extensions:
            self.extensions[kind] = kind(self)
        return self.extensions[kind]

    def operators_of(self, module: str) -> Operators:
        if self.database.context(module) == USER:
            return self._user_operators
        operators = self._user_operators.copy()
        for operator in self.database.module(module).operators:
            operators.add(*operator)
        return operators

    def set_source_module(self, module: str) -> None:
        self.source_module, self.operators = module, self.operators_of(module)

    def add_operator(self, operator: Operator, module: str = USER) -> None:
        """Declare it in the module. Those of `user` hold in every module."""
        if self.database.context(module) == USER:
            self._user_operators.add(*operator)
        else:
            self.database.module(module).operators.append(operator)
        self.set_source_module(self.source_module)

    def checkpoint(self) -> Callable[[], None]:
        """A function that puts the clauses, operators, flags and declarations back as they are now."""
        procedures, operators, flags = self.database.save(), self._user_operators.copy(), dict(self.flags)
        declared = {kind: dict(vars(value)) for kind, value in self._declarations().items()}

        def restore() -> None:
            self.database.restore(procedures)
            self.operators = self._user_operators = operators
            self.flags.clear()
            self.flags.update(flags)
            for kind, value in self._declarations().items():
                vars(value).update(declared[kind] if kind in declared else vars(kind(self)))

        return restore

    def _declarations(self) -> dict[Any, Declarations]:
        return {kind: value for kind, value in self.extensions.items() if isinstance(value, Declarations)}

    def define(self, name: str, arity: int, builtin: Builtin) -> None:
        """Give the program a predicate written in Python, in place of any that it has."""
        self.database.abolish(self.database.define((name, arity)))
        self.database.define((name, arity)).builtin = builtin
