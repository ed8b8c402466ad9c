"""The basic integer constraints, as immutable data. The global ones are in `global_constraints`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Literal, NamedTuple

from chal._base.recursion import Recursion, unwind
from chal._base.terms import Rational, rational
from chal._model.formula import TRUE, AllOf, AnyOf, Atomic, Formula
from chal._model.integer.expressions import Assignment, Let, Operand, Sum, Truth, applied, as_sum
from chal._model.integer.intervals import EVERYTHING, INF, SUP, Intervals, complement, contains
from chal._model.unknowns import INTEGER, Sort, Unknown


class IntegerConstraint(Atomic):
    """An atomic constraint on integers. A subclass passes its unknowns up, and defines `holds`."""

    __slots__ = ("normal", "unknowns")
    sort = INTEGER
    unknowns: tuple[Unknown, ...]
    normal: IntegerConstraint  # unset until `normal_form` keeps its result here

    def __init__(self, operands: Iterable[Operand]) -> None:
        self.unknowns = tuple(dict.fromkeys([item for item in operands if isinstance(item, Unknown)]))

    def holds(self, assignment: Assignment) -> bool:
        """Whether it is true when each of its unknowns has the given value."""
        raise NotImplementedError

    def negated(self) -> IntegerConstraint:
        """The constraint that holds exactly where this one does not."""
        return Not(self)

    def decomposition(self) -> IntegerConstraint | None:
        """For a constraint that this module does not define: an equivalent in simpler ones, if any."""
        return None


class Member(IntegerConstraint):
    """The expression has a value, which is one of `values`. Every comparison takes this form."""

    __slots__ = ("expression", "values")

    def __init__(self, expression: Sum, values: Intervals, unknowns: tuple[Unknown, ...] = ()) -> None:
        self.unknowns = unknowns or expression.unknowns
        self.expression = expression
        self.values = values

    def holds(self, assignment: Assignment) -> bool:
        try:
            return contains(self.values, self.expression.value(assignment))
        except ZeroDivisionError:
            return False

    def negated(self) -> IntegerConstraint:
        return Member(self.expression, complement(self.values)) if self.expression.is_total else Not(self)


class Not(IntegerConstraint):
    __slots__ = ("part",)

    def __init__(self, part: IntegerConstraint) -> None:
        self.unknowns = part.unknowns
        self.part = part

    def holds(self, assignment: Assignment) -> bool:
        return not self.part.holds(assignment)

    def negated(self) -> IntegerConstraint:
        return self.part


class Connective(IntegerConstraint):
    """Constraints joined by `#/\\`, `#\\/` or (two of them) `#<==>`. Unlike AnyOf it splits no answer."""

    __slots__ = ("kind", "parts")

    def __init__(self, kind: Literal["and", "or", "iff"], parts: Iterable[IntegerConstraint]) -> None:
        self.kind = kind
        self.parts = tuple(parts)
        super().__init__(unknown for part in self.parts for unknown in part.unknowns)

    def holds(self, assignment: Assignment) -> bool:
        if self.kind == "iff":
            return self.parts[0].holds(assignment) == self.parts[1].holds(assignment)
        return (all if self.kind == "and" else any)(part.holds(assignment) for part in self.parts)

    def negated(self) -> IntegerConstraint:
        if self.kind == "iff":
            return Connective("iff", (self.parts[0], self.parts[1].negated()))
        return Connective("or" if self.kind == "and" else "and", [part.negated() for part in self.parts])


ALWAYS = Connective("and", ())
NEVER = Connective("or", ())

DIFFERENCES: dict[str, Intervals] = {
    "#=": ((0, 0),),
    "#\\=": ((INF, -1), (1, SUP)),
    "#<": ((INF, -1),),
    "#=<": ((INF, 0),),
    "#>": ((1, SUP),),
    "#>=": ((0, SUP),),
}
"""For each relation, the values that it allows the left side less the right side."""


def comparison(left: Sum | Operand, relation: str, right: Sum | Operand) -> Member:
    """`left relation right`, where the relation is `#=`, `#<` or the like."""
    return Member(as_sum(left).minus(right), DIFFERENCES[relation])


def has_value(expression: Sum) -> Member:
    return Member(expression, EVERYTHING)


DEEPEST = 30
"""The levels of nesting after which an expression or a constraint is cut into steps."""

HAS_VALUE = "has_value"
"""The name of a step that is 1 where the next step's expression has a value, and 0 elsewhere."""


class LetBuilder:
    """Collects the steps of a Let while a term is read from its leaves up."""

    __slots__ = ("_steps",)

    def __init__(self) -> None:
        self._steps: dict[Unknown, Sum] = {}

    def _define(self, expression: Sum, name: str = "_") -> Unknown:
        local = Unknown(-2 - len(self._steps), name)
        self._steps[local] = expression
        return local

    def _cut(self, expression: Sum, leaf_of: Callable[[Unknown], Unknown | Let]) -> Sum:
        """A step always has a value, so dividing it by its HAS_VALUE step makes it lack one again."""
        if expression.is_total:
            return as_sum(leaf_of(self._define(expression)))
        guard = as_sum(leaf_of(self._define(as_sum(Truth(has_value(expression))), HAS_VALUE)))
        return applied("//", as_sum(leaf_of(self._define(expression))), guard)

    def shallow(self, expression: Sum, depth: int) -> Sum:
        """An equal expression to use at this depth of a term. It may mention the steps."""
        if depth % DEEPEST or not depth or expression.is_linear:
            return expression
        return self._cut(expression, lambda local: local)

    def shallow_constraint(self, constraint: IntegerConstraint, depth: int) -> IntegerConstraint:
        if depth % DEEPEST or not depth:
            return constraint
        return comparison(self._define(as_sum(Truth(constraint))), "#=", 1)

    def closed(self, expression: Sum) -> Sum:
        """An equal expression that carries the steps within it."""
        return self._cut(expression, lambda _: Let(self._steps)) if self._steps else expression

    def closed_constraint(self, constraint: IntegerConstraint) -> IntegerConstraint:
        if not self._steps:
            return constraint
        if isinstance(constraint, Member):
            return Member(self.closed(constraint.expression), constraint.values)
        return comparison(self.closed(as_sum(Truth(constraint))), "#=", 1)


def as_constraint(formula: Formula) -> IntegerConstraint:
    """Any formula over integer constraints as one constraint, so that it too has `holds`."""
    if isinstance(formula, Atomic):
        assert isinstance(formula, IntegerConstraint)
        return formula
    steps = LetBuilder()
    return steps.closed_constraint(unwind(_joined(formula, steps, 0)))


def _joined(formula: AllOf | AnyOf, steps: LetBuilder, depth: int) -> Recursion[IntegerConstraint]:
    parts = []
    for part in formula.parts:
        parts.append(
            as_constraint(part) if isinstance(part, Atomic) else (yield _joined(part, steps, depth + 1))
        )
    return steps.shallow_constraint(Connective("and" if isinstance(formula, AllOf) else "or", parts), depth)


class IntegerObjective(NamedTuple):
    """The integer domain's Objective: a sum over a positive denominator, which is usually 1."""

    numerator: Sum
    denominator: int = 1

    @property
    def sort(self) -> Sort:
        return INTEGER

    @property
    def unknowns(self) -> tuple[Unknown, ...]:
        return self.numerator.unknowns

    @property
    def needs_face(self) -> bool:
        return False

    def defined(self) -> Formula:
        return TRUE if self.numerator.is_total else has_value(self.numerator)

    def __neg__(self) -> IntegerObjective:
        return IntegerObjective(self.numerator.times(-1), self.denominator)

    def value(self, assignment: Assignment) -> Rational:
        """Raises ZeroDivisionError where it has none; such an assignment is never an optimum."""
        return rational(Fraction(self.numerator.value(assignment), self.denominator))

    def compared(self, relation: str, value: Rational) -> Member:
        limit = value * self.denominator
        return comparison(self.numerator.times(limit.denominator), "#" + relation, limit.numerator)
