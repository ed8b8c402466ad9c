"""Real conditions whose equations have finitely many solutions, decided exactly and without Z3."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._model.real.algebraic import AlgebraicNumber, Real
from chal._model.real.isolation import VARIABLE, Ball, IsolatedRoot, Univariate, from_univariate, real_roots
from chal._model.real.polynomials import (
    ZERO,
    Number,
    Polynomial,
    RingElement,
    as_rational,
    indexes_in,
    number,
    substituted,
)
from chal._model.real.relations import holds
from chal._theories.real.nonlinear.groebner import Basis
from chal._theories.real.nonlinear.ideals import has_few_solutions, unlimited_slots
from chal._theories.real.nonlinear.orbits import Orbit, orbits, orbits_of
from chal._theories.real.nonlinear.rings import joint_support

_GENERATOR = -1  # the index of an orbit's t, as an unknown
_MAX_MINIMAL_WORK = 3 * 10**7  # a field's degree squared, times the bits of an element of it

Conditions = Sequence[tuple[RingElement, str]]


class RealPoint(NamedTuple):
    """The solution of an orbit at one real root of its modulus."""

    orbit: Orbit
    root: IsolatedRoot

    def satisfies(self, polynomial: Polynomial, operator: str) -> bool:
        return holds(self.root.sign(self.orbit.value(polynomial)), operator)

    def enclose(self, polynomial: Polynomial, bits: int) -> Ball:
        return self.root.enclose(self.orbit.value(polynomial), bits)

    def rational(self, polynomial: Polynomial) -> Number | None:
        """Its value, if that is rational."""
        element = self.orbit.value(polynomial)
        if element.degree() < 1:
            return element[0]
        return None if self.orbit.is_irreducible else self.root.rational(element)

    def value(self, polynomial: Polynomial) -> Real:
        if (rational := self.rational(polynomial)) is not None:
            return as_rational(rational)
        orbit, element = self.orbit, self.orbit.value(polynomial)
        work = orbit.modulus.degree() ** 2 * element.numer().height_bits()
        is_affordable = orbit.is_irreducible and (work <= _MAX_MINIMAL_WORK or element == VARIABLE)
        return AlgebraicNumber(
            lambda bits: self.root.enclose(element, bits),
            lambda: orbit.minimal_polynomial(element) if is_affordable else None,
        )

    def extended(
        self, equations: list[Polynomial], unknowns: list[int], monitor: Monitor
    ) -> list[RealPoint] | None:
        """Its real extensions to more unknowns; None if the equations leave infinitely many complex ones."""
        old, root = self.orbit.coordinates, self.root
        indexes = indexes_in(monomial for equation in equations for monomial in equation)
        known = {index: _in_generator(old[index]) for index in indexes if index in old}
        system = [
            *(substituted(equation, known) for equation in equations),
            _in_generator(self.orbit.modulus),
        ]
        found = orbits(system, [*unknowns, _GENERATOR], monitor)
        if found is None:
            return None
        points = []
        for orbit in found:
            coordinates = dict(orbit.coordinates)
            generator = coordinates.pop(_GENERATOR)
            coordinates.update({index: one(generator) % orbit.modulus for index, one in old.items()})
            points += [
                point
                for point in points_of([orbit._replace(coordinates=coordinates)], monitor)
                if point.root.sign(generator - root.low) >= 0 >= point.root.sign(generator - root.high)
            ]
        return points


ORIGIN = RealPoint(Orbit(VARIABLE, {}), IsolatedRoot(VARIABLE, ZERO, ZERO))
"""The one point that has no coordinates."""


def _in_generator(element: Univariate) -> Polynomial:
    return from_univariate(element, _GENERATOR)


def points_of(found: Iterable[Orbit], monitor: Monitor) -> list[RealPoint]:
    return [RealPoint(orbit, root) for orbit in found for root in real_roots(orbit.modulus, monitor)]


def real_points(basis: Basis, conditions: Conditions, limit: int, monitor: Monitor) -> list[RealPoint] | None:
    """Those that meet the conditions, with a coordinate for each slot; None if the solutions are many."""
    ring, mask = basis.ring, basis.support
    if not mask or joint_support(element for element, _ in conditions) & ~mask:
        return None
    if mask.bit_count() > 1 and not has_few_solutions(basis, mask, limit):
        return None
    slots = range(ring.size)
    tests = [(ring.polynomial(element, slots), operator) for element, operator in conditions]
    points = points_of(orbits_of(basis, slots, monitor), monitor)
    return [point for point in points if all(point.satisfies(*test) for test in tests)]


def has_point_near(
    basis: Basis, conditions: Conditions, guess: Sequence[complex], limit: int, monitor: Monitor
) -> bool:
    """True if there is a real solution once enough slots are given about the values guessed."""
    mask = basis.support | joint_support(element for element, _ in conditions)
    while not basis.is_unit and (slots := unlimited_slots(basis, mask)):
        value = number(Fraction(guess[slots[-1]].real).limit_denominator(50))
        basis = basis.extended([basis.ring.generators[slots[-1]] - value], monitor)
    return bool(real_points(basis, conditions, limit, monitor))
