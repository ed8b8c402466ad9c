"""Changing and inspecting clauses."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from chal._base import expect
from chal._base.errors import error, existence_error, permission_error, type_error
from chal._base.terms import String, Term, Var, deref
from chal._base.walks import Renaming, copy_term
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.predicate_patterns import predicate_pattern
from chal._prolog.engine.clauses import ALIVE, Clause
from chal._prolog.engine.database import USER
from chal._prolog.engine.goals import (
    acyclic,
    general_head,
    has_functor,
    indicator,
    key_of,
    map_goals,
    split_clause,
    to_body,
    without_module,
)
from chal._prolog.engine.library import load_definition
from chal._prolog.engine.limits import BYTES_PER_CLAUSE, check_count
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.modules import body_for, reached, shared_procedure
from chal._prolog.engine.procedures import Procedure, static_procedure
from chal._prolog.engine.registry import LAST, builtin, choices, rewrite

_ATOMIC = frozenset((str, int, float, String))


def _parts(clause: Term) -> tuple[Term, Term, str, str]:
    """The head, the body, and the module of each."""
    clause, context = without_module(clause, USER)
    head, body = split_clause(clause)
    head, module = without_module(head, context)
    return expect.callable_term(head), body, module, context


def _changeable(machine: Machine, head: Term, module: str) -> Procedure:
    """The dynamic procedure of the head, which is made if it is new."""
    key = key_of(head)
    procedure = shared_procedure(machine, key, module)
    if procedure.dynamic:
        return procedure
    if procedure.entry is None and (procedure.store.all.size or procedure.builtin is not None):
        name = f"{key[0]}/{key[1]}"
        raise static_procedure(key, f"{name} is static; put :- dynamic {name}. before its clauses")
    procedure = machine.database.define(key, module)
    machine.database.declare(procedure, "dynamic")
    if (owner := machine.database.module(procedure.module)).is_declared:
        owner.undeclared.add(key)
    return procedure


class References:
    """The clauses that a program has asked for by reference, which is `'$clause'(Number)`."""

    def __init__(self, runtime: object) -> None:
        self.numbers: dict[Clause, int] = {}
        self.clauses: dict[int, tuple[Procedure, Clause]] = {}
        self._unused = count(1)

    def term_for(self, procedure: Procedure, clause: Clause) -> Term:
        if clause not in self.numbers:
            number = self.numbers[clause] = next(self._unused)
            self.clauses[number] = procedure, clause
        return ("$clause", self.numbers[clause])

    def find(self, reference: Term) -> tuple[Procedure, Clause] | None:
        if not has_functor(expect.bound(reference), "$clause", 1):
            raise type_error("db_reference", reference)
        found = self.clauses.get(expect.integer(reference[1]))
        return found if found is not None and found[1].died == ALIVE else None

    def forget(self, clause: Clause) -> None:
        del self.clauses[self.numbers.pop(clause)]


def _new_clause(head: Term, body: Term) -> Clause:
    if type(body) is str and type(head) is tuple:  # most are flat facts, which need no walk
        flat = tuple(map(deref, head))
        if _ATOMIC.issuperset(map(type, flat)):
            return Clause(flat, body, ground=True)
    renaming = Renaming()
    copy = acyclic(copy_term((":-", head, body if type(body) is str else to_body(body)), renaming))
    return Clause(copy[1], copy[2], ground=not renaming)


def _add(machine: Machine, term: Term, reference: Term, at_end: bool) -> bool:
    head, body, module, context = _parts(term)
    if reference is not None and type(reference) is not Var:
        raise error(("uninstantiation_error", reference))
    added = _new_clause(head, body)
    procedure = _changeable(machine, head, module)
    if context != procedure.module and (type(body) is not str or body != "true"):
        added.body = body_for(machine.database, procedure, added.body, context)
    check_count(
        procedure.store.all.size + 1, BYTES_PER_CLAUSE, machine.runtime.flags, "the number of clauses"
    )
    procedure.store.add(added, at_end)
    return _unify_reference(machine, reference, procedure, added)


class LoadedFacts:
    """The clauses that each origin of `replace_facts` last gave to each procedure."""

    def __init__(self, runtime: object) -> None:
        self.clauses: dict[tuple[Procedure, object], list[Clause]] = {}


def replace_facts(machine: Machine, head: Term, facts: list[Term], origin: object, file: str | None) -> None:
    """Add ground facts, in place of those that `origin` gave before. Loading `file` again removes them."""
    head, _, module, _ = _parts(head)
    procedure, loaded = _changeable(machine, head, module), machine.runtime.extension(LoadedFacts).clauses
    earlier = set(loaded.get((procedure, origin), ()))
    for clause in [clause for clause in procedure.store.all if clause in earlier]:
        procedure.store.remove(clause)
    loaded[procedure, origin] = [Clause(fact, "true", file=file, ground=True) for fact in facts]
    for clause in loaded[procedure, origin]:
        procedure.store.add(clause, True)


def _unify_reference(machine: Machine, reference: Term, procedure: Procedure, clause: Clause) -> bool:
    if reference is None:
        return True
    return machine.unify(reference, machine.runtime.extension(References).term_for(procedure, clause))


@builtin("assertz(:Clause)", protected=True)
@builtin("assertz(:Clause, -Reference)")
@builtin("assert(:Clause)")
@builtin("assert(:Clause, -Reference)")
def assertz(machine: Machine, clause: Term, reference: Term = None) -> bool:
    """Add Clause at the end of its dynamic predicate. Calls that have begun do not see it."""
    return _add(machine, clause, reference, at_end=True)


@builtin("asserta(:Clause)", protected=True)
@builtin("asserta(:Clause, -Reference)")
def asserta(machine: Machine, clause: Term, reference: Term = None) -> bool:
    """Add Clause at the start of its dynamic predicate. Calls that have begun do not see it."""
    return _add(machine, clause, reference, at_end=False)


@rewrite("erase(+Reference)")
def erase(machine: Machine, reference: Term) -> Term:
    """Remove the clause or the record that Reference stands for."""
    if has_functor(reference, "$record", 1):
        return ("$erase_record", reference)
    references = machine.runtime.extension(References)
    if (found := references.find(reference)) is None:
        raise existence_error("db_reference", reference)
    procedure, erased = found
    if not procedure.dynamic:
        raise static_procedure(procedure.key, "only a clause of a dynamic predicate can be erased")
    procedure.store.remove(erased)
    references.forget(erased)
    return "true"


def _candidates(procedure: Procedure, head: Term) -> Iterator[tuple[Clause, bool]]:
    return procedure.store.visible(head[1:] if type(head) is tuple else ())


def _unify_clause(machine: Machine, clause: Clause, head: Term, body: Term, module: str = "") -> bool:
    """The module sees a body that it gave to another's predicate without its own prefix."""
    if clause.ground:
        return machine.unify(head, clause.head) and machine.unify(body, "true")
    stored = clause.body[2] if has_functor(clause.body, ":", 2) and clause.body[1] == module else clause.body
    return machine.unify(copy_term((":-", clause.head, stored)), (":-", head, body))


def _foreign(procedure: Procedure, module: str) -> str:
    return "" if module == procedure.module else module


def _hooks_agree(machine: Machine) -> bool:
    return not machine.woken or machine.once("true")


@choices("clause(:Head, ?Body)", protected=True)
@choices("clause(:Head, ?Body, ?Reference)")
def clause(machine: Machine, head: Term, body: Term, reference: Term = None) -> Iterator[object]:
    """There is a clause `Head :- Body`. A fact's body is `true`."""
    if reference is not None and type(reference) is not Var:
        found = machine.runtime.extension(References).find(reference)
        head, module = predicate_pattern(head)
        if found is not None and (type(module) is str or machine.unify(module, found[0].module)):
            yield _unify_clause(machine, found[1], head, body) and LAST
        return
    head, body, module, _ = _parts((":-", head, body))
    if type(body) not in (Var, str, tuple):
        raise type_error("callable", body)
    procedure = reached(machine, key_of(head), module)
    load_definition(machine.database, procedure)
    is_hidden = machine.runtime.flags["iso"] == "true" and procedure.defined and not procedure.dynamic
    if procedure.builtin is not None or is_hidden:
        raise permission_error("access", "private_procedure", indicator(procedure.key))
    is_library = machine.database.is_library(procedure.module)
    for candidate, is_last in _candidates(procedure, head):
        shown = candidate if not is_library else _as_seen_from_outside(machine, procedure, candidate)
        matches = _unify_clause(machine, shown, head, body, _foreign(procedure, module))
        yield (
            matches
            and _unify_reference(machine, reference, procedure, candidate)
            and (LAST if is_last else True)
        )


def _as_seen_from_outside(machine: Machine, procedure: Procedure, clause: Clause) -> Clause:
    """A library clause, with a module on each goal that the program would take for another."""

    def prefixed(goal: Term, *place: object) -> Term:
        resolve = machine.database.resolve
        is_shared = resolve(key_of(goal)) is resolve(key_of(goal), procedure.module)
        return goal if is_shared else (":", procedure.module, goal)

    return Clause(clause.head, map_goals(clause.body, prefixed))


@choices("nth_clause(:Head, ?Index, ?Reference)")
def nth_clause(machine: Machine, head: Term, index: Term, reference: Term) -> Iterator[object]:
    """Reference stands for the clause at Index, from 1, of the predicate of Head."""
    references = machine.runtime.extension(References)
    head, module = predicate_pattern(head)
    wanted = None
    if type(reference) is Var:
        procedure = reached(machine, key_of(expect.callable_term(head)), expect.atom(module))
    elif (found := references.find(reference)) is not None:
        procedure, wanted = found
    else:
        return iter(())
    owner = procedure.module if type(module) is Var else module
    answers = (
        ("c", owner, general_head(procedure.key), number, references.term_for(procedure, each))
        for number, each in enumerate(list(procedure.store.all), 1)
        if wanted in (None, each) and (type(index) is Var or number == expect.integer(index))
    )
    return alternatives(machine, ("c", module, head, index, reference), answers)


@choices("retract(:Clause)", protected=True)
def retract(machine: Machine, clause: Term) -> Iterator[object]:
    """Remove a clause that unifies with Clause, and another on backtracking."""
    head, body, module, context = _parts(clause)
    procedure = shared_procedure(machine, key_of(head), module)
    if not procedure.dynamic:
        if procedure.defined and (procedure.entry is None or procedure.entry.protected):
            _changeable(machine, head, module)
        return
    store, asker = procedure.store, _foreign(procedure, context)
    for candidate, is_last in _candidates(procedure, head):
        matches = _unify_clause(machine, candidate, head, body, asker) and _hooks_agree(machine)
        if matches:
            store.remove(candidate)
        yield matches and (LAST if is_last else True)


@builtin("retractall(:Head)", protected=True)
def retractall(machine: Machine, head: Term) -> bool:
    """Remove every clause whose head unifies with Head. An unknown predicate becomes dynamic."""
    head, _, module, _ = _parts((":-", head, "true"))
    procedure = _changeable(machine, head, module)
    mark = machine.trail.mark()
    for candidate, _ in _candidates(procedure, head):
        if _unify_clause(machine, candidate, head, Var()) and _hooks_agree(machine):
            procedure.store.remove(candidate)
        machine.trail.undo(mark)
    return True
