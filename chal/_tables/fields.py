"""How a field spells a number, and how text is marked as text."""

from __future__ import annotations

import re

from chal._syntax.numbers import Number, parse_number

SEPARATORS = (",", ";", "\t")
MARKS = (".", ",")  # for decimals
PADDING = " \t\xa0\u2007\u202f\u200b"
_NO_BREAK_SPACES = str.maketrans("\xa0\u2007\u202f", "   ")
_SPACES = " \xa0\u2009\u202f'’"  # between thousands
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")
_OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        rf"([-+−]?)([0-9]*|[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+)(?:[{mark}]([0-9]+))?([eE][-+]?[0-9]+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_PROLOG_ONLY = re.compile(r"-?(?:[0-9]+r[0-9]+|1\.0Inf|1\.5NaN)")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "sep=")


def unpadded(text: str) -> str:
    return text.strip(PADDING).translate(_NO_BREAK_SPACES)


def number_in(field: str, mark: str) -> Number | None:
    """The number that a field spells when `mark` is the decimal mark."""
    if field.isdigit() and field.isascii():
        return parse_number(field)
    field = field.strip(PADDING).translate(_FULL_WIDTH)
    spelling = _SPELLINGS[mark].fullmatch(field)
    if spelling is None:
        return parse_number(field) if _PROLOG_ONLY.fullmatch(field) else None
    sign, whole, fraction, exponent = spelling.groups("")
    if not whole and not fraction:
        return None
    digits = re.sub("[^0-9]", "", whole) or "0"
    return parse_number(sign.replace("−", "-") + digits + "." * bool(fraction) + fraction + exponent)


def is_numeric(field: str) -> bool:
    return any(number_in(field, mark) is not None for mark in MARKS)


def _needs_guard(text: str) -> bool:
    """Whether a spreadsheet, or our own reader, would take the text for a formula or a number."""
    text = text.lstrip("'")
    if len(text) > 1 and text.lstrip(" ").lower().startswith(_FORMULA_STARTS):
        return True
    return is_numeric(text)


def guarded(text: str) -> str:
    """The text, with the apostrophe that marks it as text where that is needed."""
    return "'" + text if _needs_guard(text) else text


def unguarded(field: str) -> str:
    return field[1:] if field.startswith("'") and _needs_guard(field) else field
