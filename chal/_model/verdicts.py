"""What became of the wishes of one hierarchy. Its terms are detached, with a Named for each variable."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from chal._base.source import Position
from chal._base.terms import Rational, Term, rational

Cost = Rational | tuple[Rational, int]


class SoftEntry(NamedTuple):
    constraint: Term  # as the user wrote it; an objective is `minimize(E)` or `maximize(E)`, and is kept
    level: int
    weight: Rational
    kept: bool
    where: Position | None
    error: Rational | None  # under a metric comparator, if it is the same throughout the answer


class RequiredEntry(NamedTuple):
    constraint: Term
    where: Position | None


class Clash(NamedTuple):
    """A minimal set of constraints that rules out a wish, or that cannot hold at all."""

    soft: list[int]  # indexes into the list of soft entries
    required: list[RequiredEntry]
    missing: str = ""  # "timeout" or "undecided" if the search was given up; the lists are then empty


class Verdict(NamedTuple):
    soft: list[SoftEntry]
    orders: list[int]  # when each wish was posted, among all those of the query
    dropped: list[Term]  # the live terms of the wishes that were not kept
    cost: dict[int, Cost]
    objectives: dict[int, int]  # the sign of each level that has one: 1 to minimise, -1 to maximise
    comparator: str
    proven: bool
    explain: Callable[[], dict[int, Clash]]


def added_costs(costs: Iterable[Mapping[int, Cost]]) -> dict[int, Cost]:
    """The costs of hierarchies that were solved one after another, level by level."""
    total: dict[int, Cost] = {}
    for cost in costs:
        for level, figure in cost.items():
            before = total.get(level)
            if isinstance(before, tuple) and isinstance(figure, tuple):
                figure = (figure[0], before[1] + figure[1]) if before[0] == figure[0] else max(before, figure)
            elif before is not None and not isinstance(before, tuple) and not isinstance(figure, tuple):
                figure = rational(before + figure)
            total[level] = figure
    return dict(sorted(total.items()))
