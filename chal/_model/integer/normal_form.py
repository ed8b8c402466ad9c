"""Rewrites a constraint so that a specialised propagator can take it."""

from __future__ import annotations

from functools import lru_cache
from math import gcd

from chal._model.integer import intervals as sets
from chal._model.integer.constraints import ALWAYS, NEVER, Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import Leaf, Operation, Sum
from chal._model.integer.intervals import SUP, Intervals
from chal._model.unknowns import Unknown


def normal_form(constraint: IntegerConstraint) -> IntegerConstraint:
    """An equivalent constraint, which is worked out once.

    A Member has no constant, coprime coefficients of which the first is positive, and no outer `abs`.
    A connective has no constant part, and becomes a Member if all its parts are about one expression:
    `X + 3 #=< Y #\\/ Y + 2 #=< X` is a set of values for `X - Y`.
    """
    normal = getattr(constraint, "normal", None)
    if normal is None:
        if isinstance(constraint, Member):
            normal = _member(constraint)
        elif isinstance(constraint, Connective):
            normal = _connective(constraint)
        elif isinstance(constraint, Not):
            normal = _negation(normal_form(constraint.part))
        else:
            return constraint
        if normal is not constraint:
            constraint.normal = normal
    return normal


def _age(term: tuple[int, Leaf]) -> int:
    return term[1].index if isinstance(term[1], Unknown) else SUP


def _member(member: Member) -> IntegerConstraint:
    terms, constant = member.expression
    values = member.values
    if not terms:
        return ALWAYS if sets.contains(values, constant) else NEVER
    while (
        len(terms) == 1 and terms[0][0] and isinstance(leaf := terms[0][1], Operation) and leaf.name == "abs"
    ):
        values = _either_sign(_solved(values, constant, terms[0][0]))
        terms, constant = leaf.arguments[0]
    if len(terms) > 2 or _age(terms[0]) > _age(terms[-1]):
        terms = tuple(sorted(terms, key=_age))
    factor = terms[0][0]
    if factor != 1:
        factor = (gcd(*[coefficient for coefficient, _ in terms]) or 1) * (-1 if factor < 0 else 1)
        terms = tuple([(coefficient // factor, leaf) for coefficient, leaf in terms])
    if constant or factor != 1:
        values = _solved(values, constant, factor)
    if not values:
        return NEVER
    if values is member.values and terms is member.expression.terms and not constant:
        return member
    return Member(Sum(terms), values, member.unknowns)


@lru_cache(maxsize=1024)
def _solved(values: Intervals, constant: int, factor: int) -> Intervals:
    """The x for which `factor·x + constant` is one of the values."""
    return sets.divided(sets.shifted(values, -constant), factor)


@lru_cache(maxsize=1024)
def _either_sign(magnitudes: Intervals) -> Intervals:
    magnitudes = sets.intersection(magnitudes, ((0, SUP),))
    return sets.union(magnitudes + sets.mirrored(magnitudes))


def _negation(normal: IntegerConstraint) -> IntegerConstraint:
    if normal is ALWAYS or normal is NEVER:
        return NEVER if normal is ALWAYS else ALWAYS
    # Negating a connective part by part would lose the sharing in a decomposition.
    return Not(normal) if isinstance(normal, Connective) else normal.negated()


def _connective(connective: Connective) -> IntegerConstraint:
    kind = connective.kind
    parts = [normal_form(part) for part in connective.parts]
    if kind == "iff":
        for one, other in (parts, parts[::-1]):
            if one is ALWAYS or one is NEVER:
                return other if one is ALWAYS else _negation(other)
        return Connective(kind, parts)
    neutral, decisive = (ALWAYS, NEVER) if kind == "and" else (NEVER, ALWAYS)
    parts = [part for part in parts if part is not neutral]
    if decisive in parts:
        return decisive
    if len(parts) < 2:
        return parts[0] if parts else neutral
    members = [part for part in parts if isinstance(part, Member)]
    if len(members) < len(parts) or any(part.expression != members[0].expression for part in members):
        return Connective(kind, parts)
    if kind == "or":
        values = sets.union(pair for part in members for pair in part.values)
    else:
        values = sets.complement(
            sets.union(pair for part in members for pair in sets.complement(part.values))
        )
    return Member(members[0].expression, values) if values else NEVER
