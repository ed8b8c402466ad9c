"""Puts the model's formulas and objectives into a programme. What is not linear is Undecided."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from typing import Any, NamedTuple, cast

from chal._backends.contract import Problem
from chal._backends.linear.deltas import DELTA
from chal._backends.linear.programme import IMPOSSIBLE, Disjunction, Programme, Range, Restriction, Vector
from chal._base.errors import Undecided, undecided
from chal._model.formula import AllOf, AnyOf, Formula, Objective, all_of, atomics, conjuncts
from chal._model.integer.constraints import Connective, IntegerConstraint, IntegerObjective, Member, Not
from chal._model.integer.expressions import Leaf, Operation, Sum, Truth
from chal._model.integer.intervals import INF, SUP
from chal._model.real.cases import ConvexBound, RealObjective
from chal._model.real.errors import ErrorNorm
from chal._model.real.polynomials import ONE, UNIT, ZERO, Number, Polynomial, accumulate, is_linear, scaled
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, UNEQUAL, Relation
from chal._model.unknowns import INTEGER, REAL, Unknown


class Cost(NamedTuple):
    """`form + constant`. Its least value under the restrictions is the objective's."""

    form: Vector
    constant: Number
    restrictions: list[Restriction]
    errors: Sequence[int] = ()  # of a sum: the column by which each relation is over, and an equation under


class Translation:
    """An unknown is an integer if an integer constraint or objective mentions it.

    One that also stands in a real constraint must be an integer whichever wishes and disjuncts hold.
    """

    def __init__(self, problem: Problem) -> None:
        self.programme = Programme()
        parts = [atomic for formula in (*problem.required, *problem.wishes) for atomic in atomics(formula)]
        mentions = [(part.sort, part.unknowns) for part in parts]
        mentions += [(objective.sort, objective.unknowns) for objective in problem.objectives]
        integers = {unknown for sort, unknowns in mentions if sort is INTEGER for unknown in unknowns}
        doubtful = integers.intersection(
            one for sort, unknowns in mentions if sort is REAL for one in unknowns
        )
        for certain in (*conjuncts(all_of(problem.required)), *problem.objectives):
            if getattr(certain, "sort", None) is INTEGER:
                doubtful.difference_update(cast(Any, certain).unknowns)
        if doubtful:
            raise undecided("only a wish or a disjunct says that an unknown is an integer")
        self.columns: dict[Unknown, int] = {}
        self._by_index: dict[int, int] = {}
        self.declare((unknown for _, unknowns in mentions for unknown in unknowns), integers)
        self._leaves: dict[Leaf, int] = {}
        self.definitions: list[Restriction] = []  # of the columns that stand for parts of expressions

    def declare(self, unknowns: Iterable[Unknown], integers: Container[Unknown] = ()) -> dict[Unknown, int]:
        for unknown in unknowns:
            if unknown not in self.columns:
                self.columns[unknown] = self._by_index[unknown.index] = self.programme.column(
                    unknown in integers
                )
        return self.columns

    def restrictions(self, formula: Formula) -> list[Restriction]:
        if isinstance(formula, AllOf):
            return self._all(formula.parts)
        if isinstance(formula, AnyOf):
            return _either(map(self.restrictions, formula.parts))
        if isinstance(formula, Relation):
            return self._condition(formula.polynomial, formula.operator)
        if isinstance(formula, ConvexBound):
            helpers, relations = formula.with_helpers(self._unused_index())
            self._by_index.update({index: self.programme.column() for index in helpers})
            return self._all(relations)
        if isinstance(formula, IntegerConstraint):
            return self._integer(formula)
        raise _nonlinear()

    def _all(self, formulas: Iterable[Formula]) -> list[Restriction]:
        return [restriction for formula in formulas for restriction in self.restrictions(formula)]

    def _unused_index(self) -> int:
        return (1 << 61) + len(self.programme)

    def _form(self, polynomial: Polynomial) -> tuple[Vector, Number]:
        if not is_linear(polynomial):
            raise _nonlinear()
        form = {self._by_index[index]: factor for index, factor in polynomial.items() if index != ONE}
        return form, polynomial.get(ONE, ZERO)

    def _condition(self, polynomial: Polynomial, operator: str) -> list[Restriction]:
        if operator == UNEQUAL:
            return _either(self._condition(scaled(polynomial, sign), BELOW) for sign in (UNIT, -UNIT))
        form, constant = self._form(polynomial)
        high = -constant - DELTA if operator == BELOW else -constant
        return self.programme.between(form, high if operator == EQUAL else None, high)

    def _integer(self, constraint: IntegerConstraint) -> list[Restriction]:
        if isinstance(constraint, Member):
            form, constant = self._sum(constraint.expression)

            def within(low: int, high: int) -> list[Restriction]:
                ends = (None if end is INF or end is SUP else end - constant for end in (low, high))
                return self.programme.between(form, *ends)

            values = constraint.values
            if len(values) < 2:
                return within(*values[0]) if values else [IMPOSSIBLE]
            return within(values[0][0], values[-1][1]) + _either(within(*pair) for pair in values)
        if isinstance(constraint, Connective):
            parts = constraint.parts
            if constraint.kind == "iff":
                return _either([self._all(parts), self._all(part.negated() for part in parts)])
            return self._all(parts) if constraint.kind == "and" else _either(map(self._integer, parts))
        simpler = (constraint.part if isinstance(constraint, Not) else constraint).decomposition()
        if simpler is None:
            raise _nonlinear()
        return self._integer(simpler.negated() if isinstance(constraint, Not) else simpler)

    def _sum(self, expression: Sum) -> tuple[Vector, Number]:
        form: Vector = {}
        for factor, leaf in expression.terms:
            column = self.columns[leaf] if isinstance(leaf, Unknown) else self._leaf(leaf)
            accumulate(form, {column: UNIT}, UNIT * factor)
        return form, UNIT * expression.constant

    def _leaf(self, leaf: Leaf) -> int:
        """A column for a truth value, or for abs, min or max."""
        assert not isinstance(leaf, Unknown)
        if leaf in self._leaves:
            return self._leaves[leaf]
        column, between = self.programme.column(True), self.programme.between
        if isinstance(leaf, Truth):
            assert isinstance(leaf.condition, IntegerConstraint)
            cases = ((UNIT, leaf.condition), (ZERO, leaf.condition.negated()))
            options = [[Range(column, value, value), *self._integer(case)] for value, case in cases]
            bounds: list[Restriction] = [Range(column, ZERO, UNIT)]
        elif isinstance(leaf, Operation) and leaf.name in ("abs", "min", "max"):
            options, bounds = [], []
            for argument in (
                (*leaf.arguments, leaf.arguments[0].times(-1)) if leaf.name == "abs" else leaf.arguments
            ):
                form, constant = self._sum(argument)
                form = {**scaled(form, -UNIT), column: UNIT}
                bounds += (
                    between(form, None, constant) if leaf.name == "min" else between(form, constant, None)
                )
                options.append(between(form, constant, constant))
        else:
            raise _nonlinear()
        self.definitions += bounds + _either(options)
        self._leaves[leaf] = column
        return column

    def cost(self, objective: Objective) -> Cost:
        if isinstance(objective, ErrorNorm):
            return self._norm(objective)
        if isinstance(objective, IntegerObjective):
            form, constant = self._sum(objective.numerator)
            return Cost(scaled(form, UNIT / objective.denominator), constant / objective.denominator, [])
        if not isinstance(objective, RealObjective) or objective.parts.is_partial:
            raise _nonlinear()
        if not objective.parts.maxima:
            return Cost(*self._form(objective.polynomial), [])
        helper = Unknown(self._unused_index(), "objective")
        column = self._by_index[helper.index] = self.programme.column()
        return Cost({column: UNIT}, ZERO, self.restrictions(objective.named_by(helper)))

    def _norm(self, norm: ErrorNorm) -> Cost:
        """Each error is a column by which its row may be missed; under `max` all rows share one."""
        if norm.norm == "squares":
            raise _nonlinear()
        programme, (total, constant) = self.programme, self._form(norm.offset.polynomial)
        restrictions: list[Restriction] = []
        errors: list[int] = []

        def error(weight: Number) -> int:
            errors.append(column := programme.column())
            total[column] = weight
            restrictions.append(Range(column, ZERO, None))
            return column

        worst = error(UNIT) if norm.norm == "max" else None
        for relation, weight in norm.errors:
            form, offset = self._form(relation.polynomial)
            if worst is not None:
                restrictions += programme.between({**form, worst: -1 / weight}, None, -offset)
                if relation.operator == EQUAL:
                    restrictions += programme.between({**form, worst: 1 / weight}, -offset, None)
            elif relation.operator == AT_MOST:
                restrictions += programme.between({**form, error(weight): -UNIT}, None, -offset)
            else:
                form |= {error(weight): -UNIT, error(weight): UNIT}
                restrictions += programme.between(form, -offset, -offset)
        return Cost(total, constant, restrictions, errors)


def _either(options: Iterable[list[Restriction]]) -> list[Restriction]:
    possible = [option for option in options if IMPOSSIBLE not in option]
    return [] if [] in possible else possible[0] if len(possible) == 1 else [Disjunction(tuple(possible))]


def _nonlinear() -> Undecided:
    return undecided("these constraints are not all linear")
