"""Irrational real algebraic numbers that can be compared and added, as costs must be."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache, total_ordering
from typing import Any, TypeAlias

from flint import acb, arb, arb_poly, ctx, fmpq_mat, fmpq_poly

from chal._base.errors import undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._model.real.closed_forms import closed_form, digits_of
from chal._model.real.isolation import VARIABLE, Ball, IsolatedRoot, Univariate, real_roots
from chal._model.real.polynomials import UNIT, Number, as_rational, number
from chal._model.root import Root

MAX_DEGREE = 64  # of a minimal polynomial that is worth finding
_BITS = (64, 256, 1024, 4096)  # how closely a number without its polynomial is looked at
_READABLE_BITS = 32  # beyond this height, a closed form with more than a square root tells nobody anything


@total_ordering
class AlgebraicNumber(Root):
    """`enclose(bits)` gives a ball around it with a radius of at most 2^-bits.

    `minimal()` gives its minimal polynomial, or None where that is out of reach. Such a number may be
    rational after all, and comparing it with an equal one is undecided.
    """

    __slots__ = ("enclose", "minimal")

    def __init__(self, enclose: Callable[[int], Ball], minimal: Callable[[], Univariate | None]) -> None:
        self.enclose = enclose
        self.minimal = cache(minimal)

    def __getattr__(self, name: str) -> Any:
        """Its texts are made on first use, since most such numbers are only compared."""
        if name not in ("name", "closed_form", "digits"):
            raise AttributeError(name)
        ball, minimal = self._accurate(), self.minimal()
        is_readable = minimal is not None and _has_short_form(minimal)
        with ctx.workprec(256):
            Root.__init__(
                self, closed_form(minimal, acb(ball), Monitor()) if is_readable else None, digits_of(ball)
            )
        return getattr(self, name)

    def _accurate(self) -> Ball:
        bits = 128
        while (ball := self.enclose(bits)).rel_accuracy_bits() < 100:
            if bits >= _BITS[-2] and ball.contains(0) and self.minimal() is None:
                return arb(0)
            bits *= 2
        return ball

    def __float__(self) -> float:
        return float(self._accurate())

    def __hash__(self) -> int:
        return hash(float(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, int | Fraction | AlgebraicNumber) and self._compared(other) == 0

    def __lt__(self, other: Real | float) -> bool:
        return float(self) < other if isinstance(other, float) else self._compared(other) < 0

    def _compared(self, other: Real) -> int:
        bits = _BITS[0]
        while other is not self:
            one, two = self.enclose(bits), enclosure(other, bits)
            if not one.overlaps(two):
                return -1 if one < two else 1
            own, others = self.minimal(), _minimal(other)
            if own is None or others is None:
                if bits >= _BITS[-1]:
                    raise undecided(f"Two values of about {self.digits} are too close to be told apart.")
            elif own / own.leading_coefficient() == others / others.leading_coefficient():
                with ctx.workprec(2 * bits):  # where the slope keeps its sign, there is only one root
                    if not arb_poly(own.derivative())(one.union(two)).contains(0):
                        break
            bits *= 4
        return 0

    def __neg__(self) -> Real:
        return self * -1

    def __abs__(self) -> Real:
        return -self if self < 0 else self

    def __mul__(self, factor: Rational) -> Real:
        return self._scaled(number(factor), 0 * UNIT) if factor else 0

    def __truediv__(self, divisor: Rational) -> Real:
        return self * (Fraction(1) / divisor)

    def __add__(self, other: Real) -> Real:
        return _sum(self, other) if isinstance(other, AlgebraicNumber) else self._scaled(UNIT, number(other))

    def __sub__(self, other: Real) -> Real:
        return self + -other

    def __rsub__(self, other: Real) -> Real:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__

    def _scaled(self, factor: Number, offset: Number) -> AlgebraicNumber:
        def enclose(bits: int) -> Ball:
            bits += factor.height_bits() + offset.height_bits() + 2
            ball = self.enclose(bits)
            with ctx.workprec(bits + _size(ball)):
                return ball * factor + offset

        if factor == 1 and not offset:
            return self
        return AlgebraicNumber(enclose, lambda: (own := self.minimal()) and own((VARIABLE - offset) / factor))


Real: TypeAlias = Rational | AlgebraicNumber


def root_value(root: IsolatedRoot) -> Real:
    """Of a root whose polynomial is irreducible."""
    if root.polynomial.degree() == 1:
        return as_rational(root.low)
    return AlgebraicNumber(lambda bits: root.enclose(VARIABLE, bits), lambda: root.polynomial)


def minimal_polynomial(value: Real) -> Univariate:
    if (minimal := _minimal(value)) is None:
        raise undecided(f"The exact form of a value of about {float(value):.10g} is too large to find.")
    return minimal


def isolating_bounds(value: Real, monitor: Monitor) -> tuple[Number | None, Number | None]:
    """Simple fractions that part it from its next real conjugates, below and above, where there are any."""
    conjugates = [root_value(root) for root in real_roots(minimal_polynomial(value), monitor)]
    place = conjugates.index(value)
    return (
        separator(conjugates[place - 1], value) if place else None,
        separator(value, conjugates[place + 1]) if place + 1 < len(conjugates) else None,
    )


def sign_below(value: Real) -> int:
    """Of its minimal polynomial, just below it."""
    slope, bits = minimal_polynomial(value).derivative(), _BITS[0]
    while True:
        with ctx.workprec(2 * bits):
            if not (ball := arb_poly(slope)(enclosure(value, bits))).contains(0):
                return 1 if ball < 0 else -1
        bits *= 2


def enclosure(value: Real, bits: int) -> Ball:
    if isinstance(value, AlgebraicNumber):
        return value.enclose(bits)
    with ctx.workprec(bits + number(value).height_bits() + 2):
        return arb(number(value))


def ends(ball: Ball) -> tuple[Number, Number]:
    middle, radius = ball.mid().fmpq(), ball.rad().fmpq()
    return middle - radius, middle + radius


def separator(low: Real, high: Real) -> Number:
    """The simplest fraction that balls show to lie strictly between a number and a greater one."""
    bits = _BITS[0]
    while (above := ends(enclosure(low, bits))[1]) >= (below := ends(enclosure(high, bits))[0]):
        bits *= 2
    return simplest_between(above, below)


def simplest_between(low: Number, high: Number) -> Number:
    """The fraction strictly between two that has the least denominator, and of those is nearest to 0."""
    if low < 0:
        return 0 * UNIT if high > 0 else -simplest_between(-high, -low)
    wholes = []  # of a continued fraction
    while (whole := UNIT * low.floor()) + 1 >= high:
        wholes.append(whole)
        low, high = 1 / (high - whole), 1 / (low - whole) if low != whole else 1 / (high - whole) + 2
    value = whole + 1
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value


def _has_short_form(minimal: Univariate) -> bool:
    """Whether it is at most quadratic in a power of x + c. Cardano's and Ferrari's forms fill a page."""
    degree = minimal.degree()
    if degree > 2 and minimal.numer().height_bits() > _READABLE_BITS:
        return False
    centred = minimal(VARIABLE - minimal[degree - 1] / minimal[degree] / degree)
    return all(2 * power % degree == 0 for power, value in enumerate(centred.coeffs()) if value)


def _size(ball: Ball) -> int:
    """The bits before the binary point."""
    return int(ball.abs_upper().fmpq().floor().bit_length()) + 2


def _minimal(value: Real) -> Univariate | None:
    return value.minimal() if isinstance(value, AlgebraicNumber) else VARIABLE - number(value)


def _sum(one: AlgebraicNumber, other: AlgebraicNumber) -> Real:
    """It is an eigenvalue of the Kronecker sum of the two companion matrices."""

    def enclose(bits: int) -> Ball:
        balls = one.enclose(bits + 2), other.enclose(bits + 2)
        with ctx.workprec(bits + max(map(_size, balls)) + 2):
            return balls[0] + balls[1]

    first, second = one.minimal(), other.minimal()
    if first is None or second is None or first.degree() * second.degree() > MAX_DEGREE:
        return AlgebraicNumber(enclose, lambda: None)
    pairs = [(left, right) for left in range(first.degree()) for right in range(second.degree())]
    lefts = [VARIABLE ** (power + 1) % first for power in range(first.degree())]
    rights = [VARIABLE ** (power + 1) % second for power in range(second.degree())]
    matrix = fmpq_mat(
        [[lefts[a][c] * int(b == d) + rights[b][d] * int(a == c) for c, d in pairs] for a, b in pairs]
    )
    factors, bits = [fmpq_poly(factor) for factor, _ in matrix.charpoly().factor()[1]], _BITS[0]
    while len(factors) > 1:
        ball, bits = enclose(bits), 2 * bits
        with ctx.workprec(bits):
            factors = [factor for factor in factors if arb_poly(factor)(ball).contains(0)]
    (minimal,) = factors
    return (
        as_rational(-minimal[0] / minimal[1])
        if minimal.degree() == 1
        else AlgebraicNumber(enclose, lambda: minimal)
    )
