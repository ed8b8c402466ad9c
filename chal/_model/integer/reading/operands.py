"""Reads the simple arguments of closed goals: integers, unknowns, lists of them, and domains."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from chal._base import expect
from chal._base.errors import domain_error, instantiation_error, type_error
from chal._base.terms import NIL, Rational, Term, Var, deref, operands, split_list
from chal._model.integer import intervals as sets
from chal._model.integer.expressions import Operand
from chal._model.integer.intervals import INF, SUP, Intervals
from chal._model.unknowns import Unknown

Resolve: TypeAlias = Callable[[Unknown], Unknown | Rational]
"""Gives what an unknown stands for now."""


def known(term: Term) -> Term:
    term = deref(term)
    if isinstance(term, Unknown | Var):
        raise instantiation_error()
    return term


def read_integer(term: Term) -> int:
    return expect.integer(known(term))


def read_list(term: Term) -> list[Term]:
    items, tail = split_list(term)
    if type(known(tail)) is not str or tail != NIL:
        raise type_error("list", term)
    return items


def read_operand(term: Term, resolve: Resolve) -> Operand:
    if isinstance(term, Unknown):
        term = resolve(term)
    return term if isinstance(term, Unknown) else read_integer(term)


def read_operands(term: Term, resolve: Resolve) -> list[Operand]:
    return [read_operand(item, resolve) for item in read_list(term)]


def is_compound(term: Term, name: str, arity: int) -> bool:
    return type(term) is tuple and term[0] == name and len(term) == arity + 1


def read_domain(term: Term) -> Intervals:
    """A domain such as `1..3\\/5`, `0..sup` or `{2,4}`."""

    def bound(end: Term, name: str, infinity: int) -> int:
        end = known(end)
        if type(end) is int:
            return end
        if type(end) is str and end == name:
            return infinity
        raise domain_error("clpfd_domain", term, "a domain is written like 1..9, 0..sup or 1..3\\/7")

    pairs: list[tuple[int, int]] = []
    for part in operands("\\/", term):
        if is_compound(part, "..", 2):
            pairs += sets.span(bound(part[1], "inf", INF), bound(part[2], "sup", SUP))
            continue
        for value in operands(",", part[1]) if is_compound(part, "{}", 1) else (part,):
            pairs += sets.span(bound(value, "inf", INF), bound(value, "sup", SUP))
    return sets.union(pairs)


def read_integers(term: Term) -> list[int]:
    return [read_integer(item) for item in read_list(term)]


def read_relation_name(term: Term, allowed: Sequence[str], kind: str) -> str:
    if type(known(term)) is not str or term not in allowed:
        raise domain_error(kind, term, "the relation has to be one of " + ", ".join(allowed))
    return term
