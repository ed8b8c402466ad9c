"""A linear programme as data: a matrix that only grows, and bounds that differ from one solve to the next."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple, TypeAlias

from chal._model.real.polynomials import UNIT, ZERO, Number

Vector: TypeAlias = dict[int, Number]  # by variable; what is absent is zero


class Range(NamedTuple):
    """Bounds on a variable. None is no bound."""

    variable: int
    low: Number | None
    high: Number | None

    def holds(self, point: Vector) -> bool:
        value = point.get(self.variable, ZERO)
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)


class Disjunction(NamedTuple):
    options: Sequence[Sequence[Restriction]]

    def holds(self, point: Vector) -> bool:
        return any(all(part.holds(point) for part in option) for option in self.options)


Restriction: TypeAlias = Range | Disjunction
IMPOSSIBLE = Disjunction(())


class Programme:
    """Its variables are columns, and rows that each equal a linear form in the columns."""

    def __init__(self) -> None:
        self.rows: dict[int, Vector] = {}
        self.columns: dict[int, Vector] = {}  # the same entries, by column and then row
        self.steps: dict[int, Number] = {}  # for a variable that is always a whole multiple of a number
        self.integers: list[int] = []
        self.entries = 0
        self._known: dict[tuple[int, ...], list[int]] = {}  # the rows over each set of columns

    def __len__(self) -> int:
        return len(self.rows) + len(self.columns)

    def column(self, is_integer: bool = False) -> int:
        column = len(self)
        self.columns[column] = {}
        if is_integer:
            self.steps[column] = UNIT
            self.integers.append(column)
        return column

    def row(self, form: Vector) -> int:
        similar = self._known.setdefault(tuple(sorted(form)), [])
        for row in similar[-2:]:  # the two sides of a range come together
            if self.rows[row] == form:
                return row
        similar.append(len(self))
        return self._append(form)

    def _append(self, form: Vector) -> int:
        row = len(self)
        self.rows[row] = form
        self.entries += len(form)
        for column, factor in form.items():
            self.columns[column][row] = factor
        if step := self.step_of(form):
            self.steps[row] = step
        return row

    def copy(self, rows: Iterable[int]) -> Programme:
        """The same variables under the same numbers. All rows but these are left empty."""
        copy, kept = Programme(), set(rows)
        for variable in range(len(self)):
            if variable in self.columns:
                copy.column(variable in self.steps)
            else:
                copy._append(self.rows[variable] if variable in kept else {})
        return copy

    def step_of(self, form: Vector) -> Number | None:
        """The greatest number of which the form is always a whole multiple, if there is one."""
        if not form or any(column not in self.steps for column in form):
            return None
        return reduce(lambda one, other: one.gcd(other), form.values(), ZERO)

    def between(self, form: Vector, low: Number | None, high: Number | None) -> list[Restriction]:
        """That `low =< form =< high`."""
        if not form:
            return [] if Range(0, low, high).holds({}) else [IMPOSSIBLE]
        first = min(form)
        scale = form[first] if len(form) == 1 else UNIT if form[first] > 0 else -UNIT
        if scale != 1:
            form = {column: factor / scale for column, factor in form.items()}
            low, high = (
                None if end is None else end / scale for end in (low, high)[:: 1 if scale > 0 else -1]
            )
        return [self.rounded(first if len(form) == 1 else self.row(form), low, high)]

    def rounded(self, variable: int, low: Number | None, high: Number | None) -> Range:
        if (step := self.steps.get(variable)) is not None:
            low = None if low is None else step * (low / step).ceil()
            high = None if high is None else step * (high / step).floor()
        return Range(variable, low, high)

    def activities(self, point: Mapping[int, Number]) -> Vector:
        """The values of the rows, from those of the columns."""
        totals: Vector = {}
        for column, value in point.items():
            if value and column in self.columns:
                for row, factor in self.columns[column].items():
                    totals[row] = totals[row] + value * factor if row in totals else value * factor
        return totals

    def reduced(self, cost: Vector, duals: Vector) -> Vector:
        """The cost, rewritten with these multiples of the rows. Both forms are equal at every point."""
        reduced = dict(cost)
        for row, dual in duals.items():
            if dual:
                reduced[row] = reduced.get(row, ZERO) + dual
                for column, factor in self.rows[row].items():
                    reduced[column] = reduced.get(column, ZERO) - dual * factor
        return {variable: factor for variable, factor in reduced.items() if factor}


class Box:
    """A bound or two for some of the variables, each with the reason for it if it has one."""

    def __init__(self, other: Box | None = None) -> None:
        self.lower: Vector = dict(other.lower) if other else {}
        self.upper: Vector = dict(other.upper) if other else {}
        self.reasons: dict[tuple[int, bool], int | None] = dict(other.reasons) if other else {}
        self.crossed: int | None = other.crossed if other else None  # a variable that has no value left

    def narrow(self, bounds: Range, reason: int | None = None) -> None:
        variable, low, high = bounds
        lower, upper = self.lower, self.upper
        if low is not None and (variable not in lower or low > lower[variable]):
            lower[variable] = low
            self._note(variable, False, reason)
        if high is not None and (variable not in upper or high < upper[variable]):
            upper[variable] = high
            self._note(variable, True, reason)
        if variable in lower and variable in upper and lower[variable] > upper[variable]:
            self.crossed = variable

    def _note(self, variable: int, is_upper: bool, reason: int | None) -> None:
        if reason is not None or (variable, is_upper) in self.reasons:
            self.reasons[variable, is_upper] = reason

    def blame(self, form: Vector) -> set[int]:
        """The reasons for a form's least value in the box, or for the box being empty."""
        if self.crossed is None:
            sides = [(variable, factor < ZERO) for variable, factor in form.items()]
        else:
            sides = [(self.crossed, False), (self.crossed, True)]
        return {reason for side in sides if (reason := self.reasons.get(side)) is not None}


def dot(form: Vector, point: Mapping[int, Number]) -> Number:
    total = ZERO
    for variable, factor in form.items():
        if variable in point:
            total += point[variable] * factor
    return total
