"""Reads a goal of the vocabulary: domains, comparisons and connectives here, the rest in `globals`."""

from __future__ import annotations

from chal._base.errors import domain_error
from chal._base.terms import Term, operands
from chal._model.formula import Formula, all_of
from chal._model.integer.constraints import (
    ALWAYS,
    NEVER,
    Connective,
    IntegerConstraint,
    IntegerObjective,
    Member,
    as_constraint,
)
from chal._model.integer.expressions import as_sum
from chal._model.integer.reading.arithmetic import read_comparison, read_quotient
from chal._model.integer.reading.globals import READERS
from chal._model.integer.reading.operands import Resolve, read_domain, read_operand, read_operands
from chal._model.integer.vocabulary import CONNECTIVES, GOALS, RELATIONS
from chal._model.unknowns import INTEGER, Scope, Unknown


def read_relation(goal: Term, scope: Scope) -> Formula:
    return read_goal(goal, lambda unknown: scope.resolve(unknown, INTEGER))


def read_objective(term: Term, scope: Scope) -> IntegerObjective:
    return read_quotient(term, lambda unknown: scope.resolve(unknown, INTEGER))


def read_goal(goal: Term, resolve: Resolve) -> Formula:
    if type(goal) is not tuple or (goal[0], len(goal) - 1) not in GOALS:
        raise domain_error(
            "clpfd_reifiable_expression", goal, "expected an integer constraint, a variable, 0 or 1"
        )
    name = goal[0]
    if name in RELATIONS:
        return read_comparison(goal[1], name, goal[2], resolve)
    if name in ("in", "in_set"):
        return Member(as_sum(read_operand(goal[1], resolve)), read_domain(goal[2]))
    if name == "ins":
        items, values = read_operands(goal[1], resolve), read_domain(goal[2])
        return all_of(
            Member(as_sum(item), values, () if isinstance(item, int) else (item,)) for item in items
        )
    if name in CONNECTIVES:
        booleans: dict[Unknown, None] = {}
        constraint = _read_truth(goal, resolve, booleans)
        return all_of([*(Member(as_sum(unknown), ((0, 1),)) for unknown in booleans), constraint])
    return all_of(READERS[name](goal, resolve))


def _read_truth(term: Term, resolve: Resolve, booleans: dict[Unknown, None]) -> IntegerConstraint:
    """`booleans` collects the unknowns that stand for truth values."""
    if isinstance(term, Unknown):
        term = resolve(term)
    if isinstance(term, Unknown):
        booleans[term] = None
        return Member(as_sum(term), ((1, 1),))
    if type(term) is int and term in (0, 1):
        return ALWAYS if term else NEVER
    if type(term) is not tuple or term[0] not in CONNECTIVES or (term[0], len(term) - 1) not in GOALS:
        return as_constraint(read_goal(term, resolve))
    name = term[0]
    if name in ("#/\\", "#\\/"):
        parts = [_read_truth(part, resolve, booleans) for part in operands(name, term)]
        return Connective("and" if name == "#/\\" else "or", parts)
    first = _read_truth(term[1], resolve, booleans)
    if len(term) == 2:
        return first.negated()
    second = _read_truth(term[2], resolve, booleans)
    if name == "#==>":
        return Connective("or", (first.negated(), second))
    if name == "#<==":
        return Connective("or", (second.negated(), first))
    return Connective("iff", (first, second if name == "#<==>" else second.negated()))
