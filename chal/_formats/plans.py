"""Plans in files: the tables that --table writes, and reading them or JSON Lines back for --near.

A CSV file has `answer,unknown,value` rows. A workbook has a sheet for each family of unknowns, with a heading
such as `shift(_,_)` or `Xs[_]` that says what its cells are. That heading stands in the corner of a grid, or
over a column of values whose indexes are to its left. Every later release has to read these.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import isfinite
from typing import Any

from chal._base.errors import PrologError, domain_error, error
from chal._base.monitor import Monitor
from chal._base.source import Position
from chal._base.terms import Term, exact, is_number, rational
from chal._base.walks import is_ground
from chal._formats.families import NamedFamily, families_of
from chal._formats.rounding import decimal_text
from chal._hierarchy.questions import Plan, Rounded
from chal._hierarchy.questions.places import paths_in, place_name
from chal._model.root import Root
from chal._model.solutions import Solution
from chal._syntax.decoding import data_source, read_bytes
from chal._syntax.numbers import Number
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal
from chal._syntax.writer import format_constraint, format_term
from chal._tables.csv_rows import csv_grid
from chal._tables.fields import number_in, unguarded
from chal._tables.grid import Dialect, Grid, SheetRow
from chal._tables.writing import csv_text, workbook_bytes

Cell = Number | str

_FAMILY = re.compile(r"(.+?)(\(_(?:,_)*\)|(?:\[_\])+)", re.S)
_ADVICE = "Give a file that --json or --table wrote"


def plan_table(
    path: str, answers: Sequence[Solution], operators: Operators, decimals: int | None = None
) -> bytes:
    """A workbook if the path ends in `.xlsx`, and else CSV. A rounded number has `~` before it."""
    cells = _Cells(operators, decimals)
    if path.lower().endswith(".xlsx"):
        sheets = [sheet for number, one in enumerate(answers, 1) for sheet in _sheets(one, number, cells)]
        return workbook_bytes([*sheets, ("dropped wishes", _dropped(answers, cells))])
    rows: list[list[Cell]] = [["answer", "unknown", "value"]]
    for number, answer in enumerate(answers, 1):
        for name, whole in answer.bindings.items():
            rows += ([number, place_name(name, path), cells.written(one)] for path, one in paths_in(whole))
    text = csv_text(rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")  # Excel needs the mark


def _sheets(answer: Solution, number: int, cells: _Cells) -> Iterator[tuple[str, list[list[Cell]]]]:
    families, single = families_of(answer, cells.operators)
    later = f" in answer {number}" * (number > 1)
    for family in families:
        yield family.title + later, _family_rows(family.heading + later, family, cells)
    if single:
        rows = ([member.name, cells.written(member.value)] for member in single)
        yield "unknowns" + later, [["unknown", "value" + later], *rows]


def _family_rows(heading: str, family: NamedFamily, cells: _Cells) -> list[list[Cell]]:
    values = {index: cells.written(member.value) for index, member in family.members.items()}
    if (arity := family.arity) != 2:
        indexes = ["index"] if arity == 1 else [f"index {place + 1}" for place in range(arity)]
        return [[*indexes, heading], *([*map(cells.index, index), value] for index, value in values.items())]
    rows, columns = family.axes()
    body = ([cells.index(row), *(values.get((row, one), "") for one in columns)] for (row,) in rows)
    return [[heading, *map(cells.index, columns)], *body]


def _dropped(answers: Sequence[Solution], cells: _Cells) -> Iterator[list[Cell]]:
    yield ["answer", "name", "wish", "level", "weight", "missed by", "source"]
    for number, answer in enumerate(answers, 1):
        for entry in answer.soft:
            if not entry.kept:
                figures = (entry.name, entry.level, entry.weight, entry.error)
                name, *rest = ("" if figure is None else cells.written(figure) for figure in figures)
                wish = format_constraint(entry.constraint, cells.operators)
                yield [number, name, wish, *rest, str(entry.where or "")]


class _Cells:
    """Terms as cells, and back. An atom goes without quotes unless it would then read as something else."""

    def __init__(self, operators: Operators, decimals: int | None = None) -> None:
        self.operators = operators
        self._decimals = decimals
        self._read: dict[str, Term] = {}

    def written(self, value: Term) -> Cell:
        text = None if self._decimals is None else decimal_text(value, self._decimals)
        return text if text and text.startswith("~") else self.index(value)

    def index(self, value: Term) -> Cell:
        if type(value) is Fraction and abs(value) < 1e15 and Fraction(f"{float(value):.15g}") == value:
            return float(value)
        if is_number(value) or (
            type(value) is str and value.strip() == value != "" and self.read(value) == value
        ):
            return value
        return format_term(value, self.operators)

    def read(self, text: str, mark: str = ".") -> Term:
        if (number := number_in(text, mark)) is not None:
            return exact(number) if type(number) is float and isfinite(number) else number
        if rounded := re.fullmatch(r"~(-?\d+)(?:[.,](\d+))?", text):
            whole, decimals = rounded.groups("")
            return Rounded(rational(Fraction(f"{whole}.{decimals}0")), len(decimals))
        if text not in self._read:
            term = self.term(text)
            self._read[text] = term if term is not None and is_ground(term) else text
        return self._read[text]

    def term(self, text: str) -> Term:
        """None if it is no term."""
        try:
            term = read_goal(text, self.operators).term
        except PrologError:
            return None
        match term:
            case ("/", int(above), int(below)) if below > 0:
                return rational(Fraction(above, below))
        return term


def read_plan(path: str, operators: Operators, monitor: Monitor) -> Plan:
    """The first answer in the file, whose content says what kind it is."""
    data, cells = read_bytes(path), _Cells(operators)
    if data.startswith(b"PK\x03\x04"):
        from chal._tables.workbooks import Workbook

        book = Workbook(path, data)
        grids = [book.grid(Dialect(sheet=name), monitor) for name in book.sheet_names]
    elif (source := data_source(path, data, None, monitor.warn)).text.lstrip().startswith("{"):
        for number, line in enumerate(source.text.split("\n"), 1):
            if line.strip() and (plan := _json_plan(line, Position(source, number, 1), cells)):
                return plan
        grids = []
    else:
        grids = [csv_grid(path, data, Dialect(even=False), monitor)]
    bindings: dict[str, Term] = {}
    for grid in grids:
        for name, row, column in _named_cells(grid, cells):
            value = _cell(grid, row, column, cells)
            if bindings.setdefault(name, value) != value:
                message = f"{name} has another value further up; keep one of the two"
                raise grid.error(row, column, ("domain_error", "plan", name), message)
    if not bindings:
        raise domain_error("plan", path, f"{path} holds no answer. {_ADVICE}")
    return Plan(bindings)


def _json_plan(line: str, where: Position, cells: _Cells) -> Plan | None:
    try:
        record: Any = json.loads(line)
        if record.get("type", "answer") != "answer":
            return None
        bindings = {name: cells.term(str(text)) for name, text in record["bindings"].items()}
        for name, digits in record.get("digits", {}).items():
            complex(digits.replace("*I", "j").replace(" ", ""))  # or it is no number
            bindings[name] = Root(record["bindings"][name], digits)
        soft = [(one.get("name", one["constraint"]), bool(one["kept"])) for one in record.get("soft", ())]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise error(("syntax_error", "plan"), f"this line is no answer. {_ADVICE}", where) from None
    return Plan({name: value for name, value in bindings.items() if value is not None}, soft)


def _named_cells(grid: Grid, cells: _Cells) -> Iterator[tuple[str, SheetRow, int]]:
    """Where each unknown's value stands. People may have added titles and notes, and emptied cells."""
    for place, top in enumerate(grid.rows):
        body, words = grid.rows[place + 1 :], [field.casefold() for field in top.fields]
        if "unknown" in words and "value" in words:
            yield from _listed_cells(grid, body, words, cells)
            return
        for column, field in enumerate(top.fields):
            if not grid.separator and (family := _FAMILY.fullmatch(field)):
                yield from _family_cells(grid, top, column, body, family, cells)
                return


def _listed_cells(
    grid: Grid, body: list[SheetRow], words: list[str], cells: _Cells
) -> Iterator[tuple[str, SheetRow, int]]:
    unknown, value = words.index("unknown"), words.index("value")
    body = [row for row in body if _has(row, unknown, value)]
    if "answer" in words:
        column = words.index("answer")
        numbers = [number_in(row.fields[column], ".") if _has(row, column) else None for row in body]
        first = min((number for number in numbers if number is not None), default=None)
        body = [row for row, number in zip(body, numbers, strict=True) if number in (first, None)]
    for row in body:
        if len(row.filled()) > len(words) and grid.separator:
            grid.check_width([row], len(words))
        name = unguarded(row.fields[unknown])
        term = cells.term(name) if "(" in name else None
        yield format_term(term, cells.operators) if term and is_ground(term) else name, row, value


def _family_cells(
    grid: Grid, top: SheetRow, column: int, body: list[SheetRow], family: re.Match[str], cells: _Cells
) -> Iterator[tuple[str, SheetRow, int]]:
    def name(*sources: tuple[SheetRow, int]) -> str:
        path = [_cell(grid, row, place, cells) for row, place in sources]
        if family[2].startswith("["):
            return place_name(family[1], path)
        return format_term((cells.term(family[1]) or family[1], *path), cells.operators)

    arity = family[2].count("_")
    columns = [place for place in top.filled() if place > column]
    indexes = [place for place in top.filled() if top.fields[place].casefold().startswith("index")]
    if arity != 2 and len(indexes) != arity:
        message = f"{family[0]} needs {arity} of the columns to have the heading index"
        raise grid.error(top, column, ("domain_error", "plan", family[0]), message)
    for row in body:
        if arity == 2:
            yield from (
                (name((row, column), (top, one)), row, one) for one in columns if _has(row, column, one)
            )
        elif _has(row, *indexes, column):
            yield name(*((row, place) for place in indexes)), row, column


def _has(row: SheetRow, *columns: int) -> bool:
    return all(column < len(row.fields) and row.fields[column] for column in columns)


def _cell(grid: Grid, row: SheetRow, column: int, cells: _Cells) -> Term:
    text = row.fields[column]
    if fault := grid.faults.get((row.line, column)):
        raise grid.error(row, column, ("domain_error", "plan", text), fault)
    if not grid.separator:
        return cells.read(text)
    # Where a spreadsheet program separates with semicolons, its decimal mark is a comma.
    return cells.read(unguarded(text), "," if "," in text and re.fullmatch(r"-?\d+,\d+", text) else ".")
