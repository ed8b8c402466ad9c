"""A linear programme with levels of cost, kept optimal while it is edited.

This is Lemke's dual simplex method with lexicographic reduced costs, used as in Badros, Borning and Stuckey,
"The Cassowary Linear Arithmetic Constraint Solving Algorithm". It is exact, and works on a factorised basis,
since the tableau of a chain is dense.
"""

from __future__ import annotations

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
    - `_reduced` has the reduced costs, and only the variables in `_promising` may lower them by moving.

    So while a moved bound takes no variable out of its own, the point follows it along one cached column.
    """

    def __init__(self, programme: Programme, monitor: Monitor) -> None:
        super().__init__(programme, monitor)
        self.point: Vector = {}
        self._box = Box()
        self._reduced: dict[float, Vector] = {}  # by level, of which the least counts most
        self._has_point = False
        self._suspects: set[int] = set()
        self._promising: set[int] = set()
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
            self._promising.add(variable)

    def add_cost(self, level: float, variable: int, change: Number) -> None:
        if level not in self._reduced:
            self._reduced = dict(sorted([*self._reduced.items(), (level, {})]))
        form = {variable: change}
        if self._has_point and variable in self.basic:
            self._take_in_rows()
            form = self.in_nonbasic_terms(form)
        _add(self._reduced[level], form, UNIT)
        self._promising.update(form)

    def optimise(self) -> Status:
        if not self._has_point and (status := self._start()) != "optimal":
            return status
        self._take_in_rows()
        if not self._mend():
            return "infeasible"
        return "optimal" if self._improve() else "unbounded"

    def _start(self) -> Status:
        """Each level's optimum is kept by holding still the variables that have a reduced cost there."""
        relaxation, box = Relaxation(self._programme, self._monitor), Box(self._box)
        relaxation.simplex = self
        for cost in self._reduced.values():
            status, self.point, proof = relaxation.solve(dict(cost), box)
            if status != "optimal":
                return status
            for variable in proof:
                box.lower[variable] = box.upper[variable] = self.point.get(variable, ZERO)
        self._reduced = {level: self.in_nonbasic_terms(cost) for level, cost in self._reduced.items()}
        self._promising.update(*self._reduced.values())
        self._has_point = True
        return "optimal"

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

    def _gains(self) -> dict[int, tuple[float, Number]]:
        """For each variable that can lower the costs: the first level that it changes, and its cost there."""
        gains = {}
        for variable in self._promising:
            for level, reduced in self._reduced.items():
                if (cost := reduced.get(variable)) is not None:
                    if self._can_move(variable, cost < ZERO):
                        gains[variable] = level, cost
                    break
        self._promising = set(gains)
        return gains

    def _improve(self) -> bool:
        """Lower the costs by primal pivots. False if they fall for ever."""
        stalled = 0
        while gains := self._gains():
            self._monitor.poll()
            steepest = min(gains, key=lambda one: (gains[one][0], -abs(gains[one][1])))
            entering = min(gains) if stalled > FREE_STEPS else steepest
            if (
                step := self._pivot(entering, gains[entering][1] < ZERO, self.point, self._box, None)
            ) is None:
                return False
            stalled = 0 if step else stalled + 1
        return True

    def _outside(self) -> dict[int, Number]:
        outside = {one: gap for one in self._suspects if (gap := self._overshoot(one)) is not ZERO}
        self._suspects = set(outside)
        return outside

    def _mend(self) -> bool:
        """Bring every variable within its bounds. False if that cannot be done."""
        if not self._outside():
            return True
        # The dual method needs costs that cannot be lowered, so those that can are set aside meanwhile.
        aside = [
            (level, variable, reduced.pop(variable))
            for variable in self._gains()
            for level, reduced in self._reduced.items()
            if variable in reduced
        ]
        is_feasible = self._pivot_dually()
        for cost in aside:
            self.add_cost(*cost)
        return is_feasible

    def _pivot_dually(self) -> bool:
        outside, stalled = self._outside(), 0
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
            self._exchange(entering, leaving, self._column(entering), row)
            outside = self._outside()
        return True

    def _entering(self, row: Vector, rises: bool) -> int | None:
        """The variable that moves the row the right way at the least cost."""
        options = [one for one, rate in row.items() if self._can_move(one, (rate > ZERO) == rises)]
        for reduced in self._reduced.values():
            if len(options) > 1:
                ratios = [reduced[one] / row[one] if one in reduced else ZERO for one in options]
                best = min(ratios) if rises else max(ratios)
                options = [one for one, ratio in zip(options, ratios, strict=True) if ratio == best]
        return min(options, default=None)

    def _exchange(self, entering: int, leaving: int, solved: Vector, row: Vector | None = None) -> None:
        """It also puts the reduced costs, and the columns of variables that are held, in the new terms."""
        if self._has_point:
            if row is None:
                row = self.in_nonbasic_terms({leaving: UNIT})
                self._promising.update(row, [leaving])
            for reduced in self._reduced.values():
                _replace(reduced, entering, leaving, row)
            self._solved.pop(entering, None)
            self._solved = {one: self._solved[one] for one in self._solved if not self._can_move(one, True)}
            for column in self._solved.values():
                _replace(column, leaving, entering, solved)
        super()._exchange(entering, leaving, solved)


def _replace(vector: Vector, old: int, new: int, form: Vector) -> None:
    """Rewrite the vector without the old variable, given that the new one is the form."""
    if old in vector:
        vector[new] = vector[old] / form[old]
        _add(vector, form, -vector[new])


def _add(vector: Vector, form: Vector, factor: Number) -> None:
    for variable, rate in form.items():
        if total := vector.get(variable, ZERO) + factor * rate:
            vector[variable] = total
        else:
            del vector[variable]
