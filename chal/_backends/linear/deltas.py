"""Numbers with an infinitesimal part, by which `x < b` becomes `x =< b - δ`.

The idea is from Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)". Here a number whose
infinitesimal part is zero is a plain rational, so that problems without a strict inequality pay nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import total_ordering

from chal._model.real.polynomials import UNIT, ZERO, Number


@total_ordering
class DeltaRational:
    """`standard + small·δ`, where δ is positive and below every positive rational, and `small` is not 0."""

    __slots__ = ("small", "standard")

    def __init__(self, standard: Number, small: Number) -> None:
        self.standard = standard
        self.small = small

    def __add__(self, other: Number) -> Number:
        standard, small = parts(other)
        small += self.small
        return DeltaRational(self.standard + standard, small) if small else self.standard + standard

    def __mul__(self, factor: Number) -> Number:
        return DeltaRational(self.standard * factor, self.small * factor) if factor else ZERO

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Number:
        return self * -UNIT

    def __sub__(self, other: Number) -> Number:
        return self + -other

    def __rsub__(self, other: Number) -> Number:
        return -self + other

    def __truediv__(self, divisor: Number) -> Number:
        return self * (UNIT / divisor)

    def __eq__(self, other: object) -> bool:
        return parts(self) == parts(other)

    def __lt__(self, other: Number) -> bool:
        return parts(self) < parts(other)

    def floor(self) -> Number:
        return self.standard.floor() if self.small > 0 else self.standard.ceil() - 1

    def ceil(self) -> Number:
        return self.floor() + 1


DELTA = DeltaRational(ZERO, UNIT)


def parts(value: Number) -> tuple[Number, Number]:
    return (value.standard, value.small) if type(value) is DeltaRational else (value, ZERO)


def without_delta(
    point: dict[int, Number], is_solution: Callable[[dict[int, Number]], bool]
) -> dict[int, Number]:
    """A solution, with a rational for δ that is small enough to leave it one."""
    delta, pairs = UNIT, {variable: parts(value) for variable, value in point.items()}
    while any(small for _, small in pairs.values()):
        point = {variable: standard + delta * small for variable, (standard, small) in pairs.items()}
        if is_solution(point):
            break
        delta /= 2
    return point
