"""Fits text to a width without changing what it reads back as."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from chal._syntax.width import columns

# A line may end after a space or a comma, but not inside quotes.
_PIECE = r"""(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|[^ ,])*+[ ,]*+"""
# A word may be empty, and a short quoted argument is part of its word.
_WORD = re.compile(r"((?:(?<=[(,])'[^']{1,30}'|[^ ])*) ")


def shortened(text: str, width: int) -> str:
    if columns(text) <= width:
        return text
    text = text[: max(width - 3, 1)]
    while len(text) > 1 and columns(text) > width - 3:
        text = text[:-1]
    return text + "..."


class Page(NamedTuple):
    """The default suits a file or a pipe, where a long value is more useful on one line."""

    width: int = 100
    breaks_items: bool = False

    def fill(self, items: Iterable[str], first: str = "", rest: str = "  ") -> str:
        """The items with spaces between, in lines that start with `first` and then with `rest`."""
        lines: list[str] = []
        line, used = [first], len(first)
        for piece in self._pieces(items, self.width - len(rest)):
            if len(line) > 1 and used + columns(piece.rstrip()) > self.width:
                lines.append("".join(line).rstrip())
                line, used = [rest], len(rest)
            line.append(piece)
            used += columns(piece)
        return "\n".join([*lines, "".join(line).rstrip()]) + "\n"

    def comment(self, text: str, margin: str = "    % ") -> str:
        """A sentence, wrapped. Leading spaces indent all of its lines."""
        margin += text[: len(text) - len(text.lstrip())]
        room, items = self.width - len(margin) - 2, list[str]()
        for clause in re.split("(?<=;) ", text.lstrip().replace("\n", " ")):
            items += [clause] if columns(clause) <= room else _WORD.findall(clause + " ")
        return self.fill(items, margin, margin + "  ")

    def _pieces(self, items: Iterable[str], room: int) -> Iterator[str]:
        for item in items:
            if self.breaks_items and columns(item) > room:
                # The mark that ends an answer stays with its last piece.
                body, mark = (item[:-2], " ;") if item.endswith(" ;") else (item, "")
                *pieces, last = filter(None, re.findall(_PIECE, body))
                yield from pieces
                yield last + mark + " "
            else:
                yield item + " "
