"""Changing and inspecting clauses."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base import expect
from chal._base.errors import permission_error, representation_error, type_error
from chal._base.terms import Term, Var
from chal._base.walks import Renaming, copy_term, is_cyclic
from chal._engine.clauses import Clause
from chal._engine.database import USER, Procedure, static_procedure
from chal._engine.goals import indicator, key_of, split_clause, to_body, without_module
from chal._engine.machine import Machine
from chal._engine.registry import LAST, builtin, choices


def _parts(clause: Term) -> tuple[Term, Term, str]:
    """The head, the body and the module."""
    clause, module = without_module(clause, USER)
    head, body = split_clause(clause)
    head, module = without_module(head, module)
    return expect.callable_term(head), body, module


def _changeable(machine: Machine, head: Term, module: str) -> Procedure:
    """The dynamic procedure of the head, which is made if it is new."""
    key = key_of(head)
    procedure = machine.database.resolve(key, module)
    if procedure.dynamic:
        return procedure
    if procedure.entry is None and (procedure.store.all.size or procedure.builtin is not None):
        name = f"{key[0]}/{key[1]}"
        raise static_procedure(key, f"{name} is static; put :- dynamic {name}. before its clauses")
    procedure = machine.database.define(key, module)
    machine.database.declare(procedure, "dynamic")
    return procedure


def _add(machine: Machine, clause: Term, at_end: bool) -> bool:
    head, body, module = _parts(clause)
    if type(body) is Var:
        body = ("call", body)
    renaming = Renaming()
    copy = copy_term((":-", head, body if type(body) is str else to_body(body)), renaming)
    if is_cyclic(copy):
        raise representation_error("acyclic_term", "a cyclic term cannot be asserted")
    _changeable(machine, head, module).store.add(Clause(copy[1], copy[2], ground=not renaming), at_end)
    return True


@builtin("assertz(:Clause)", protected=True)
@builtin("assert(:Clause)")
def assertz(machine: Machine, clause: Term) -> bool:
    """Add Clause at the end of its dynamic predicate. Calls that have begun do not see it."""
    return _add(machine, clause, at_end=True)


@builtin("asserta(:Clause)", protected=True)
def asserta(machine: Machine, clause: Term) -> bool:
    """Add Clause at the start of its dynamic predicate. Calls that have begun do not see it."""
    return _add(machine, clause, at_end=False)


def _candidates(procedure: Procedure, head: Term) -> Iterator[tuple[Clause, bool]]:
    return procedure.store.visible(head[1:] if type(head) is tuple else ())


def _unify_clause(machine: Machine, clause: Clause, head: Term, body: Term) -> bool:
    if clause.ground:
        return machine.unify(head, clause.head) and machine.unify(body, "true")
    return machine.unify(copy_term((":-", clause.head, clause.body)), (":-", head, body))


def _hooks_agree(machine: Machine) -> bool:
    return not machine.woken or machine.once("true")


@choices("clause(:Head, ?Body)", protected=True)
def clause(machine: Machine, head: Term, body: Term) -> Iterator[object]:
    """The program has the clause `Head :- Body`. A fact's body is `true`."""
    head, body, module = _parts((":-", head, body))
    if type(body) not in (Var, str, tuple):
        raise type_error("callable", body)
    procedure = machine.database.resolve(key_of(head), module)
    is_hidden = machine.runtime.flags["iso"] == "true" and procedure.defined
    if not procedure.dynamic and (procedure.entry or procedure.builtin or is_hidden):
        raise permission_error("access", "private_procedure", indicator(procedure.key))
    for candidate, is_last in _candidates(procedure, head):
        yield _unify_clause(machine, candidate, head, body) and (LAST if is_last else True)


@choices("retract(:Clause)", protected=True)
def retract(machine: Machine, clause: Term) -> Iterator[object]:
    """Remove a clause that unifies with Clause, and another on backtracking."""
    head, body, module = _parts(clause)
    procedure = machine.database.resolve(key_of(head), module)
    if not procedure.dynamic:
        if procedure.defined and (procedure.entry is None or procedure.entry.protected):
            _changeable(machine, head, module)
        return
    store = procedure.store
    for candidate, is_last in _candidates(procedure, head):
        matches = _unify_clause(machine, candidate, head, body) and _hooks_agree(machine)
        if matches:
            store.remove(candidate)
        yield matches and (LAST if is_last else True)


@builtin("retractall(:Head)", protected=True)
def retractall(machine: Machine, head: Term) -> bool:
    """Remove every clause whose head unifies with Head. An unknown predicate becomes dynamic."""
    head, _, module = _parts((":-", head, "true"))
    procedure = _changeable(machine, head, module)
    mark = machine.trail.mark()
    for candidate, _ in _candidates(procedure, head):
        if _unify_clause(machine, candidate, head, Var()) and _hooks_agree(machine):
            procedure.store.remove(candidate)
        machine.trail.undo(mark)
    return True
