"""The real roots of a polynomial in one variable, each in an interval that holds no other.

They are isolated as in Collins and Akritas, "Polynomial Real Root Isolation Using Descartes' Rule of Signs",
and narrowed as in Abbott, "Quadratic Interval Refinement for Real Roots". flint's own isolation finds the
complex roots too, and cannot be interrupted.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any, TypeAlias

from flint import arb, arb_poly, ctx, fmpq_poly, fmpz_poly

from chal._base.errors import resource_error
from chal._base.monitor import Monitor
from chal._model.real.polynomials import ONE, UNIT, ZERO, Number, Polynomial, monomial_of

Univariate: TypeAlias = Any  # flint's fmpq_poly
Ball: TypeAlias = Any  # flint's arb

VARIABLE = fmpq_poly([0, 1])
_MAX_SHIFTED_BITS = 10**8  # a change of variable cannot be interrupted, and takes about a second here


class IsolatedRoot:
    """The only root of a square-free polynomial between two rationals. An end is a root only if both are."""

    def __init__(self, polynomial: Univariate, low: Number, high: Number) -> None:
        self.polynomial = polynomial
        self.low, self.high = low, high
        self._grid_bits = 1
        self._spare_bits = 64 + polynomial.numer().height_bits()

    def _height(self, place: Number) -> Number:
        """About the polynomial's value, with its sign. Exact values are very long at a high degree."""
        with ctx.workprec(3 * place.height_bits() + self._spare_bits):
            ball = arb_poly(self.polynomial)(arb(place))
        return self.polynomial(place) if ball.contains(0) else ball.mid().fmpq()

    def _narrow(self, bits: int) -> None:
        """Try the cell of a grid that the secant points at. The grid gets finer while that succeeds."""
        while (width := self.high - self.low) * 2**bits > 1:
            first, last = self._height(self.low), self._height(self.high)
            cells = 2 ** min(self._grid_bits, bits)
            place = min(max((cells * first / (first - last) + UNIT / 2).floor(), 1), cells - 1)
            probe, step = self.low + width * place / cells, width / cells
            for _ in range(2):
                if not (value := self._height(probe)):
                    self.low = self.high = probe
                    return
                if (value > 0) == (first > 0):
                    self.low, probe = probe, probe + step
                else:
                    self.high, probe = probe, probe - step
            hit = self.high - self.low == step
            self._grid_bits = 2 * min(self._grid_bits, bits) if hit else max(1, self._grid_bits // 2)

    def enclose(self, element: Univariate, bits: int) -> Ball:
        """A polynomial's value at the root, with a radius of at most 2^-bits."""
        precision = bits + 16
        while True:
            self._narrow(precision)
            with ctx.workprec(precision):
                ball = arb_poly(element)(arb(self.low).union(arb(self.high)))
            if ball.rad() <= arb(2) ** -bits:
                return ball
            precision *= 2

    def is_root_of(self, element: Univariate) -> bool:
        common = element.gcd(self.polynomial)
        return not element or bool(common(self.low) * common(self.high) <= 0)

    def sign(self, element: Univariate) -> int:
        """Of a polynomial's value at the root."""
        bits = 16
        while (ball := self.enclose(element, bits)).contains(0):
            if bits == 16 and self.is_root_of(element):
                return 0
            bits *= 2
        return 1 if ball > 0 else -1

    def rational(self, element: Univariate) -> Number | None:
        """A polynomial's value at the root, if it is rational. `scale` times it is an algebraic integer."""
        scale = element.denom() * abs(self.polynomial.numer().leading_coefficient()) ** max(
            element.degree(), 0
        )
        nearest = UNIT * (self.enclose(element * scale, 4).mid().fmpq() + UNIT / 2).floor() / scale
        return nearest if self.is_root_of(element - nearest) else None


def from_univariate(element: Univariate, index: int) -> Polynomial:
    """As a polynomial in this unknown."""
    terms = enumerate(element.coeffs())
    return {monomial_of([(index, power)]) if power else ONE: value for power, value in terms if value}


def real_roots(square_free: Univariate, monitor: Monitor) -> list[IsolatedRoot]:
    """In increasing order.

    >>> [root.sign(VARIABLE - 1) for root in real_roots((VARIABLE**2 - 2) * (VARIABLE - 1), Monitor())]
    [-1, 0, 1]
    """
    if square_free.degree() == 1:
        root = -square_free[0] / square_free[1]
        return [IsolatedRoot(square_free, root, root)]
    roots = [IsolatedRoot(VARIABLE, ZERO, ZERO)] if not square_free[0] else []
    nonzero = square_free.right_shift(len(roots))
    mirrored = fmpq_poly([-value if power % 2 else value for power, value in enumerate(nonzero.coeffs())])
    for root in _positive_roots(mirrored, monitor):
        roots.append(IsolatedRoot(root.polynomial(-VARIABLE), -root.high, -root.low))
    return sorted(roots + _positive_roots(nonzero, monitor), key=lambda root: (root.low, root.high))


def _positive_roots(polynomial: Univariate, monitor: Monitor) -> list[IsolatedRoot]:
    lead, *others = [value.bit_length() for value in reversed(polynomial.numer().coeffs())]
    exponent = max([0, *((bits - lead + 1) // place for place, bits in enumerate(others, 1))])
    bound, roots = UNIT * 4 * 2**exponent, []
    pending = [(ZERO, bound, _sign_changes(polynomial))]
    while pending:
        monitor.poll()
        low, high, changes = pending.pop()
        if changes == 1:
            roots.append(IsolatedRoot(polynomial, low, high))
        elif changes:
            middle = UNIT if (low, high) == (ZERO, bound) else (low + high) / 2
            if not polynomial(middle):
                roots.append(IsolatedRoot(VARIABLE - middle, middle, middle))
                polynomial //= VARIABLE - middle
            pending += ((*ends, _roots_bound(polynomial, *ends)) for ends in ((low, middle), (middle, high)))
    return roots


def _sign_changes(polynomial: Any) -> int:
    """A bound on the positive roots, which is exact if it is 0 or 1."""
    return sum(one != other for one, other in pairwise(value > 0 for value in polynomial.coeffs() if value))


def _roots_bound(polynomial: Univariate, low: Number, high: Number) -> int:
    """The same for the roots strictly between two numbers."""
    if polynomial.degree() ** 2 * max(low.height_bits(), high.height_bits()) > _MAX_SHIFTED_BITS:
        raise resource_error(
            "memory",
            f"The degree of this equation, {polynomial.degree():,}, is too high to find its real roots.",
        )
    stretched = polynomial(fmpq_poly([low, high - low])).numer()
    return _sign_changes(fmpz_poly(stretched.coeffs()[::-1])(fmpz_poly([1, 1])))
