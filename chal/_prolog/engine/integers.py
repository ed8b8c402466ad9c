"""The evaluable functions from integers to an integer."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from chal._base.errors import PrologError, domain_error, evaluation_error, resource_error

MOST_BITS = 10**8
# Beyond this Python's multiplication and division are too slow to interrupt, and FLINT's take over.
_LARGE_BITS = 100_000


def check_size(bits: float) -> None:
    if bits > MOST_BITS:
        raise resource_error("integer_size", "the result would be an integer of more than 10^8 bits")


def zero_divisor() -> PrologError:
    return evaluation_error("zero_divisor")


def _large(number: int) -> Any:
    from flint import fmpz

    return fmpz(number)


def _multiply(left: int, right: int) -> int:
    bits = left.bit_length() + right.bit_length()
    if bits < _LARGE_BITS or not left or not right:
        return left * right
    check_size(bits - 1)
    if min(left.bit_length(), right.bit_length()) < _LARGE_BITS // 10:
        return left * right
    return int(_large(left) * _large(right))


def raised(base: int, exponent: int) -> int:
    """The power, for a natural exponent."""
    if abs(base) <= 1:
        return base ** (exponent and 2 + exponent % 2)
    if exponent * base.bit_length() < _LARGE_BITS:
        return base**exponent
    check_size(exponent)
    check_size(exponent * math.log2(abs(base)))
    return int(_large(base) ** exponent)


def whole_root(number: int, degree: int) -> int:
    """The root of a natural number, rounded down."""
    return min(number, 1) if degree > number.bit_length() else int(_large(number).root(degree))


def exact_root(number: int, degree: int) -> int | None:
    root = whole_root(number, degree)
    return root if raised(root, degree) == number else None


def _floor_divide(left: int, right: int) -> int:
    if not right:
        raise zero_divisor()
    return left // right if right.bit_length() < _LARGE_BITS else int(_large(left) // _large(right))


def _modulo(left: int, right: int) -> int:
    if not right:
        raise zero_divisor()
    return left % right if right.bit_length() < _LARGE_BITS else int(_large(left) % _large(right))


def _quotient(left: int, right: int) -> int:
    return _floor_divide(left, right) if (left < 0) == (right < 0) else -_floor_divide(-left, right)


def _remainder(left: int, right: int) -> int:
    return _modulo(left, abs(right)) if left >= 0 else -_modulo(-left, abs(right))


def _shift_left(number: int, places: int) -> int:
    if places < 0:
        return _shift_right(number, -places)
    if not number:
        return 0
    check_size(number.bit_length() + places)
    return number << places


def _shift_right(number: int, places: int) -> int:
    return _shift_left(number, -places) if places < 0 else number >> min(places, number.bit_length())


def _gcd(left: int, right: int) -> int:
    return math.gcd(left, right) if right.bit_length() < _LARGE_BITS else int(_large(left).gcd(_large(right)))


def _lcm(left: int, right: int) -> int:
    return abs(_multiply(left, _floor_divide(right, _gcd(left, right)))) if left and right else 0


def at_least(least: int, number: int) -> int:
    """The number, which must not be less than `least`: 0 or 1."""
    if number < least:
        raise domain_error("not_less_than_one" if least else "not_less_than_zero", number)
    return number


INTEGER_FUNCTIONS: dict[tuple[str, int], Callable[..., int]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): _multiply,
    ("-", 1): operator.neg,
    ("abs", 1): abs,
    ("min", 2): min,
    ("max", 2): max,
    ("//", 2): _quotient,
    ("rem", 2): _remainder,
    ("div", 2): _floor_divide,
    ("mod", 2): _modulo,
    ("<<", 2): _shift_left,
    (">>", 2): _shift_right,
    ("/\\", 2): operator.and_,
    ("\\/", 2): operator.or_,
    ("xor", 2): operator.xor,
    ("\\", 1): operator.invert,
    ("gcd", 2): _gcd,
    ("lcm", 2): _lcm,
    ("succ", 1): lambda number: number + 1,
    ("msb", 1): lambda number: at_least(1, number).bit_length() - 1,
    ("lsb", 1): lambda number: (at_least(1, number) & -number).bit_length() - 1,
    ("popcount", 1): lambda number: at_least(0, number).bit_count(),
    ("getbit", 2): lambda number, place: _shift_right(at_least(0, number), at_least(0, place)) & 1,
    ("powm", 3): lambda base, exponent, modulus: pow(base, at_least(0, exponent), at_least(1, modulus)),
}
