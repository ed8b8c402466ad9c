"""Reads a file word by word, and says where a fault is."""

from __future__ import annotations

import re
from bisect import bisect_left
from fractions import Fraction

from chal._base.errors import LoadError, syntax_error
from chal._base.source import Position, Source
from chal._base.terms import Rational, rational

_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,4000}")
_DECIMAL = re.compile(r"\+?([0-9]{1,400}\.?[0-9]{0,400}|\.[0-9]{1,400})([eE][-+]?[0-9]{1,3})?")


class Words:
    """The words of a source. Lines that start with `comment` are left out."""

    def __init__(self, source: Source, comment: str) -> None:
        self._source = source
        self._words: list[str] = []
        self._ends: list[int] = []  # how many words there are up to the end of each line
        self._taken = 0
        for line in source.text.split("\n"):
            words = line.split()
            if words and not words[0].startswith(comment):
                self._words += words
            self._ends.append(len(self._words))

    @property
    def line(self) -> int:
        """Of the word last taken."""
        return bisect_left(self._ends, self._taken) + 1

    def position(self) -> Position:
        return Position(self._source, self.line, 1)

    def peek(self) -> str | None:
        return self._words[self._taken] if self._taken < len(self._words) else None

    def is_at_line_end(self) -> bool:
        return self._ends[self.line - 1] == self._taken

    def word(self, what: str) -> str:
        if self._taken == len(self._words):
            raise self.fault(f"the file is cut off: {what} should come next")
        self._taken += 1
        return self._words[self._taken - 1]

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

    def cost(self, what: str) -> Rational:
        """A number that is not negative, exactly as it is written."""
        if _WHOLE_NUMBER.fullmatch(self.peek() or ""):
            return self.integer(what)
        if not _DECIMAL.fullmatch(word := self.word(what)):
            raise self.fault(f"expected {what}, which is a number from 0 up, but found `{word[:40]}`")
        return rational(Fraction(word))

    def fault(self, message: str) -> LoadError:
        """An error at the word last taken."""
        line = self.line
        place = self._taken - 1 - (self._ends[line - 2] if line > 1 else 0)
        columns = [match.start() + 1 for match in re.finditer(r"\S+", self._source.line(line))] or [1]
        where = Position(self._source, line, columns[max(place, 0)])
        return LoadError([syntax_error("problem_file", message, where)])
