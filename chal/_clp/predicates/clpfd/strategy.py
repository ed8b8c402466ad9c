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
from chal._model.integer import intervals as sets
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.search import Decision, halves, is_or_is_not

_MANY = 100


def _smallest(int_vars: list[IntVar]) -> IntVar:
    if len(int_vars) > _MANY:  # neighbours often have one domain, which is then measured once
        int_vars = [next(run) for _, run in groupby(int_vars, attrgetter("bits", "ranges"))]
    sizes = [var.bits.bit_count() or var.size for var in int_vars]
    return int_vars[sizes.index(min(sizes))]


def _smallest_and_busiest(int_vars: list[IntVar]) -> IntVar:
    size = _smallest(int_vars).size
    return max([var for var in int_vars if var.size == size], key=attrgetter("degree"))


_SELECTIONS: dict[str, Callable[[list[IntVar]], IntVar]] = {
    "ff": _smallest,
    "ffc": _smallest_and_busiest,
    "min": lambda int_vars: min(int_vars, key=attrgetter("low")),
    "max": lambda int_vars: max(int_vars, key=attrgetter("high")),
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
    """A search's branching under a strategy. A variable with a `preferred` value tries that one first.

    `leap`, if set, is given a wide variable and 1 or -1. It gives a value before which, going up or down,
    the variable has no solution; or None if it has none at all.
    """

    def __init__(
        self, int_vars: Sequence[IntVar], strategy: Strategy, preferred: Mapping[IntVar, int], trail: Trail
    ) -> None:
        self.int_vars = int_vars
        self.strategy = strategy
        self.preferred = preferred
        self.trail = trail
        self._select = _SELECTIONS.get(strategy.selection)
        self._first = 0  # the variables before this one are fixed
        self._enumerated: IntVar | None = None  # a wide variable whose values are being tried in turn
        self.leap: Callable[[IntVar, int], int | None] | None = None

    def __call__(self) -> Iterable[Decision] | None:
        int_vars, first = self.int_vars, self._first
        while first < len(int_vars) and int_vars[first].bits == 1:
            first += 1
        if first == len(int_vars):
            return None
        if first != self._first:
            self.trail.set_attribute(self, "_first", first)
        var = int_vars[first]
        if self._enumerated is not None and self._enumerated.bits != 1:
            var = self._enumerated
        elif self._select is not None:
            var = self._select([other for other in int_vars[first:] if other.bits != 1])
        if var in self.preferred and self.preferred[var] in var:
            return is_or_is_not(var, self.preferred[var])
        sign = 1 if self.strategy.order == "up" else -1
        if self.strategy.splitting == "bisect":
            return halves(var)[::sign]
        start = var.low if sign > 0 else var.high
        if not var.bits:
            if self.strategy.splitting == "enum":  # by steps, between which the search can be pruned
                self.trail.set_attribute(self, "_enumerated", var)
            if self.leap is not None and (value := self.leap(var, sign)) != start:
                return () if value is None else (Decision(var, ">=" if sign > 0 else "=<", value),)
        if self.strategy.splitting == "step" or not var.bits:
            return is_or_is_not(var, start)
        values = var.intervals() if sign > 0 else sets.mirrored(var.intervals())
        return (Decision(var, "=", sign * value) for value in sets.members(values))
