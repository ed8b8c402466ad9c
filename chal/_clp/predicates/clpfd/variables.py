"""Between Prolog variables and the integer store."""

from __future__ import annotations

from chal._base import expect
from chal._base.terms import Term, Var, deref
from chal._clp.required.state import ConstraintState
from chal._model.unknowns import INTEGER, Unknown
from chal._prolog.engine.machine import Machine
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.store import IntegerStore


def integer_store(machine: Machine) -> IntegerStore:
    store = machine.extension(ConstraintState).store(INTEGER)
    assert isinstance(store, IntegerStore)
    return store


def post(machine: Machine, *goal: Term) -> bool:
    return machine.extension(ConstraintState).post(goal, INTEGER)


def var_of(machine: Machine, term: Term) -> IntVar | None:
    """The variable of an integer or of an integer variable; None for any other variable."""
    store = integer_store(machine)
    if type(term) is not Var:
        return store.var(expect.integer(term))
    state = machine.extension(ConstraintState)
    unknown = state.unknown_of(term)
    return store.var(unknown) if unknown is not None and state.sort_of(term) is INTEGER else None


def has_waiting_goals(unknown: Unknown) -> bool:
    """Whether binding its variable would wake a goal, as from freeze/2 or dif/2."""
    variable = deref(unknown.term)
    return type(variable) is Var and variable.attrs is not None and len(variable.attrs) > 1
