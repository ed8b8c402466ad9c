"""The solutions of polynomial equations, exactly, if there are finitely many.

Once the ideal is radical (Seidenberg's lemma) and a linear form t tells the solutions apart, each unknown
is a polynomial in t (the shape lemma). See Kreuzer and Robbiano, "Computational Commutative Algebra 1".
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq_poly

from chal._base.monitor import Monitor
from chal._model.real.polynomials import Polynomial, RingElement, indexes_in, powers
from chal._theories.real.nonlinear.groebner import Basis
from chal._theories.real.nonlinear.ideals import lexicographic, unlimited_slots
from chal._theories.real.nonlinear.rings import ring_of

Univariate: TypeAlias = Any  # flint's fmpq_poly


class Orbit(NamedTuple):
    """One solution for each root t of the irreducible `modulus`, with each unknown as a polynomial in t."""

    modulus: Univariate
    coordinates: Mapping[int, Univariate]  # by index, reduced

    def value(self, polynomial: Polynomial) -> Univariate:
        """Reduced, so it is zero at one solution only if it is the zero polynomial."""
        total = fmpq_poly()
        for monomial, coefficient in polynomial.items():
            term = fmpq_poly([coefficient])
            for index, exponent in powers(monomial):
                for _ in range(exponent):
                    term = term * self.coordinates[index] % self.modulus
            total += term
        return total


def orbits(equations: Sequence[Polynomial], indexes: Sequence[int], monitor: Monitor) -> list[Orbit] | None:
    """Every complex solution, once; None if there are infinitely many."""
    ranking = _triangular_ranking(equations, indexes)
    ring = ring_of(len(indexes), "lex" if ranking else "degrevlex")
    ranking = ranking or list(indexes)
    slots = {index: slot for slot, index in enumerate(ranking)}
    basis = Basis(ring).extended([ring.element(equation, slots) for equation in equations], monitor)
    if basis.is_unit:
        return []
    if unlimited_slots(basis, (1 << ring.size) - 1):
        return None
    eliminant, images = _shape(basis) or _separated(basis, monitor)
    return [
        Orbit(factor, {index: image % factor for index, image in zip(ranking, images, strict=False)})
        for factor in (fmpq_poly(factor) for factor, _ in eliminant.factor()[1])
    ]


def _triangular_ranking(equations: Sequence[Polynomial], indexes: Sequence[int]) -> list[int]:
    """Greatest first, if each unknown has an equation with only lesser ones. Else empty.

    An answer is mostly a lexicographic basis already, and another order would throw that work away.
    """
    unranked = [set(indexes_in(equation)) for equation in equations]
    ranking: list[int] = []
    while lone := next((own for own in unranked if len(own) == 1), None):
        ranking.append(lone.pop())
        for own in unranked:
            own.discard(ranking[-1])
    return ranking[::-1] if len(ranking) == len(indexes) else []


def _shape(basis: Basis) -> tuple[Univariate, list[Univariate]] | None:
    """If the basis gives each slot as a polynomial in the last: the last one's equation, and those."""
    last = basis.ring.size - 1
    eliminant, images = None, {last: fmpq_poly([0, 1])}
    for element in map(basis.ring.rational, basis.elements):
        element /= element.leading_coefficient()
        exponents = basis.ring.exponents(element)
        slot = next(slot for slot, exponent in enumerate(exponents) if exponent)
        rest = element if slot == last else basis.ring.generators[slot] - element
        if any(degree > 0 for degree in rest.degrees()[:last]):
            return None
        if slot == last:
            eliminant = _univariate(rest, last)
        else:
            images[slot] = _univariate(rest, last)
    return eliminant, [images[slot] for slot in range(last + 1)]


def _separated(basis: Basis, monitor: Monitor) -> tuple[Univariate, list[Univariate]]:
    """The shape of the basis, in terms of the first linear form that has one."""
    unknowns = basis.ring.generators[: basis.ring.size]
    attempt = 0
    while True:
        if attempt == 2:  # multiple solutions may be in the way
            basis = basis.extended([_square_free(basis, unknown, monitor) for unknown in unknowns], monitor)
        # Two solutions agree on this form for only finitely many attempts.
        form = sum(attempt**place * unknown for place, unknown in enumerate(reversed(unknowns)))
        if shape := _shape(lexicographic(basis, [*unknowns, form], monitor)):
            return shape
        attempt += 1


def _square_free(basis: Basis, unknown: RingElement, monitor: Monitor) -> RingElement:
    """The polynomial in one unknown that has each of its values as a simple root."""
    minimal = lexicographic(basis, [unknown], monitor)
    polynomial = _univariate(minimal.ring.rational(minimal.elements[0]), 0)
    simple = polynomial // polynomial.gcd(polynomial.derivative())
    return sum(coefficient * unknown**degree for degree, coefficient in enumerate(simple.coeffs()))


def _univariate(element: RingElement, slot: int) -> Univariate:
    coefficients = [0] * (int(element.degrees()[slot]) + 1)
    for exponents, coefficient in element.terms():
        coefficients[exponents[slot]] = coefficient
    return fmpq_poly(coefficients)
