"""The revised primal simplex method with bounds, in exact arithmetic, from any basis.

From a basis that is already right it makes no pivot, and is then the check of Dhiflaoui and others,
"Certifying and Repairing Solutions to Large LPs". Variables that are out of bounds are brought in one at a
time, while those within bounds stay so. A proof of infeasibility is thus one row of the tableau, and no
bound in it can be spared.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Literal, NamedTuple

from chal._backends.linear.factors import Factors
from chal._backends.linear.programme import Box, Programme, Vector
from chal._base.monitor import Monitor
from chal._model.real.polynomials import UNIT, ZERO, Number

_UPDATES = 12  # after so many pivots the basis is factorised afresh
FREE_STEPS = 50  # after so many without progress, Bland's rule takes over, which cannot cycle


class Vertex(NamedTuple):
    """If optimal, `proof` equals the cost everywhere, and is least in the box at `point`.

    If infeasible, `proof` is zero everywhere, yet positive throughout the box (Farkas's lemma).
    If unbounded, `point` is a solution.
    """

    status: Literal["optimal", "infeasible", "unbounded"]
    point: Vector
    proof: Vector


class RevisedSimplex:
    """It keeps its basis from one solve to the next."""

    def __init__(self, programme: Programme, monitor: Monitor) -> None:
        self._programme = programme
        self._monitor = monitor
        self._size = len(programme)
        self._factors = Factors(programme, (), monitor)
        self._at_upper: set[int] = set()
        self.pivots = 0

    @property
    def basic(self) -> Collection[int]:
        return self._factors.basic

    def start_from(self, basic: set[int], at_upper: set[int]) -> None:
        if basic != self._factors.basic or self._size != len(self._programme):
            self._factorise(basic)
        self._at_upper = at_upper

    def _factorise(self, basic: set[int]) -> None:
        self._factors = Factors(self._programme, basic, self._monitor)
        self._size = len(self._programme)

    def in_nonbasic_terms(self, form: Vector) -> Vector:
        return self._programme.reduced(form, self._factors.duals(form))

    def solve(self, cost: Vector, box: Box, suspect: int | None = None) -> Vertex:
        """`suspect` is a basic variable whose row may show at once that there is no solution."""
        if box.crossed is not None:
            return Vertex("infeasible", {}, {})
        if added := range(self._size, len(self._programme)):
            self._factorise(self._factors.basic | (self._programme.rows.keys() & added))
        point = self._basic_solution(box)
        outside = [variable for variable in sorted(self.basic) if _excess(variable, point, box)]
        for variable in sorted(outside, key=lambda one: one != suspect):
            if sign := _excess(variable, point, box):
                reduced = self._descend({variable: sign}, point, box, variable)
                if reduced is not None:
                    return Vertex("infeasible", {}, {**reduced, variable: -sign})
        reduced = self._descend(cost, point, box)
        return Vertex("unbounded", point, {}) if reduced is None else Vertex("optimal", point, reduced)

    def _basic_solution(self, box: Box) -> Vector:
        basic, rows = self._factors.basic, self._programme.rows
        point = {
            **box.upper,
            **box.lower,
            **{one: box.upper[one] for one in self._at_upper if one in box.upper},
        }
        point = {variable: value for variable, value in point.items() if value and variable not in basic}
        target = {row: -value for row, value in self._programme.activities(point).items()}
        for variable, value in point.items():
            if variable in rows:
                target[variable] = target.get(variable, ZERO) + value
        return point | self._factors.solve(target)

    def _descend(self, cost: Vector, point: Vector, box: Box, outside: int | None = None) -> Vector | None:
        """Move the point to where the cost is least, and give the reduced costs there.

        None if the cost falls for ever, or as soon as the variable `outside` is within its bounds.
        """
        stalled = 0
        while outside is None or _excess(outside, point, box):
            self._monitor.poll()
            reduced = self.in_nonbasic_terms(cost)
            movable = [
                variable
                for variable, factor in reduced.items()
                if (bound := (box.lower if factor > ZERO else box.upper).get(variable)) is None
                or bound != point.get(variable, ZERO)
            ]
            if not movable:
                return reduced
            entering = (
                min(movable) if stalled > FREE_STEPS else max(movable, key=lambda one: abs(reduced[one]))
            )
            step = self._pivot(entering, reduced[entering] < ZERO, point, box, outside)
            if step is None:
                break
            stalled = 0 if step else stalled + 1
        return None

    def _pivot(
        self, entering: int, rises: bool, point: Vector, box: Box, outside: int | None
    ) -> Number | None:
        """Move a nonbasic variable until a bound stops it. Give how far that is, or None if none does."""
        solved = self._factors.solve(self._programme.columns.get(entering, {entering: -UNIT}))
        rates = {variable: -rate if rises else rate for variable, rate in solved.items()}
        rates[entering] = UNIT if rises else -UNIT
        stops = []
        for variable, rate in rates.items():
            is_upper = (rate > ZERO) != (variable == outside)
            if (bound := (box.upper if is_upper else box.lower).get(variable)) is not None:
                step = (bound - point.get(variable, ZERO)) / rate
                if step >= ZERO:  # a bound that is already broken lies behind, and stops nothing
                    stops.append((step, variable, is_upper))
        if not stops:
            return None
        step, leaving, is_upper = min(stops)
        if step:
            for variable, rate in rates.items():
                point[variable] = point.get(variable, ZERO) + step * rate
        (self._at_upper.add if is_upper else self._at_upper.discard)(leaving)
        if leaving != entering:
            self._exchange(entering, leaving, solved)
        return step

    def _exchange(self, entering: int, leaving: int, solved: Vector) -> None:
        self._monitor.counts["simplex pivots"] += 1
        self.pivots += 1
        self._factors.exchange(entering, leaving, solved)
        if len(self._factors.updates) > _UPDATES:
            self._factorise(self._factors.basic)


def _excess(variable: int, point: Vector, box: Box) -> Number:
    """1 if the variable is above its bounds, -1 if below, and otherwise 0."""
    value = point.get(variable, ZERO)
    if variable in box.lower and value < box.lower[variable]:
        return -UNIT
    return UNIT if variable in box.upper and value > box.upper[variable] else ZERO
