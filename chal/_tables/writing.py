"""Tables as CSV text or as a workbook. Text stays text, and no number is rounded."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from chal._base.errors import representation_error
from chal._base.terms import exact
from chal._syntax.numbers import Number, format_number
from chal._tables.fields import SEPARATORS, guarded

Rows = Iterable[Sequence[Number | str]]

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _LONGEST_NAME = 1_048_576, 16_384, 32_767, 31
_WIDEST_COLUMN = 60


def csv_text(rows: Rows, separator: str = ",", mark: str = ".", guard: bool = True) -> str:
    """With `guard`, text that looks like a formula or a number gets an apostrophe before it."""

    def field(value: Number | str) -> str:
        if isinstance(value, str):
            return _quoted(guarded(value) if guard else value, separator)
        text = format_number(value)
        if (separator, mark) != (",", ".") and re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text):
            text += "0"  # or it could be read as thousands
        text = text.replace(".", mark)
        return _quoted(text, separator) if separator in (mark, "-") else text

    return "".join(separator.join(map(field, row)) + "\r\n" for row in rows)


def _quoted(text: str, separator: str) -> str:
    """Quotes also keep padding, an empty text and the other separators from being misread."""
    plain = text.isprintable() and text == text.strip() != ""
    if plain and not any(special in text for special in (*SEPARATORS, separator, '"')):
        return text
    return '"' + text.replace('"', '""') + '"'


def workbook_bytes(sheets: Iterable[tuple[str, Rows]]) -> bytes:
    """An .xlsx file, for `write_whole`. The first row of each sheet is its heading.

    A number that a spreadsheet's 15 digits cannot hold is written as text, as writeq/1 has it.
    """
    from openpyxl import Workbook

    book, data = Workbook(), io.BytesIO()
    blank = book.worksheets[0]
    blank.title = _legal_name("", [])
    names: list[str] = []
    for name, rows in sheets:
        if not names:
            book.remove(blank)
        names.append(_legal_name(name, names))
        _fill(book.create_sheet(names[-1]), rows)
    book.save(data)
    return data.getvalue()


def _legal_name(name: str, taken: Sequence[str]) -> str:
    """At most 31 characters, none that a spreadsheet forbids, and in no letter case a name that is taken."""
    stem = re.sub(r"[\\/?*\[\]:\x00-\x1f\ud800-\udfff\ufffe\uffff]", "_", name)
    unavailable = {"history", *map(str.casefold, taken)}  # Excel keeps the first for itself
    suffix, number = "", 1
    while True:
        # The limit counts UTF-16 units.
        start = stem.encode("utf-16-le")[: 2 * (_LONGEST_NAME - len(suffix))].decode("utf-16-le", "ignore")
        legal = (start.strip("' ") or "Sheet") + suffix
        if legal.casefold() not in unavailable:
            return legal
        number += 1
        suffix = f" ({number})"


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    widths: dict[int, int] = {}
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            stored = _stored(value)
            if line > _MOST_ROWS or column > _MOST_COLUMNS or len(str(stored)) > _LONGEST_TEXT:
                message = (
                    f"row {line} of {sheet.title} is more than a spreadsheet can hold; write CSV instead"
                )
                raise representation_error("spreadsheet", message)
            if stored == "":
                continue
            cell = sheet.cell(line, column, stored)
            if isinstance(stored, str):
                cell.data_type = "s"  # never a formula or an error
                if guarded(stored) != stored:
                    cell.quotePrefix = True  # nor after someone has edited it
            if line == 1:
                cell.font = Font(name=cell.font.name, size=cell.font.size, bold=True)
            widths[column] = max(widths.get(column, 0), len(str(stored)))
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = min(width + 3, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"


def _stored(value: Number | str) -> float | str:
    if isinstance(value, str):
        # XML cannot hold these characters, so the format has an escape, which must itself be escaped.
        text = re.sub(
            r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)", lambda found: f"_x{ord(found[0]):04X}_", value
        )
        return re.sub(r"[\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
    # Past 10^15 a spreadsheet shows no whole number in full.
    if -1e15 < value < 1e15 and exact(value) == Fraction(f"{float(value):.15g}"):
        return value if isinstance(value, int) else float(value)
    return format_number(value)
