"""Where in a program something was written."""

from __future__ import annotations

from chal._base.terms import Term


class Source:
    """A program text, with `\\n` for every line end."""

    __slots__ = ("_lines", "name", "text")

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        self._lines: list[str] | None = None

    def line(self, number: int) -> str:
        if self._lines is None:
            self._lines = self.text.split("\n")
        return self._lines[number - 1] if 0 < number <= len(self._lines) else ""


class Position:
    """A place in a source; lines and columns count from 1.

    The position of a goal also holds the goal as written, with a Named for each named variable, so
    that an explanation can use the author's names.
    """

    __slots__ = ("column", "goal", "line", "source")

    def __init__(self, source: Source, line: int, column: int, goal: Term = None) -> None:
        self.source = source
        self.line = line
        self.column = column
        self.goal = goal

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}"
