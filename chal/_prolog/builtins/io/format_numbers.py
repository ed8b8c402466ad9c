"""Numbers as the directives of format/2 spell them."""

from __future__ import annotations

import math
from fractions import Fraction

from chal._syntax.numbers import Number, format_number

_DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz"


def grouped(digits: str, separator: str, size: int = 3) -> str:
    head = len(digits) % size or size
    return separator.join(
        [digits[:head], *(digits[start : start + size] for start in range(head, len(digits), size))]
    )


def with_point(number: int, decimals: int, separator: str = "") -> str:
    """The integer with a point before its last `decimals` digits, and `separator` between thousands."""
    digits = format_number(abs(number)).rjust(decimals + 1, "0")
    whole, fraction = digits[: len(digits) - decimals], digits[len(digits) - decimals :]
    return (
        "-" * (number < 0)
        + (grouped(whole, separator) if separator else whole)
        + "." * bool(decimals)
        + fraction
    )


def fixed(number: Number, decimals: int) -> str:
    """Exact, whatever the size. A rational's half rounds away from zero."""
    if isinstance(number, float):
        return f"{number:.{decimals}f}"
    return "-" * (number < 0) + with_point(_rounded(abs(number) * 10**decimals), decimals)


def exponential(number: Number, decimals: int) -> str:
    if isinstance(number, float) or number == 0:
        return f"{float(number):.{decimals}e}"
    size = abs(Fraction(number))
    exponent = (
        math.floor(math.log10(size.numerator) - math.log10(size.denominator)) - 1
    )  # at most the true one
    while (digits := _rounded(size * Fraction(10) ** (decimals - exponent))) >= 10 ** (decimals + 1):
        exponent += 1
    return f"{'-' * (number < 0)}{with_point(digits, decimals)}e{exponent:+03d}"


def general(number: Number, digits: int) -> str:
    try:
        return f"{float(number):.{digits}g}"
    except OverflowError:
        return exponential(number, max(0, digits - 1))


def in_radix(number: int, radix: int) -> str:
    if number < 0:
        return "-" + in_radix(-number, radix)
    if number < radix:
        return _DIGITS[number]
    half = max(1, int(number.bit_length() / math.log2(radix)) // 2)
    high, low = divmod(number, radix**half)
    return in_radix(high, radix) + in_radix(low, radix).rjust(half, "0")


def _rounded(value: int | Fraction) -> int:
    return (2 * value + 1) // 2
