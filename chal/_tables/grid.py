"""A file's rows of fields, before it is known what they mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from chal._base.errors import PrologError, error
from chal._base.source import Position, Source
from chal._base.terms import Term
from chal._syntax.numbers import Number


class SheetRow(NamedTuple):
    line: int
    fields: list[str]

    @property
    def last_line(self) -> int:
        return self.line + sum(text.count("\n") for text in self.fields)

    def filled(self) -> list[int]:
        return [column for column, text in enumerate(self.fields) if text]


@dataclass
class Grid:
    """The rows that are not empty. Only a workbook has the last three, which go by (line, column)."""

    source: Source  # for a sheet, a line of text for each row, for messages to show
    rows: list[SheetRow]
    separator: str  # "" for a sheet
    numbers: dict[tuple[int, int], Number] = field(default_factory=dict)  # stored as numbers, not as text
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # why a cell has no value
    merged: set[tuple[int, int]] = field(default_factory=set)  # those that continue the cell to their left

    def position(self, row: SheetRow, column: int = 0) -> Position:
        line, start = self.source.line(row.line), 0
        for before in row.fields[:column]:
            start = max(start, line.find(before, start)) + len(before) + 1
        return Position(
            self.source, row.line, min(max(start, line.find(row.fields[column], start)), len(line)) + 1
        )

    def error(self, row: SheetRow, column: int, formal: Term, message: str) -> PrologError:
        return error(formal, message, self.position(row, column))

    def has_gap_after(self, index: int) -> bool:
        """Whether an empty row stands between this row and the next."""
        row, following = self.rows[index : index + 2]
        return following.line > (row.last_line if self.separator else row.line) + 1

    def check_width(self, rows: Sequence[SheetRow], width: int) -> None:
        for row in rows:
            if len(row.fields) != width:
                message = (
                    f"this row has {len(row.fields)} fields, where {width} were expected; quote any field "
                    "that holds the separator, skip a title with skip_lines(N), or give match_arity(false)"
                )
                raise self.error(row, 0, ("domain_error", ("row_arity", width), len(row.fields)), message)


class Dialect(NamedTuple):
    """What the user has said about a file. Whatever is None is detected."""

    codec: str | None = None
    separator: str | None = None
    quotes: bool = True
    strip: bool = True
    skip: int | None = None  # lines above the table
    comment: str | None = None  # how further lines to skip start
    even: bool = True  # whether all rows of a CSV file must be equally wide
    sheet: str | int | None = None
    convert: bool = True  # whether text may be read as numbers
    mark: str | None = None  # for decimals
    text: Sequence[str | int] = ()  # columns, by heading or counted from 1
    numbers: Sequence[str | int] = ()
    guard: bool = True  # whether an apostrophe may mark a CSV field as text
