"""Writes constraints as library(clpfd) goals that read back."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce

from chal._base.recursion import Recursion, unwind
from chal._base.terms import Term
from chal._model.integer import intervals as sets
from chal._model.integer.constraints import HAS_VALUE, Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import Leaf, Let, Operand, Sum, Truth, applied
from chal._model.integer.global_constraints import Global
from chal._model.integer.intervals import EVERYTHING, INF, SUP, Intervals
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown
from chal._theories.integer.posting import CustomConstraint


def write_bound(bound: int) -> Term:
    return "inf" if bound is INF else "sup" if bound is SUP else bound


def write_domain(values: Intervals) -> Term:
    parts = [low if low == high else ("..", write_bound(low), write_bound(high)) for low, high in values]
    if len(parts) == 1 and type(parts[0]) is int:
        return ("..", parts[0], parts[0])
    return _nested("\\/", parts) if parts else ("..", 1, 0)


def _nested(functor: str, parts: Iterable[Term]) -> Term:
    return reduce(lambda left, right: (functor, left, right), parts)


def _is_comparison(values: Intervals) -> bool:
    is_ray = len(values) == 1 and (values[0][0] is INF or values[0][1] is SUP)
    return is_ray or sets.size(values) == 1 or sets.size(sets.complement(values)) == 1


def _is_bare(expression: Sum) -> bool:
    is_single = len(expression.terms) == 1 and expression.terms[0][0] == 1
    return is_single and expression.is_linear and not expression.constant


def _tells_0_from_1(member: Member) -> bool:
    return sets.contains(member.values, 0) != sets.contains(member.values, 1)


def spelled_out(member: Member) -> IntegerConstraint:
    """The same constraint, in members that `write` can take: `in` allows no expression."""
    expression, values = member.expression, member.values
    if _is_comparison(values) or _is_bare(expression):
        return member
    if values == sets.mirrored(values):
        magnitudes = sets.intersection(values, ((0, SUP),))
        widened = sets.union((*magnitudes, (INF, -1)))
        for candidate in (magnitudes, widened):
            if _is_comparison(candidate):
                return Member(applied("abs", expression), candidate)
    gaps = sets.complement(values)
    if len(values) == 1 or all(low == high or low is INF or high is SUP for low, high in gaps):
        return Connective("and", [Member(expression, sets.complement((gap,))) for gap in gaps])
    return Connective("or", [spelled_out(Member(expression, (pair,))) for pair in values])


class ResidualWriter:
    """`stand_in` gives the value of a fixed unknown, and the representative of any other."""

    def __init__(self, stand_in: Callable[[Unknown], Operand], is_boolean: Callable[[Unknown], bool]) -> None:
        self.stand_in = stand_in
        self.is_boolean = is_boolean
        self._steps: dict[Unknown, Term] = {}

    def write(self, constraint: IntegerConstraint) -> Term:
        if isinstance(constraint, Member):
            return self._member(constraint)
        if isinstance(constraint, Not):
            return ("#\\", self.write(constraint.part))
        if isinstance(constraint, Connective):
            return self._connective(constraint)
        if isinstance(constraint, Global):
            return unwind(self._updated(constraint.goal))
        assert isinstance(constraint, CustomConstraint)
        return unwind(self._updated(constraint.residual()))

    def _updated(self, term: Term) -> Recursion[Term]:
        if type(term) is not tuple:
            return self._leaf(term) if isinstance(term, Unknown) else term
        arguments = []
        for argument in term[1:]:
            arguments.append((yield self._updated(argument)))
        return (term[0], *arguments)

    def _connective(self, connective: Connective) -> Term:
        if not connective.parts:
            return ("#=", 0, int(connective.kind == "or"))
        parts = [self._truth(part) for part in connective.parts]
        if connective.kind == "or" and len(parts) == 2 and type(parts[0]) is tuple and parts[0][0] == "#\\":
            return ("#==>", parts[0][1], parts[1])
        return _nested({"and": "#/\\", "or": "#\\/", "iff": "#<==>"}[connective.kind], parts)

    def _truth(self, constraint: IntegerConstraint) -> Term:
        if isinstance(constraint, Member) and _is_bare(constraint.expression):
            (unknown,) = constraint.unknowns
            if unknown not in self._steps and self.is_boolean(unknown) and _tells_0_from_1(constraint):
                return unknown if sets.contains(constraint.values, 1) else ("#\\", unknown)
        return self.write(constraint)

    def _member(self, member: Member) -> Term:
        expression, values = member.expression, member.values
        if not expression.terms or not values:
            return ("#=", 0, int(not sets.contains(values, expression.constant)))
        if values == EVERYTHING:
            return ("#=", self._sum(expression), self._sum(expression))
        if not (_is_comparison(values) or _is_bare(expression)) or expression.constant:
            normal = normal_form(member)
            return self.write(spelled_out(normal) if isinstance(normal, Member) else normal)
        if not _is_comparison(values):
            return ("in", self._sum(expression), write_domain(values))
        low, high = values[0]
        relation, limit = ("#\\=", high + 1) if len(values) == 2 else ("#=", low)
        left = tuple(term for term in expression.terms if term[0] >= 0)
        right = tuple((-coefficient, leaf) for coefficient, leaf in expression.terms if coefficient < 0)
        if len(values) == 1 and low is INF:
            relation, limit = ("#<", 0) if right and high == -1 else ("#=<", high)
        elif len(values) == 1 and high is SUP:
            relation, limit = ("#>", 0) if right and low == 1 else ("#>=", low)
        if right and limit < 0:
            return (relation, self._sum(Sum(left, -limit)), self._sum(Sum(right)))
        return (relation, self._sum(Sum(left)), self._sum(Sum(right, limit)))

    def _sum(self, expression: Sum) -> Term:
        parts = [
            (factor < 0, self._leaf(leaf) if abs(factor) == 1 else ("*", abs(factor), self._leaf(leaf)))
            for factor, leaf in expression.terms
        ]
        if not parts:
            return expression.constant
        if expression.constant:
            parts.append((expression.constant < 0, abs(expression.constant)))
        parts.insert(0, parts.pop(next((place for place, part in enumerate(parts) if not part[0]), 0)))
        total = ("-", parts[0][1]) if parts[0][0] else parts[0][1]
        for is_negative, part in parts[1:]:
            total = ("-" if is_negative else "+", total, part)
        return total

    def _leaf(self, leaf: Leaf) -> Term:
        if isinstance(leaf, Unknown):
            return self._steps[leaf] if leaf in self._steps else self.stand_in(leaf)
        if isinstance(leaf, Truth):
            assert isinstance(leaf.condition, IntegerConstraint)
            return self.write(leaf.condition)
        if isinstance(leaf, Let):
            for local, expression in leaf.steps:  # once written in place, a step lacks a value by itself
                self._steps[local] = 1 if local.name == HAS_VALUE else self._sum(expression)
            return self._steps[local]
        arguments = [self._sum(argument) for argument in leaf.arguments]
        return (leaf.name, *arguments) if len(arguments) == 1 else _nested(leaf.name, arguments)
