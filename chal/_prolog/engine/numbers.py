"""The evaluable functions that take any kind of number.

They may raise Python's arithmetic errors, which `arithmetic.py` turns into ISO's.
"""

from __future__ import annotations

import math
import operator
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from chal._base.errors import evaluation_error, type_error
from chal._prolog.engine.integers import INTEGER_FUNCTIONS, check_size, exact_root, raised, zero_divisor

Number: TypeAlias = Any
"""An int, a float or a Fraction."""


def _rational(number: Number) -> Number:
    if type(number) is float:
        raise type_error("rational", number)
    return number


def _bits(number: Number) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _multiply(left: Number, right: Number) -> Number:
    if type(left) is not float and type(right) is not float:
        check_size(_bits(left) + _bits(right))
    return left * right


def divide(left: Number, right: Number, exactly: bool) -> Number:
    """Two integers give an integer if they can; otherwise a rational if `exactly`, or else a float."""
    if not right:
        raise evaluation_error("undefined") if not left else zero_divisor()
    if type(left) is int and type(right) is int:
        if not INTEGER_FUNCTIONS["mod", 2](left, right):
            return INTEGER_FUNCTIONS["div", 2](left, right)
        if exactly:
            return Fraction(left, right)
    return left / right


def power(base: Number, exponent: Number) -> Number:
    """A rational if both are, and the result is."""
    if not base and exponent < 0:
        raise zero_divisor()
    if type(base) is float or type(exponent) is float:
        return math.pow(base, exponent)
    if type(exponent) is Fraction:
        if base < 0 and exponent.denominator % 2:
            return (-1) ** (exponent.numerator % 2) * power(-base, exponent)
        roots = [exact_root(abs(part), exponent.denominator) for part in base.as_integer_ratio()]
        if base < 0 or roots[0] is None or roots[1] is None:
            return math.pow(base, exponent)
        base, exponent = Fraction(roots[0], roots[1]), exponent.numerator
    if type(base) is int and exponent >= 0:
        return raised(base, exponent)
    if abs(base) == 1 or not base:
        return raised(int(base), abs(exponent))
    check_size(abs(exponent))
    check_size(abs(exponent) * math.log2(max(abs(base.numerator), base.denominator)))
    return Fraction(base) ** exponent


def _round(number: Number) -> int:
    """Halves go away from zero."""
    whole = math.trunc(number)
    return whole if 2 * abs(number - whole) < 1 else whole + (1 if number > 0 else -1)


def _whole(rounding: Callable[[Number], int]) -> Callable[[Number], int]:
    def apply(number: Number) -> int:
        if type(number) is float and not math.isfinite(number):
            raise evaluation_error("undefined", f"{number} has no integer value")
        return rounding(number)

    return apply


def _integer_part(number: Number) -> Number:
    return math.modf(number)[1] if type(number) is float else math.trunc(number)


def _sign(number: Number) -> Number:
    if type(number) is float:
        return math.copysign(1.0, number) if number and number == number else number
    return (number > 0) - (number < 0)


def _rationalize(number: Number) -> Number:
    """The first convergent of a float's continued fraction that rounds to it."""
    if type(number) is not float:
        return number
    rest = Fraction(number)
    previous, current = (0, 1), (1, 0)
    while True:
        whole = math.floor(rest)
        previous, current = current, (whole * current[0] + previous[0], whole * current[1] + previous[1])
        if current[0] / current[1] == number:
            return Fraction(*current)
        rest = 1 / (rest - whole)


def _arc_tangent(y: Number, x: Number) -> float:
    if not y and not x:
        raise evaluation_error("undefined")
    return math.atan2(y, x)


def _extreme(is_better: Callable[[Number, Number], bool]) -> Callable[[Number, Number], Number]:
    def choose(left: Number, right: Number) -> Number:
        if left == right:
            return left if type(left) is float else right
        return left if left != left or is_better(left, right) else right

    return choose


_FROM_MATH = (
    "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh",
    "exp", "log", "log2", "log10", "lgamma", "erf", "erfc",
)  # fmt: skip

NUMBER_FUNCTIONS: dict[tuple[str, int], Callable[..., Number]] = {
    **{(name, 1): getattr(math, name) for name in _FROM_MATH},
    ("pi", 0): lambda: math.pi,
    ("e", 0): lambda: math.e,
    ("inf", 0): lambda: math.inf,
    ("infinite", 0): lambda: math.inf,
    ("nan", 0): lambda: math.nan,
    ("epsilon", 0): lambda: sys.float_info.epsilon,
    ("max_tagged_integer", 0): lambda: 2**60 - 1,
    ("min_tagged_integer", 0): lambda: -(2**60),
    ("max_integer", 0): lambda: 2**63 - 1,
    ("min_integer", 0): lambda: -(2**63),
    ("cputime", 0): time.process_time,
    ("realtime", 0): lambda: int(time.time()),
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): _multiply,
    ("+", 1): operator.pos,
    ("eval", 1): operator.pos,
    ("-", 1): operator.neg,
    ("abs", 1): abs,
    ("sign", 1): _sign,
    ("min", 2): _extreme(operator.lt),
    ("max", 2): _extreme(operator.gt),
    ("cmpr", 2): lambda left, right: (left > right) - (left < right),
    ("cot", 1): lambda angle: math.cos(angle) / math.sin(angle),
    ("acot", 1): lambda number: math.atan(1 / number) if number else math.copysign(math.pi / 2, number),
    ("atan", 2): _arc_tangent,
    ("atan2", 2): _arc_tangent,
    ("log", 2): lambda base, number: math.log(number) / math.log(base),
    ("copysign", 2): math.copysign,
    ("nexttoward", 2): math.nextafter,
    ("float", 1): float,
    ("integer", 1): _whole(_round),
    ("round", 1): _whole(_round),
    ("truncate", 1): _whole(math.trunc),
    ("trunc", 1): _whole(math.trunc),
    ("ceiling", 1): _whole(math.ceil),
    ("floor", 1): _whole(math.floor),
    ("float_integer_part", 1): _integer_part,
    ("float_fractional_part", 1): lambda number: number - _integer_part(number),
    ("rational", 1): Fraction,
    ("rationalize", 1): _rationalize,
    ("rdiv", 2): lambda left, right: divide(_rational(left), _rational(right), exactly=True),
    ("numerator", 1): lambda number: _rational(number).numerator,
    ("denominator", 1): lambda number: _rational(number).denominator,
}
