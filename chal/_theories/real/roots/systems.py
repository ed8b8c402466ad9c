"""An answer's algebraic constraints as polynomial systems, and the points of each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.polynomials import UNIT, Polynomial, accumulate, indexes_in, monomial_of, powers
from chal._model.real.relations import AT_MOST, EQUAL, Relation
from chal._model.unknowns import REAL
from chal._theories.real.nonlinear.orbits import orbits
from chal._theories.real.roots.points import Point, points
from chal._theories.stores import new_store


def independent(relations: Iterable[Relation]) -> list[list[Relation]]:
    """The relations in sets that share no unknown, by their oldest unknown."""
    users: dict[int, list[Relation]] = {}
    for relation in relations:
        for index in relation.named:
            users.setdefault(index, []).append(relation)
    systems = []
    for start in sorted(users):
        system: dict[Relation, None] = {}
        pending = [start]
        while pending:
            for relation in users.pop(pending.pop(), ()):
                if relation not in system:
                    system[relation] = None
                    pending += relation.named
        if system:
            systems.append(list(system))
    return systems


def solutions_of(system: Sequence[Relation], monitor: Monitor) -> list[Point] | None:
    """Real points first, in increasing order; None unless they are found to be finitely many."""
    indexes = sorted({index for relation in system for index in relation.named})
    real = {index for relation in system if relation.real for index in relation.named}
    equations = [relation.polynomial for relation in system if relation.operator == EQUAL]
    found = orbits(equations, indexes, monitor)
    if found is None and real and (implied := _implied_equations(system, monitor)):
        found = orbits(equations + implied, indexes, monitor)
    if found is None:
        return None
    others = [(relation.polynomial, relation.operator) for relation in system if relation.operator != EQUAL]

    def place(point: Point) -> tuple[bool, list[tuple[float, float]]]:
        balls = [point[index].ball for index in indexes]
        return any(not ball.imag.is_zero() for ball in balls), [(float(x.real), float(x.imag)) for x in balls]

    return sorted((point for orbit in found for point in points(orbit, others, real, monitor)), key=place)


def _implied_equations(system: Sequence[Relation], monitor: Monitor) -> list[Polynomial]:
    """Real points can be few on a complex curve: at its singular points, or where an inequality is tight."""
    if all(relation.linear for relation in system):
        return []
    implied = []
    with suppress(PrologError):  # if the store gives up, the answer is only left whole
        trail = Trail()
        store = new_store(REAL, trail, monitor)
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
