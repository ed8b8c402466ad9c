"""The weighted errors of linear relations, as one objective."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from chal._base.terms import Rational
from chal._model.formula import TRUE, Formula, Norm, Objective, all_of
from chal._model.real.polynomials import (
    UNIT,
    ZERO,
    Number,
    Polynomial,
    accumulate,
    as_rational,
    constant,
    difference,
    is_linear,
    number,
    scaled,
    value_at,
)
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, Relation
from chal._model.unknowns import REAL

Errors = Sequence[tuple[Relation, Number]]
"""Linear relations with their weights. The error of `p = 0` is |p|, and that of `p =< 0` is max(0, p)."""


class ErrorNorm:
    """The sum, the maximum or the sum of squares of weighted errors.

    The left side of the `offset` is added to a sum as it is; under squares it is a constant.
    `spell_out` gives the same
    function in terms of abs and max, which takes longer to make and to solve.
    """

    sort = REAL
    needs_face = True
    linear = True

    def __init__(
        self, norm: Norm, errors: Errors, offset: Relation, spell_out: Callable[[], Objective]
    ) -> None:
        self.norm = norm
        self.errors = errors
        self.offset = offset
        self.named = {index: one for part, _ in errors for index, one in part.named.items()} | offset.named
        self.unknowns = self.named.values()
        self._spell_out = spell_out

    @cached_property
    def spelled_out(self) -> Objective:
        return self._spell_out()

    def __neg__(self) -> Objective:
        return -self.spelled_out

    def value(self, values: Mapping[Any, Any]) -> Rational:
        point = {index: number(values[unknown]) for index, unknown in self.named.items()}
        terms = []
        for relation, weight in self.errors:
            excess = value_at(relation.polynomial, point)
            error = abs(excess) if relation.operator == EQUAL else max(excess, ZERO)
            terms.append(weight * (error * error if self.norm == "squares" else error))
        total = max(terms, default=ZERO) if self.norm == "max" else sum(terms, ZERO)
        return as_rational(total + value_at(self.offset.polynomial, point))

    def defined(self) -> Formula:
        return TRUE

    def compared(self, relation: str, value: Rational) -> Formula:
        """It is convex, so at its minimum a bound says as much as an equation, and needs no cases."""
        if not value and not self.offset.polynomial and relation != BELOW:
            return all_of(part for part, _ in self.errors)
        return self.spelled_out.compared(AT_MOST if relation == EQUAL else relation, value)


def linear_norm(
    norm: Norm,
    ranges: Sequence[tuple[Any, Rational | None, Rational | None, Rational]],
    multiples: Sequence[tuple[Any, Rational]],
    spell_out: Callable[[], Objective],
) -> ErrorNorm | None:
    """Weighted distances of objectives from ranges, plus multiples of others; None unless all are linear."""
    objectives = [entry[0] for entry in ranges] + [entry[0] for entry in multiples]
    if not all(is_linear(one.polynomial) and one.parts.is_plain for one in objectives):
        return None
    errors = []
    for objective, low, high, weight in ranges:
        for sign, end in ((UNIT, high), (-UNIT, None if low == high else low)):
            if end is not None:
                excess = scaled(difference(objective.polynomial, constant(number(end))), sign)
                operator = EQUAL if low == high else AT_MOST
                errors.append((Relation(excess, operator, objective.parts.named, True), number(weight)))
    offset: Polynomial = {}
    for objective, factor in multiples:
        accumulate(offset, objective.polynomial, number(factor))
    named = {index: one for objective, _ in multiples for index, one in objective.parts.named.items()}
    return ErrorNorm(norm, errors, Relation(offset, EQUAL, named, True), spell_out)
