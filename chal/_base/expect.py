"""Argument checks, which raise the ISO errors."""

from __future__ import annotations

from chal._base.errors import instantiation_error, type_error
from chal._base.terms import NIL, Term, Var, deref, split_list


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
