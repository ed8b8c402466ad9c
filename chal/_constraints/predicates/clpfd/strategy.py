"""The options of labeling/2, and the branching that they ask for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from chal._base import expect
from chal._base.errors import domain_error
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._domains.integer import intervals as sets
from chal._domains.integer.cells import Cell
from chal._domains.integer.search import Decision, halves, is_or_is_not

_MANY = 100


def _smallest(cells: list[Cell]) -> Cell:
    if len(cells) > _MANY:  # neighbours often have one domain, which is then measured once
        cells = [next(run) for _, run in groupby(cells, attrgetter("bits", "ranges"))]
    sizes = [cell.bits.bit_count() or cell.size for cell in cells]
    return cells[sizes.index(min(sizes))]


def _smallest_and_busiest(cells: list[Cell]) -> Cell:
    size = _smallest(cells).size
    return max([cell for cell in cells if cell.size == size], key=attrgetter("degree"))


_SELECTIONS: dict[str, Callable[[list[Cell]], Cell]] = {
    "ff": _smallest,
    "ffc": _smallest_and_busiest,
    "min": lambda cells: min(cells, key=attrgetter("low")),
    "max": lambda cells: max(cells, key=attrgetter("high")),
}
_CATEGORIES = {
    **dict.fromkeys(("leftmost", *_SELECTIONS), "selection"),
    **dict.fromkeys(("up", "down"), "order"),
    **dict.fromkeys(("step", "enum", "bisect"), "splitting"),
}


class Strategy(NamedTuple):
    objectives: Sequence[Term] = ()  # min(E) and max(E), the most important first
    selection: str = "leftmost"
    order: str = "up"
    splitting: str = "step"


def read_strategy(options: Term) -> Strategy:
    objectives = []
    chosen: dict[str, str] = {}
    for option in map(expect.bound, expect.proper_list(options)):
        if type(option) is tuple and len(option) == 2 and option[0] in ("min", "max"):
            objectives.append(option)
        elif type(option) is not str or option not in _CATEGORIES:
            advice = f"the options are {', '.join(_CATEGORIES)}, min(Expr) and max(Expr)"
            raise domain_error("labeling_option", option, advice)
        elif (earlier := chosen.get(_CATEGORIES[option])) == option:
            raise domain_error("nonrepeating_labeling_options", options, f"{option} is given twice")
        elif earlier is not None:
            raise domain_error(
                "consistent_labeling_options", options, f"give {earlier} or {option}, not both"
            )
        else:
            chosen[_CATEGORIES[option]] = option
    return Strategy(objectives, **chosen)


class Brancher:
    """A search's branching under a strategy. A cell with a `preferred` value tries that one first."""

    def __init__(
        self, cells: Sequence[Cell], strategy: Strategy, preferred: Mapping[Cell, int], trail: Trail
    ) -> None:
        self.cells = cells
        self.strategy = strategy
        self.preferred = preferred
        self.trail = trail
        self._select = _SELECTIONS.get(strategy.selection)
        self._first = 0  # the cells before this one are fixed

    def __call__(self) -> Iterable[Decision] | None:
        cells, first = self.cells, self._first
        while first < len(cells) and cells[first].bits == 1:
            first += 1
        if first == len(cells):
            return None
        if first != self._first:
            self.trail.set_attribute(self, "_first", first)
        cell = cells[first]
        if self._select is not None:
            cell = self._select([other for other in cells[first:] if other.bits != 1])
        if cell in self.preferred and self.preferred[cell] in cell:
            return is_or_is_not(cell, self.preferred[cell])
        sign = 1 if self.strategy.order == "up" else -1
        if self.strategy.splitting == "step":
            return is_or_is_not(cell, cell.low if sign > 0 else cell.high)
        if self.strategy.splitting == "bisect":
            return halves(cell)[::sign]
        values = cell.intervals() if sign > 0 else sets.mirrored(cell.intervals())
        return (Decision(cell, "=", sign * value) for value in sets.members(values))
