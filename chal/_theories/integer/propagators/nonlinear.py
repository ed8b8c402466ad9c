"""Propagators for products, divisions, powers and the other functions. Bounds may be infinite."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import isqrt, log

from chal._model.integer import intervals as sets
from chal._model.integer.expressions import FUNCTIONS
from chal._model.integer.intervals import INF, SUP
from chal._theories.integer.kernel import BOUNDS, FIXED, IntVar, Propagator, Wipeout

LONGEST_BOUND = 1 << 17
"""No bound of more bits is worked out. An exact value still is."""


def _magnitude(var: IntVar) -> tuple[int, int]:
    """Bounds on the absolute value."""
    return max(var.low, -var.high, int(0 not in var)), max(-var.low, var.high)


def _limit_magnitude(var: IntVar, least: int, most: int) -> None:
    var.within(-most, most)
    var.remove_span(1 - least, least - 1)


def _signed_parts(var: IntVar) -> Iterator[tuple[int, int, int]]:
    """For each sign that the variable can have: that sign, and bounds on the absolute value."""
    if var.high > 0:
        yield 1, max(var.low, 1), var.high
    if var.low < 0:
        yield -1, max(-var.high, 1), -var.low


def _floor(dividend: int, divisor: int) -> int:
    """Division by a positive number, or its limit for a finite dividend."""
    return -(dividend < 0) if divisor is SUP else dividend // divisor


def _ceiling(dividend: int, divisor: int) -> int:
    return -_floor(-dividend, divisor)


def _scaled(var: IntVar, sign: int) -> tuple[int, int]:
    return (var.low, var.high) if sign > 0 else (-var.high, -var.low)


class FunctionPropagator(Propagator):
    """The last variable is a total function of the others. It waits until those are fixed."""

    __slots__ = ("function",)

    def __init__(self, name: str, int_vars: Sequence[IntVar], event: int = FIXED) -> None:
        super().__init__(int_vars, event)
        self.function = FUNCTIONS[name]

    def propagate(self) -> None:
        *arguments, result = self.int_vars
        for argument in arguments:
            if argument.bits != 1:
                self.narrow()
                return
        self.retire()
        result.fix(self.function(*[argument.low for argument in arguments]))

    def narrow(self) -> None:
        """Prune while an argument is still open."""


class Multiplication(FunctionPropagator):
    __slots__ = ()

    def __init__(self, left: IntVar, right: IntVar, result: IntVar) -> None:
        super().__init__("*", (left, right, result), BOUNDS)

    def narrow(self) -> None:
        left, right, result = self.int_vars
        corners = (left.low * right.low, left.low * right.high, left.high * right.low, left.high * right.high)
        low, high = min(corners), max(corners)
        if low is not INF and low.bit_length() < LONGEST_BOUND:
            result.at_least(low)
        if high is not SUP and high.bit_length() < LONGEST_BOUND:
            result.at_most(high)
        if 0 not in result:
            left.remove(0)
            right.remove(0)
        self._divide(left, right, result)
        self._divide(right, left, result)

    @staticmethod
    def _divide(factor: IntVar, other: IntVar, result: IntVar) -> None:
        if 0 in other and 0 in result:
            return
        spans: list[tuple[int, int]] = []
        for sign, least, most in _signed_parts(other):
            low, high = _scaled(result, sign)
            spans += sets.span(
                _ceiling(low, most if low >= 0 else least), _floor(high, least if high >= 0 else most)
            )
        if not spans:
            raise Wipeout
        factor.within(min(low for low, _ in spans), max(high for _, high in spans))


class Quotient(FunctionPropagator):
    """`//` or `div` by a variable that lacks 0. It works forwards; the division identity does the rest."""

    __slots__ = ("truncates",)

    def __init__(self, truncates: bool, dividend: IntVar, divisor: IntVar, result: IntVar) -> None:
        super().__init__("//" if truncates else "div", (dividend, divisor, result), BOUNDS)
        self.truncates = truncates

    def narrow(self) -> None:
        dividend, divisor, result = self.int_vars
        corners = []
        for sign, least, most in _signed_parts(divisor):
            low, high = _scaled(dividend, sign)
            for top, bottom in ((low, most if low >= 0 else least), (high, least if high >= 0 else most)):
                corners.append(_ceiling(top, bottom) if self.truncates and top < 0 else _floor(top, bottom))
        result.within(min(corners), max(corners))


class Remainder(FunctionPropagator):
    """`rem` or `mod` by a variable that lacks 0: the result's sign, and that it is less than the divisor."""

    __slots__ = ("truncates",)

    def __init__(self, truncates: bool, dividend: IntVar, divisor: IntVar, result: IntVar) -> None:
        super().__init__("rem" if truncates else "mod", (dividend, divisor, result), BOUNDS)
        self.truncates = truncates

    def narrow(self) -> None:
        dividend, divisor, result = self.int_vars
        _limit_magnitude(result, 0, _magnitude(divisor)[1] - 1)
        _limit_magnitude(divisor, _magnitude(result)[0] + 1, SUP)
        leader = dividend if self.truncates else divisor  # whose sign the result has
        result.within(min(leader.low, 0), max(leader.high, 0))
        if result.low > 0:
            leader.at_least(result.low)
        elif result.high < 0:
            leader.at_most(result.high)
        if dividend.low >= 0:
            result.at_most(dividend.high)
        if dividend.high <= 0:
            result.at_least(dividend.low)


def _power_bound(base: int, exponent: int, otherwise: int) -> int:
    """A power of a base that is not negative, unless it is infinite or too long."""
    if base <= 1 or exponent == 0:
        return base if exponent else 1
    if base is SUP or exponent is SUP or base.bit_length() * exponent > LONGEST_BOUND:
        return otherwise
    return base**exponent


def _root(value: int, degree: int) -> int:
    """The greatest integer whose power does not exceed a value that is not negative."""
    if value is SUP or degree == 1:
        return value
    if degree >= value.bit_length():
        return min(value, 1)
    if degree == 2:
        return isqrt(value)
    from flint import fmpz

    return int(fmpz(value).root(degree))


def _logarithm(value: int, base: int) -> int:
    """The greatest exponent at which a base above 1 does not exceed a positive value."""
    exponent = max(int(log(value) / log(base)) - 1, 0)  # only a start, which is never too high
    while base ** (exponent + 1) <= value:
        exponent += 1
    return exponent


class Power(FunctionPropagator):
    """A power whose exponent is not negative."""

    __slots__ = ()

    def __init__(self, base: IntVar, exponent: IntVar, result: IntVar) -> None:
        super().__init__("^", (base, exponent, result), BOUNDS)

    def propagate(self) -> None:
        self.narrow()  # first, so that a bounded result spares working out an enormous power
        super().propagate()

    def narrow(self) -> None:
        base, exponent, result = self.int_vars
        if 1 not in result:
            exponent.at_least(1)
        if exponent.high == 0:
            result.fix(1)
            return
        least, most = _magnitude(base)
        _limit_magnitude(
            result,
            _power_bound(least, exponent.low, least) if least else 0,
            _power_bound(max(most, int(exponent.low == 0)), exponent.high, SUP),
        )
        smallest, largest = _magnitude(result)
        if exponent.low > 0:
            _limit_magnitude(base, 0, _root(largest, exponent.low))
            if smallest:
                _limit_magnitude(
                    base, 1 + _root(smallest - 1, exponent.high if exponent.is_finite else smallest), SUP
                )
        if least > 1 and largest is not SUP:
            exponent.at_most(_logarithm(largest, least))
        if smallest > 1 and 1 < most < SUP:
            exponent.at_least(1 + _logarithm(smallest - 1, most))
        if base.low >= 0 or (exponent.bits == 1 and exponent.low % 2 == 0):
            result.at_least(0)
        elif exponent.bits == 1:
            result.within(
                -_power_bound(-base.low, exponent.low, SUP),
                _power_bound(max(base.high, 0), exponent.low, SUP),
            )
            base.within(-_root(max(-result.low, 0), exponent.low), _root(max(result.high, 0), exponent.low))
        if result.high < 0:
            base.at_most(-1)


class Absolute(Propagator):
    """Domain-consistent."""

    __slots__ = ()

    def propagate(self) -> None:
        argument, result = self.int_vars
        result.at_least(0)
        values = argument.intervals()
        result.restrict(sets.union(values + sets.mirrored(values)))
        values = result.intervals()
        argument.restrict(sets.union(values + sets.mirrored(values)))


class MinMax(Propagator):
    """The last variable is the greatest of the others if `sign` is 1, and the least if it is -1."""

    __slots__ = ("sign",)

    def __init__(self, sign: int, int_vars: Sequence[IntVar]) -> None:
        super().__init__(int_vars, BOUNDS)
        self.sign = sign

    def propagate(self) -> None:
        *arguments, result = self.int_vars
        ranges = [_scaled(argument, self.sign) for argument in arguments]
        self._within(result, max(low for low, _ in ranges), max(high for _, high in ranges))
        low, high = _scaled(result, self.sign)
        reaching = [argument for argument, (_, top) in zip(arguments, ranges, strict=True) if top >= low]
        for argument in reaching:
            self._within(argument, low if len(reaching) == 1 else INF, high)

    def _within(self, var: IntVar, low: int, high: int) -> None:
        if self.sign > 0:
            var.within(low, high)
        else:
            var.within(-high, -low)
