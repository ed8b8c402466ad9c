"""One best point of a linear hierarchy whose errors add up, kept through edits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from math import inf
from typing import Any
from zlib import crc32

from chal._backends.linear.dual_simplex import DualSimplex, Status
from chal._backends.linear.programme import Programme, Range, Vector
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._model.constraints import Constraint, Wish
from chal._model.formula import conjuncts
from chal._model.real.cases import RealObjective
from chal._model.real.polynomials import ONE, UNIT, ZERO, Number, as_rational, is_constant, is_linear, number
from chal._model.real.relations import AT_MOST, EQUAL, Relation, holds
from chal._model.unknowns import Unknown, natural_key

_Cost = tuple[float, int, Number]  # a level, a column, and what a unit of that costs


def is_linear_row(constraint: Constraint) -> bool:
    """Whether a linear programme can take it."""
    if isinstance(constraint, Wish):
        quantity = constraint.quantity or (constraint.deviation and constraint.deviation.quantity)
        found = quantity and quantity.objective
        return (
            isinstance(found, RealObjective)
            and is_linear(found.polynomial)
            and not (found.parts.maxima or found.parts.divisors or found.parts.undefined)
        )
    return all(
        isinstance(part, Relation)
        and part.linear
        and part.operator in (EQUAL, AT_MOST)
        and (not is_constant(part.polynomial) or holds(part.polynomial.get(ONE, ZERO), part.operator))
        for part in conjuncts(constraint.formula)
    )


class KeptBasis:
    """Below every level, each unknown is drawn to zero by a weight that is made from its name.

    That leaves just one best point, short of a coincidence, so the point does not depend on the edits that
    led to it.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._programme = Programme()
        self._simplex = DualSimplex(self._programme, monitor)
        self._columns: dict[Unknown, int] = {}
        self._uses: Counter[Unknown] = Counter()
        self._in_use: dict[Unknown, int] | None = None  # the columns, by name
        self._parts: dict[Constraint, tuple[list[Range], list[_Cost]]] = {}
        self._ranges: dict[int, list[Range]] = {}
        self._crossed: set[int] = set()
        self._removed = 0

    @property
    def is_cluttered(self) -> bool:
        """Whether removals have left so many dead rows that a new programme would be quicker."""
        return self._removed > len(self._parts) // 2 + 16

    def edit(self, going: Iterable[Constraint], coming: Collection[Constraint]) -> bool:
        """False, with nothing changed, if one of the new constraints is not linear."""
        if not all(map(is_linear_row, coming)):
            return False
        touched, before = [], list[Unknown]()
        for constraint in going:
            ranges, costs = self._parts.pop(constraint)
            for one in ranges:
                self._ranges[one.variable].remove(one)
            for level, column, cost in costs:
                self._simplex.add_cost(level, column, -cost)
            touched += ranges
            before += constraint.unknowns
            self._removed += any(one.variable in self._programme.rows for one in ranges)
        for constraint in coming:
            for unknown in constraint.unknowns:
                if unknown not in self._columns:
                    self._add_column(unknown)
                if not self._uses[unknown]:
                    self._in_use = None
                self._uses[unknown] += 1
            ranges, costs = self._parts[constraint] = self._translated(constraint)
            for one in ranges:
                self._ranges.setdefault(one.variable, []).append(one)
            self._charge(costs)
            touched += ranges
        self._uses.subtract(before)
        if not all(map(self._uses.get, before)):
            self._in_use = None
        for variable in dict.fromkeys(one.variable for one in touched):
            self._confine(variable)
        return True

    def optimise(self) -> Status:
        return "infeasible" if self._crossed else self._simplex.optimise()

    def values(self) -> dict[Unknown, Rational]:
        """After `optimise`: of every unknown, in the order of their names."""
        if self._in_use is None:
            used = sorted(filter(self._uses.get, self._columns), key=lambda one: natural_key(one.name))
            self._in_use = {one: self._columns[one] for one in used}
        point = self._simplex.point
        return {one: as_rational(point.get(column, ZERO)) for one, column in self._in_use.items()}

    def _confine(self, variable: int) -> None:
        ranges = self._ranges[variable]
        low = max((one.low for one in ranges if one.low is not None), default=None)
        high = min((one.high for one in ranges if one.high is not None), default=None)
        if low is not None and high is not None and low > high:
            self._crossed.add(variable)
        else:
            self._crossed.discard(variable)
            self._simplex.confine(Range(variable, low, high))

    def _charge(self, costs: Iterable[_Cost]) -> None:
        for cost in costs:
            self._simplex.add_cost(*cost)

    def _add_column(self, unknown: Unknown) -> None:
        column = self._columns[unknown] = self._programme.column()
        scrambled = pow(crc32(unknown.name.encode(errors="replace")), 5, (1 << 29) - 3)
        row, costs = self._missable({column: UNIT}, ZERO, ZERO, inf, number((1 << 29) + scrambled))
        self._charge(costs)
        self._simplex.confine(row)

    def _form(self, polynomial: Mapping[Any, Number], named: Mapping[int, Unknown]) -> tuple[Vector, Number]:
        form = {self._columns[named[index]]: factor for index, factor in polynomial.items() if index != ONE}
        return form, polynomial.get(ONE, ZERO)

    def _translated(self, constraint: Constraint) -> tuple[list[Range], list[_Cost]]:
        if not isinstance(constraint, Wish):
            ranges: list[Any] = []
            for part in conjuncts(constraint.formula):
                assert isinstance(part, Relation)
                form, constant = self._form(part.polynomial, part.named)
                ranges += self._programme.between(
                    form, -constant if part.operator == EQUAL else None, -constant
                )
            return ranges, []
        level, weight, deviation = constraint.level, number(constraint.weight), constraint.deviation
        quantity = deviation.quantity if deviation else constraint.quantity
        assert quantity is not None and isinstance(quantity.objective, RealObjective)
        form, constant = self._form(quantity.objective.polynomial, quantity.objective.parts.named)
        if deviation is None:
            return [], [(level, column, constraint.sign * weight * rate) for column, rate in form.items()]
        low, high = (
            None if end is None else number(end) - constant for end in (deviation.low, deviation.high)
        )
        row, costs = self._missable(form, low, high, level, weight)
        return [row], costs

    def _missable(
        self, form: Vector, low: Number | None, high: Number | None, level: float, weight: Number
    ) -> tuple[Range, list[_Cost]]:
        """A row with a column for its error at each end."""
        errors = {
            self._programme.column(): sign for sign, end in ((UNIT, low), (-UNIT, high)) if end is not None
        }
        for column in errors:
            self._simplex.confine(Range(column, ZERO, None))
        return Range(self._programme.row(form | errors), low, high), [(level, one, weight) for one in errors]
