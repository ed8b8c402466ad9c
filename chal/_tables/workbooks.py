"""Reads the sheets of an .xlsx file, with each cell as the spreadsheet shows it."""

from __future__ import annotations

import io
import re
import warnings
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any
from zipfile import ZipFile

from chal._base.errors import ChalError, existence_error, permission_error
from chal._base.monitor import Monitor
from chal._base.source import Source
from chal._base.terms import exact
from chal._syntax.decoding import normalise
from chal._syntax.numbers import Number, format_number
from chal._tables.fields import unpadded
from chal._tables.grid import Dialect, Grid, SheetRow
from chal._tables.headings import folded


class Workbook:
    def __init__(self, path: str, data: bytes) -> None:
        self._path, self._data = path, data
        self._book = self._loaded(data_only=False)
        self.sheet_names: list[str] = [  # of those that are visible and not empty
            sheet.title for sheet in self._book.worksheets if sheet.sheet_state == "visible" and sheet._cells
        ]

    def _loaded(self, data_only: bool) -> Any:
        from openpyxl import load_workbook

        try:
            with warnings.catch_warnings(action="ignore"):  # about features that hold no data
                return load_workbook(io.BytesIO(self._data), data_only=data_only, keep_links=False)
        except (ChalError, MemoryError):
            raise
        except Exception:  # openpyxl lets those of the archive and of the XML parser through
            message = f"{self._path} is damaged, or is no .xlsx workbook; save it as .xlsx or as CSV"
            raise permission_error("input", "binary_stream", self._path, message) from None

    @cached_property
    def _results(self) -> Any:
        """The same workbook, with what each formula gave when it was saved."""
        return self._loaded(data_only=True)

    @cached_property
    def _awaits_calculation(self) -> bool:
        """A program that cannot calculate says so, and may store 0 for each formula."""
        with ZipFile(io.BytesIO(self._data)) as archive:
            parts = (archive.read(name) for name in archive.namelist() if name.endswith("/workbook.xml"))
            return any(re.search(rb'fullCalcOnLoad="(?:1|true)"', part) for part in parts)

    def _sheet(self, wanted: str | int | None) -> Any:
        sheets = self._book.worksheets
        if wanted is None:
            found = [sheet for sheet in sheets if sheet.title in self.sheet_names] or sheets
        else:
            found = [sheet for sheet in sheets if sheet.title == str(wanted)]
            found += [sheet for sheet in sheets if folded(sheet.title) == folded(wanted)]
            found += [sheet for number, sheet in enumerate(sheets, 1) if number == wanted]
        if not found:
            message = (
                f"{self._path} has no sheet {wanted or 'of cells'}; it has {', '.join(self._book.sheetnames)}"
            )
            raise existence_error("sheet", wanted or 1, message)
        return found[0]

    def grid(self, layout: Dialect, monitor: Monitor) -> Grid:
        """The sheet that `layout` names, or else the first visible one that is not empty."""
        sheet, grid = self._sheet(layout.sheet), Grid(Source("", ""), [], "")
        lines: dict[int, dict[int, str]] = {}
        # The public iterators would make a cell for every place up to the last formatted one.
        for cell in sheet._cells.values():
            if cell.value is not None:
                monitor.poll()
                shown = self._shown(sheet, cell, grid)
                if not isinstance(shown, str):
                    grid.numbers[cell.row, cell.column - 1], shown = shown, format_number(shown)
                if text := unpadded(shown) if layout.strip else shown:
                    lines.setdefault(cell.row, {})[cell.column - 1] = text
        _spread_merged_cells(sheet, lines, grid)
        texts = [""] * max(lines, default=0)
        for line, cells in sorted(lines.items()):
            row = SheetRow(line, [cells.get(column, "") for column in range(max(cells) + 1)])
            texts[line - 1] = " | ".join(row.fields).replace("\n", " ")
            if line > (layout.skip or 0):
                grid.rows.append(row)
        grid.source = Source(f"{self._path}[{sheet.title}]", "\n".join(texts))
        return grid

    def _shown(self, sheet: Any, cell: Any, grid: Grid) -> Number | str:
        place, is_formula = (cell.row, cell.column - 1), cell.data_type == "f"
        if is_formula:
            cell = self._results[sheet.title].cell(cell.row, cell.column)
            if (cell.value is None and cell.data_type == "n") or (
                cell.value == 0 and self._awaits_calculation
            ):
                grid.faults[place] = (
                    f"the formula in {cell.coordinate} has not been calculated; "
                    "open the file in a spreadsheet program and save it"
                )
                return "=…"
        value = cell.value
        if cell.data_type == "e":
            grid.faults[place] = f"{cell.coordinate} holds the error {value}; mend it in the spreadsheet"
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, date | time | timedelta):
            return _iso_text(value)
        if isinstance(value, float):
            # A spreadsheet shows 15 digits, which hides the rounding errors of its formulas.
            value = float(f"{value:.15g}") if is_formula else value
            value = exact(value) if value.is_integer() else value
        if isinstance(value, int) and value >= 0 and re.fullmatch("00+", cell.number_format):
            return str(value).zfill(len(cell.number_format))
        if isinstance(value, int | float):
            return value
        return normalise(re.sub("_x(00[01][0-9A-F]|005F)_", lambda code: chr(int(code[1], 16)), value or ""))


def _spread_merged_cells(sheet: Any, lines: dict[int, dict[int, str]], grid: Grid) -> None:
    """A merged cell holds for each place that it covers, in the rows that have something of their own."""
    for area in sheet.merged_cells.ranges:
        top, left = origin = area.min_row, area.min_col - 1
        if left not in lines.get(top, ()):
            continue
        for line in filter(lines.__contains__, range(top, area.max_row + 1)):
            for column in range(left, area.max_col):
                lines[line][column] = lines[top][left]
                if origin in grid.numbers:
                    grid.numbers[line, column] = grid.numbers[origin]
                if origin in grid.faults:
                    grid.faults[line, column] = grid.faults[origin]
                if column > left:
                    grid.merged.add((line, column))


def _iso_text(value: date | time | timedelta) -> str:
    """`2031-03-09`, `09:30` or both, to the nearest second. A duration may have more than 24 hours."""
    if isinstance(value, datetime):
        value = (value + timedelta(milliseconds=500)) if value.year < 9999 else value
        return f"{value.date()} {_iso_text(value.time().replace(microsecond=0))}".removesuffix(" 00:00")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
    return "-" * (value.days < 0) + f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
