"""Walks over terms. None recurses, and each ends on a cyclic term."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count
from math import copysign
from typing import Any

from chal._base.terms import Named, String, Term, Var, deref

# Watching for cycles costs time, so a walk starts to only after this many compounds.
UNWATCHED_STEPS = 500

_VARIABLE, _NAMED, _NAN, _NUMBER, _STRING, _OPAQUE, _ATOM, _COMPOUND = range(8)
_serials = count(1)
ANY_SERIAL: list[bool] = []  # empty until a variable has one; till then unification need not look


def serial(variable: Var) -> int:
    """The number that orders and names the variable."""
    try:
        return variable.serial
    except AttributeError:
        ANY_SERIAL[:] = [True]
        variable.serial = next(_serials)
        return variable.serial


def _occurrences(term: Term) -> Iterator[Var]:
    """The unbound variables from left to right, some of them more than once."""
    pending = [term]
    visited: set[int] = set()
    while pending:
        term = pending.pop()
        while type(term) is Var:
            if term.ref is None:
                yield term
                break
            term = term.ref
        if type(term) is tuple and id(term) not in visited:
            visited.add(id(term))
            pending += term[:0:-1]


def term_variables(term: Term) -> list[Var]:
    """The distinct unbound variables, depth first from the left."""
    return list(dict.fromkeys(_occurrences(term)))


def is_ground(term: Term) -> bool:
    return next(_occurrences(term), None) is None


def occurs_in(variable: Var, term: Term) -> bool:
    return variable in _occurrences(term)


def is_cyclic(term: Term) -> bool:
    on_path: dict[int, bool] = {}
    pending: list[tuple[Term, bool]] = [(term, False)]
    while pending:
        term, leaving = pending.pop()
        term = deref(term)
        if leaving:
            on_path[id(term)] = False
        elif type(term) is tuple:
            if id(term) not in on_path:
                on_path[id(term)] = True
                pending.append((term, True))
                pending += [(part, False) for part in term if type(part) is tuple or type(part) is Var]
            elif on_path[id(term)]:
                return True
    return False


def substituted(term: Term, replace: Callable[[Var], Term], keep_cycles: bool = True) -> Term:
    """The term dereferenced throughout, with `replace(variable)` for each unbound variable.

    Shared parts stay shared, and a part that needs no change is not copied. Without `keep_cycles`, an
    atom stands wherever a compound would contain itself.
    """
    term = deref(term)
    if type(term) is not tuple:
        return replace(term) if type(term) is Var else term
    built: dict[int, Term] = {id(term): None}  # None while the compound is being built
    knots: dict[int, Var] = {}
    parents = []
    parts: list[Term] = []
    remaining, changed = iter(term), False
    while True:
        for part in remaining:
            if type(part) is Var:
                changed = True
                while type(part) is Var and part.ref is not None:
                    part = part.ref
                if type(part) is Var:
                    parts.append(replace(part))
                    continue
            if type(part) is tuple:
                if id(part) not in built:
                    built[id(part)] = None
                    parents.append((term, parts, remaining, changed))
                    term, parts, remaining, changed = part, [], iter(part), False
                    break
                result = built[id(part)]
                if result is None:
                    result = knots.setdefault(id(part), Var()) if keep_cycles else "$cycle"
                changed = changed or result is not part
                part = result
            parts.append(part)
        else:
            result = built[id(term)] = tuple(parts) if changed else term
            if knots and id(term) in knots:
                knots[id(term)].ref = result
            if not parents:
                return result
            child_changed = changed
            term, parts, remaining, changed = parents.pop()
            changed = changed or child_changed
            parts.append(result)


class Renaming(dict[Var, Term]):
    """Gives a fresh variable for each one that it has not met."""

    __slots__ = ()

    def __missing__(self, variable: Var) -> Term:
        fresh = self[variable] = Var()
        return fresh


def copy_term(term: Term, renaming: Renaming | None = None) -> Term:
    """A copy with fresh variables and no attributes; `renaming` learns which stands for which."""
    return substituted(term, (Renaming() if renaming is None else renaming).__getitem__)


def resolved(term: Term) -> Term:
    """The term dereferenced throughout, with the same unbound variables."""
    return substituted(term, lambda variable: variable)


def _leaf_key(term: Term) -> tuple[Any, ...]:
    kind = type(term)
    if kind is str:
        return _ATOM, term
    if kind is int or kind is Fraction:
        return _NUMBER, term, 2
    if kind is Var:
        return _VARIABLE, serial(term)
    if kind is float:
        return (_NUMBER, term, copysign(1, term)) if term == term else (_NAN,)
    if kind is String:
        return _STRING, term.text
    if isinstance(term, Named):
        return _NAMED, term.name
    return _OPAQUE, kind.__name__, str(term)


def compare(left: Term, right: Term) -> int:
    """-1, 0 or 1, by the standard order: variables, numbers, strings, atoms, compounds."""
    pending: list[tuple[Term, Term]] = []
    assumed_equal: set[tuple[int, int]] = set()
    steps = 0
    while True:
        while type(left) is Var and left.ref is not None:
            left = left.ref
        while type(right) is Var and right.ref is not None:
            right = right.ref
        if left is right:
            pass
        elif type(left) is tuple:
            if type(right) is not tuple:
                return 1
            if len(left) != len(right):
                return -1 if len(left) < len(right) else 1
            if left[0] != right[0]:
                return -1 if left[0] < right[0] else 1
            steps += 1
            if steps < UNWATCHED_STEPS or _first_visit(assumed_equal, left, right):
                pending += zip(left[:0:-1], right[:0:-1], strict=False)
        elif type(right) is tuple:
            return -1
        else:
            if type(left) is not type(right) or (type(left) is not int and type(left) is not str):
                left, right = _leaf_key(left), _leaf_key(right)
            if left != right:
                return -1 if left < right else 1
        if not pending:
            return 0
        left, right = pending.pop()


def _first_visit(visited: set[tuple[int, int]], left: Term, right: Term) -> bool:
    size = len(visited)
    visited.add((id(left), id(right)))
    return len(visited) > size


def _prefix_order(term: Term) -> list[Term]:
    """Every dereferenced subterm, each compound before its arguments. Cycles are cut."""
    nodes: list[Term] = []
    pending = [term]
    check_at = 20 * UNWATCHED_STEPS
    while pending:
        node = pending.pop()
        while type(node) is Var and node.ref is not None:
            node = node.ref
        nodes.append(node)
        if type(node) is tuple:
            pending += node[:0:-1]
            if check_at and len(nodes) > check_at:
                check_at = 0
                if is_cyclic(term):
                    nodes, pending = [], [substituted(term, lambda variable: variable, keep_cycles=False)]
    return nodes


def sort_key(term: Term) -> tuple[Any, ...]:
    """A flat key that Python orders as `compare` orders the terms, and equates as ==/2 does."""
    term = deref(term)
    if type(term) is not tuple:
        return _leaf_key(term)
    key: list[Any] = []
    for node in _prefix_order(term):
        key += (_COMPOUND, len(node), node[0]) if type(node) is tuple else _leaf_key(node)
    return tuple(key)


def variant_key(term: Term) -> tuple[Any, ...]:
    """A flat, hashable key that two terms share just if they differ only in their variables' names."""
    numbers: dict[Var, int] = {}
    key = _prefix_order(term)
    for index, node in enumerate(key):
        if type(node) is tuple:
            key[index] = node[0], len(node)
        elif type(node) is Var:
            key[index] = (numbers.setdefault(node, len(numbers)),)
        elif type(node) is float:
            key[index] = (node.hex(),)  # Python equates 1.0 with 1
    return tuple(key)
