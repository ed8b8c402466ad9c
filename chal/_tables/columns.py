"""Decides which fields are numbers, by the company that they keep in their column.

`01234`, `1.10` and `555 123 456` may be codes, and `1,250` is another number under each decimal mark. A field
is read as the rest of its column shows, or else as the rest of the file does. If neither does, that is an
error or a warning, which names the option that settles it.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from chal._base.monitor import Monitor
from chal._syntax.numbers import Number, number_value
from chal._tables.fields import MARKS, number_in, unguarded
from chal._tables.grid import Dialect, Grid, SheetRow

Value = Number | str

_DIGITS = re.compile(r"\+?[0-9]+")
_CODE = re.compile(r"0[0-9]+|\+[0-9]{7,}")  # a postcode, a telephone number
_GROUPS = re.compile(r"\+?[0-9]+(?:([., ]|[A-Za-z])[0-9]+)(?:\1[0-9]+)*")
_DATE = re.compile(r"[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{4}")
_OCTET = "(?:25[0-5]|2[0-4][0-9]|1?[0-9]{1,2})"
_ADDRESS = re.compile(rf"{_OCTET}(?:\.{_OCTET}){{3}}")
_LIST_OR_DECIMAL = re.compile(r"[0-9]+,[1-9][0-9]*")
_CODE_OR_MILLIONS = re.compile(r"[0-9]+(?:[. ][0-9]{3}){2,}")
_DECORATED = re.compile(r"\(\d[\d.,]*\)|-?[$€£¥] ?-?\d[\d.,]*|-?\d[\d.,]* ?[-%$€£¥]")


def _joiner(text: str) -> str | None:
    """What stands between the groups of digits, as in `10.0.0.1` or `12E3`. All letters count as one."""
    found = _GROUPS.fullmatch(text)
    return found and ("a" if found[1].isalpha() else found[1])


class _Column:
    """`first` has each different field that is not stored as a number, with the first row that has it."""

    def __init__(self, grid: Grid, rows: Sequence[SheetRow], index: int) -> None:
        self.index = index
        self.first: dict[str, SheetRow] = {}
        self.stored: dict[str, Number] = {}
        for row in rows:
            if index < len(row.fields):
                if (number := grid.numbers.get((row.line, index))) is None:
                    self.first.setdefault(row.fields[index], row)
                else:
                    self.stored[row.fields[index]] = number
        self.readings: dict[str, dict[str, Number]] = {}  # of each field that is a number, by decimal mark
        self.has_codes = False  # then plain digits are text, even where they are stored as numbers

    def find_numbers(self, marks: Collection[str], monitor: Monitor) -> None:
        for text in self.first:
            monitor.poll()
            if text.isdigit() and text.isascii():  # the usual case, which no mark changes
                self.readings[text] = dict.fromkeys(marks, number_value(text))
            elif found := {mark: number for mark in marks if (number := number_in(text, mark)) is not None}:
                self.readings[text] = found

    def drop_codes(self, heading_line: int | None) -> str | None:
        """Leave as text the numbers that are spelled like a code beside them. Gives a code if in doubt."""
        joiners = {
            _joiner(text)
            for text in self.first
            if (_ADDRESS.fullmatch(text) or text not in self.readings) and not _DATE.fullmatch(text)
        } - {None}
        if joiners:
            self.readings = {
                text: each for text, each in self.readings.items() if _joiner(text) not in joiners
            }
        numbers = [*self.readings, *self.stored]
        codes = [text for text in self.readings if _CODE.fullmatch(text)]
        if not codes or not all(map(_DIGITS.fullmatch, numbers)):
            return None
        is_even = len(set(map(len, numbers))) == 1
        if not is_even and [self.first[code].line for code in codes] == [heading_line]:
            del self.readings[codes[0]]  # a heading, such as a day of the month
            return None
        self.readings, self.has_codes = {}, True
        return None if is_even else codes[0]

    def shown_marks(self) -> set[str]:
        return {mark for found in self.readings.values() if len(found) == 1 for mark in found}


def typed_rows(
    grid: Grid,
    rows: Sequence[SheetRow],
    indexes: Sequence[int],
    layout: Dialect,
    monitor: Monitor,
    may_start_with_heading: bool = False,
) -> list[list[Value]]:
    """The values in these columns of the rows. In `layout`, `text` and `numbers` must be counted from 1."""
    columns = {index: _Column(grid, rows, index) for index in indexes}
    open_columns = [each for each in columns.values() if layout.convert and each.index + 1 not in layout.text]
    for column in open_columns:
        column.find_numbers(layout.mark or MARKS, monitor)
        if column.index + 1 not in layout.numbers:
            code = column.drop_codes(rows[0].line if rows and may_start_with_heading else None)
            if code is not None:
                message = f"{code} looks like a code, so its column is read as text; {_remedy(column)}"
                monitor.warn(message, grid.position(column.first[code], column.index))
    shown = {mark for column in open_columns for mark in column.shown_marks()}
    values: dict[int, dict[str, Value]] = {index: {} for index in indexes}
    for column in open_columns:
        values[column.index].update(_numbers(grid, column, shown, layout))
    _warn_of_doubts(grid, open_columns, layout, monitor)

    def value(row: SheetRow, index: int) -> Value:
        text = row.fields[index]
        if (row.line, index) in grid.numbers:
            is_text = columns[index].has_codes or index + 1 in layout.text
            return text if is_text else grid.numbers[row.line, index]
        if text in values[index]:
            return values[index][text]
        return unguarded(text) if layout.guard and grid.separator else text

    result = []
    for row in rows:
        monitor.poll()
        result.append([value(row, index) for index in indexes if index < len(row.fields)])
    return result


def _numbers(grid: Grid, column: _Column, shown_in_file: set[str], layout: Dialect) -> dict[str, Number]:
    shown = column.shown_marks() or shown_in_file
    # Between commas a point is the usual mark, so other columns cannot make it one of thousands.
    point_is_open = grid.separator == "," and shown == {","} and not column.shown_marks()
    numbers = {}
    for text, found in column.readings.items():
        if len(found) == 1 or not any(mark in text for mark in MARKS):
            numbers[text] = next(iter(found.values()))
        elif len(shown) == 1 and not (point_is_open and "." in text):
            numbers[text] = found[min(shown)]
        elif "." in text and not shown and (grid.separator != ";" or layout.separator):
            numbers[text] = found["."]
        else:
            message = (
                f"{text} could be read in more than one way; give the option decimal(point) or "
                f"decimal(comma) to say how this file marks decimals, or text([{column.index + 1}])"
            )
            raise grid.error(column.first[text], column.index, ("syntax_error", "csv_decimal_mark"), message)
    return numbers


def _warn_of_doubts(grid: Grid, columns: Sequence[_Column], layout: Dialect, monitor: Monitor) -> None:
    for column in columns:
        if layout.mark or column.index + 1 in layout.numbers:
            continue
        marked = [text for text in column.readings if not text.isdigit()]
        pattern = _LIST_OR_DECIMAL if grid.separator in (",", "") else _CODE_OR_MILLIONS
        doubtful = all(map(_CODE_OR_MILLIONS.fullmatch, marked)) or all(map(pattern.fullmatch, marked))
        if sure := [text for text in marked if doubtful and (len(column.readings[text]) == 1 or " " in text)]:
            message = f"{sure[0]} is read as a number, but may be a list or a code; {_remedy(column)}"
            message += ", or give decimal(point) or decimal(comma)"
            monitor.warn(message, grid.position(column.first[sure[0]], column.index))
    for column in columns:
        if text := next(filter(_DECORATED.fullmatch, column.first), None):
            message = f"{text} is read as text; if it is a number, save it with plain digits and no unit"
            monitor.warn(message, grid.position(column.first[text], column.index))
            return


def _remedy(column: _Column) -> str:
    return f"say which it is with the option text([{column.index + 1}]) or numbers([{column.index + 1}])"
