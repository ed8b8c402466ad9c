"""Integer constraints as Z3 formulas. Importing this module imports Z3, so do that on first need."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import z3

from chal._backends.z3.calls import check
from chal._base.monitor import Monitor
from chal._model.formula import Formula
from chal._model.integer.constraints import Connective, IntegerConstraint, Member, Not, as_constraint
from chal._model.integer.expressions import DIVISIONS, Leaf, Operand, Operation, Sum, Truth
from chal._model.integer.global_constraints import AllDifferent
from chal._model.integer.intervals import INF, SUP
from chal._model.unknowns import Unknown

LARGEST_EXPONENT = 64


class Untranslatable(Exception):
    """Z3's integers have no such thing: a variable exponent, a bit operation, a user's predicate."""


def _number(value: int) -> Any:
    # Z3 reads decimal text, and Python refuses to write very long integers in decimal.
    if value.bit_length() > 10_000:
        raise Untranslatable
    return z3.IntVal(value)


class Translator:
    """Gives each unknown one Z3 variable. Its methods raise Untranslatable."""

    def __init__(self) -> None:
        self.variables: dict[Unknown, Any] = {}
        self._formulas: dict[IntegerConstraint, Any] = {}

    def operand(self, operand: Operand) -> Any:
        if isinstance(operand, int):
            return _number(operand)
        if operand not in self.variables:
            self.variables[operand] = z3.Int(f"i{len(self.variables)}")
        return self.variables[operand]

    def formula(self, formula: Formula) -> Any:
        constraint = as_constraint(formula)
        if constraint not in self._formulas:
            self._formulas[constraint] = self._translate(constraint)
        return self._formulas[constraint]

    def expression(self, expression: Sum, conditions: list[Any]) -> Any:
        """The Z3 term. It is right under what this appends to `conditions`, and has no value otherwise."""
        parts = [] if expression.terms and not expression.constant else [_number(expression.constant)]
        for coefficient, leaf in expression.terms:
            term = self._leaf(leaf, conditions)
            parts.append(term if coefficient == 1 else _number(coefficient) * term)
        return parts[0] if len(parts) == 1 else z3.Sum(parts)

    def assignment(self, model: Any) -> dict[Unknown, int]:
        return {
            unknown: model.eval(variable, model_completion=True).as_long()
            for unknown, variable in self.variables.items()
        }

    def _translate(self, constraint: IntegerConstraint) -> Any:
        if isinstance(constraint, Member):
            conditions: list[Any] = []
            term = self.expression(constraint.expression, conditions)
            cases = [_between(low, term, high) for low, high in constraint.values]
            inside = cases[0] if len(cases) == 1 else z3.Or(cases)
            return z3.And(*conditions, inside) if conditions else inside
        if isinstance(constraint, Not):
            return z3.Not(self.formula(constraint.part))
        if isinstance(constraint, Connective):
            parts = [self.formula(part) for part in constraint.parts]
            if constraint.kind == "iff":
                return parts[0] == parts[1]
            return z3.And(parts) if constraint.kind == "and" else z3.Or(parts)
        if isinstance(constraint, AllDifferent) and constraint.items:
            return z3.Distinct([self.operand(item) for item in constraint.items])
        decomposition = constraint.decomposition()
        if decomposition is None:
            raise Untranslatable
        for unknown in constraint.unknowns:
            self.operand(unknown)
        return self.formula(decomposition)

    def _leaf(self, leaf: Leaf, conditions: list[Any]) -> Any:
        if isinstance(leaf, Unknown):
            return self.operand(leaf)
        if isinstance(leaf, Truth):
            assert isinstance(leaf.condition, IntegerConstraint)
            return z3.If(self.formula(leaf.condition), 1, 0)
        arguments = [self.expression(argument, conditions) for argument in leaf.arguments]
        first, last = arguments[0], arguments[-1]
        if leaf.name == "*":
            return first * last
        if leaf.name == "abs":
            return z3.If(first < 0, -first, first)
        if leaf.name == "min":
            return reduce(lambda one, other: z3.If(one < other, one, other), arguments)
        if leaf.name == "max":
            return reduce(lambda one, other: z3.If(one > other, one, other), arguments)
        if leaf.name in DIVISIONS:
            conditions.append(last != 0)
            return _division(leaf.name, first, last)
        if leaf.name == "^":
            return _power(leaf, first, conditions)
        raise Untranslatable


def _between(low: int, term: Any, high: int) -> Any:
    if low == high:
        return term == _number(low)
    if low is INF:
        return z3.BoolVal(True) if high is SUP else term <= _number(high)
    return term >= _number(low) if high is SUP else z3.And(term >= _number(low), term <= _number(high))


def _division(name: str, dividend: Any, divisor: Any) -> Any:
    """Z3's own division leaves a remainder that is never negative."""
    if name == "div":
        return z3.If(divisor > 0, dividend / divisor, -dividend / -divisor)
    if name == "mod":
        return z3.If(divisor > 0, dividend % divisor, -(-dividend % divisor))
    if name == "//":
        return z3.If(dividend >= 0, dividend / divisor, -(-dividend / divisor))
    return z3.If(dividend >= 0, dividend % divisor, -(-dividend % divisor))


def _power(power: Operation, base: Any, conditions: list[Any]) -> Any:
    exponent = power.arguments[1]
    if exponent.terms or abs(exponent.constant) > LARGEST_EXPONENT:
        raise Untranslatable
    if exponent.constant < 0:
        conditions.append(z3.Or(base == 1, base == -1))
    return z3.Product([base] * abs(exponent.constant)) if exponent.constant else z3.IntVal(1)


def find_solution(
    constraints: Sequence[IntegerConstraint], effort: int, monitor: Monitor
) -> dict[Unknown, int] | None:
    """A solution of constraints on some unknowns, an empty one if there is none, or None if unknown.

    What cannot be translated is left out, so a solution is checked before it is believed.
    """
    translator, solver = Translator(), z3.Solver()
    for constraint in constraints:
        monitor.poll()
        for unknown in constraint.unknowns:
            translator.operand(unknown)
        try:
            solver.add(translator.formula(constraint))
        except Untranslatable:
            continue
    answer = check(solver, monitor, effort=effort)
    if not answer:
        return None if answer is None else {}
    solution = translator.assignment(solver.model())
    return solution if all(constraint.holds(solution) for constraint in constraints) else None


def is_bounded_below(
    constraints: Iterable[Formula], expression: Sum, effort: int, monitor: Monitor
) -> bool | None:
    """Whether some number is below the expression's value in every solution; None if unknown."""
    translator, bound = Translator(), z3.Int("bound")
    try:
        conditions = [translator.formula(constraint) for constraint in constraints]
        term = translator.expression(expression, conditions)
    except Untranslatable:
        return None
    solver = z3.Solver()
    solver.add(z3.ForAll(list(translator.variables.values()), z3.Implies(z3.And(conditions), term >= bound)))
    return check(solver, monitor, effort=effort)
