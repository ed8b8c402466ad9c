"""Reals and polynomials: the goals that post tagged constraints, Boolean ones too, and chal:basis/1."""

from __future__ import annotations

from chal._base.terms import Term, make_list
from chal._clp.required.residuals import ranked
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.settings import Settings
from chal._model.expressions import equation
from chal._model.unknowns import BOOLEAN, REAL
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


@builtin("'$alg'(+Constraint)")
def algebraic(machine: Machine, constraint: Term) -> bool:
    return machine.extension(ConstraintState).post((":", "alg", constraint), REAL)


@builtin("'$bool'(+Constraint)")
def boolean(machine: Machine, constraint: Term) -> bool:
    return machine.extension(ConstraintState).post((":", "bool", constraint), BOOLEAN)


@builtin("'{}'(+Constraints)")
def real(machine: Machine, constraints: Term) -> bool:
    """Requires exact constraints over the real numbers, as in `{X > 0, X*X = 2}`."""
    return machine.extension(ConstraintState).post(("{}", constraints), REAL)


@builtin("basis(-Equations)")
def basis(machine: Machine, equations: Term) -> bool:
    """Gives the reduced Gröbner basis of the required `alg:`, `{}` and `bool:` equations as a list of
    goals, values first."""
    state = machine.extension(ConstraintState)
    variables = [unknown for unknown in state.unknowns.attached if unknown.term.ref is None]
    unknowns = [
        unknown for unknown in state.unknowns.names_in_use + variables if unknown.sort in (REAL, BOOLEAN)
    ]
    sorts = ranked(unknowns, machine.runtime.extension(Settings).precedence, state.namer().text)
    values = [
        equation(home, unknown, unknown.value) for unknown, home in sorts.items() if unknown.value is not None
    ]
    free = {unknown: home for unknown, home in sorts.items() if unknown.value is None}
    found = state.stores.project(free, as_basis=True)
    basis = values + [goal for goal in found.constraints if goal[-1][0] == "="]
    return machine.unify(equations, make_list(map(state.thaw, basis)))
