"""What a problem file says, and the word-by-word reading that the formats share."""

from __future__ import annotations

import re
from typing import NamedTuple

from chal._base.errors import LoadError, syntax_error
from chal._base.source import Position, Source
from chal._base.terms import Term, Var

MOST_VARIABLES = 5_000_000

_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,4000}")


class Clause(NamedTuple):
    constraint: Term
    weight: int | None  # None if it is required
    line: int


class Statement(NamedTuple):
    variables: dict[int, Var]  # by the file's own numbers
    clauses: list[Clause]
    labelling: str  # the predicate that labels a list of the variables
    upper_bound: int | None  # a total cost that is too high, if the wishes can reach it


class Words:
    """The words of a source. Lines that start with `comment` are left out."""

    def __init__(self, source: Source, comment: str) -> None:
        self._source = source
        lines = enumerate(source.text.split("\n"), 1)
        self._lines = (
            (number, text.split()) for number, text in lines if not text.lstrip().startswith(comment)
        )
        self._ahead: list[str] = []
        self._line_ahead = 1
        self._line_length = 0
        self._last = (1, 0)  # the line of the word last taken, and its place in that line

    @property
    def line(self) -> int:
        return self._last[0]

    def peek(self) -> str | None:
        while not self._ahead:
            if (following := next(self._lines, None)) is None:
                return None
            self._line_ahead, self._ahead = following[0], following[1][::-1]
            self._line_length = len(self._ahead)
        return self._ahead[-1]

    def is_at_line_end(self) -> bool:
        return self.peek() is None or self._line_ahead != self.line

    def word(self, what: str) -> str:
        if self.peek() is None:
            raise self.fault(f"the file is cut off: {what} should come next")
        self._last = (self._line_ahead, self._line_length - len(self._ahead))
        return self._ahead.pop()

    def integer(self, what: str, least: int | None = 0, greatest: int | None = None) -> int:
        word = self.word(what)
        if not _WHOLE_NUMBER.fullmatch(word):
            raise self.fault(f"expected {what}, which is a whole number, but found `{word[:40]}`")
        number = int(word)
        if least is not None and number < least:
            raise self.fault(f"{what} has to be at least {least}, not {number}")
        if greatest is not None and number > greatest:
            raise self.fault(f"{what} can be at most {greatest}, not {number}")
        return number

    def fault(self, message: str) -> LoadError:
        """An error at the word last taken."""
        line, place = self._last
        columns = [match.start() + 1 for match in re.finditer(r"\S+", self._source.line(line))] or [1]
        return LoadError(
            [syntax_error("problem_file", message, Position(self._source, line, columns[place]))]
        )
