"""The points of an orbit, as certified balls. Whatever a ball cannot decide is decided exactly."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from flint import acb, acb_poly, ctx, fmpq_poly

from chal._base.errors import resource_error
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._model.real.closed_forms import closed_form, digits_of
from chal._model.real.isolation import Univariate
from chal._model.real.polynomials import as_rational
from chal._model.real.relations import AT_MOST, EQUAL, ORDERS, UNEQUAL, Condition
from chal._model.root import Root
from chal._theories.real.nonlinear.orbits import MAX_FACTORED_DEGREE, Orbit

Ball: TypeAlias = Any  # flint's acb

ACCURATE_BITS = 100
FIRST_PRECISION = 256
MOST_WORK_FOR_A_FORM = 200_000  # a field's degree squared, times the bits of a coordinate in it


class Coordinate(NamedTuple):
    value: Rational | Root
    ball: Ball  # a part that is zero is exactly so


Point: TypeAlias = dict[int, Coordinate]


class _Imprecise(Exception):
    """The balls are too wide to decide something."""


def points(
    orbit: Orbit, conditions: Sequence[Condition], real: Collection[int], monitor: Monitor
) -> list[Point]:
    """Those at which the conditions hold and the `real` unknowns are real."""
    if not orbit.is_irreducible:
        raise resource_error("memory", f"--roots takes equations up to the degree {MAX_FACTORED_DEGREE:,}.")
    signed = []
    for polynomial, operator in conditions:
        value = orbit.value(polynomial)
        if value and operator in ORDERS:
            signed.append(value)
        elif (operator != UNEQUAL) if value else (operator not in (EQUAL, AT_MOST)):
            return []
    elements = {index: _FieldElement(image, orbit) for index, image in orbit.coordinates.items()}
    precision = FIRST_PRECISION
    while True:
        try:
            with ctx.workprec(precision):
                found = []
                for root, _ in orbit.modulus.complex_roots():
                    monitor.poll()
                    balls = {index: element.at(root) for index, element in elements.items()}
                    if all(balls[index].imag.is_zero() for index in real) and all(
                        _is_negative(value, root) for value in signed
                    ):
                        found.append(
                            {index: elements[index].coordinate(balls[index], monitor) for index in balls}
                        )
                return found
        except _Imprecise:
            precision *= 2


def _is_negative(value: Univariate, root: Ball) -> bool:
    """The value is known to be real, and not zero."""
    ball = acb_poly(value)(root).real
    if ball.contains(0):
        raise _Imprecise
    return bool(ball < 0)


class _FieldElement:
    """A polynomial in a root of the modulus."""

    def __init__(self, image: Univariate, orbit: Orbit) -> None:
        self._image = image
        self._orbit = orbit
        self._roots: dict[int, list[Ball]] = {}

    @cached_property
    def minimal(self) -> Univariate:
        return self._orbit.minimal_polynomial(self._image)

    def conjugates(self) -> list[Ball]:
        """Disjoint balls, each with one root of the minimal polynomial."""
        if ctx.prec not in self._roots:
            self._roots[ctx.prec] = [root for root, _ in self.minimal.complex_roots()]
        return self._roots[ctx.prec]

    def at(self, root: Ball) -> Ball:
        """Its value, with each part exactly zero or known to many digits."""
        ball = acb_poly(self._image)(root)
        if self._image.degree() < 1:
            return ball
        if ball.rel_accuracy_bits() < ACCURATE_BITS:
            raise _Imprecise
        if not ball.imag.is_zero() and ball.imag.contains(0) and self._is_fixed_by(ball, ball.conjugate()):
            ball = acb(ball.real)
        # The mirror image in the imaginary axis is a root too only if the polynomial is even.
        if (
            ball.real.contains(0)
            and not any(self.minimal.coeffs()[1::2])
            and self._is_fixed_by(ball, -ball.conjugate())
        ):
            ball = acb(0, ball.imag)
        if any(
            not part.is_zero() and part.rel_accuracy_bits() < ACCURATE_BITS for part in (ball.real, ball.imag)
        ):
            raise _Imprecise
        return ball

    def _is_fixed_by(self, ball: Ball, mirrored: Ball) -> bool:
        """Whether two balls, each known to hold a conjugate, certainly hold the same one."""
        return sum(other.overlaps(ball) or other.overlaps(mirrored) for other in self.conjugates()) == 1

    def coordinate(self, ball: Ball, monitor: Monitor) -> Coordinate:
        if self._image.degree() < 1:
            return Coordinate(as_rational(self._image[0]), ball)
        work = self._orbit.modulus.degree() ** 2 * self._image.numer().height_bits()
        is_affordable = work <= MOST_WORK_FOR_A_FORM or self._image == fmpq_poly([0, 1])
        form = closed_form(self.minimal, ball, monitor) if is_affordable else None
        return Coordinate(Root(form, digits_of(ball)), ball)
