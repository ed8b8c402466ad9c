"""Sorting."""

from __future__ import annotations

from itertools import pairwise

from chal._base import expect
from chal._base.errors import domain_error, error, type_error
from chal._base.terms import Term, Var, deref, make_list
from chal._base.walks import compare, sort_key
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


def ordered(
    items: list[Term], keys: list[Term], unique: bool = False, descending: bool = False
) -> list[Term]:
    """The items, stably sorted by their dereferenced keys. `unique` keeps the first of equal keys."""
    plain = set(map(type, keys)) in ({int}, {str})
    ranks = keys if plain else [sort_key(key) for key in keys]
    order = sorted(range(len(items)), key=ranks.__getitem__, reverse=descending)
    if unique:
        order[1:] = [
            b for a, b in pairwise(order) if (keys[a] != keys[b] if plain else compare(keys[a], keys[b]))
        ]
    return [items[index] for index in order]


def _pair_key(term: Term) -> Term:
    if type(expect.bound(term)) is not tuple or len(term) != 3 or term[0] != "-":
        raise type_error("pair", term)
    return deref(term[1])


def _argument(term: Term, path: list[int]) -> Term:
    for index in path:
        if index >= len(expect.compound(term)):
            raise error(("existence_error", "argument", index, term))
        term = deref(term[index])
    return term


@builtin("sort(+List, -Sorted)", protected=True)
def sort(machine: Machine, terms: Term, result: Term) -> bool:
    """Sorted is List in the standard order of terms, without duplicates."""
    items = expect.proper_list(terms)
    expect.list_or_partial_list(result)
    return machine.unify(result, make_list(ordered(items, items, unique=True)))


@builtin("msort(+List, -Sorted)")
def msort(machine: Machine, terms: Term, result: Term) -> bool:
    """Sorted is List in the standard order of terms, with its duplicates."""
    items = expect.proper_list(terms)
    return machine.unify(result, make_list(ordered(items, items)))


@builtin("keysort(+Pairs, -Sorted)", protected=True)
def keysort(machine: Machine, pairs: Term, result: Term) -> bool:
    """Sort `Key-Value` pairs by key. Pairs with equal keys keep their order."""
    items = expect.proper_list(pairs)
    keys = [_pair_key(item) for item in items]
    for item in expect.list_or_partial_list(result):
        if type(item) is not Var:
            _pair_key(item)
    return machine.unify(result, make_list(ordered(items, keys)))


@builtin("sort(+Key, +Order, +List, -Sorted)")
def sort_by(machine: Machine, key: Term, order: Term, terms: Term, result: Term) -> bool:
    """Sort by argument number Key, or by the whole term if Key is 0.

    Order is `@<` or `@>`, which drop duplicates, or `@=<` or `@>=`, which keep them.
    """
    path = [expect.natural(index) for index in (expect.proper_list(key) if type(key) is tuple else [key])]
    relation = expect.atom(order).removeprefix("@")
    if relation not in ("<", ">", "=<", ">="):
        raise domain_error("order", order)
    items = expect.proper_list(terms)
    keys = [_argument(item, path) for item in items] if all(path) else items
    return machine.unify(result, make_list(ordered(items, keys, "=" not in relation, ">" in relation)))


@builtin("list_to_set(+List, -Set)")
def list_to_set(machine: Machine, terms: Term, result: Term) -> bool:
    """Set is List with only the first of identical items, in their order."""
    items = expect.proper_list(terms)
    firsts = sorted(ordered(list(range(len(items))), items, unique=True))
    return machine.unify(result, make_list(items[index] for index in firsts))
