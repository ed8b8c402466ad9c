"""Numbers to so many decimals, for --decimals. A `~` stands before each one that is not exact."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from math import isfinite

from chal._base.folding import fold
from chal._base.terms import Named, Term, exact
from chal._model.root import Root


def decimal_text(value: Term, decimals: int) -> str | None:
    """None for an integer, and for what is no number."""
    if isinstance(value, Root):
        return "~" + re.sub(r"[\d.]+(?:e[-+]?\d+)?", lambda part: _certain(part[0], decimals), value.digits)
    if type(value) is not Fraction and not (type(value) is float and isfinite(value)):
        return None
    number = Fraction(exact(value))
    text = _fixed(number, decimals)
    if Fraction(text) != number:
        return "~" + text
    return text.rstrip("0").rstrip(".") if "." in text else text


def _fixed(number: Fraction, decimals: int) -> str:
    """Halves go away from zero, as in a spreadsheet."""
    digits = int(abs(number) * 10**decimals + Fraction(1, 2))
    return "-" * (number < 0 < digits) + f"{Decimal(f'{digits}e-{decimals}'):f}"


def _certain(digits: str, decimals: int) -> str:
    """No more decimals than were certified."""
    known = -int(Decimal(digits).as_tuple().exponent)
    return digits if known < decimals else _fixed(Fraction(digits), decimals)


def with_decimals(term: Term, decimals: int, is_constraint: bool = False) -> Term:
    """The term with a Named for each number that is no integer. In a constraint, `8/3` is such a number."""

    def built(part: Term, arguments: list[Term]) -> Term:
        if (
            is_constraint
            and arguments
            and part[0] == "/"
            and [*map(type, part[1:])] == [int, int]
            and part[2]
        ):
            part = Fraction(part[1], part[2])
        elif arguments:
            return (part[0], *arguments)
        return part if (text := decimal_text(part, decimals)) is None else Named(text)

    return fold(term, lambda part: part[1:] if type(part) is tuple else None, built)
