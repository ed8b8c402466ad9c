"""Between Prolog variables and the integer store."""

from __future__ import annotations

from chal._base import expect
from chal._base.terms import Term, Var
from chal._constraints.required.state import ConstraintState
from chal._domains.integer.cells import Cell
from chal._domains.integer.domain import INTEGER
from chal._domains.integer.store import IntegerStore
from chal._engine.machine import Machine


def integer_store(machine: Machine) -> IntegerStore:
    store = machine.extension(ConstraintState).store(INTEGER)
    assert isinstance(store, IntegerStore)
    return store


def post(machine: Machine, *goal: Term) -> bool:
    return machine.extension(ConstraintState).post(goal, INTEGER)


def cell_of(machine: Machine, term: Term) -> Cell | None:
    """The cell of an integer or of an integer variable; None for any other variable."""
    store = integer_store(machine)
    if type(term) is not Var:
        return store.cell(expect.integer(term))
    state = machine.extension(ConstraintState)
    unknown = state.unknown_of(term)
    return store.cell(unknown) if unknown is not None and state.domain_of(term) is INTEGER else None
