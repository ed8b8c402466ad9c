"""Exact linear programming: the simplex method, started from HiGHS's basis unless the programme is small."""

from __future__ import annotations

from functools import cached_property
from math import inf

from chal._backends.linear.highs import Highs
from chal._backends.linear.programme import Box, Programme, Vector
from chal._backends.linear.revised_simplex import RevisedSimplex, Vertex
from chal._base.monitor import Monitor

# Sizes are rows times entries.
_TINY = 2_000  # up to this, exact pivots are as quick as a call of HiGHS and its check
_SMALL = 12_000  # up to this, a few hundred of them take less time than loading HiGHS
_FEW_PIVOTS = 300


class Relaxation:
    def __init__(self, programme: Programme, monitor: Monitor, in_highs: bool = False) -> None:
        self._in_highs = in_highs
        self.programme = programme
        self.monitor = monitor
        self.simplex = RevisedSimplex(programme, monitor)

    @cached_property
    def highs(self) -> Highs:
        return Highs(self.programme, self.monitor)

    def solve(self, cost: Vector, box: Box) -> Vertex:
        size = len(self.programme.rows) * self.programme.entries
        is_small = size <= (_SMALL if self.simplex.pivots <= _FEW_PIVOTS else _TINY)
        if (is_small and not self._in_highs) or box.crossed is not None:
            return self.simplex.solve(cost, box)
        return self.confirm(cost, box, self.highs.relax(cost, box))

    def confirm(self, cost: Vector, box: Box, estimate: float | None) -> Vertex:
        """Solve exactly what HiGHS has just solved."""
        # HiGHS's ray is a row of its tableau, so one basic variable stands out in it.
        ray = self.programme.reduced({}, self.highs.ray()) if estimate == inf else {}
        basic, at_upper = self.highs.basis()
        self.simplex.start_from(basic, at_upper)
        suspect = max(sorted(basic & ray.keys()), key=lambda variable: abs(ray[variable]), default=None)
        return self.simplex.solve(cost, box, suspect)
