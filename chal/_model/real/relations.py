"""The domain's one kind of atomic constraint: a polynomial compared with zero."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from chal._model.formula import Atomic, Formula, any_of
from chal._model.real.polynomials import (
    UNIT,
    ZERO,
    Number,
    Polynomial,
    is_linear,
    number,
    scaled,
    value_at,
)
from chal._model.unknowns import REAL, Unknown

EQUAL, UNEQUAL, AT_MOST, BELOW = "=", "=\\=", "=<", "<"
ORDERS = (AT_MOST, BELOW)
_NEGATIONS = {EQUAL: UNEQUAL, UNEQUAL: EQUAL, AT_MOST: BELOW, BELOW: AT_MOST}

Condition = tuple[Polynomial, str]
"""`polynomial operator 0`."""


def holds(value: Number, operator: str) -> bool:
    if not value:
        return operator in (EQUAL, AT_MOST)
    return operator == UNEQUAL or (operator != EQUAL and value < ZERO)


def opposite(polynomial: Polynomial, operator: str) -> Condition:
    return scaled(polynomial, -UNIT) if operator in ORDERS else polynomial, _NEGATIONS[operator]


class Relation(Atomic):
    """`polynomial operator 0`. If `real`, it also says that its unknowns are, even those that cancelled."""

    __slots__ = ("linear", "named", "operator", "polynomial", "real")
    sort = REAL

    def __init__(self, polynomial: Polynomial, operator: str, named: dict[int, Unknown], real: bool) -> None:
        self.polynomial = polynomial
        self.operator = operator
        self.named = named
        self.real = real or operator in ORDERS
        self.linear = is_linear(polynomial)

    @property
    def unknowns(self) -> Collection[Unknown]:
        return self.named.values()

    @property
    def likeness(self) -> str:
        """Relations that were made in the same way have the same."""
        return f"{self.polynomial} {self.operator}"

    def holds(self, values: Mapping[Unknown, Any]) -> bool:
        point = {index: number(values[unknown]) for index, unknown in self.named.items()}
        return holds(value_at(self.polynomial, point), self.operator)

    def negated(self) -> Relation:
        return Relation(*opposite(self.polynomial, self.operator), self.named, self.real)

    def restated(self, polynomial: Polynomial, operator: str) -> Relation:
        """Another relation over the same unknowns, which makes them real."""
        return Relation(polynomial, operator, self.named, True)


class Locus(Atomic):
    """Relations that a store takes at once, since some of them alone are far harder to decide than all."""

    __slots__ = ("named", "relations")
    sort = REAL
    linear = False

    def __init__(self, relations: list[Relation]) -> None:
        self.relations = relations
        self.named = {index: one for relation in relations for index, one in relation.named.items()}

    @property
    def unknowns(self) -> Collection[Unknown]:
        return self.named.values()

    def holds(self, values: Mapping[Unknown, Any]) -> bool:
        return all(relation.holds(values) for relation in self.relations)

    def negated(self) -> Formula:
        return any_of(relation.negated() for relation in self.relations)
