"""A linear programme with levels of cost, kept optimal while it is edited.

This is Lemke's dual simplex method with lexicographic reduced costs, used as in Badros, Borning and Stuckey,
"The Cassowary Linear Arithmetic Constraint Solving Algorithm". It is exact, and works on a factorised basis,
since the tableau of a chain is dense.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from chal._backends.linear.programme import Box, Programme, Range, Vector, dot
from chal._backends.linear.relaxation import Relaxation
from chal._backends.linear.revised_simplex import FREE_STEPS, RevisedSimplex
from chal._base.monitor import Monitor
from chal._model.real.polynomials import UNIT, ZERO, Number

Status = Literal["optimal", "infeasible", "unbounded"]


class DualSimplex(RevisedSimplex):
    """Once it has been solved, these hold between calls:

    - `point` satisfies every row, and only the basic variables in `_suspects` can be out of bounds;
    - if `_is_priced`, `_reduced` has the reduced costs, and no nonbasic variable can lower them by moving.

    So while a moved bound takes no variable out of its own, the point follows it along one cached column.
    """

    def __init__(self, programme: Programme, monitor: Monitor) -> None:
        super().__init__(programme, monitor)
        self.point: Vector = {}
        self._box = Box()
        self._costs: dict[float, Vector] = {}  # by level, of which the least counts most
        self._reduced: dict[float, Vector] = {}
        self._has_point = self._is_priced = False
        self._suspects: set[int] = set()
        self._solved: dict[int, Vector] = {}  # columns in terms of the present basis

    def confine(self, bounds: Range) -> None:
        """Replace a variable's bounds, which must not cross."""
        variable, low, high = bounds
        for own, end in ((self._box.lower, low), (self._box.upper, high)):
            if end is None:
                own.pop(variable, None)
            else:
                own[variable] = end
        if not self._has_point:
            return
        self._take_in_rows()
        if variable in self.basic:
            self._suspects.add(variable)
        else:
            self._move(variable, -self._overshoot(variable))
            self._is_priced = self._is_priced and not self._lowers_cost(variable)

    def add_cost(self, level: float, column: int, change: Number) -> None:
        for costs in (self._costs, self._reduced):
            cost = costs.setdefault(level, {})
            cost[column] = cost.get(column, ZERO) + change
            if not cost[column]:
                del cost[column]
        self._is_priced = self._is_priced and column not in self.basic and not self._lowers_cost(column)

    def optimise(self) -> Status:
        if not self._has_point:
            return self._start()
        self._take_in_rows()
        if not self._mend():
            return "infeasible"
        if not self._is_priced:
            self._solved.clear()
            self._is_priced = self._by_level(lambda cost, box: self._descend(cost, self.point, box))
        return "optimal" if self._is_priced else "unbounded"

    def _start(self) -> Status:
        relaxation, status = Relaxation(self._programme, self._monitor), list[Status]()
        relaxation.simplex = self

        def solve(cost: Vector, box: Box) -> Vector | None:
            outcome, self.point, proof = relaxation.solve(dict(cost), box)
            status.append(outcome)
            return proof if outcome == "optimal" else None

        self._has_point = self._by_level(solve)
        return self.optimise() if self._has_point else status[-1]

    def _by_level(self, minimise: Callable[[Vector, Box], Vector | None]) -> bool:
        """Each level's optimum is kept by holding still the variables that have a reduced cost there."""
        box = Box(self._box)
        for level, cost in sorted(self._costs.items()):
            if (reduced := minimise(cost, box)) is None:
                return False
            self._reduced[level] = reduced
            for variable in reduced:
                box.lower[variable] = box.upper[variable] = self.point.get(variable, ZERO)
        return True

    def _take_in_rows(self) -> None:
        """A new row is basic, so the factors stand, and only their updates need an entry for it."""
        for row in range(self._size, len(self._programme)):
            if (form := self._programme.rows.get(row)) is not None:
                self.point[row] = dot(form, self.point)
                self._factors.basic.add(row)
                self._solved.clear()
                for entering, _, solved in self._factors.updates:
                    if entry := dot(form, solved) - form.get(entering, ZERO):
                        solved[row] = entry
        self._size = len(self._programme)

    def _column(self, variable: int) -> Vector:
        if variable not in self._solved:
            entries = self._programme.columns.get(variable, {variable: -UNIT})
            self._solved[variable] = self._factors.solve(entries)
        return self._solved[variable]

    def _move(self, nonbasic: int, step: Number) -> None:
        if step:
            point, column = self.point, self._column(nonbasic)
            point[nonbasic] = point.get(nonbasic, ZERO) + step
            for variable, rate in column.items():
                point[variable] = point.get(variable, ZERO) - step * rate
            self._suspects.update(column)

    def _overshoot(self, variable: int) -> Number:
        """How far it is above its bounds, or, if negative, below them."""
        value = self.point.get(variable, ZERO)
        if (low := self._box.lower.get(variable)) is not None and value < low:
            return value - low
        high = self._box.upper.get(variable)
        return ZERO if high is None or value <= high else value - high

    def _can_move(self, variable: int, rises: bool) -> bool:
        bound = (self._box.upper if rises else self._box.lower).get(variable)
        return bound is None or bound != self.point.get(variable, ZERO)

    def _lowers_cost(self, nonbasic: int) -> bool:
        for level in sorted(self._reduced):
            if cost := self._reduced[level].get(nonbasic):
                return self._can_move(nonbasic, cost < ZERO)
        return False

    def _outside(self) -> dict[int, Number]:
        outside = {one: gap for one in self._suspects if (gap := self._overshoot(one)) is not ZERO}
        self._suspects = set(outside)
        return outside

    def _mend(self) -> bool:
        """Bring every variable within its bounds by dual pivots. False if that cannot be done."""
        outside, stalled = self._outside(), 0
        if outside and not self._is_priced:
            # Costs that could be lowered are left out for now, so that the dual method applies.
            self._reduced = {level: self.in_nonbasic_terms(cost) for level, cost in self._costs.items()}
            for variable in set(filter(self._lowers_cost, set().union(*self._reduced.values()))):
                for reduced in self._reduced.values():
                    reduced.pop(variable, None)
        while outside:
            self._monitor.poll()
            leaving = (
                min(outside) if stalled > FREE_STEPS else max(outside, key=lambda one: abs(outside[one]))
            )
            row = self.in_nonbasic_terms({leaving: UNIT})
            if (entering := self._entering(row, outside[leaving] < ZERO)) is None:
                return False
            stalled = 0 if any(entering in reduced for reduced in self._reduced.values()) else stalled + 1
            self._move(entering, -outside[leaving] / row[entering])
            self._suspects.add(entering)
            self._exchange(entering, leaving, self._column(entering))
            self._rewrite(entering, leaving, row)
            outside = self._outside()
        return True

    def _entering(self, row: Vector, rises: bool) -> int | None:
        """The variable that moves the row the right way at the least cost."""
        options = [one for one, rate in row.items() if self._can_move(one, (rate > ZERO) == rises)]
        for level in sorted(self._reduced):
            if len(options) > 1:
                reduced = self._reduced[level]
                ratios = [reduced[one] / row[one] if one in reduced else ZERO for one in options]
                best = min(ratios) if rises else max(ratios)
                options = [one for one, ratio in zip(options, ratios, strict=True) if ratio == best]
        return min(options, default=None)

    def _rewrite(self, entering: int, leaving: int, row: Vector) -> None:
        """Put the reduced costs and the cached columns in terms of the new basis."""
        for reduced in self._reduced.values():
            _replace(reduced, entering, leaving, row)
        column = self._solved.pop(entering)
        self._solved = {one: self._solved[one] for one in self._solved if not self._can_move(one, True)}
        for solved in self._solved.values():
            _replace(solved, leaving, entering, column)


def _replace(vector: Vector, old: int, new: int, form: Vector) -> None:
    """Rewrite the vector without the old variable, given that the new one is the form."""
    if old in vector:
        factor = vector[new] = vector[old] / form[old]
        for variable, rate in form.items():
            if rest := vector.get(variable, ZERO) - factor * rate:
                vector[variable] = rest
            else:
                del vector[variable]
