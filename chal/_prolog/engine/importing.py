"""The import lists of use_module/2 and reexport/2."""

from __future__ import annotations

from typing import NamedTuple

from chal._base import expect
from chal._base.errors import type_error
from chal._base.terms import Term, Var, deref
from chal._prolog.engine.clauses import Clause
from chal._prolog.engine.database import LIBRARY, USER, Operator
from chal._prolog.engine.goals import Key, general_head, has_functor, indicated_key
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.modules import add_export, add_import


class Import(NamedTuple):
    """A module's request for what another one exports."""

    module: str = USER
    selection: Term = "all"  # or a list, or except(List)
    reexports: bool = False

    def take(self, machine: Machine, origin: str, keys: list[Key]) -> None:
        """Import from the origin, which offers these predicates."""
        database = machine.database
        importer, exporter = database.module(self.module), database.module(origin)
        is_whole = type(self.selection) is str and self.selection == "all"
        excepts = has_functor(self.selection, "except", 1)
        items = [] if is_whole else expect.proper_list(self.selection[1] if excepts else self.selection)
        patterns = [item for item in items if has_functor(item, "op", 3)]
        listed = [_renaming(item) for item in items if not has_functor(item, "op", 3)]
        warnings = [
            f"module {origin} does not export {key[0]}/{key[1]}; add it to the list of its module/2"
            for key, _ in listed
            if key not in keys and origin != LIBRARY
        ]
        if is_whole or excepts:
            others = [(key, key[0]) for key in keys if key not in dict(listed)]
            listed = others + [(key, name) for key, name in listed if name != key[0]]
        for key, name in listed:
            if name != key[0]:
                self._rename(machine, origin, key, name)
            elif (self.module, origin) != (USER, LIBRARY):
                warnings += filter(None, [add_import(database, self.module, key, origin)])
            if self.reexports:
                warnings += add_export(database, self.module, (name, key[1]))
        if is_whole and origin != LIBRARY and self.module not in exporter.importers:
            exporter.importers.append(self.module)
        for operator in list(exporter.exported_operators):
            if any(_matches(pattern, operator) for pattern in patterns) != (is_whole or excepts):
                machine.runtime.add_operator(operator, self.module)
                if self.reexports:
                    importer.exported_operators.append(operator)
        for warning in warnings:
            machine.monitor.warn(warning, machine.where)

    def _rename(self, machine: Machine, origin: str, key: Key, name: str) -> None:
        """The new name is a predicate of one clause, which calls the origin's."""
        database = machine.database
        alias = database.define((name, key[1]), self.module)
        call = general_head(key)
        earlier = list(alias.store.all)
        if any(clause.body[:2] != (":", origin) for clause in earlier):
            message = f"{name}/{key[1]} is taken, so {key[0]}/{key[1]} is not imported under that name"
            machine.monitor.warn(message, machine.where)
        elif not earlier:
            alias.store.add(Clause((name, *call[1:]) if key[1] else name, (":", origin, call)))
            alias.unlink()
            database.declare_meta(alias, database.resolve(key, origin).meta)


def _renaming(item: Term) -> tuple[Key, str]:
    """The predicate that an item of the list names, and its name in the importing module."""
    if not has_functor(item, "as", 2):
        key = indicated_key(item, USER)[0]
        return key, key[0]
    if type(name := expect.bound(item[2])) is not str:
        raise type_error("atom", name, "after `as` comes the new name alone, as in `size/2 as length_of`")
    return indicated_key(item[1], USER)[0], name


def _matches(pattern: Term, operator: Operator) -> bool:
    parts = map(deref, pattern[1:])
    return all(type(part) is Var or part == value for part, value in zip(parts, operator, strict=True))
