"""Reads a goal of the vocabulary: domains, comparisons, sums and connectives here, and the rest nearby."""

from __future__ import annotations

from chal._base.errors import domain_error, type_error
from chal._base.recursion import Recursion, unwind
from chal._base.terms import Term, make_list, operands
from chal._model.formula import Formula, all_of
from chal._model.integer.constraints import (
    ALWAYS,
    DIFFERENCES,
    NEVER,
    Connective,
    IntegerConstraint,
    IntegerObjective,
    Member,
    as_constraint,
)
from chal._model.integer.expressions import Sum, as_sum
from chal._model.integer.reading.arithmetic import ArithmeticReader, not_an_expression, plain_sum
from chal._model.integer.reading.globals import LONG_CHAIN, READERS
from chal._model.integer.reading.operands import (
    Resolve,
    read_domain,
    read_integers,
    read_list,
    read_operand,
    read_operands,
    read_relation_name,
)
from chal._model.integer.reading.scheduling import SCHEDULING, read_scheduling
from chal._model.integer.vocabulary import CONNECTIVES, GOALS, RELATIONS
from chal._model.unknowns import INTEGER, Scope, Unknown


def read_relation(goal: Term, scope: Scope) -> Formula:
    return read_goal(goal, lambda unknown: scope.resolve(unknown, INTEGER))


def read_objective(term: Term, scope: Scope) -> IntegerObjective:
    return _read_quotient(term, lambda unknown: scope.resolve(unknown, INTEGER))


def _read_quotient(term: Term, resolve: Resolve) -> IntegerObjective:
    if (plain := plain_sum([(1, term)], resolve)) is not None:
        return IntegerObjective(plain)
    reader = _GoalReader(resolve)
    numerator, denominator = unwind(reader.ratio(term, 0))
    if reader.divisors:
        raise not_an_expression(term, "here / can divide only by a number other than 0; use //")
    return IntegerObjective(reader.steps.closed(numerator), denominator.constant)


def _read_expression(term: Term, resolve: Resolve) -> Sum:
    numerator, denominator = _read_quotient(term, resolve)
    if denominator != 1:
        raise type_error("integer", term)
    return numerator


def _plain_comparison(goal: Term, resolve: Resolve) -> Member | None:
    plain = plain_sum([(-1, goal[2]), (1, goal[1])], resolve)
    return None if plain is None else Member(plain, DIFFERENCES[goal[0]])


def read_goal(goal: Term, resolve: Resolve) -> Formula:
    if type(goal) is not tuple or (goal[0], len(goal) - 1) not in GOALS:
        raise domain_error(
            "clpfd_reifiable_expression", goal, "expected an integer constraint, a variable, 0 or 1"
        )
    name = goal[0]
    if name in RELATIONS and (plain := _plain_comparison(goal, resolve)):
        return plain
    if name in RELATIONS or name in CONNECTIVES:
        reader = _GoalReader(resolve)
        constraint = reader.steps.closed_constraint(unwind(reader.truth(goal, 0)))
        return all_of([*(Member(as_sum(unknown), ((0, 1),)) for unknown in reader.booleans), constraint])
    if name in ("in", "in_set"):
        return Member(as_sum(read_operand(goal[1], resolve)), read_domain(goal[2]))
    if name == "ins":
        items, values = read_operands(goal[1], resolve), read_domain(goal[2])
        if (
            len(items) > LONG_CHAIN
        ):  # if they form a chain, bounding its ends first bounds the rest in one pass
            items.insert(1, items.pop())
        return all_of(
            Member(as_sum(item), values, () if isinstance(item, int) else (item,)) for item in items
        )
    if name in ("sum", "scalar_product"):
        return _read_sum(goal, resolve)
    if name in SCHEDULING:
        return read_scheduling(goal, lambda term: _read_expression(term, resolve))
    return all_of(READERS[name](goal, resolve))


def _read_sum(goal: Term, resolve: Resolve) -> Formula:
    total, relation = ("sum", goal[-3]), read_relation_name(goal[-2], RELATIONS, "scalar_product_relation")
    if goal[0] == "scalar_product":
        factors, items = read_integers(goal[1]), read_list(goal[2])
        if len(factors) != len(items):
            return NEVER
        total = ("sum", make_list([("*", *pair) for pair in zip(factors, items, strict=True)]))
    return read_goal((relation, total, goal[-1]), resolve)


class _GoalReader(ArithmeticReader):
    """Adds the connectives. `booleans` collects the unknowns that stand for truth values."""

    __slots__ = ("booleans",)

    def __init__(self, resolve: Resolve) -> None:
        super().__init__(resolve)
        self.booleans: dict[Unknown, None] = {}

    def truth(self, term: Term, depth: int) -> Recursion[IntegerConstraint]:
        if isinstance(term, Unknown):
            term = self.resolve(term)
        if isinstance(term, Unknown):
            self.booleans[term] = None
            return Member(as_sum(term), ((1, 1),))
        if type(term) is int and term in (0, 1):
            return ALWAYS if term else NEVER
        name = term[0] if type(term) is tuple and (term[0], len(term) - 1) in GOALS else ""
        if name in RELATIONS:
            return _plain_comparison(term, self.resolve) or (yield self.comparison(term, depth))
        if name not in CONNECTIVES:
            return as_constraint(read_goal(term, self.resolve))
        parts = []
        for part in operands(name, term) if name in ("#/\\", "#\\/") else term[1:]:
            parts.append(self.steps.shallow_constraint((yield self.truth(part, depth + 1)), depth + 1))
        return _connected(name, parts)


def _connected(name: str, parts: list[IntegerConstraint]) -> IntegerConstraint:
    if name in ("#/\\", "#\\/"):
        return Connective("and" if name == "#/\\" else "or", parts)
    if len(parts) == 1:
        return parts[0].negated()
    first, second = parts
    if name == "#==>":
        return Connective("or", (first.negated(), second))
    if name == "#<==":
        return Connective("or", (second.negated(), first))
    return Connective("iff", (first, second if name == "#<==>" else second.negated()))
