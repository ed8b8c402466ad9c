"""CPLEX's LP format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from chal._base.errors import LoadError, syntax_error
from chal._base.monitor import Monitor
from chal._base.source import Position, Source
from chal._base.terms import Rational
from chal._formats.instance import Instance
from chal._formats.linear_file import End, FileColumn, FileRow, LinearFile, decimal, end_of_range, refusal
from chal._formats.linear_model import linear_instance

_HEADING = re.compile(
    r"""\s*(?: (?P<objective> m(?:in|ax)(?:imi[sz]e|imum)? ) | (?P<end> end )
    | (?P<rows> subject\s+to | such\s+that | s\.t\.? | st\.? | lazy\s+constraints ) | (?P<bounds> bounds? )
    | (?P<refused> semi-continuous | semis? | sos[12]? | user\s+cuts | general\s+constraints | pwl(?:obj)? )
    | (?P<integers> gen(?:erals?)? | int(?:egers?)? ) | (?P<binaries> bin(?:ary|aries)? )
    )(?!\S)(?!\s*[:<>=]|\s+free\s*$)""",
    re.IGNORECASE | re.VERBOSE,
)
_TOKEN = re.compile(
    r"""(?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)? ) | (?P<arrow> <?-> )
    | (?P<relation> <=? | >=? | =[<>=]? ) | (?P<sign> [-+] ) | (?P<other> [:\[\]*^/;,.] )
    | (?P<name> (?:\[[^\s\]]*\]|[^-+<>=:\[\]*^\s])+ )""",
    re.VERBOSE,
)
_COMMENT = re.compile(r"\\\*[^\\]*\*\\|\\[^\n]*")
_SECTIONS = ("objective", "rows", "bounds", "integers", "binaries", "refused", "end", "eof")


class _Token(NamedTuple):
    kind: str  # the name of a group in the patterns above, or "eof"
    text: str
    line: int
    column: int


def read(source: Source, monitor: Monitor) -> Instance:
    return linear_instance(read_lp(source), source, monitor)


def read_lp(source: Source) -> LinearFile:
    return _LpReader(source).read()


def _tokens(source: Source) -> Iterator[_Token]:
    """A heading counts only at the start of a line."""
    lines = _COMMENT.sub(lambda comment: re.sub(".", " ", comment[0]), source.text).rstrip().split("\n")
    for line, text in enumerate(lines, 1):
        heading = _HEADING.match(text)
        for match in (
            *([heading] if heading else ()),
            *_TOKEN.finditer(text, heading.end() if heading else 0),
        ):
            kind = match.lastgroup or ""
            yield _Token(kind, match[kind], line, match.start(kind) + 1)
    yield from [_Token("eof", "", len(lines), len(lines[-1]) + 1)] * 4


class _LpReader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._ahead = list(_tokens(source))[::-1]
        self._last = self._ahead[-1]
        self._file = LinearFile()
        self._unnamed: dict[int, FileRow] = {}  # by their place among the rows

    def read(self) -> LinearFile:
        file = self._file
        if self._peek().text.lower() in ("min", "max") and self._peek(1).text == ":":
            raise self._fault("this is lp_solve's format. CHAL reads CPLEX's, which lp_solve can write")
        start = self._take("objective", "Minimize or Maximize")
        if self._peek().text.lower() == "multi":
            raise self._fault(refusal("several objectives"))
        file.maximises, file.objective.line = start.text.lower().startswith("max"), start.line
        file.objective_name = self._label()
        file.constant = self._sum(file.objective)
        while self._peek().kind != "end":
            if self._peek().kind not in _SECTIONS[1:-1]:
                raise self._unexpected("+, -, or a section such as Subject To, Bounds or End")
            section = self._take()
            while self._peek().kind not in _SECTIONS:
                if section.kind == "refused":
                    raise self._fault(refusal(f"the section `{section.text}`"), section)
                if section.kind == "rows":
                    self._row()
                elif section.kind == "bounds":
                    self._bound()
                else:
                    self._integer(section.kind == "binaries")
        self._take()
        self._take("eof", "nothing after End")
        for place, row in self._unnamed.items():
            name = f"c{place}"
            while name in file.rows:
                name += "_"
            file.rows[name] = row
        file.rows = dict(sorted(file.rows.items(), key=lambda entry: entry[1].line))
        return file

    def _label(self) -> str | None:
        """Some writers start a row's name with a digit."""
        length = 2 if self._peek().kind == "number" and self._peek(1).kind == "name" else 1
        first, colon = self._peek(), self._peek(length)
        if first.kind not in ("name", "number") or colon.text != ":" or colon.line != first.line:
            return None
        return "".join([self._take().text for _ in range(length + 1)][:-1])

    def _row(self) -> None:
        start, rows = self._peek(), self._file.rows
        name, row = self._label(), FileRow(start.line)
        if name in rows:
            raise self._fault(f"there is a row `{name}` already", start)
        limits = self._leading_limit()
        constant = self._sum(row)
        limits += self._trailing_limit(limits)
        _narrow(row, [(relation, end - constant) for relation, end in limits])
        if name is None:
            self._unnamed[len(rows) + len(self._unnamed) + 1] = row
        else:
            rows[name] = row

    def _bound(self) -> None:
        limits = self._leading_limit()
        column = self._column(self._take("name", "a bound, such as x <= 4"))
        column.line = self._last.line
        if not limits and self._peek().text.lower() == "free":
            self._take()
            column.low, column.high = -inf, inf
        else:
            _narrow(column, limits + self._trailing_limit(limits))

    def _integer(self, is_binary: bool) -> None:
        token = self._take("name", "the name of a column")
        if (column := self._file.columns.get(token.text)) is None:
            raise self._fault(f"`{token.text[:40]}` is no section, and no column that has been used", token)
        column.is_integer = True
        if is_binary:
            column.low, column.high = max(column.low, 0), min(column.high, 1)

    def _leading_limit(self) -> list[tuple[str, End]]:
        """The `3 <=` that may start a row or a bound, turned round."""
        place = int(self._peek().kind == "sign")
        if self._peek(place + 1).kind != "relation" or end_of_range(self._peek(place).text) is None:
            return []
        end = self._end()
        return [({"<": ">", ">": "<", "=": "="}[self._relation()], end)]

    def _trailing_limit(self, leading: list[tuple[str, End]]) -> list[tuple[str, End]]:
        if leading and self._peek().kind != "relation":
            return []
        start, relation = self._peek(), self._relation()
        if leading and {relation, leading[0][0]} != {"<", ">"}:
            raise self._fault("both relations of a range have to point the same way", start)
        end = self._end()
        if self._peek().line == self._last.line and self._peek().kind != "eof" and self._peek(1).text != ":":
            raise self._unexpected("a new line after the number on the right")
        return [(relation, end)]

    def _relation(self) -> str:
        return self._take("relation", "+, -, <=, >= or =").text.strip("=") or "="

    def _end(self) -> End:
        sign = self._sign()
        if (end := end_of_range(self._peek().text)) is None:
            raise self._unexpected("a number")
        self._take()
        return sign * end

    def _sign(self) -> int:
        sign = 1
        while self._peek().kind == "sign":
            sign *= -1 if self._take().text == "-" else 1
        return sign

    def _sum(self, row: FileRow) -> Rational:
        """Add the terms that come next to the row, and give the total of their constants."""
        constant: Rational = 0
        kinds = ["sign", "number", "name"]
        while self._peek().kind in kinds:
            kinds = kinds[:1]
            factor: Rational = self._sign()
            if self._peek().kind == "number":
                if (value := decimal(self._take().text)) is None:
                    raise self._fault("this number is too long", self._last)
                factor *= value
                if self._peek().kind != "name":
                    constant += factor
                    continue
            token = self._take("name", "a number or a name")
            self._column(token)
            row.terms[token.text] = row.terms.get(token.text, 0) + factor
        return constant

    def _column(self, token: _Token) -> FileColumn:
        if token.text.lower() in ("inf", "infinity", "nan"):
            raise self._fault(f"expected the name of a column, but found `{token.text}`", token)
        return self._file.columns.setdefault(token.text, FileColumn(token.line))

    def _peek(self, offset: int = 0) -> _Token:
        return self._ahead[-1 - offset]

    def _take(self, kind: str = "", what: str = "") -> _Token:
        if kind and self._peek().kind != kind:
            raise self._unexpected(what)
        self._last = self._ahead.pop()
        return self._last

    def _unexpected(self, what: str) -> LoadError:
        token = self._peek()
        if token.kind == "eof":
            return self._fault(f"the file is cut off: {what} should come next")
        if token.kind == "arrow" or token.text in ("[", "^"):
            return self._fault(
                refusal("indicator constraints" if token.kind == "arrow" else "quadratic terms")
            )
        return self._fault(f"expected {what}, but found `{token.text[:40]}`")

    def _fault(self, message: str, token: _Token | None = None) -> LoadError:
        _, _, line, column = token or self._peek()
        return LoadError([syntax_error("problem_file", message, Position(self._source, line, column))])


def _narrow(ranged: FileRow | FileColumn, limits: list[tuple[str, End]]) -> None:
    for relation, end in limits:
        if relation != "<":
            ranged.low = end
        if relation != ">":
            ranged.high = end
