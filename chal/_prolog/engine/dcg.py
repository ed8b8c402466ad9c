"""Translates grammar rules to clauses."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import type_error
from chal._base.terms import CONS, NIL, String, Term, Var, deref, joined, make_list, operands
from chal._prolog.engine.goals import AT, extended, has_functor, is_located, key_of

_CONTROL = {("!", 0), ("{}", 0), ("{}", 1), (NIL, 0), (CONS, 2), ("\\+", 1), ("|", 2), (":", 2)}


def translate_rule(rule: Term) -> Term:
    """The clause for `Head --> Body` or `Head, Pushback --> Body`."""
    head, start, end = deref(rule[1]), Var(), Var()
    name = head[1] if has_functor(head, ",", 2) else head
    return (":-", _nonterminal(name, start, end), rule_body(head, rule[2], start, end))


def rule_body(head: Term, body: Term, start: Term, end: Term) -> Term:
    if not has_functor(head, ",", 2):
        return translate_body(body, start, end)
    middle = Var()
    return (",", translate_body(body, start, middle), _terminals(head[2], end, middle))


def is_nonterminal(part: Term) -> bool:
    """Whether a part of a body, other than a connective, becomes one call."""
    return type(part) is Var or (type(part) in (str, tuple) and key_of(part) not in _CONTROL)


def translate_body(body: Term, start: Term, end: Term) -> Term:
    """The goal by which the body takes the list `start` to its remainder `end`."""
    parts = list(operands(",", body))
    goals: list[Term] = []
    for index, part in enumerate(parts, 1):
        rest = end if index == len(parts) else Var()
        goals += operands(",", _translate_part(part, start, rest))
        start = rest
    return joined(",", goals)


def _translate_part(part: Term, start: Term, end: Term) -> Term:
    if type(part) is Var:
        return ("phrase", part, start, end)
    if is_located(part):
        return (AT, part[1], _translate_part(part[2], start, end))
    if type(part) is String or has_functor(part, CONS, 2) or (type(part) is str and part == NIL):
        return _terminals(part, start, end)
    if type(part) is str and part in ("!", "{}"):
        return (",", "!" if part == "!" else "true", ("=", start, end))
    if has_functor(part, "{}", 1):
        return (",", part[1], ("=", start, end))
    if has_functor(part, "\\+", 1):
        return (",", ("\\+", translate_body(part[1], start, Var())), ("=", start, end))
    if has_functor(part, "->", 2) or has_functor(part, "*->", 2):
        middle = Var()
        return (part[0], translate_body(part[1], start, middle), translate_body(part[2], middle, end))
    if has_functor(part, ":", 2) and type(deref(part[1])) is str:
        return (":", part[1], translate_body(part[2], start, end))
    branches = []
    while has_functor(part, ";", 2) or has_functor(part, "|", 2):
        branches.append(part[1])
        part = deref(part[2])
    if branches:
        return joined(";", [translate_body(branch, start, end) for branch in (*branches, part)])
    return _nonterminal(part, start, end)


def _nonterminal(term: Term, start: Term, end: Term) -> Term:
    term = expect.callable_term(term)
    if has_functor(term, CONS, 2) or (type(term) is str and term == NIL):
        raise type_error("callable", term, "the head of a grammar rule cannot be a list")
    if has_functor(term, ":", 2):
        return (":", term[1], _nonterminal(term[2], start, end))
    return extended(term, (start, end))


def _terminals(terminals: Term, start: Term, end: Term) -> Term:
    terminals = deref(terminals)
    items = list(map(ord, terminals.text)) if type(terminals) is String else expect.proper_list(terminals)
    return ("=", start, make_list(items, end))
