"""What passes between modules: goals as arguments, imports, and predicates that were never imported."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from chal._base.terms import Term, Var
from chal._prolog.engine.database import LIBRARY, USER, Database
from chal._prolog.engine.frames import Frame
from chal._prolog.engine.goals import CONNECTIVES, Key, key_of, without_module
from chal._prolog.engine.procedures import Procedure

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


def qualified(database: Database, term: Term, module: str) -> Term:
    """`Module:Term` with the one prefix that counts. That of a library stays, under its caller's."""
    inner, scope = database.split(term, module)
    if database.is_library(scope):
        inner = (":", without_module(term, scope)[1], inner)
    return (":", database.context(scope), inner)


def with_context(
    database: Database, callee: Procedure, goal: Term, module: str, prefixed: Callable[[Term], Term]
) -> Term:
    """What runs for a goal of the module, given that the callee has `meta` arguments.

    A library predicate takes an argument without a prefix to be the user's. A program's own always gets
    a prefix. If the result has another name than the goal, it is a call of the library.
    """
    context = database.context(module)
    if callee.entry is not None:
        if context == USER:
            return goal
        match callee.key:
            case ("context_module", 1):
                return ("=", goal[1], context)
            case ("listing", 0):
                return ("listing", (":", context, Var()))
            case ("main", 0):
                words = Var()
                return (
                    "call",
                    (",", ("current_prolog_flag", "argv", words), (":", context, ("main", words))),
                )
            case (name, 2) if name in CONNECTIVES or name in ("|", ":"):
                return ("call", (":", context, (";" if name == "|" else name, *goal[1:])))
    return tuple(prefixed(part) if at in (callee.meta or ()) else part for at, part in enumerate(goal))


def call_frame(database: Database, callee: Procedure, goal: Term, continuation: Frame, module: str) -> Frame:
    """The frame that calls a goal of the module."""
    if callee.meta is not None:
        goal = with_context(database, callee, goal, module, lambda part: qualified(database, part, module))
        if key_of(goal) != callee.key:
            callee = database.from_library(key_of(goal))
    return (callee.code, continuation, *goal[1:]) if type(goal) is tuple else (callee.code, continuation)


def body_for(database: Database, procedure: Procedure, body: Term, module: str) -> Term:
    """The body as the procedure keeps it, when a clause of it is written in the module."""
    context = database.context(module)
    return body if context == database.context(procedure.module) else (":", context, body)


def reached(machine: Machine, key: Key, module: str, only_dynamic: bool = False) -> Procedure:
    """What the module sees, or else the predicate of the one module that defines it, with a warning."""
    database = machine.database
    procedure = database.resolve(key, module)
    if procedure.defined:
        return procedure
    found = database.sole_definition(key)
    if found is None or (only_dynamic and not found.dynamic):
        return procedure
    if database.borrow(key, module):
        name, caller = f"{key[0]}/{key[1]}", database.context(module)
        machine.monitor.warn(
            f"{name} is not visible in module {caller}, so it is taken from {found.module}; "
            f"export and import it, or write {found.module}:{key[0]}",
            machine.where,
        )
    return found


def shared_procedure(machine: Machine, key: Key, module: str) -> Procedure:
    """The procedure whose clauses the module changes: its own, an imported one, or any dynamic one.

    A module that is only a prefix shares nothing, so `assertz(World:Fact)` keeps each world apart.
    """
    database = machine.database
    procedure = database.resolve(key, module)
    if procedure.module == module and procedure.defined or procedure.entry is not None:
        return procedure
    context = database.context(module)
    if database.module(context).is_declared:
        procedure = reached(machine, key, module, only_dynamic=True)
        if procedure.dynamic:
            return procedure
    return database.held(key, context) or database.reserve(key, context)


def library_keys(database: Database, library: str) -> list[Key]:
    """The predicates of `library(Name)`: those of the files and folders that are named after it."""
    name = library.removeprefix("clp/").replace("/", "_")
    named = re.compile(rf"[./\\]({re.escape(name)}{'|filters' * (name == 'apply')})[._]")
    return [
        key
        for key, entry in database.catalogue.items()
        if named.search(entry.home.rpartition("_prolog")[2] + ".")
    ]


def add_import(database: Database, module: str, key: Key, origin: str) -> str | None:
    """Let the module see the origin's predicate. The result is a warning, if the name is taken."""
    held = database.held(key, module)
    if module == origin or (held is not None and origin == LIBRARY):
        return None
    if held is None or held.entry is not None:
        database.link(key, module, origin)
    elif held is not database.held(key, origin):
        reason = "defines" if held.module == module else f"imports from {held.module}"
        name = f"{key[0]}/{key[1]}"
        return (
            f"{name} is not imported from {origin}, since module {module} already {reason} one; "
            f"import it with `{name} as another_name`, or write {origin}:{key[0]}"
        )
    return None


def add_export(database: Database, module: str, key: Key) -> list[str]:
    """Export the predicate, also to those that have imported the whole module. The result is warnings."""
    exporter = database.module(module)
    if key in exporter.exports:
        return []
    exporter.exports.append(key)
    return [warning for other in exporter.importers if (warning := add_import(database, other, key, module))]
