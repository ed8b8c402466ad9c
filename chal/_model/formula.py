"""Constraints in normal form: atomic ones, joined by "and" and "or". No negation is left."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, Literal, Protocol, TypeAlias

from chal._base.terms import Rational
from chal._model.unknowns import INTEGER, Sort, Unknown


class Atomic:
    """One immutable constraint of one sort. It belongs to no store, and may go into many."""

    __slots__ = ()

    sort: Sort

    @property
    def unknowns(self) -> Collection[Unknown]:
        raise NotImplementedError

    def holds(self, values: Mapping[Unknown, Any]) -> bool:
        """Whether it is true when each of its unknowns has the given rational value."""
        raise NotImplementedError

    def negated(self) -> Formula:
        """What `\\+` makes of it."""
        raise NotImplementedError


class AllOf:
    __slots__ = ("parts",)

    def __init__(self, parts: Iterable[Formula]) -> None:
        self.parts = tuple(parts)


class AnyOf:
    """A disjunction. Each consistent part gives an answer of its own."""

    __slots__ = ("parts",)

    def __init__(self, parts: Iterable[Formula]) -> None:
        self.parts = tuple(parts)


Formula: TypeAlias = Atomic | AllOf | AnyOf

TRUE = AllOf(())
FALSE = AnyOf(())


def all_of(parts: Iterable[Formula]) -> Formula:
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, AllOf) else (part,))]
    if any(part is FALSE for part in flat):
        return FALSE
    return flat[0] if len(flat) == 1 else AllOf(flat) if flat else TRUE


def any_of(parts: Iterable[Formula]) -> Formula:
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, AnyOf) else (part,))]
    if any(part is TRUE for part in flat):
        return TRUE
    return flat[0] if len(flat) == 1 else AnyOf(flat) if flat else FALSE


def negation(formula: Formula) -> Formula:
    if isinstance(formula, Atomic):
        return formula.negated()
    return (any_of if isinstance(formula, AllOf) else all_of)(map(negation, formula.parts))


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, AllOf) else (formula,)


def atomics(formula: Formula) -> Iterator[Atomic]:
    pending = [formula]
    while pending:
        formula = pending.pop()
        if isinstance(formula, Atomic):
            yield formula
        else:
            pending += reversed(formula.parts)


def unknowns_of(formula: Formula) -> list[Unknown]:
    if isinstance(formula, Atomic):
        return list(formula.unknowns)
    return list(dict.fromkeys(unknown for atomic in atomics(formula) for unknown in atomic.unknowns))


def sorts_of(formulas: Iterable[Formula]) -> dict[Any, Sort]:
    """The sort of each unknown."""
    sorts: dict[Any, Sort] = {}
    for formula in formulas:
        for atomic in atomics(formula):
            for unknown in atomic.unknowns:
                if sorts.get(unknown) is not INTEGER:
                    sorts[unknown] = atomic.sort
    return sorts


def satisfies(values: Mapping[Unknown, Any], formula: Formula) -> bool:
    if isinstance(formula, Atomic):
        return formula.holds(values)
    return (all if isinstance(formula, AllOf) else any)(satisfies(values, part) for part in formula.parts)


def has_disjunction(formula: Formula) -> bool:
    return any(isinstance(part, AnyOf) for part in conjuncts(formula))


Norm = Literal["sum", "max", "squares"]


class Objective(Protocol):
    """A numeric expression in normal form, to be minimised."""

    @property
    def sort(self) -> Sort: ...

    @property
    def unknowns(self) -> Collection[Unknown]: ...

    @property
    def needs_face(self) -> bool:
        """Whether a store describes its optima far more simply than `compared` does."""

    def __neg__(self) -> Objective: ...

    def value(self, values: Mapping[Unknown, Any]) -> Rational:
        """Where it is defined."""

    def defined(self) -> Formula:
        """The constraint that it has a value, which is TRUE unless it divides by an unknown or the like."""

    def compared(self, relation: str, value: Rational) -> Formula:
        """The constraint `self relation value`, where the relation is `=`, `=<` or `<`.

        Unless the expression is linear, `=` may be asked only at its minimum.
        """
