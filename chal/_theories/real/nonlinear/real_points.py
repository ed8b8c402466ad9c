"""Real conditions whose equations have finitely many solutions, decided without Z3.

The slots are written as polynomials in one number, a root of one equation, whose real roots are isolated.
The isolation is that of Collins and Akritas, "Polynomial Real Root Isolation Using Descartes' Rule of
Signs". flint's own finds the complex roots too, and cannot be interrupted.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

from flint import fmpq_poly, fmpz_poly

from chal._base.monitor import Monitor
from chal._model.real.polynomials import UNIT, ZERO, Number, RingElement, number
from chal._model.real.relations import holds
from chal._theories.real.nonlinear.groebner import Basis
from chal._theories.real.nonlinear.ideals import has_few_solutions, lexicographic, unlimited_slots
from chal._theories.real.nonlinear.rings import joint_support, slots_in, variable_monomial

Dense: TypeAlias = Any  # flint's fmpq_poly
Conditions: TypeAlias = Sequence[tuple[RingElement, str]]


class RealPoints:
    """The real solutions that meet the conditions."""

    def __init__(
        self, equation: RingElement, slots: list[RingElement] | None, conditions: Conditions, monitor: Monitor
    ) -> None:
        """`slots` has each variable in terms of the equation's one; None if that is itself the only one."""
        self._slots = slots
        self._factors = []  # the equation's irreducible factors that have such a root
        conditions = [(self._composed(element), operator) for element, operator in conditions]
        for factor, _ in equation.factor()[1]:
            dense, rests = _dense(factor), [(_dense(one % factor), operator) for one, operator in conditions]
            if any(
                all(
                    holds(_sign_at_root(rest, dense, low, high, monitor), operator)
                    for rest, operator in rests
                )
                for low, high in _isolated_roots(dense, monitor)
            ):
                self._factors.append(factor)

    def _composed(self, element: RingElement) -> RingElement:
        return element if self._slots is None else element.compose(*self._slots)

    def exist(self) -> bool:
        return bool(self._factors)

    def constant(self, element: RingElement) -> Number | None:
        """The value of an element in the basis's slots, if it is the same rational at every point."""
        first, *others = (self._composed(element) % factor for factor in self._factors)
        return (
            first.leading_coefficient()
            if first.is_constant() and all(one == first for one in others)
            else None
        )


def real_points(basis: Basis, conditions: Conditions, limit: int, monitor: Monitor) -> RealPoints | None:
    """None if the solutions are many, or if no number that was tried tells them apart."""
    ring, mask = basis.ring, basis.support
    if not mask or joint_support(element for element, _ in conditions) & ~mask:
        return None
    if mask.bit_count() == 1:
        return RealPoints(ring.rational(basis.elements[0]), None, conditions, monitor)
    if not has_few_solutions(basis, mask, limit):
        return None
    slots = list(slots_in(mask))
    variables = [ring.generators[slot] for slot in slots]
    for base in (0, 7):
        separator = sum(variable * base**place for place, variable in enumerate(reversed(variables)))
        shape = lexicographic(basis, [*variables, separator], monitor)
        equation, *definitions = map(shape.ring.rational, shape.elements)
        if shape.leads[1:] == [variable_monomial(place) for place in reversed(range(len(slots)))]:
            images = [shape.ring.marker] * len(ring.generators)
            for place, definition in enumerate(reversed(definitions)):
                images[slots[place]] = (
                    shape.ring.generators[place] - definition / definition.leading_coefficient()
                )
            return RealPoints(equation, images, conditions, monitor)
    return None


def has_point_near(
    basis: Basis, conditions: Conditions, guess: Sequence[complex], limit: int, monitor: Monitor
) -> bool:
    """True if there is a real solution once enough slots are given about the values guessed."""
    mask = basis.support | joint_support(element for element, _ in conditions)
    while not basis.is_unit and (slots := unlimited_slots(basis, mask)):
        value = number(Fraction(guess[slots[-1]].real).limit_denominator(50))
        basis = basis.extended([basis.ring.generators[slots[-1]] - value], monitor)
    points = real_points(basis, conditions, limit, monitor)
    return points is not None and points.exist()


def _dense(element: RingElement) -> Dense:
    coefficients = [ZERO] * (element.total_degree() + 1)
    for exponents, value in element.terms():
        coefficients[sum(exponents)] = value
    return fmpq_poly(coefficients)


def _sign_changes(polynomial: Dense, low: Number, high: Number) -> int:
    """A bound on the roots strictly between two numbers, which is exact if it is 0 or 1."""
    stretched = polynomial(fmpq_poly([low, high - low])).numer()
    signs = [value > 0 for value in fmpz_poly(stretched.coeffs()[::-1])(fmpz_poly([1, 1])).coeffs() if value]
    return sum(one != other for one, other in pairwise(signs))


def _isolated_roots(irreducible: Dense, monitor: Monitor) -> Iterator[tuple[Number, Number]]:
    """An open interval for each real root. Above degree 1, no root is rational, so none is an end."""
    lead, *others = [value.bit_length() for value in reversed(irreducible.numer().coeffs())]
    bound = UNIT * 4 * 2 ** max(0, *((bits - lead + 1) // place for place, bits in enumerate(others, 1)))
    pending = [(-bound, bound)]
    while pending:
        monitor.poll()
        low, high = pending.pop()
        changes = _sign_changes(irreducible, low, high)
        if changes == 1:
            yield low, high
        elif changes:
            pending += ((low, (low + high) / 2), ((low + high) / 2, high))


def _sign_at_root(rest: Dense, irreducible: Dense, low: Number, high: Number, monitor: Monitor) -> Number:
    """A number with the sign of a remainder, which is zero at the root only if it is zero everywhere."""
    while rest.degree() > 0 and _sign_changes(rest, low, high):
        monitor.poll()
        middle = (low + high) / 2
        low, high = (middle, high) if (irreducible(middle) > 0) == (irreducible(low) > 0) else (low, middle)
    return rest((low + high) / 2)
