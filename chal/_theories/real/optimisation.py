"""The exact infimum of an objective, by the cheapest method that fits it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from chal._base.errors import undecided
from chal._model.formula import AllOf, AnyOf, Formula, any_of
from chal._model.real.cases import RealAtomic, RealObjective
from chal._model.real.errors import ErrorNorm
from chal._model.real.polynomials import (
    UNIT,
    as_rational,
    completed_squares,
    constant,
    degree_of,
    difference,
    indexes_in,
    is_constant,
    with_values,
)
from chal._model.real.relations import EQUAL, Relation
from chal._model.unknowns import Unknown
from chal._theories.contract import Minimum
from chal._theories.real.system import FIRST_HELPER, System

if TYPE_CHECKING:
    from chal._theories.real.optima.cases import NonlinearCase

_VALUE = Unknown(FIRST_HELPER, "objective")


def minimum(system: System, objective: RealObjective | ErrorNorm, named: Mapping[int, Unknown]) -> Minimum:
    """`named` has the system's unknowns. The system stays as it is."""
    with system.trail.tentatively():
        system.wake()
        norm = objective if isinstance(objective, ErrorNorm) else _sum_of_squares(system, objective)
        if norm is not None:
            from chal._theories.real.metrics import least_error

            if (least := least_error(system, norm)) is not None:
                return least
        general = objective.spelled_out if isinstance(objective, ErrorNorm) else objective
        assert isinstance(general, RealObjective)
        return _least_of_cases(system, general, named)


def _sum_of_squares(system: System, objective: RealObjective) -> ErrorNorm | None:
    """The same function, if it is a constant plus weighted squares of linear forms."""
    named = objective.parts.named
    if objective.linear or not objective.parts.is_plain:
        return None
    values = system.values(named)
    if degree_of(polynomial := with_values(objective.polynomial, values)) != 2:
        return None
    squares, rest = completed_squares(polynomial, dict.fromkeys(indexes_in(polynomial)))
    if not is_constant(rest):
        return None
    # A face must imply the value by itself, so it repeats the known values.
    squares += [(UNIT, difference({index: UNIT}, constant(value))) for index, value in values.items()]
    errors = [
        (Relation(form, EQUAL, {one: named[one] for one in indexes_in(form)}, True), weight)
        for weight, form in squares
    ]
    return ErrorNorm("squares", errors, Relation(rest, EQUAL, {}, True), lambda: objective)


def _least_of_cases(system: System, objective: RealObjective, named: Mapping[int, Unknown]) -> Minimum:
    """Each abs, min and max that is not convex splits the objective into cases."""
    found: list[Minimum] = []
    doubtful: list[NonlinearCase] = []
    for relations in each_case(system, [objective.named_by(_VALUE)]):
        if (least := _linear_minimum(system)) is None:
            from chal._theories.real.optima.cases import NonlinearCase

            case = NonlinearCase(system, objective, _VALUE.index, relations, named)
            if not case.is_settled:
                doubtful.append(case)
                continue
            least = case.minimum()
        if least.value is None:
            return least
        found.append(least)
    for case in doubtful:  # mostly, such a case only nears the border of another, which has the minimum
        if case.floor is None or not any(one.attained and one.value <= case.floor for one in found):
            found.append(case.minimum())
            if found[-1].value is None:
                return found[-1]
    if not found:
        raise undecided("The objective has no real value where the constraints hold.")
    value = min(one.value for one in found)
    faces = [one.face for one in found if one.attained and one.value == value]
    return Minimum(value, bool(faces), any_of(filter(None, faces)) if faces and all(faces) else None)


def _linear_minimum(system: System) -> Minimum | None:
    """What the simplex finds; None if nonlinear constraints may raise that."""
    simplex, index = system.simplex, _VALUE.index
    floor, is_linear = simplex.infimum({index: UNIT}), system.component_of(index) is None
    if floor is None:
        return Minimum(None, False) if is_linear else None
    attained = is_linear and simplex.is_closed()
    if not attained:
        with system.trail.tentatively():
            attained = system.add(
                Relation(difference({index: UNIT}, constant(floor)), EQUAL, {index: _VALUE}, True)
            )
    return Minimum(as_rational(floor), attained) if attained or is_linear else None


def each_case(
    system: System, pending: list[Formula], before: Sequence[RealAtomic] = ()
) -> Iterator[list[RealAtomic]]:
    """Add each consistent choice among the disjuncts in turn, and give what was added."""
    added = list(before)
    while pending:
        formula = pending.pop()
        if isinstance(formula, AllOf):
            pending += reversed(formula.parts)
        elif isinstance(formula, AnyOf):
            for part in formula.parts:
                mark = system.trail.mark()
                yield from each_case(system, [*pending, part], added)
                system.trail.undo(mark)
            return
        elif isinstance(formula, RealAtomic) and system.add(formula):
            added.append(formula)
        else:
            return
    yield added
