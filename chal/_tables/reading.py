"""Reads a CSV file or a sheet as a heading and rows of typed cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from chal._base.errors import domain_error, error
from chal._base.monitor import Monitor
from chal._base.source import Position
from chal._base.terms import exact
from chal._syntax.decoding import read_bytes
from chal._tables.columns import Value, typed_rows
from chal._tables.csv_rows import csv_grid
from chal._tables.fields import is_numeric, number_in, unguarded
from chal._tables.grid import Dialect, Grid, SheetRow
from chal._tables.headings import (
    column_index,
    has_headings,
    heading_index,
    is_in_order,
    is_title,
    with_numbered_columns,
)

_TOTAL = re.compile(r"(?i)(?:grand |sub-?)?totals?:?|sum:?")


class Cell(NamedTuple):
    value: Value  # "" if it is empty
    grid: Grid
    row: SheetRow
    column: int

    @property
    def position(self) -> Position:
        return self.grid.position(self.row, self.column)


class Table(NamedTuple):
    heading: list[Cell]  # always text
    rows: list[list[Cell]]


def read_table(
    path: str,
    monitor: Monitor,
    layout: Dialect,
    columns: Sequence[str | int] | None = None,
    positional: bool = False,
) -> Table:
    """The file's content says whether it is a workbook. For the last two arguments, see `headed_table`."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        grid = _sheet_grid(path, data, monitor, layout, columns or ())
    elif layout.sheet is not None:
        raise domain_error(
            "table_option", ("sheet", layout.sheet), f"{path} is no workbook, so it has no sheets"
        )
    else:
        grid = csv_grid(path, data, layout, monitor)
    return headed_table(grid, monitor, layout, columns, positional)


def _sheet_grid(
    path: str, data: bytes, monitor: Monitor, layout: Dialect, columns: Sequence[str | int]
) -> Grid:
    """Unless a sheet is named, the first that has the headings."""
    from chal._tables.workbooks import Workbook

    book = Workbook(path, data)
    if layout.sheet is None and len(book.sheet_names) > 1:
        grids = (book.grid(layout._replace(sheet=name), monitor) for name in book.sheet_names)
        if fitting := [grid for grid in grids if has_headings(grid, columns)]:
            if len(fitting) > 1:
                message = f"{fitting[0].source.name} is read; say which sheet is meant with sheet(Name)"
                monitor.warn(f"{message}: {', '.join(book.sheet_names)}", None)
            return fitting[0]
    return book.grid(layout, monitor)


def headed_table(
    grid: Grid,
    monitor: Monitor,
    layout: Dialect,
    columns: Sequence[str | int] | None = None,
    positional: bool = False,
) -> Table:
    """These columns, or all. If `positional`, a table of just so many columns may head them otherwise.

    A whole number is an integer however it is written, since a spreadsheet knows no difference.
    """
    grid = replace(grid, rows=[row for row in grid.rows if any(row.fields)])
    if not grid.rows:
        raise error(
            ("existence_error", "heading", grid.source.name),
            f"{grid.source.name} is empty; it needs a heading",
        )
    start = heading_index(grid, columns or (), layout, monitor)
    heading, *body = grid.rows[start:]
    body = _data_rows(grid, heading, body, monitor)
    if grid.separator and layout.even:
        grid.check_width(body, len(heading.fields))
    width = max(len(row.fields) for row in (heading, *body))
    heading, *body = (
        SheetRow(row.line, row.fields + [""] * (width - len(row.fields))) for row in (heading, *body)
    )
    if columns is None:
        indexes = _used_columns(grid, heading, body)
    elif positional and is_in_order(grid, heading, columns):
        indexes = list(range(len(columns)))
    else:
        indexes = [column_index(grid, heading, name) for name in columns]
    if layout.skip is None and (columns is None or positional):
        _check_heading(grid, heading, body, monitor)
    body = [row for row in body if any(row.fields[index] for index in indexes)]
    for row in (heading, *body) if grid.faults else ():
        for index in indexes:
            if (row.line, index) in grid.faults:
                raise grid.error(
                    row,
                    index,
                    ("domain_error", "cell_value", row.fields[index]),
                    grid.faults[row.line, index],
                )
    values = typed_rows(grid, body, indexes, with_numbered_columns(grid, heading, layout), monitor)
    return Table(
        [
            Cell(
                unguarded(heading.fields[index]) if grid.separator else heading.fields[index],
                grid,
                heading,
                index,
            )
            for index in indexes
        ],
        [
            [Cell(_whole(value), grid, row, index) for value, index in zip(each, indexes, strict=True)]
            for row, each in zip(body, values, strict=True)
        ],
    )


def _whole(value: Value) -> Value:
    return exact(value) if isinstance(value, float) and value.is_integer() else value


def _data_rows(grid: Grid, heading: SheetRow, body: list[SheetRow], monitor: Monitor) -> list[SheetRow]:
    """The rows without section titles and repeated headings. Others that may be no data get a warning."""
    kept = []
    may_repeat = len(heading.filled()) > 1 and not all(map(is_numeric, heading.fields))
    for row in body:
        first, *others = row.filled()
        if others and all((row.line, index) in grid.merged for index in others):
            monitor.warn("this row is one merged cell, so it is skipped", grid.position(row, first))
        elif may_repeat and row.fields == heading.fields:
            monitor.warn("this row repeats the heading, so it is skipped", grid.position(row, first))
        else:
            kept.append(row)
    doubts = []
    if len(kept) > 2 and kept[0].filled()[0] > heading.filled()[0] and _has_only_units(kept[0], kept[1:20]):
        doubts.append((kept[0], "a row of units"))
    if kept and _TOTAL.fullmatch(kept[-1].fields[kept[-1].filled()[0]]):
        doubts.append((kept[-1], "a total"))
    for row, kind in doubts:
        message = f"this looks like {kind}, but is read as a row like the others; remove it if it is one"
        monitor.warn(message, grid.position(row, row.filled()[0]))
    return kept


def _has_only_units(row: SheetRow, below: list[SheetRow]) -> bool:
    """Whether all that it has is words above numbers."""
    return all(
        not is_numeric(row.fields[index])
        and all(is_numeric(text) for each in below for text in each.fields[index : index + 1])
        for index in row.filled()
    )


def _used_columns(grid: Grid, heading: SheetRow, body: list[SheetRow]) -> list[int]:
    """Only the first may lack a heading, as the corner of a matrix does."""
    used = sorted({index for row in (heading, *body) for index in row.filled()})
    for index in used[1:]:
        if not heading.fields[index] or (heading.line, index) in grid.merged:
            message = (
                f"column {index + 1} has no heading of its own in row {heading.line}; give it one, "
                "pick columns with columns([...]), or skip a title with skip_lines(N)"
            )
            row = next(row for row in (heading, *body) if row.fields[index])
            raise grid.error(row, index, ("existence_error", "heading", index + 1), message)
    return used


def _check_heading(grid: Grid, heading: SheetRow, body: list[SheetRow], monitor: Monitor) -> None:
    """Warn if a row may be lost as the heading, or the heading may be among the rows."""
    numbers = [number for text in heading.fields if (number := number_in(text, ".")) is not None]
    counts_up = len(numbers) > 1 and all(after == before + 1 for before, after in pairwise(numbers))
    is_set_apart = len(body) > 1 and len(heading.filled()) == 1 and body[0].line > heading.last_line + 1
    if (numbers and not counts_up) or is_set_apart:
        message = f"this row is taken as the heading; if it is one, give skip_lines({heading.line - 1})"
        monitor.warn(message, grid.position(heading))


def read_csv_rows(
    path: str, monitor: Monitor, layout: Dialect, width: int | None
) -> list[tuple[int, list[Value]]]:
    """The line and values of every row, the heading too if there is one."""
    grid = csv_grid(path, read_bytes(path), layout, monitor, width or 1)
    if not grid.rows:
        return []
    if layout.skip is None:
        _refuse_title(grid, monitor)
    if layout.even:
        grid.check_width(grid.rows, len(grid.rows[0].fields) if width is None else width)
    indexes = range(max(len(row.fields) for row in grid.rows))
    layout = with_numbered_columns(grid, grid.rows[0], layout)
    values = typed_rows(grid, grid.rows, indexes, layout, monitor, may_start_with_heading=True)
    return [(row.line, each) for row, each in zip(grid.rows, values, strict=True)]


def _refuse_title(grid: Grid, monitor: Monitor) -> None:
    """A spreadsheet pads a title with bare separators, so it is as wide as the rows below."""
    row = grid.rows[0]
    is_padded = grid.source.line(row.last_line).rstrip(" ").endswith(grid.separator) and len(row.fields) > 1
    if (
        len(grid.rows) < 2
        or not is_padded
        or row.filled() != [0]
        or not all(each.filled() for each in grid.rows[:20])
    ):
        return
    verdict, heading = is_title(grid, 0), grid.rows[1]
    message = (
        f"this looks like a title above the table; give skip_lines({heading.line - 1}) if it is one, "
        "and skip_lines(0) if not"
    )
    if verdict:
        raise grid.error(row, 0, ("syntax_error", "csv_title"), message)
    if verdict is None and not any(map(is_numeric, heading.fields[:1] + row.fields[:1])):
        monitor.warn(message, grid.position(row))
