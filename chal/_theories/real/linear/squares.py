"""Exact least squares under linear constraints, by a primal active-set method.

It is the reduced-gradient form of Murtagh and Saunders, "Large-Scale Linearly Constrained Optimization".
The point is always feasible for the closure of the constraints, and its cost never rises. A nonbasic
variable is either held at a bound or loose, and each step is Newton's on the loose ones.
"""

from __future__ import annotations

from flint import fmpq_mat

from chal._model.real.polynomials import UNIT, ZERO, Number, accumulate
from chal._theories.real.linear.simplex import Simplex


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
        rows = [(self.tableau.row_of(variable).terms, weight) for variable, weight in self.weights.items()]
        rows = [(terms, weight) for terms, weight in rows if not self.held.issuperset(terms)]
        order = list({one: None for terms, _ in rows for one in terms if one not in self.held})
        places, size = {one: place for place, one in enumerate(order)}, len(order)
        weighted, plain = fmpq_mat(size, len(rows) + 1), fmpq_mat(len(rows) + 1, size + 1)
        for number, (terms, weight) in enumerate(rows):
            for variable, value in terms.items():
                if variable in places:
                    weighted[places[variable], number] = weight * value
                    plain[number, places[variable]] = value
        # One more row and column make the product the Hessian with the right-hand side beside it.
        plain[len(rows), size] = UNIT
        for variable, place in places.items():
            weighted[place, len(rows)] = -gradient.get(variable, ZERO)
        echelon, rank = (weighted * plain).rref()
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
