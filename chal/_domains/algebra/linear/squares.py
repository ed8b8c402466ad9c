"""Exact least squares under linear constraints, by a primal active-set method.

It is the reduced-gradient form of Murtagh and Saunders, "Large-Scale Linearly Constrained Optimization".
The point is always feasible for the closure of the constraints, and its cost never rises. A nonbasic
variable is either held at a bound or loose, and each step is Newton's on the loose ones.
"""

from __future__ import annotations

from collections import defaultdict

from flint import fmpq_mat

from chal._domains.algebra.linear.simplex import Simplex
from chal._domains.algebra.polynomials import UNIT, ZERO, Number, accumulate


def least_squares(simplex: Simplex, weights: dict[int, Number]) -> dict[int, Number]:
    """The values of these variables where the sum of their weighted squares is least. They are unique."""
    values = {}
    for variable in weights:
        if variable not in values:
            component = simplex.tableau.component([variable])
            own = {other: weights[other] for other in component if other in weights}
            values.update(_Descent(simplex, component, own).run())
    return values


class _Descent:
    def __init__(self, simplex: Simplex, component: list[int], weights: dict[int, Number]) -> None:
        self.monitor = simplex.monitor
        self.weights = weights
        self.lower = {one: simplex.lower[one].value[0] for one in component if one in simplex.lower}
        self.upper = {one: simplex.upper[one].value[0] for one in component if one in simplex.upper}
        rows = simplex.tableau.rows
        relevant = [one for one in component if one in weights or simplex.is_bounded(one) or one not in rows]
        self.tableau = simplex.tableau.excerpt(relevant)
        self.values = {one: simplex.evaluate(self.tableau.row_of(one))[0] for one in relevant}
        self.held: set[int] = set()

    def run(self) -> dict[int, Number]:
        moved = True
        while True:
            self.monitor.poll()
            gradient = self._gradient()
            if any(variable not in self.held for variable in gradient):
                moved |= self._advance(self._newton_step(gradient))
                continue
            eager = sorted(one for one, slope in gradient.items() if self._room(one, slope < 0) != 0)
            if not eager:
                return {variable: self.values[variable] for variable in self.weights}
            # Without progress, let go of only the first, as Bland's rule does against cycling.
            self.held.difference_update(eager if moved else eager[:1])
            moved = False

    def _room(self, variable: int, upward: bool) -> Number | None:
        limit = (self.upper if upward else self.lower).get(variable)
        return None if limit is None else limit - self.values[variable]

    def _gradient(self) -> dict[int, Number]:
        gradient: dict[int, Number] = {}
        for variable, weight in self.weights.items():
            if self.values[variable]:
                accumulate(gradient, self.tableau.row_of(variable).terms, weight * self.values[variable])
        return gradient

    def _newton_step(self, gradient: dict[int, Number]) -> dict[int, Number]:
        hessian: defaultdict[int, dict[int, Number]] = defaultdict(dict)
        for variable, weight in self.weights.items():
            loose = {
                one: value
                for one, value in self.tableau.row_of(variable).terms.items()
                if one not in self.held
            }
            for one, value in loose.items():
                accumulate(hessian[one], loose, weight * value)
        places = {one: place for place, one in enumerate(one for one in gradient if one not in self.held)}
        order = list(places)
        for variable in order:
            for other in hessian[variable]:
                if other not in places:
                    places[other] = len(order)
                    order.append(other)
        size = len(order)
        matrix = fmpq_mat(size, size + 1)
        for place, variable in enumerate(order):
            matrix[place, size] = -gradient.get(variable, ZERO)
            for other, value in hessian[variable].items():
                matrix[place, places[other]] = value
        echelon, rank = matrix.rref()
        step, column = {}, 0
        for row in range(rank):
            while not echelon[row, column]:
                column += 1
            if echelon[row, size]:
                step[order[column]] = echelon[row, size]
        return step

    def _advance(self, step: dict[int, Number]) -> bool:
        """Go along the step until a bound is in the way, and hold that. False if there was no room."""
        rows, rates = self.tableau.rows, dict(step)
        for variable, rate in step.items():
            for basic in self.tableau.columns.get(variable, ()):
                rates[basic] = rates.get(basic, ZERO) + rate * rows[basic].terms[variable]
        stops = [
            (room / rate, variable)
            for variable, rate in rates.items()
            if rate and (room := self._room(variable, rate > ZERO)) is not None
        ]
        length, blocking = min(stops, default=(UNIT, 0))
        for variable, rate in rates.items() if length else ():
            self.values[variable] += rate * min(length, UNIT)
        if length < UNIT:
            if blocking in rows:
                options = [variable for variable in rows[blocking].terms if variable in step]
                self.tableau.pivot(blocking, min(options, key=self._entering_cost))
                self.tableau.forget_history()
            self.held.add(blocking)
        return bool(length)

    def _entering_cost(self, variable: int) -> tuple[bool, int, int]:
        return variable in self.lower or variable in self.upper, self.tableau.column_size(variable), variable
