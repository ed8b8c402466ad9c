"""The source lines that a report cites, and the links to them."""

from __future__ import annotations

import os
from collections.abc import Iterator

from chal._base.source import Position, Source
from chal._views.markup import Markup, tag
from chal._views.notation import place
from chal._views.tables import code, cut_short, scrolling

_CONTEXT = 2  # lines on either side
_MOST_LINES = 1_500


class Citations:
    def __init__(self) -> None:
        self._sources: dict[Source, tuple[int, set[int]]] = {}

    def link(self, where: Position) -> Markup:
        index, lines = self._sources.setdefault(where.source, (len(self._sources), set()))
        lines.add(where.line)
        return tag("a", place(where), href=f"#s{index}-{where.line}")

    def listing(self) -> Iterator[Markup | None]:
        """Each cited line among its neighbours. Call it after the last `link`."""
        if self._sources:
            yield tag("h2", "Source lines")
        for source, (index, cited) in self._sources.items():
            last = source.text.rstrip("\n").count("\n") + 1
            near = {line + offset for line in cited for offset in range(-_CONTEXT, _CONTEXT + 1)}
            lines = sorted(line for line in near if 1 <= line <= last)
            rows: list[Markup] = []
            for line in lines[:_MOST_LINES]:
                if rows and line - 1 not in near:
                    rows.append(tag("tr", tag("th", "⋮"), tag("td")))
                text = code(source.line(line))
                cell = tag("td", tag("b", text) if line in cited else text)
                rows.append(tag("tr", tag("th", code(str(line)), scope="row"), cell, id=f"s{index}-{line}"))
            yield tag("h4", os.path.basename(source.name))
            yield scrolling("lines", tag("tbody", rows))
            yield cut_short(_MOST_LINES, len(lines), "lines are shown")
