"""A point that satisfies a tableau's rows, and the steps of the primal simplex method that move it.

Unknowns keep their indexes, and helper variables take negative ones. A nonbasic variable is always within
its bounds, though not always at one.
"""

from __future__ import annotations

from heapq import nlargest
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.polynomials import UNIT, ZERO, Number, Polynomial
from chal._theories.real.linear.tableau import Row, Tableau

Value = tuple[Number, Number]
"""A rational plus a multiple of a positive infinitesimal."""

NOUGHT: Value = (ZERO, ZERO)
_TERMS_PER_STEP = 64
_FREE_STEPS = 200  # after so many without progress, Bland's rule takes over, which cannot cycle


class Limit(NamedTuple):
    value: Value
    strict: bool
    reason: int


class Primal:
    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self.trail = trail
        self.monitor = monitor
        self.tableau = Tableau(trail)
        self.lower: dict[int, Limit] = {}
        self.upper: dict[int, Limit] = {}
        self._values: dict[int, Value] = {}  # up to date for nonbasic and for bounded variables
        self._suspects: set[int] = set()  # includes every basic variable that is out of bounds
        self._helpers = 0

    def helper(self, row: Row | None = None) -> int:
        """A new variable: free, or equal to a row."""
        self._helpers -= 1
        if row is not None:
            self.tableau.define(self._helpers, row)
        return self._helpers

    def is_bounded(self, variable: int) -> bool:
        return variable in self.lower or variable in self.upper

    def evaluate(self, row: Row) -> Value:
        """The row's value at the current point."""
        rational, small, values = row.constant, ZERO, self._values
        for variable, factor in row.terms.items():
            if (value := values.get(variable)) is not None:
                if value[0]:
                    rational += factor * value[0]
                if value[1]:
                    small += factor * value[1]
        return rational, small

    def minimise(self, objective: int) -> Number | None:
        """Move to where an unbounded helper is least, and give its infimum; None if there is none."""
        self._suspects.clear()
        if self._drive(objective, False, None):
            return None
        return self.evaluate(self.tableau.rows[objective])[0]

    def infimum(self, polynomial: Polynomial) -> Number | None:
        with self.trail.tentatively():
            objective = self.helper(self.tableau.express(polynomial))
            return self.minimise(objective) if self._spend_free_variables(objective) else None

    def _spend_free_variables(self, objective: int) -> bool:
        """Pivot away the objective's unbounded variables; False if one of them lowers it for ever.

        Rows that no bound needs are discarded on the way, since a chain would fill them all.
        """
        tableau = self.tableau
        terms = tableau.rows[objective].terms
        pending = list(terms)
        while pending:
            self.monitor.poll()
            entering = pending.pop()
            if entering in terms and not self.is_bounded(entering):
                for basic in list(tableau.columns[entering]):
                    if basic != objective and not self.is_bounded(basic):
                        tableau.discard(basic)
                rises = terms[entering] < ZERO
                if (blocking := self._first_blocking(entering, rises)) is None:
                    return False
                step, leaving = blocking
                self._shift(entering, _directed(step, rises), False)
                pending += tableau.rows[leaving].terms
                self._pivot(leaving, entering)
                tableau.discard(entering)
        return True

    def nudge(self, variable: int, change: Number) -> None:
        """Change a nonbasic variable by so much, or as much as the bounds allow."""
        step, rises = (abs(change), ZERO), change > ZERO
        blocking = self._first_blocking(variable, rises)
        self._shift(variable, _directed(step if blocking is None else min(step, blocking[0]), rises), False)

    def _pivot(self, basic: int, entering: int) -> None:
        self.monitor.counts["simplex pivots"] += 1
        self.tableau.pivot(basic, entering)

    def _move(self, variable: int, target: Value) -> None:
        current = self._values.get(variable, NOUGHT)
        self._shift(variable, (target[0] - current[0], target[1] - current[1]))

    def _shift(self, variable: int, step: Value, risky: bool = True) -> None:
        """Change a nonbasic variable. Unless that is `risky`, it takes no variable out of bounds."""
        rational, small = step
        if not rational and not small:
            return
        values, rows, lower, upper = self._values, self.tableau.rows, self.lower, self.upper
        moved = [
            basic for basic in self.tableau.columns.get(variable, ()) if basic in lower or basic in upper
        ]
        self.trail.on_undo(values.update, {basic: values[basic] for basic in moved})
        for basic in moved:
            factor, value = rows[basic].terms[variable], values[basic]
            values[basic] = (value[0] + factor * rational, value[1] + factor * small)
        value = values.get(variable, NOUGHT)
        self.trail.set_item(values, variable, (value[0] + rational, value[1] + small))
        if risky:
            self._suspects.update(moved)

    def _violated(self, variable: int) -> Limit | None:
        limit = self.lower.get(variable)
        if limit is not None and self._values[variable] < limit.value:
            return limit
        limit = self.upper.get(variable)
        return limit if limit is not None and self._values[variable] > limit.value else None

    def _can_move(self, variable: int, upward: bool) -> bool:
        limit = (self.upper if upward else self.lower).get(variable)
        return limit is None or self._values[variable] != limit.value

    def _drive(self, basic: int, upward: bool, target: Value | None) -> bool:
        """The primal simplex method on one row. True if it gets to the target, or can go on for ever."""
        terms, stalled, promising = self.tableau.rows[basic].terms, 0, list[int]()
        while True:
            self.monitor.poll()
            if not promising or stalled > _FREE_STEPS:
                promising = self._promising(terms, upward, stalled > _FREE_STEPS)
                if not promising:
                    return False
            entering = promising.pop()
            if entering not in terms or not self._can_move(
                entering, rises := (terms[entering].p > 0) == upward
            ):
                continue
            blocking = self._first_blocking(entering, rises)
            if target is not None:
                step = distance(self._values[basic], target, terms[entering])
                if blocking is None or _directed(step, rises) <= blocking[0]:
                    self._shift(entering, step, False)
                    return True
            if blocking is None:
                return True
            step, leaving = blocking
            stalled = stalled + 1 if step == NOUGHT else 0
            self._shift(entering, _directed(step, rises), False)
            if leaving != entering:
                self._pivot(leaving, entering)

    def _promising(self, terms: dict[int, Number], upward: bool, by_bland: bool) -> list[int]:
        """Variables that can move a row, best last. One look at a long row is made to last several steps."""
        movable = [one for one, factor in terms.items() if self._can_move(one, (factor.p > 0) == upward)]
        if by_bland or len(movable) < 2:
            return sorted(movable)[:1]
        columns = self.tableau.columns
        count = 1 + len(terms) // _TERMS_PER_STEP
        return nlargest(count, movable, key=lambda one: abs(terms[one]) / len(columns[one]))[::-1]

    def _first_blocking(self, entering: int, upward: bool) -> tuple[Value, int] | None:
        """How far a nonbasic variable can go, and the variable whose bound stops it."""
        rows, values, lower, upper = self.tableau.rows, self._values, self.lower, self.upper
        best = None
        for variable in (entering, *self.tableau.columns.get(entering, ())):
            if variable in lower or variable in upper:
                rate = UNIT if variable == entering else rows[variable].terms[entering]
                rate = rate if upward else -rate
                limit = (upper if rate.p > 0 else lower).get(variable)
                if limit is not None:
                    stop = distance(values[variable], limit.value, rate), variable
                    # A bound that is already broken lies behind, and stops nothing.
                    if (best is None or stop < best) and stop[0] >= NOUGHT:
                        best = stop
        return best


def _directed(step: Value, upward: bool) -> Value:
    return step if upward else (-step[0], -step[1])


def distance(value: Value, target: Value, rate: Number) -> Value:
    return (target[0] - value[0]) / rate, (target[1] - value[1]) / rate
