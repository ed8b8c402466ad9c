"""Cuts CSV text into rows of fields, however a spreadsheet saved it."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from chal._base.errors import PrologError, error, permission_error
from chal._base.monitor import Monitor
from chal._base.source import Position, Source
from chal._syntax.decoding import data_source
from chal._tables.fields import PADDING, SEPARATORS, unpadded
from chal._tables.grid import Dialect, Grid, SheetRow

_SAMPLE_ROWS = 200


class _Dialect(NamedTuple):
    separator: str
    quotes: bool = True
    strip: bool = True


def csv_grid(path: str, data: bytes, layout: Dialect, monitor: Monitor, least_width: int = 1) -> Grid:
    source = data_source(path, data, layout.codec, monitor.warn)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or "\0" in source.text:
        message = f"{path} is not a text file; save it as CSV, or as .xlsx with no password for load_table/2"
        raise permission_error("input", "binary_stream", path, message)
    declared = _declared_separator(source)
    skip = max(min(layout.skip or 0, len(source.text)), declared is not None)
    if layout.comment is not None:
        starts = ("\n", layout.comment)
        while skip <= source.text.count("\n") and (source.line(skip + 1) + "\n").startswith(starts):
            skip += 1
    dialect = _Dialect(declared or layout.separator or ",", layout.quotes, layout.strip)
    if not declared and not layout.separator:
        dialect = dialect._replace(separator=_detect_separator(source, dialect, skip))
    return Grid(source, _read_rows(source, dialect, skip, least_width), dialect.separator)


def _syntax_error(source: Source, line: int, kind: str, message: str, character: str) -> PrologError:
    column = max(0, source.line(line).find(character)) + 1
    return error(("syntax_error", kind), message, Position(source, line, column))


def _declared_separator(source: Source) -> str | None:
    """The separator that a first line such as `sep=;` gives."""
    hint = re.match(r'(?i)"?sep=([^"\n])"?[,; \t]*$', source.line(1))
    return hint[1] if hint else None


def _stripped(text: str, dialect: _Dialect) -> str:
    """The text without the padding around its fields. What stands in quotes is left as it is."""
    padding = PADDING.replace(dialect.separator, "")
    separator = re.escape(dialect.separator)
    edge = rf"(?<![^{separator}\n])"
    if text.isascii() and not re.search(rf"{edge}[{padding}]|[{padding}](?![^{separator}\n])", text):
        return text
    quoted = r'"(?:[^"]++|"")*+"' if dialect.quotes else "(?!)"
    field = rf"{edge}[{padding}]*+(?:({quoted})[{padding}]*|([^{separator}\n]*))"
    return re.sub(field, lambda found: found[1] or unpadded(found[2]), text)


def _rows(source: Source, dialect: _Dialect, skip: int, end: int | None = None) -> Iterator[SheetRow]:
    """The rows after the first `skip` lines, without empty ones. The text may be cut short at `end`."""
    text = "".join(source.text[:end].split("\n", skip)[skip:])
    lines = (_stripped(text, dialect) if dialect.strip else text).split("\n")
    reader = csv.reader(
        (line + "\n" for line in lines),
        delimiter=dialect.separator,
        quoting=csv.QUOTE_MINIMAL if dialect.quotes else csv.QUOTE_NONE,
        strict=True,
    )
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    done = 0
    try:
        for fields in reader:
            if lines[done].strip(dialect.separator):
                yield SheetRow(skip + done + 1, fields)
            done = reader.line_num
    except csv.Error:
        message = 'a quote in this row is never closed, or text follows it; inside quotes, write one as ""'
        raise _syntax_error(source, skip + done + 1, "csv_quote", message, '"') from None


def _read_rows(source: Source, dialect: _Dialect, skip: int, least_width: int = 1) -> list[SheetRow]:
    """The rows, less the empty columns that a spreadsheet leaves to the right of a table."""
    rows = list(_rows(source, dialect, skip))
    if len(rows) > 1 and all(row.fields[-1] == "" for row in rows):
        spare = min(_bare_separators(source, row, dialect, least_width) for row in rows)
        rows = [SheetRow(row.line, row.fields[: len(row.fields) - spare]) for row in rows]
    return rows


def _bare_separators(source: Source, row: SheetRow, dialect: _Dialect, least_width: int) -> int:
    line = source.line(row.last_line)
    ending = line[len(line.rstrip(PADDING + dialect.separator)) :]
    return max(0, min(ending.count(dialect.separator), len(row.fields) - least_width))


def _sample(source: Source, dialect: _Dialect, skip: int) -> list[SheetRow]:
    """The first rows, as far as their quotes fit the separator."""
    end = source.text.find("\n", 1 << 16)
    rows: list[SheetRow] = []
    with suppress(PrologError):
        for row in islice(_rows(source, dialect, skip, None if end < 0 else end), _SAMPLE_ROWS):
            rows.append(row)
    return rows


def _detect_separator(source: Source, dialect: _Dialect, skip: int) -> str:
    """The separator that splits the most rows into equally many fields. A true tie is an error."""
    unquoted = re.sub(r'(?<!\w)"[^"]*"', "", source.text) if dialect.quotes else source.text
    candidates = [each for each in SEPARATORS if each in unquoted]
    samples = {each: _sample(source, dialect._replace(separator=each), skip) for each in candidates}
    scores = {}
    for separator, rows in samples.items():
        widths = Counter(len(row.fields) for row in rows if len(row.fields) > 1)
        if rows and (len(rows[0].fields) > 1 or 2 * widths.total() > len(rows) + 1):
            scores[separator] = max(widths.values())
    best = [separator for separator, score in scores.items() if score == max(scores.values())]
    if len(best) < 2:
        return best[0] if best else ","
    other = best[-1]
    fields = [field for row in samples[other] for field in row.fields]
    if best == [",", other] and all(
        re.fullmatch(r"[-+]?[0-9][0-9. ]*,[0-9]+", each) for each in fields if "," in each
    ):
        return other  # every comma is a decimal comma
    if other == "\t" and not any(",\t" in source.line(row.line) for row in samples[other]):
        return other
    options = " or ".join("separator(0'\\t)" if each == "\t" else f"separator(0'{each})" for each in best)
    message = f"more than one separator fits this table; give the option {options}"
    raise _syntax_error(source, samples[other][0].line, "csv_separator", message, other)
