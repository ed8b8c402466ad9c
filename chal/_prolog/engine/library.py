"""Loads the library's predicates, each when it is first called."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib import import_module
from typing import Any

from chal._base.terms import CONS, Term, operands
from chal._prolog.engine.clauses import Clause
from chal._prolog.engine.database import USER, Database, Module
from chal._prolog.engine.dcg import translate_rule
from chal._prolog.engine.flags import default_flags
from chal._prolog.engine.goals import Key, has_functor, key_of, map_goals, split_clause, to_body
from chal._prolog.engine.procedures import Procedure
from chal._prolog.engine.registry import BUILTINS
from chal._syntax.decoding import read_source
from chal._syntax.operators import Operators
from chal._syntax.reader import Reader

_NEVER_PREFIXED = {("!", 0), ("true", 0), ("[]", 0), (CONS, 2)}


def load_definition(database: Database, procedure: Procedure) -> None:
    entry = procedure.entry
    if entry is None:
        return
    if not entry.in_prolog:
        import_module(entry.home)
        procedure.builtin = BUILTINS[procedure.key]
    elif _module_name(entry.home) not in database.modules:
        LibraryFile(database, entry.home).install()


def deterministic_builtin(database: Database, procedure: Procedure) -> Callable[..., bool] | None:
    """The function of a library predicate that compiled code can call directly."""
    if procedure.entry is None or procedure.entry.in_prolog:
        return None
    load_definition(database, procedure)
    builtin = procedure.builtin
    return builtin.function if builtin is not None and builtin.kind == "builtin" else None


def _module_name(path: str) -> str:
    return "$" + os.path.basename(path).removesuffix(".pl")


class LibraryFile:
    """One file of the library, which is a module of its own.

    A goal that it passes as an argument is prefixed with the module, so that the program cannot capture
    it. Such an argument is marked `:` in a signature, or by meta_predicate/1 for a private predicate.
    """

    def __init__(self, database: Database, path: str) -> None:
        self.database = database
        self.path = path
        self.module = _module_name(path)
        self.operators = Operators()
        self.flags = default_flags()
        self.private: dict[Key, Procedure] = {}
        self.goal_arguments: dict[Key, list[int]] = {}

    def install(self) -> None:
        reader = Reader(read_source(self.path), self.operators, self.flags)
        rules = []
        while (sentence := reader.read()) is not None:
            term = sentence.term
            if has_functor(term, ":-", 1):
                self._obey(term[1])
            else:
                head, body = split_clause(translate_rule(term) if has_functor(term, "-->", 2) else term)
                rules.append((self._procedure(key_of(head)), head, to_body(body)))
        for procedure, head, body in rules:
            procedure.module = self.module
            procedure.store.add(Clause(head, map_goals(body, self._with_arguments_prefixed)))
        module = self.database.modules[self.module] = Module(self.module, USER)
        module.procedures = self.private

    def _procedure(self, key: Key) -> Procedure:
        entry = self.database.catalogue.get(key)
        if entry is not None and entry.home == self.path:
            return self.database.from_library(key)
        if key not in self.private:
            self.private[key] = Procedure(key, self.module)
            self.private[key].defined = True
        return self.private[key]

    def _obey(self, directive: Term) -> None:
        match directive:
            case ("op", priority, kind, name):
                self.operators.add(priority, kind, name)
            case ("set_prolog_flag", flag, value):
                self.flags[flag] = value
            case ("dynamic", indicators):
                for _, name, arity in operands(",", indicators):
                    self.database.declare(self._procedure((name, arity)), "dynamic")
            case ("meta_predicate", heads):
                for head in operands(",", heads):
                    marked = [index for index in range(1, len(head)) if head[index] not in ("+", "-", "?")]
                    self.goal_arguments[key_of(head)] = marked
            case _:
                raise ValueError(f"{self.path} has a directive that a library file cannot have")

    def _goal_arguments(self, key: Key) -> list[int]:
        if key in self.goal_arguments or key in self.private or key not in self.database.catalogue:
            return self.goal_arguments.get(key, [])
        return list(self.database.catalogue[key].meta or ())

    def _with_arguments_prefixed(self, goal: Term, *place: Any) -> Term:
        indexes = self._goal_arguments(key_of(goal))
        if not indexes:
            return goal
        return tuple(
            map_goals(part, self._prefixed) if at in indexes else part for at, part in enumerate(goal)
        )

    def _prefixed(self, goal: Term, *place: Any) -> Term:
        if has_functor(goal, "^", 2):
            return ("^", goal[1], map_goals(goal[2], self._prefixed))
        if type(goal) not in (str, tuple) or key_of(goal) in _NEVER_PREFIXED:
            return goal
        return (":", self.module, self._with_arguments_prefixed(goal))
