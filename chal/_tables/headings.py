"""Finds a table's heading below any title, and its columns by name."""

from __future__ import annotations

import re
from collections.abc import Sequence

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._tables.fields import is_numeric
from chal._tables.grid import Dialect, Grid, SheetRow

_MOST_TITLE_ROWS = 20


def folded(name: object) -> str:
    """`Builds on`, `builds_on` and `BUILDS-ON` are one name."""
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", str(name)).strip().casefold()


def column_index(grid: Grid, heading: SheetRow, name: str | int) -> int:
    """A number that is no heading counts the columns from 1."""
    found = _matches(grid, heading, name)
    if len(found) > 1:
        message = (
            f"more than one column is headed {name}; rename one, or give its number, such as {found[0] + 1}"
        )
        raise grid.error(heading, found[1], ("domain_error", "unique_heading", name), message)
    if found:
        return found[0]
    if isinstance(name, int) and 0 < name <= len(heading.fields):
        return name - 1
    raise _no_column(grid, heading, name)


def _matches(grid: Grid, row: SheetRow, name: str | int) -> list[int]:
    wanted = folded(name)
    found = [index for index in row.filled() if folded(row.fields[index].removeprefix("'")) == wanted]
    return [index for index in found if (row.line, index) not in grid.merged]


def _no_column(grid: Grid, heading: SheetRow, name: str | int) -> PrologError:
    message = f"no column is headed {name}; the headings are {', '.join(filter(None, heading.fields[:50]))}"
    return grid.error(heading, 0, ("existence_error", "column", name), message)


def is_in_order(grid: Grid, heading: SheetRow, names: Sequence[str | int]) -> bool:
    """Whether there is one column for each name, and those that bear one stand in its place."""
    places = (_matches(grid, heading, name) in ([], [index]) for index, name in enumerate(names))
    return len(heading.filled()) == len(names) == heading.filled()[-1] + 1 and all(places)


def with_numbered_columns(grid: Grid, heading: SheetRow, layout: Dialect) -> Dialect:
    def numbered(names: Sequence[str | int]) -> list[int]:
        return [name if isinstance(name, int) else column_index(grid, heading, name) + 1 for name in names]

    return layout._replace(text=numbered(layout.text), numbers=numbered(layout.numbers))


def _own_cells(grid: Grid, row: SheetRow) -> list[int]:
    return [index for index in row.filled() if (row.line, index) not in grid.merged]


def is_title(grid: Grid, index: int) -> bool | None:
    """Whether a row stands above the heading. None if it may as well be a row with empty fields."""
    row, below = grid.rows[index], grid.rows[index + 1 : index + _MOST_TITLE_ROWS]
    own, widest = _own_cells(grid, row), max((len(each.filled()) for each in below), default=0)
    if not below or (len(below) == 1 and len(own) > 1):
        return False
    if len(own) < len(row.filled()):  # merged, as a title is, or a heading above several headings
        if len(own) == 1:
            return True
        return None if len(_own_cells(grid, below[0])) > len(own) else False
    if len(own) >= widest:
        return False
    if grid.has_gap_after(index) and own[0] <= below[0].filled()[0]:
        return True if len(own) == 1 else None
    if len(own) > 1 or (widest == 2 and own[0] > below[0].filled()[0]):  # a heading with an empty corner
        return False
    heading = below[0].fields
    numbers_below = any(is_numeric(text) for each in below[1:] for text in each.fields)
    is_sure = len(row.fields) < widest or (numbers_below and not any(map(is_numeric, heading)))
    return True if is_sure else None


def has_headings(grid: Grid, names: Sequence[str | int]) -> bool:
    words = [name for name in names if isinstance(name, str)]
    return any(all(_matches(grid, row, name) for name in words) for row in grid.rows[:_MOST_TITLE_ROWS])


def heading_index(grid: Grid, names: Sequence[str | int], layout: Dialect, monitor: Monitor) -> int:
    """The first row that has the most of the names, or else the first that is no title."""
    if layout.skip is not None:
        return 0
    words = [name for name in names if isinstance(name, str)]
    counts = [sum(bool(_matches(grid, row, name)) for name in words) for row in grid.rows[:_MOST_TITLE_ROWS]]
    index = 0
    if 2 * max(counts) > len(words):
        index = counts.index(max(counts))
        if max(counts) > 1 or not is_title(grid, index) or max(counts) not in counts[index + 1 :]:
            return index
        return counts.index(max(counts), index + 1)  # the title is the name of a column
    while (verdict := is_title(grid, index)) is not False:
        if verdict is None:
            row = grid.rows[index]
            message = f"this is skipped as a title; give skip_lines({row.line - 1}) if it is the heading"
            monitor.warn(f"{message}, or skip_lines({grid.rows[index + 1].line - 1})", grid.position(row))
        index += 1
    return index
