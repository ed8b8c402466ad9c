"""Finds the program's predicates by a module, a name and an arity, any of which may be unbound."""

from __future__ import annotations

from chal._base import expect
from chal._base.terms import Term, Var, deref
from chal._prolog.engine.database import USER
from chal._prolog.engine.goals import has_functor, key_of, without_module
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.procedures import Procedure


def predicate_pattern(term: Term, module: Term = USER) -> tuple[Term, Term]:
    """What stands under the prefixes, and the innermost one, which may be a variable."""
    term, module = without_module(term, module)
    if has_functor(term, ":", 2) and type(deref(term[1])) is Var:
        return deref(term[2]), deref(term[1])
    return term, module


def matching(machine: Machine, module: Term, name: Term, arity: Term) -> list[tuple[str, Procedure]]:
    """Each with the module that defines or imports it. Asked for by name, it need only be visible there."""
    database = machine.database
    modules = [each.name for each in database.program_modules()] if type(module) is Var else [module]
    if type(name) is str and type(arity) is int:
        keys = [(name, arity)]
    else:
        keys = list(dict.fromkeys(procedure.key for procedure in database.own_procedures()))
        keys = [key for key in keys if (key[0][:1] != "$" if type(name) is Var else key[0] == name)]
        keys = [key for key in keys if type(arity) is Var or key[1] == arity]

    def find(key: tuple[str, int], scope: str) -> Procedure | None:
        if type(module) is Var or type(name) is Var:
            return database.held(key, scope)
        shared = database.sole_definition(key)
        return database.seen(key, scope) or (shared if shared is not None and shared.dynamic else None)

    found = ((each, find(key, database.context(each))) for each in modules for key in keys)
    return [
        (each, procedure) for each, procedure in found if procedure is not None and procedure.entry is None
    ]


def matching_heads(machine: Machine, head: Term, module: Term) -> list[tuple[str, Procedure]]:
    return matching(
        machine, module, *((Var(), Var()) if type(head) is Var else key_of(expect.callable_term(head)))
    )
