"""Unknowns, and the sorts of value that they range over."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Protocol

from chal._base.errors import PrologError, instantiation_error, type_error
from chal._base.terms import Named, Rational, Term
from chal._base.walks import is_cyclic

_DEPTH_TO_SUSPECT_A_CYCLE = 50_000
_DIGITS = re.compile(r"(\d{1,100})")


class Sort:
    """A kind of value, with constraints and a theory of its own. `name` is what messages call it."""

    __slots__ = ("name",)

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return self.name


REAL = Sort("algebraic")  # complex, until a constraint says that it is real
INTEGER = Sort("integer")
BOOLEAN = Sort("bool:")
HERBRAND = Sort("symbolic")
FUNCTIONAL = Sort("functional")
NUMERIC = (INTEGER, REAL)


def common_sort(first: Sort | None, second: Sort) -> Sort | None:
    """Of an unknown that has the first sort, if any, and is used in the second; None if that cannot be."""
    if first is None or first is second:
        return second
    return INTEGER if first in NUMERIC and second in NUMERIC else None


def can_stand_as(own: Sort | None, sort: Sort | None) -> bool:
    return own is sort or (own is INTEGER and sort is REAL)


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


class OpenExponent(PrologError):
    """A constraint cannot be read until these unknowns, which stand in an exponent, have values."""

    def __init__(self, unknowns: list[Any]) -> None:
        message = "an exponent in this constraint is still unknown. Give it a whole number as its value"
        super().__init__(instantiation_error(message).ball)
        self.unknowns = unknowns


class Scope(Protocol):
    def resolve(self, leaf: Term, sort: Sort) -> Unknown | Rational:
        """What an Unknown or a ground name (`x`, `c(1)`) stands for: an unknown, or its known value.

        It raises if the unknown is of another sort.
        """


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


@lru_cache(maxsize=1 << 16)
def natural_key(name: str) -> tuple[Any, ...]:
    """Orders names as people do: c(2) before c(10)."""
    parts: list[Any] = _DIGITS.split(name)
    parts[1::2] = map(int, parts[1::2])
    return tuple(parts)


def rebuilt(term: Term, kinds: type | tuple[type, ...], replace: Callable[[Any], Term]) -> Term:
    """The term with `replace(leaf)` for each leaf of these kinds. A compound that it gives is rebuilt too."""
    parents = []
    parts: list[Term] = []
    remaining = iter((term,))
    while True:
        for part in remaining:
            if isinstance(part, kinds):
                part = replace(part)
            if type(part) is tuple:
                parents.append((parts, remaining))
                if len(parents) == _DEPTH_TO_SUSPECT_A_CYCLE and is_cyclic(part):
                    raise type_error("acyclic_term", "...", "a constraint cannot be a cyclic term")
                parts, remaining = [], iter(part)
                break
            parts.append(part)
        else:
            if not parents:
                return parts[0]
            compound = tuple(parts)
            parts, remaining = parents.pop()
            parts.append(compound)


def replace_unknowns(term: Term, replace: Callable[[Any], Term]) -> Term:
    """A closed term with `replace(unknown)` for each unknown."""
    return rebuilt(term, Unknown, replace)
