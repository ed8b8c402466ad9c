"""Linear relations that are too many for a tableau, kept consistent by the linear back end's exact solves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from chal._backends.contract import Problem
from chal._backends.linear.branching import BranchAndBound, TreeResult
from chal._backends.linear.deltas import parts, without_delta
from chal._backends.linear.programme import Box, Programme, Range, Restriction, Vector, dot
from chal._backends.linear.relaxation import Relaxation
from chal._backends.linear.translation import Cost, Translation
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.formula import Formula, Objective, all_of
from chal._model.real.errors import ErrorNorm
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    Polynomial,
    accumulate,
    as_rational,
    constant,
    difference,
    number,
    scaled,
)
from chal._model.real.relations import AT_MOST, EQUAL, Relation
from chal._model.unknowns import Unknown
from chal._theories.contract import Minimum


class Polyhedron:
    """Invariant: `_point` satisfies all the relations. It still does after an undo, so it is not trailed."""

    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self._trail, self._monitor = trail, monitor
        self._translation = Translation(Problem(()))
        self._relaxation = Relaxation(self._translation.programme, monitor)
        self._entries: list[tuple[Relation, list[Restriction], int]] = []  # each with its reason
        self._point: Vector = {}
        self.hint: Mapping[Unknown, Any] = {}  # values to try before a solve
        self.blame = 0

    def add(self, *entries: tuple[Relation, int]) -> bool:
        """Add relations with their reasons; False if there is no solution then."""
        start = len(self._entries)
        for relation, reason in entries:
            self._translation.declare(relation.unknowns)
            self._trail.append(self._entries, (relation, self._translation.restrictions(relation), reason))
        if self._holds(self._point, start):
            return True
        if self.hint:
            columns = self._translation.declare(self.hint)
            hinted = self._point | {columns[one]: number(value) for one, value in self.hint.items()}
            if self._holds(hinted, 0):
                self._point = hinted
                return True
        outcome = self._solve(Cost({}, ZERO, []))
        self.blame = 0
        for reason in outcome.core:
            self.blame |= reason
        return outcome.status != "infeasible"

    def _holds(self, point: Vector, start: int) -> bool:
        rows = self._translation.programme.rows
        return all(
            isinstance(one, Range)
            and one.holds({one.variable: dot(rows.get(one.variable, {one.variable: UNIT}), point)})
            for _, restrictions, _ in self._entries[start:]
            for one in restrictions
        )

    def _solve(self, cost: Cost) -> TreeResult:
        restrictions: dict[int | None, list[Restriction]] = {None: list(cost.restrictions)}
        for _, own, reason in self._entries:
            restrictions.setdefault(reason or None, []).extend(own)
        outcome = BranchAndBound(self._relaxation, restrictions, cost.form, cost.constant).run()
        if outcome.status == "solved":
            self._point = outcome.point
        return outcome

    def minimum(self, objective: Objective) -> Minimum:
        """Undecided unless the objective is linear, or a sum or maximum of linear errors."""
        self._translation.declare(objective.unknowns)
        cost = self._translation.cost(objective)
        outcome = self._solve(cost)
        if outcome.status != "solved":
            return Minimum(None, False)
        value, small = parts(outcome.value)
        face = (
            all_of(self._face(objective, cost, outcome))
            if isinstance(objective, ErrorNorm) and not small
            else None
        )
        return Minimum(as_rational(value), not small, face)

    def _face(self, norm: ErrorNorm, cost: Cost, outcome: TreeResult) -> Iterator[Formula]:
        """An error's column is zero throughout the optima, or else its relation is missed on that side."""
        if norm.norm == "max":
            for relation, weight in norm.errors:
                for sign in (UNIT, -UNIT) if relation.operator == EQUAL else (UNIT,):
                    excess = difference(scaled(relation.polynomial, sign), constant(outcome.value / weight))
                    yield relation.restated(excess, AT_MOST)
            return
        zero, columns = {bounds.variable for bounds in outcome.face or ()}, iter(cost.errors)
        total = difference(norm.offset.polynomial, constant(outcome.value))
        for relation, weight in norm.errors:
            signs = (UNIT, -UNIT) if relation.operator == EQUAL else (UNIT,)
            sign = sum([sign for sign in signs if next(columns) not in zero])
            accumulate(total, relation.polynomial, weight * sign)
            yield relation.restated(scaled(relation.polynomial, -sign), AT_MOST) if sign else relation
        yield Relation(total, EQUAL, norm.named, True)

    def point(self, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
        columns = self._translation.declare(unknowns)
        point = without_delta(self._point, lambda trial: self._holds(trial, 0))
        return {unknown: as_rational(point.get(columns[unknown], ZERO)) for unknown in unknowns}

    def implied_equations(self) -> list[Polynomial]:
        """The inequalities that every solution meets exactly.

        Only those that the point meets can. Each of them that some direction leaves can be left by a whole
        unit, all at once, since directions add and scale (Freund, Roundy and Todd, "Identifying the Set of
        Always-Active Constraints in a System of Linear Inequalities by a Single Linear Program").
        """
        cone, box, slacks = Programme(), Box(), dict[int, Polynomial]()
        point: Polynomial = {
            one.index: self._point.get(column, ZERO) for one, column in self._translation.columns.items()
        }
        columns = {index: cone.column() for index in point}
        point[ONE] = UNIT
        for relation, _, _ in self._entries:
            if relation.operator in (EQUAL, AT_MOST) and not dot(relation.polynomial, point):
                form = {
                    columns[index]: factor for index, factor in relation.polynomial.items() if index != ONE
                }
                if relation.operator == AT_MOST:
                    form[slack := cone.column()] = UNIT
                    slacks[slack] = relation.polynomial
                    box.narrow(Range(slack, ZERO, UNIT))
                for bounds in cone.between(form, ZERO if relation.operator == EQUAL else None, ZERO):
                    assert isinstance(bounds, Range)
                    box.narrow(bounds)
        direction = Relaxation(cone, self._monitor).solve(dict.fromkeys(slacks, -UNIT), box).point
        return [polynomial for slack, polynomial in slacks.items() if not direction.get(slack)]
