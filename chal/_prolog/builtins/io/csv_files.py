"""Reading and writing CSV files."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import domain_error, permission_error
from chal._base.source import Source
from chal._base.terms import Term, Var, deref, is_number, make_list
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.io.csv_tables import (
    Dialect,
    Row,
    csv_error,
    declared_separator,
    detect_separator,
    field_position,
    read_rows,
)
from chal._prolog.builtins.io.csv_values import (
    Values,
    first_decorated_number,
    guarded,
    quoted_field,
    unguarded,
)
from chal._prolog.builtins.io.files import file_source
from chal._prolog.builtins.io.stream_opening import file_name, write_file
from chal._prolog.builtins.io.streams import output_stream
from chal._prolog.builtins.io.term_output import term_text
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.builtins.text import any_text, code_character
from chal._prolog.engine.registry import builtin, choices
from chal._syntax.numbers import format_number

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_CASES: dict[str, Callable[[str], str]] = {"preserve": str, "up": str.upper, "down": str.lower}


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


def _lines_to_skip(source: Source, options: OptionList) -> int:
    skip = max(
        min(options.natural("skip_lines", 0), len(source.text)), declared_separator(source) is not None
    )
    if "skip_header" in options:
        starts = ("\n", any_text(options.get("skip_header")))
        while skip <= source.text.count("\n") and (source.line(skip + 1) + "\n").startswith(starts):
            skip += 1
    return skip


def _check_widths(source: Source, rows: list[Row], width: int) -> None:
    for row in rows:
        if len(row.fields) != width:
            message = (
                f"this row has {len(row.fields)} fields, where {width} were expected; quote any field that "
                "holds the separator, skip a title with skip_lines(N), or give match_arity(false)"
            )
            formal = ("domain_error", ("row_arity", width), len(row.fields))
            raise csv_error(source, row.line, formal, message)


def _table(machine: Machine, file: Term, options: OptionList) -> list[tuple[int, Term]]:
    """Each row's line and term."""
    source = file_source(machine, file, options)
    if re.match("PK\x03\x04|ÐÏ", source.text) or "\0" in source.text:
        message = f"{source.name} is not a text file; in the spreadsheet, save it as CSV"
        raise permission_error("input", "binary_stream", file, message)
    given = declared_separator(source) or _given_separator(options)
    skip = _lines_to_skip(source, options)
    dialect = Dialect(given or ",", not options.flag("ignore_quotes"), options.flag("strip", True))
    if given is None:
        dialect = dialect._replace(separator=detect_separator(source, dialect, skip))
    arity = options.values.get("arity", Var())
    width = expect.optional_natural(arity)
    rows = read_rows(source, dialect, skip, width or 1)
    if rows and options.flag("match_arity", True):
        _check_widths(source, rows, len(rows[0].fields) if width is None else width)
        machine.unify(arity, len(rows[0].fields))
    detected = "separator" not in options
    values = (
        Values(source, rows, dialect.separator, detected, _given_mark(options))
        if options.flag("convert", True)
        else None
    )
    if values is not None and (decorated := first_decorated_number(rows)) is not None:
        line, field = decorated
        message = f"{field} is read as text; if it is a number, save it with plain digits and no unit"
        machine.monitor.warn(message, field_position(source, line, field))
    functor = expect.atom(options.get("functor", "row"))
    recased = _CASES[options.choice("case", _CASES, "preserve")]
    guard = options.flag("guard", True)

    def value(column: int, field: str) -> Term:
        number = None if values is None else values.number(field, column)
        return recased(unguarded(field) if guard else field) if number is None else number

    table = []
    for row in rows:
        machine.monitor.poll()
        table.append((row.line, (functor, *(value(*each) for each in enumerate(row.fields)))))
    return table


@builtin("csv_read_file(+File, -Rows)")
@builtin("csv_read_file(+File, -Rows, +Options)")
def csv_read_file(machine: Machine, file: Term, rows: Term, options: Term = None) -> bool:
    """Rows has a term row(Field, ...) for each row of a CSV file, with numbers as numbers and text as atoms.

    The encoding, separator and decimal mark are detected. Options: separator(Code), decimal(point or comma),
    encoding(Name), functor(Name), arity(N), case(up or down), skip_lines(N), skip_header(Prefix); and
    convert, strip, match_arity, ignore_quotes and guard, each true or false.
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
    separator = _given_separator(options) or separator
    mark, guard = _given_mark(options) or ".", options.flag("guard", True)

    def field(term: Term) -> str:
        if is_number(term):
            text = format_number(term)
            if separator != "," and re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text):
                text += "0"  # or it could be read as thousands
            return (
                quoted_field(text.replace(".", mark), separator)
                if separator in (mark, "-")
                else text.replace(".", mark)
            )
        text = term_text(machine, term, quoted=False)
        return quoted_field(guarded(text) if guard else text, separator)

    lines = []
    for row in expect.proper_list(rows):
        machine.monitor.poll()
        if type(expect.bound(row)) is not tuple or row[0] == "[|]":
            raise domain_error(
                "csv_row", row, "each row must be a term such as row(a, 1); make one from a list with =.."
            )
        lines.append(separator.join(field(expect.bound(each)) for each in row[1:]) + "\r\n")
    return "".join(lines)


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
