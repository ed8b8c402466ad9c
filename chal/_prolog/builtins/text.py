"""Conversions between Python text and the terms that can stand for text."""

from __future__ import annotations

import sys

from chal._base import expect
from chal._base.errors import instantiation_error, representation_error, syntax_error, type_error
from chal._base.terms import CONS, NIL, String, Term, Var, deref, is_number, make_list, split_list
from chal._syntax.numbers import format_number, parse_number


def atomic_text(term: Term, kind: str = "atom") -> str:
    """The text of an atom, string or number. Anything else is not of the type `kind`."""
    term = deref(term)
    if type(term) is str:
        return term
    if type(term) is String:
        return term.text
    if is_number(term):
        return format_number(term)
    raise type_error(kind, expect.bound(term))


def is_list_cell(term: Term) -> bool:
    return type(term) is tuple and len(term) == 3 and term[0] == CONS


def is_complete(term: Term) -> bool:
    """Whether a list has no unbound item and no unbound tail."""
    items, tail = split_list(term)
    return type(tail) is not Var and not any(type(item) is Var for item in items)


def any_text(term: Term, kind: str = "string") -> str:
    """The text of an atom, string, number, or list of codes or characters. `[]` is the empty list."""
    term = deref(term)
    if is_list_cell(term) or (type(term) is str and term == NIL):
        return spelled_text(term)
    return atomic_text(term, kind)


def spelled_text(term: Term, codes: bool | None = None) -> str:
    """The text of a string, or of a list of codes or of characters.

    Either kind of list is accepted. `codes` says which the caller documents, to word its errors.
    """
    if type(term) is String:
        return term.text
    items = expect.proper_list(term)
    if any(type(item) is Var for item in items):
        raise instantiation_error()
    if all(type(item) is str and len(item) == 1 for item in items):
        return "".join(items)
    if all(type(item) is int for item in items) or (type(items[0]) is int if codes is None else codes):
        return "".join(map(code_character, items))
    return "".join(map(character, items))


def character(term: Term) -> str:
    term = expect.bound(term)
    if type(term) is not str or len(term) != 1:
        raise type_error("character", term)
    return term


def code_character(term: Term) -> str:
    """The character with this code. A surrogate is none, since no stream could write it."""
    code = expect.integer(term)
    if not 0 <= code <= sys.maxunicode or 0xD800 <= code <= 0xDFFF:
        raise representation_error("character_code")
    return chr(code)


def char_list(text: str) -> Term:
    return make_list(text)


def code_list(text: str) -> Term:
    return make_list(map(ord, text))


def read_number(text: str) -> Term:
    number = parse_number(text)
    if number is None:
        raise syntax_error("illegal_number", f"{text!r} is not a number")
    return number


def bare_number(text: str) -> Term | None:
    """The number that the text spells, with no white space or comment before it."""
    return parse_number(text) if text[:1] in "+-0123456789" else None


def number_or_atom(text: str) -> Term:
    number = bare_number(text)
    return text if number is None else number
