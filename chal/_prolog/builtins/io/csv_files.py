"""Reading and writing tables: CSV files and spreadsheets."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import domain_error
from chal._base.terms import Term, Var, deref, is_number, make_list
from chal._prolog.builtins.database import replace_facts
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.io.stream_opening import CODECS, file_name, write_file
from chal._prolog.builtins.io.streams import output_stream
from chal._prolog.builtins.io.term_output import term_text
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.builtins.text import any_text, code_character
from chal._prolog.engine.database import USER
from chal._prolog.engine.goals import without_module
from chal._prolog.engine.loader import Loader
from chal._prolog.engine.registry import builtin, choices
from chal._tables.grid import Dialect
from chal._tables.reading import read_csv_rows, read_table
from chal._tables.writing import csv_text

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_CASES: dict[str, Callable[[str], str]] = {"preserve": str, "up": str.upper, "down": str.lower}
_TABLE_OPTIONS = (
    "case", "columns", "convert", "decimal", "encoding", "guard", "ignore_quotes", "match_arity", "numbers",
    "positional", "separator", "sheet", "skip_header", "skip_lines", "strip", "text",
)  # fmt: skip


def _given_separator(options: OptionList) -> str | None:
    value = options.get("separator")
    if value is None:
        return None
    separator = code_character(value) if type(value) is int else any_text(value)
    if len(separator) != 1 or separator in '"\r\n\0':
        raise options.refusal("separator", "one character or its code, such as 0';")
    return separator


def _given_mark(options: OptionList) -> str | None:
    return _DECIMAL_MARKS[options.choice("decimal", _DECIMAL_MARKS, "")] if "decimal" in options else None


def _name_or_number(term: Term) -> str | int:
    return term if type(expect.bound(term)) is int else any_text(term)


def _columns(options: OptionList, name: str) -> list[str | int]:
    return list(map(_name_or_number, expect.proper_list(options.get(name)))) if name in options else []


def _layout(options: OptionList) -> Dialect:
    return Dialect(
        codec=CODECS[options.choice("encoding", CODECS, "utf8")],
        separator=_given_separator(options),
        quotes=not options.flag("ignore_quotes"),
        strip=options.flag("strip", True),
        skip=options.natural("skip_lines", 0) if "skip_lines" in options else None,
        comment=any_text(options.get("skip_header")) if "skip_header" in options else None,
        even=options.flag("match_arity", True),
        sheet=_name_or_number(options.get("sheet")) if "sheet" in options else None,
        convert=options.flag("convert", True),
        mark=_given_mark(options),
        text=_columns(options, "text"),
        numbers=_columns(options, "numbers"),
        guard=options.flag("guard", True),
    )


def _row_maker(functor: Term, options: OptionList) -> Callable[[list[Term]], Term]:
    name, recased = expect.atom(functor), _CASES[options.choice("case", _CASES, "preserve")]
    return lambda values: (name, *(recased(value) if type(value) is str else value for value in values))


def _table(machine: Machine, file: Term, options: OptionList) -> list[tuple[int, Term]]:
    """Each row's line and term."""
    layout, arity = _layout(options), options.values.get("arity", Var())
    row = _row_maker(options.get("functor", "row"), options)
    rows = read_csv_rows(file_name(file), machine.monitor, layout, expect.optional_natural(arity))
    if rows and layout.even:
        machine.unify(arity, len(rows[0][1]))
    return [(line, row(values)) for line, values in rows]


@builtin("load_table(+File, :Name)")
@builtin("load_table(+File, :Name, +Options)")
def load_table(machine: Machine, file: Term, name: Term, option_list: Term = None) -> bool:
    """Each row under the heading of a .csv or .xlsx file becomes a fact Name(Cell, ...).

    In a directive, File is looked for beside the program. Loading a table again replaces its facts.
    Options: sheet(Name), columns(Headings), positional(true), and most of those of csv_read_file/3.
    """
    options, (name, module) = (
        OptionList(option_list, "table_option", _TABLE_OPTIONS),
        without_module(name, USER),
    )
    layout, fact = _layout(options), _row_maker(name, options)
    if "columns" in options and not _columns(options, "columns"):
        raise options.refusal("columns", "a list of one heading or more")
    loader = machine.runtime.extension(Loader)
    path = loader.find(file_name(file))
    columns = _columns(options, "columns") or None
    table = read_table(path, machine.monitor, layout, columns, options.flag("positional"))
    replace_facts(
        machine,
        (":", module, fact([Var() for _ in table.heading])),
        [fact([cell.value for cell in row]) for row in table.rows],
        (os.path.realpath(path), table.heading[0].grid.source.name.removeprefix(path)),
        loader.reading[-1].identity if loader.reading else None,
    )
    return True


@builtin("csv_read_file(+File, -Rows)")
@builtin("csv_read_file(+File, -Rows, +Options)")
def csv_read_file(machine: Machine, file: Term, rows: Term, options: Term = None) -> bool:
    """Rows has a term row(Field, ...) for each row of a CSV file, with numbers as numbers and text as atoms.

    The encoding, separator and decimal mark are detected. Options: separator(Code), decimal(point or comma),
    encoding(Name), functor(Name), arity(N), case(up or down), skip_lines(N), skip_header(Prefix),
    text(Columns), numbers(Columns); and convert, strip, match_arity, ignore_quotes and guard, each true or
    false.
    """
    table = _table(machine, file, OptionList(options, "csv_option"))
    return machine.unify(rows, make_list(term for _, term in table))


@choices("csv_read_file_row(+File, -Row, +Options)")
def csv_read_file_row(machine: Machine, file: Term, row: Term, option_list: Term) -> Iterator[object]:
    """Row is each row in turn, as csv_read_file/3 reads them. The option line(N) gives its line."""
    options = OptionList(option_list, "csv_option")
    line, arity = options.values.get("line", Var()), options.values.get("arity", Var())
    table = _table(machine, file, options)
    found = deref(arity)  # each retry undoes its binding
    return alternatives(machine, ("row", line, row, arity), (("row", *each, found) for each in table))


def _csv_text(machine: Machine, rows: Term, options: OptionList, separator: str) -> str:
    def values(row: Term) -> list[Term]:
        machine.monitor.poll()
        if type(expect.bound(row)) is not tuple or row[0] == "[|]":
            raise domain_error(
                "csv_row", row, "each row must be a term such as row(a, 1); make one from a list with =.."
            )
        fields = map(expect.bound, row[1:])
        return [each if is_number(each) else term_text(machine, each, quoted=False) for each in fields]

    separator, mark = _given_separator(options) or separator, _given_mark(options) or "."
    return csv_text(map(values, expect.proper_list(rows)), separator, mark, options.flag("guard", True))


@builtin("csv_write_file(+File, +Rows)")
@builtin("csv_write_file(+File, +Rows, +Options)")
def csv_write_file(machine: Machine, file: Term, rows: Term, option_list: Term = None) -> bool:
    """Write the arguments of each term in Rows as a row of a CSV file.

    Text that looks like a formula or a number gets an apostrophe before it, which csv_read_file/2 removes.
    Options: separator(Code), decimal(point or comma), encoding(Name), bom(true), guard(false).
    """
    path, options = file_name(file), OptionList(option_list, "csv_option")
    text = _csv_text(machine, rows, options, "\t" if path.lower().endswith(".tsv") else ",")
    write_file(path, text, options)
    return True


@builtin("csv_write_stream(+Stream, +Rows, +Options)")
def csv_write_stream(machine: Machine, stream: Term, rows: Term, options: Term) -> bool:
    """Like csv_write_file/3, to an open stream."""
    output_stream(machine, stream).write(_csv_text(machine, rows, OptionList(options, "csv_option"), ","))
    return True
