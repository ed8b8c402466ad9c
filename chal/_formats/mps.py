"""The MPS format, free or fixed. Where readers differ, this one follows CPLEX."""

from __future__ import annotations

import re
from math import inf

from chal._base.errors import LoadError, syntax_error
from chal._base.monitor import Monitor
from chal._base.source import Position, Source
from chal._base.terms import Rational
from chal._formats.instance import Instance
from chal._formats.linear_file import End, FileColumn, FileRow, LinearFile, decimal, end_of_range, refusal
from chal._formats.linear_model import linear_instance

_SECTIONS = (
    "NAME",
    "OBJSENSE",
    "OBJNAME",
    "ROWS",
    "LAZYCONS",
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    "ENDATA",
)
_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION"), "quadratic objectives"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "QCMATRIX": "quadratic rows",
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "USERCUTS": "user cuts",
}
_FIXED_FIELDS = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_WIDTH, _CARD_WIDTH = 61, 72  # what follows the second numbers the card
_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")


def read(source: Source, monitor: Monitor) -> Instance:
    return linear_instance(read_mps(source), source, monitor)


def read_mps(source: Source) -> LinearFile:
    """Only the fixed form allows blanks in names, so that is tried when the free form makes no sense."""
    free, fixed = _MpsReader(source, False), _MpsReader(source, True)
    try:
        return free.read()
    except LoadError as fault:
        try:
            return fixed.read()
        except LoadError:
            if fixed.line > free.line:
                raise
            raise fault from None


class _MpsReader:
    def __init__(self, source: Source, is_fixed: bool) -> None:
        self._source, self._is_fixed = source, is_fixed
        self._file = LinearFile()
        self.line = 0
        self._section = ""
        self._kinds: dict[str, str] = {}  # of the rows
        self._column = ""  # the one whose entries are being read
        self._is_marked = False  # whether it lies between markers for integers
        self._vectors: dict[str, str] = {}  # the name of each section's vector
        self._given: dict[str, dict[str, End]] = {"RHS": {}, "RANGES": {}}
        self._bounded: set[str] = set()
        self._with_lower: set[str] = set()

    def read(self) -> LinearFile:
        for text in self._source.text.rstrip().split("\n"):
            self.line += 1
            words = text.split()
            if not words or text[0] == "*" or words[0] == "*":
                continue
            first = "" if text[0].isspace() else words[0].upper()
            if first in _REFUSED and len(words) <= 2:
                raise self._fault(refusal(f"{_REFUSED[first]} ({first})"), words[0])
            if self._section == "ENDATA":
                continue
            if first in _SECTIONS and (len(words) == 1 or not self._kinds):
                self._section = first
                if first in ("OBJSENSE", "OBJNAME") and words[1:]:
                    self._take(words[1:])
            elif first and len(words) == 1 and self._section not in ("OBJSENSE", "OBJNAME"):
                raise self._fault(f"`{words[0][:40]}` is no section. They are {', '.join(_SECTIONS)}")
            else:
                self._take(self._fields(text) if self._is_fixed and len(words) > 1 else words)
        if self._section != "ENDATA":
            raise self._fault("the file is cut off: it should end with ENDATA")
        return self._finished()

    def _fields(self, text: str) -> list[str]:
        if (match := _FIXED_FIELDS.fullmatch(text[:_CARD_WIDTH].ljust(_FIXED_WIDTH))) is None:
            raise self._fault("this line does not keep to the columns of fixed MPS")
        fields = [field.strip() for field in match.groups()]
        if self._section == "COLUMNS":
            fields[1] = fields[1] or self._column
        return [field for field in fields if field]

    def _take(self, words: list[str]) -> None:
        file = self._file
        for place, word in enumerate(words[2:], 2):
            if word[0] == "$" and word not in self._kinds and word not in file.columns:  # a comment
                words = words[:place]
                break
        match self._section, words:
            case "OBJSENSE", [sense] if sense.upper() in ("MIN", "MAX", "MINIMIZE", "MAXIMIZE"):
                file.maximises = sense.upper().startswith("MAX")
            case "OBJSENSE", _:
                raise self._fault("OBJSENSE has to be MIN or MAX", words[0])
            case "OBJNAME", [name]:
                file.objective_name = name
            case "ROWS" | "LAZYCONS", [kind, name] if kind.upper() in ("N", "L", "G", "E"):
                self._declare(kind.upper(), name)
            case "ROWS" | "LAZYCONS", _:
                raise self._fault("a row is N, L, G or E, and then its name", words[0])
            case "COLUMNS", [_, "'MARKER'", marker]:
                if marker != ("'INTEND'" if self._is_marked else "'INTORG'"):
                    raise self._fault("the markers 'INTORG' and 'INTEND' have to take turns", marker)
                self._is_marked = not self._is_marked
            case "COLUMNS", [name, *pairs]:
                self._enter(name, pairs)
            case "RHS" | "RANGES", _:
                self._note_vector(words[0] if len(words) % 2 else "")
                for row, word in self._pairs(words[len(words) % 2 :]):
                    if row in self._given[self._section]:
                        raise self._fault(f"row `{row}` comes twice under {self._section}", row)
                    self._given[self._section][row] = self._end(word)
            case "BOUNDS", [kind, *rest]:
                self._bound(kind.upper(), rest)
            case _:
                raise self._fault("expected a section of an MPS file, such as ROWS", words[0])

    def _declare(self, kind: str, name: str) -> None:
        if name in self._kinds:
            raise self._fault(f"there is a row `{name}` already", name)
        self._kinds[name] = kind
        self._file.rows[name] = FileRow(self.line)
        if kind == "N" and self._file.objective_name is None:
            self._file.objective_name = name

    def _enter(self, name: str, pairs: list[str]) -> None:
        if name != self._column:
            if name in self._file.columns:
                raise self._fault(f"the entries of column `{name}` have to stand together", name)
            self._column = name
            self._file.columns[name] = FileColumn(self.line, is_integer=self._is_marked)
        for row, word in self._pairs(pairs):
            terms = self._file.rows[row].terms
            if name in terms:
                raise self._fault(f"column `{name}` has an entry in row `{row}` already", row)
            terms[name] = self._number(word)

    def _pairs(self, words: list[str]) -> list[tuple[str, str]]:
        if not words or len(words) % 2:
            raise self._fault("expected a name, and then pairs of a row and a number")
        for row in words[::2]:
            if row not in self._kinds:
                raise self._fault(f"there is no row `{row[:40]}` under ROWS", row)
        return list(zip(words[::2], words[1::2], strict=True))

    def _note_vector(self, name: str) -> None:
        if self._vectors.setdefault(self._section, name) != name:
            raise self._fault(f"this is a second vector under {self._section}: keep just one", name)

    def _bound(self, kind: str, words: list[str]) -> None:
        columns = self._file.columns
        if kind in ("SC", "SI"):
            raise self._fault(refusal(f"semi-continuous columns ({kind})"))
        if (
            kind in _WITHOUT_VALUE
            and 0 < len(words) < 3
            and (words[-1] in columns or decimal(words[-1]) is None)
        ):
            words = [*words, "0"]  # some writers give these a number too
        if kind not in ("UP", "LO", "FX", "UI", "LI", *_WITHOUT_VALUE) or len(words) not in (2, 3):
            raise self._fault(
                "a bound is FR, MI, PL or BV with a column, or UP, LO, FX, UI or LI with a number too"
            )
        self._note_vector(words[0] if len(words) == 3 else "")
        name, value = words[-2], self._end(words[-1])
        if name not in columns:
            raise self._fault(f"there is no column `{name[:40]}` under COLUMNS", name)
        column = columns[name]
        column.line = self.line
        column.is_integer |= kind in ("BV", "UI", "LI")
        self._bounded.add(name)
        if kind in ("UP", "UI", "FX", "FR", "PL", "BV"):
            column.high = {"FR": inf, "PL": inf, "BV": 1}.get(kind, value)
        if kind in ("LO", "LI", "FX", "FR", "MI", "BV"):
            column.low = {"FR": -inf, "MI": -inf, "BV": 0}.get(kind, value)
            self._with_lower.add(name)
        elif column.high < 0 and name not in self._with_lower:
            column.low = -inf

    def _finished(self) -> LinearFile:
        file, (sides, ranges) = self._file, self._given.values()
        for name, column in file.columns.items():
            if column.is_integer and name not in self._bounded:
                column.high = 1
        if (objective := file.objective_name) is not None:
            if self._kinds.get(objective) != "N" or isinstance(constant := sides.get(objective, 0), float):
                raise self._fault(f"the objective `{objective}` has to be an N row, with a finite constant")
            file.objective, file.constant = file.rows[objective], -constant
        for name, kind in self._kinds.items():
            row, side = file.rows[name], sides.get(name, 0)
            width = ranges.get(name, 0 if kind == "E" else inf)
            if kind == "N":
                del file.rows[name]
            elif kind == "L" or (kind == "E" and width < 0):
                row.low, row.high = -inf if abs(width) == inf else side - abs(width), side
            else:
                row.low, row.high = side, inf if abs(width) == inf else side + abs(width)
        return file

    def _number(self, word: str) -> Rational:
        if (value := decimal(word)) is None:
            raise self._fault(f"expected a number, but found `{word[:40]}`", word)
        return value

    def _end(self, word: str) -> End:
        return end_of_range(word) or self._number(word)

    def _fault(self, message: str, word: str = "") -> LoadError:
        found = re.search(rf"(?<!\S){re.escape(word)}(?!\S)" if word else r"\S", self._source.line(self.line))
        where = Position(self._source, self.line, found.start() + 1 if found else 1)
        return LoadError([syntax_error("problem_file", message, where)])
