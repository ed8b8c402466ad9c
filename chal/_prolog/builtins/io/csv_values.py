"""What a CSV field stands for, and which field stands for a term."""

from __future__ import annotations

import re
from collections.abc import Iterator

from chal._base.source import Source
from chal._base.terms import Term
from chal._prolog.builtins.io.csv_tables import PADDING, SEPARATORS, Row, csv_error
from chal._syntax.numbers import Number, parse_number

_SPACES = " \xa0\u2009\u202f'’"  # between thousands
_OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        rf"([-+−]?)([0-9]*|[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+)(?:[{mark}]([0-9]+))?([eE][-+]?[0-9]+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_PROLOG_ONLY = re.compile(r"-?(?:[0-9]+r[0-9]+|1\.0Inf|1\.5NaN)")
_DECORATED = re.compile(r"\(\d[\d.,]*\)|-?[$€£¥] ?-?\d[\d.,]*|-?\d[\d.,]* ?[-%$€£¥]|[０-９．]+")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "sep=")


def number_in(field: str, mark: str) -> Number | None:
    """The number that a field spells when `mark` is the decimal mark."""
    if field.isdigit() and field.isascii():
        return parse_number(field)
    field = field.strip(PADDING)
    spelling = _SPELLINGS[mark].fullmatch(field)
    if spelling is None:
        return parse_number(field) if _PROLOG_ONLY.fullmatch(field) else None
    sign, whole, fraction, exponent = spelling.groups("")
    if not whole and not fraction:
        return None
    digits = re.sub("[^0-9]", "", whole) or "0"
    return parse_number(sign.replace("−", "-") + digits + "." * bool(fraction) + fraction + exponent)


def first_decorated_number(rows: list[Row]) -> tuple[int, str] | None:
    """The line and text of a field such as `(12)`, `$12` or `12%`, which people read as a number."""
    return next(
        ((row.line, field) for row in rows for field in row.fields if _DECORATED.fullmatch(field)), None
    )


def _needs_guard(text: str) -> bool:
    """Whether a spreadsheet, or our own reader, would take the text for a formula or a number."""
    text = text.lstrip("'")
    if len(text) > 1 and text.lstrip(" ").lower().startswith(_FORMULA_STARTS):
        return True
    return any(number_in(text, mark) is not None for mark in _SPELLINGS)


def guarded(text: str) -> str:
    """The text, with the apostrophe that marks it as text where that is needed."""
    return "'" + text if _needs_guard(text) else text


def unguarded(field: str) -> str:
    return field[1:] if field.startswith("'") and _needs_guard(field) else field


def quoted_field(text: str, separator: str) -> str:
    """Quotes also keep padding, an empty text and the other separators from being misread."""
    plain = text.isprintable() and text == text.strip() != ""
    if plain and not any(special in text for special in (*SEPARATORS, separator, '"')):
        return text
    return '"' + text.replace('"', '""') + '"'


def _marked_numbers(rows: list[Row]) -> Iterator[tuple[Row, int, list[str]]]:
    """Each field that is a number with a point or comma, with the decimal marks under which it is one."""
    for row in rows:
        for column, field in enumerate(row.fields):
            if "," in field or "." in field:
                marks = [mark for mark in _SPELLINGS if number_in(field, mark) is not None]
                if marks:
                    yield row, column, marks


def _is_numeric_column(rows: list[Row], column: int) -> bool:
    """Whether it holds, below any heading, only numbers, at least one of them without a comma."""
    fields = [row.fields[column] for row in rows if column < len(row.fields) and row.fields[column]]
    numeric = all(any(number_in(field, mark) is not None for mark in _SPELLINGS) for field in fields[1:])
    return numeric and any("," not in field and number_in(field, ".") is not None for field in fields)


class Values:
    """Reads a table's fields as numbers or atoms.

    `1,234` and `1.234` mean different numbers under each decimal mark. They are read by `mark` if it is
    given, or else by the mark that the table's other numbers show; failing that, they are an error.
    """

    def __init__(
        self, source: Source, rows: list[Row], separator: str, detected: bool, mark: str | None
    ) -> None:
        self.marks = [mark] if mark else ["."]
        self.commas_are_text: set[int] = set()  # columns
        if mark is not None:
            return
        marked = list(_marked_numbers(rows))
        if separator == ",":  # a comma is then inside quotes, where it may well be a list
            columns = {column for row, column, _ in marked if "," in row.fields[column]}
            self.commas_are_text = {column for column in columns if not _is_numeric_column(rows, column)}
            marked = [
                each
                for each in marked
                if "," in each[0].fields[each[1]] and each[1] not in self.commas_are_text
            ]
            doubtful = [each for each in marked if "," in each[2]]
        else:
            shown = {marks[0] for _, _, marks in marked if len(marks) == 1}
            self.marks = [",", "."] if shown == {","} else [".", ","]
            point_is_usual = "," not in shown and not (detected and separator == ";")
            doubtful = [
                (row, column, marks)
                for row, column, marks in marked
                if len(marks) == 2 and len(shown) != 1 and not (point_is_usual and "." in row.fields[column])
            ]
        if doubtful:
            row, column, _ = doubtful[0]
            field = row.fields[column]
            message = (
                f"{field} could be read in more than one way; give the option decimal(point) "
                "or decimal(comma) to say how this file marks decimals, or convert(false)"
            )
            raise csv_error(source, row.line, ("syntax_error", "csv_decimal_mark"), message, field)

    def number(self, field: str, column: int) -> Term:
        """None if the field is text."""
        if column in self.commas_are_text and "," in field:
            return None
        for mark in self.marks:
            number = number_in(field, mark)
            if number is not None:
                return number
        return None
