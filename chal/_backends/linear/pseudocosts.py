"""Chooses the integer to branch on, after Achterberg, Koch and Martin, "Branching Rules Revisited"."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import floor, inf

from chal._backends.linear.programme import Range
from chal._model.real.polynomials import UNIT

_RELIABLE = 8  # a mean of so many branchings is trusted
_PROBES = 8  # at one node
_TINY = 1e-9


class Pseudocosts:
    """For each column and direction, how much the cost has risen for each unit that branching moved it."""

    def __init__(self) -> None:
        self._history: dict[tuple[int, bool], tuple[float, int]] = {}  # a total, and of how many

    def learn(self, origin: tuple[int, bool, float, float] | None, cost: float) -> None:
        if origin is not None:
            column, went_up, distance, before = origin
            total, times = self._history.get((column, went_up), (0.0, 0))
            self._history[column, went_up] = total + max(cost - before, 0) / max(distance, _TINY), times + 1

    def choose(
        self,
        values: Mapping[int, float],
        cost: float = 0,
        probe: Callable[[Range], float | None] | None = None,
    ) -> int:
        """`probe` gives the cost under one more bound. It is asked about columns with too short a history."""

        def score(column: int) -> float:
            (down, downs), (up, ups) = (self._history.get((column, side), (1.0, 1)) for side in (False, True))
            share = values[column] % 1
            return max(share * down / downs, _TINY) * max((1 - share) * up / ups, _TINY)

        if probe is not None and len(values) > 1:
            for column in sorted(filter(self._is_unsure, values), key=score, reverse=True)[:_PROBES]:
                below, share = UNIT * floor(values[column]), values[column] % 1
                down, up = probe(Range(column, None, below)), probe(Range(column, below + 1, None))
                if down is None or up is None or inf in (down, up):
                    return column
                self.learn((column, False, share, cost), down)
                self.learn((column, True, 1 - share, cost), up)
        return max(values, key=score)

    def _is_unsure(self, column: int) -> bool:
        return any(self._history.get((column, side), (0, 0))[1] < _RELIABLE for side in (False, True))
