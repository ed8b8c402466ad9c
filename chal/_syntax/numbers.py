"""Numbers to text and back."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from functools import cache

from chal._base.terms import rational
from chal._syntax.fault import SyntaxFault
from chal._syntax.grammar import PATTERNS
from chal._syntax.quoting import unquote

Number = int | float | Fraction

# Python may refuse to convert more than 640 digits, and takes quadratic time. Flint does neither.
_SAFE_DIGITS = 600
_SAFE_BITS = 1990
_BASES = {"0x": 16, "0o": 8, "0b": 2}


@cache
def _signed_number() -> re.Pattern[str]:
    return re.compile(f"(?:{PATTERNS['LAYOUT']})*+([-+]?)({PATTERNS['NUMBER']})")


def parse_number(text: str) -> Number | None:
    """The number that the text spells in Prolog syntax, after any layout and a sign; else None."""
    match = _signed_number().fullmatch(text)
    if match is None:
        return None
    try:
        value = number_value(match[2])
    except SyntaxFault:
        return None
    return -value if match[1] == "-" else value


def number_value(token: str, offset: int = 0) -> Number:
    """The value of a NUMBER token."""
    if token.isdigit():
        return _integer(token)
    if token.startswith("0'"):
        character = unquote(token[2:], "'", offset + 2)
        if len(character) != 1:
            raise SyntaxFault("illegal_number", "0' must be followed by one character", offset)
        return ord(character)
    digits = "".join(token.replace("_", "").split())
    if digits[:2] in _BASES:
        return int(digits[2:], _BASES[digits[:2]])
    if "'" in digits:
        base, _, digits = digits.partition("'")
        return _based_integer(digits, int(base), offset)
    if "r" in digits:
        numerator, denominator = map(_integer, digits.split("r"))
        if denominator == 0:
            raise SyntaxFault("illegal_number", f"{token} divides by zero", offset)
        return rational(Fraction(numerator, denominator))
    return _integer(digits) if digits.isdigit() else _float(digits, offset)


def _integer(digits: str) -> int:
    if len(digits) <= _SAFE_DIGITS:
        return int(digits)
    from flint import fmpz

    return int(fmpz(digits))


def _based_integer(digits: str, base: int, offset: int) -> int:
    for digit in digits:
        if int(digit, 36) >= base:
            raise SyntaxFault("illegal_number", f"{digit} is not a digit in base {base}", offset)
    value = 0
    for start in range(0, len(digits), _SAFE_DIGITS):
        chunk = digits[start : start + _SAFE_DIGITS]
        value = value * base ** len(chunk) + int(chunk, base)
    return value


def _float(token: str, offset: int) -> float:
    if token == "1.0Inf":
        return math.inf
    if token.endswith("NaN") and token.startswith("1."):
        return math.nan
    if not token[-1].isdigit():
        raise SyntaxFault("illegal_number", "the special floats are written 1.0Inf and 1.5NaN", offset)
    value = float(token)
    if math.isinf(value):
        message = f"{token} is too large for a float; write it as an integer, such as 10^400"
        raise SyntaxFault("float_overflow", message, offset)
    return value


def format_number(number: Number) -> str:
    """The number as writeq/1 writes it."""
    if isinstance(number, int):
        if number.bit_length() <= _SAFE_BITS:
            return str(number)
        from flint import fmpz

        return str(fmpz(number))
    if isinstance(number, float):
        return _format_float(number)
    return f"{format_number(number.numerator)}r{format_number(number.denominator)}"


def _format_float(number: float) -> str:
    if math.isnan(number):
        return "1.5NaN"
    if math.isinf(number):
        return "1.0Inf" if number > 0 else "-1.0Inf"
    text = repr(number)
    if 1e15 <= abs(number) < 1e16 and number.is_integer():  # SWI-Prolog takes to exponents a digit sooner
        text = f"{number:.{len(str(int(abs(number))).rstrip('0')) - 1}e}"
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return text
    return f"{mantissa}{'' if '.' in mantissa else '.0'}e{int(exponent):+d}"
