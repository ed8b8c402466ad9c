"""Unknowns, and constraints joined by "and" and "or". Negation is always pushed into the atomics."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from chal._base.terms import Named, Term

if TYPE_CHECKING:
    from chal._theories.contract import Domain


class Unknown(Named):
    """What a store solves for. It can stand as a leaf of a term, where it is written as its name.

    `term` is the logic variable or ground name that it stands for. `index` is its age: unique within
    a query, and its hash, so that sets of unknowns iterate alike on every run. A store's own helper
    unknowns take negative indexes.
    """

    __slots__ = ("index", "term")

    def __init__(self, index: int, name: str, term: Term = None) -> None:
        self.index = index
        self.name = name
        self.term = term

    def __hash__(self) -> int:
        return self.index


class Atomic:
    """One immutable constraint of one domain. It belongs to no store, and may go into many."""

    __slots__ = ()

    @property
    def domain(self) -> Domain:
        raise NotImplementedError

    @property
    def unknowns(self) -> Collection[Unknown]:
        raise NotImplementedError

    def negated(self) -> Formula:
        """What `\\+` makes of it."""
        raise NotImplementedError

    def as_smt(self, name: Callable[[Term], str]) -> str | None:
        """The constraint in SMT-LIB's linear real arithmetic, if it has a form there that is as satisfiable.

        `name` gives the text for an unknown, or for a ground term that stands as a symbol.
        """
        return None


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
    return list(dict.fromkeys(unknown for atomic in atomics(formula) for unknown in atomic.unknowns))


def unknowns_in(term: Term) -> list[Any]:
    """The unknowns among the leaves of a closed term, from left to right."""
    found: dict[Unknown, None] = {}
    pending = [term]
    while pending:
        term = pending.pop()
        if type(term) is tuple:
            pending += term[:0:-1]
        elif isinstance(term, Unknown):
            found[term] = None
    return list(found)


def homes_of(formulas: Iterable[Formula]) -> dict[Any, Domain]:
    """The domain of each unknown."""
    return {
        unknown: atomic.domain
        for formula in formulas
        for atomic in atomics(formula)
        for unknown in atomic.unknowns
    }
