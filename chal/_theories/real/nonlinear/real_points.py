"""Real conditions whose equations have finitely many solutions, decided exactly and without Z3."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._model.real.isolation import Ball, IsolatedRoot, real_roots
from chal._model.real.polynomials import Number, Polynomial, RingElement, number
from chal._model.real.relations import holds
from chal._theories.real.nonlinear.groebner import Basis
from chal._theories.real.nonlinear.ideals import has_few_solutions, unlimited_slots
from chal._theories.real.nonlinear.orbits import Orbit, orbits_of
from chal._theories.real.nonlinear.rings import joint_support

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


def points_of(orbits: Iterable[Orbit], monitor: Monitor) -> list[RealPoint]:
    return [RealPoint(orbit, root) for orbit in orbits for root in real_roots(orbit.modulus, monitor)]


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
