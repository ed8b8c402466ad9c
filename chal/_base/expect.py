"""Argument checks, which raise the ISO errors."""

from __future__ import annotations

from chal._base.errors import (
    domain_error,
    instantiation_error,
    representation_error,
    resource_error,
    type_error,
)
from chal._base.terms import NIL, Term, Var, deref, split_list

LARGEST_TERM = 12_000_000
GREATEST_ARITY = 2**24


def bound(term: Term) -> Term:
    term = deref(term)
    if type(term) is Var:
        raise instantiation_error()
    return term


def integer(term: Term) -> int:
    term = bound(term)
    if type(term) is not int:
        raise type_error("integer", term)
    return term


def atom(term: Term) -> str:
    term = bound(term)
    if type(term) is not str:
        raise type_error("atom", term)
    return term


def callable_term(term: Term) -> Term:
    term = bound(term)
    if type(term) not in (str, tuple):
        raise type_error("callable", term)
    return term


def proper_list(term: Term) -> list[Term]:
    """The dereferenced items."""
    items, tail = split_list(term)
    if type(tail) is Var:
        raise instantiation_error()
    if type(tail) is not str or tail != NIL:
        raise type_error("list", term)
    return items


def natural(term: Term) -> int:
    number = integer(term)
    if number < 0:
        raise domain_error("not_less_than_zero", number)
    return number


def arity(term: Term) -> int:
    if natural(term) > GREATEST_ARITY:
        raise representation_error("max_arity")
    return natural(term)


def optional_natural(term: Term) -> int | None:
    """None for an unbound variable."""
    return None if type(deref(term)) is Var else natural(term)


def compound(term: Term) -> tuple[Term, ...]:
    term = bound(term)
    if type(term) is not tuple:
        raise type_error("compound", term)
    return term


def list_or_partial_list(term: Term) -> list[Term]:
    """The dereferenced items so far."""
    items, tail = split_list(term)
    if type(tail) is not Var and (type(tail) is not str or tail != NIL):
        raise type_error("list", term)
    return items


def affordable(size: int, limit: int = LARGEST_TERM) -> int:
    """The size of a list, compound or text that is about to be built, unless it would exhaust memory."""
    if size > limit:
        raise resource_error("memory", f"the result would be longer than the limit of {limit:,}")
    return size
