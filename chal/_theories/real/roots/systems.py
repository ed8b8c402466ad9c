"""An answer's algebraic constraints as polynomial systems, and the points of each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from flint import acb

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.algebraic import enclosure, ends
from chal._model.real.polynomials import (
    UNIT,
    Polynomial,
    accumulate,
    constant,
    difference,
    indexes_in,
    monomial_of,
    powers,
)
from chal._model.real.relations import AT_MOST, EQUAL, Relation
from chal._model.unknowns import natural_key
from chal._theories.real.nonlinear.orbits import orbits
from chal._theories.real.nonlinear.triangular import TriangularSystem
from chal._theories.real.roots.points import Coordinate, Point, points
from chal._theories.real.store import RealStore


def solutions_of(
    system: Sequence[Relation], labels: Mapping[int, str], monitor: Monitor
) -> list[Point] | None:
    """Real points first, in increasing order of their labels' values; None unless they are finitely many."""
    indexes = sorted(
        {index for one in system for index in one.named}, key=lambda one: natural_key(labels[one])
    )
    real = {index for relation in system if relation.real for index in relation.named}
    found = _in_blocks(system, indexes, monitor) if len(real) == len(indexes) else None
    if found is None and (found := _in_orbits(system, indexes, real, monitor)) is None:
        return None

    def place(point: Point) -> tuple[bool, list[tuple[float, float]]]:
        balls = [point[index].ball for index in indexes]
        return any(not ball.imag.is_zero() for ball in balls), [(float(x.real), float(x.imag)) for x in balls]

    return sorted(found, key=place)


def _in_orbits(
    system: Sequence[Relation], indexes: list[int], real: set[int], monitor: Monitor
) -> list[Point] | None:
    equations = [relation.polynomial for relation in system if relation.operator == EQUAL]
    found = orbits(equations, indexes, monitor)
    if found is None and real and (implied := _implied_equations(system, monitor)):
        found = orbits(equations + implied, indexes, monitor)
    others = [(relation.polynomial, relation.operator) for relation in system if relation.operator != EQUAL]
    return None if found is None else [point for one in found for point in points(one, others, real, monitor)]


def _in_blocks(system: Sequence[Relation], indexes: list[int], monitor: Monitor) -> list[Point] | None:
    """For real equations whose basis would be too large."""
    triangular = TriangularSystem(
        [(one.polynomial, one.operator) for one in system], indexes, Trail(), monitor
    )
    if not (triangular.applies() and triangular.is_large) or (found := triangular.points(indexes)) is None:
        return None
    values = ({index: triangular.value(point, {index: UNIT}) for index in indexes} for point in found)
    return [
        {index: Coordinate(one, acb(enclosure(one, 128))) for index, one in own.items()} for own in values
    ]


def extends(point: Point, relations: Sequence[Relation], monitor: Monitor) -> bool | None:
    """Whether the relations' other unknowns have values at a point; None if that is not decided.

    A real coordinate is pinned by its ball, and the equations make it exact.
    """
    if not all(coordinate.ball.imag.is_zero() for coordinate in point.values()):
        return None
    named = {index: one for relation in relations for index, one in relation.named.items()}
    bounds = [
        Relation(difference({index: sign}, constant(sign * end)), AT_MOST, {index: named[index]}, True)
        for index, coordinate in point.items()
        for sign, end in zip((-UNIT, UNIT), ends(coordinate.ball.real), strict=True)
    ]
    try:
        return all(map(RealStore(Trail(), monitor).add, (*relations, *bounds)))
    except PrologError:
        return None


def _implied_equations(system: Sequence[Relation], monitor: Monitor) -> list[Polynomial]:
    """Real points can be few on a complex curve: at its singular points, or where an inequality is tight."""
    if all(relation.linear for relation in system):
        return []
    implied = []
    with suppress(PrologError):  # if the store gives up, the answer is only left whole
        store = RealStore(Trail(), monitor)
        if not all(store.add(relation) for relation in system):
            return []
        for relation in system:
            if relation.real and relation.operator in (EQUAL, AT_MOST):
                polynomial = relation.polynomial
                candidates = [
                    polynomial,
                    *(_derivative(polynomial, index) for index in indexes_in(polynomial)),
                ]
                implied += [
                    candidate
                    for candidate in candidates
                    if store.entails(relation.restated(candidate, EQUAL))
                ]
    return implied


def _derivative(polynomial: Polynomial, index: int) -> Polynomial:
    result: Polynomial = {}
    for monomial, coefficient in polynomial.items():
        if exponent := dict(powers(monomial)).get(index, 0):
            lowered = [(other, own - (other == index)) for other, own in powers(monomial)]
            accumulate(
                result, {monomial_of([pair for pair in lowered if pair[1]]): coefficient * exponent}, UNIT
            )
    return result
