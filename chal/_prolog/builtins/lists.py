"""Lists."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from chal._base import expect
from chal._base.errors import resource_error, type_error
from chal._base.terms import CONS, NIL, Term, Var, deref, make_list, split_list
from chal._prolog.builtins.text import is_list_cell
from chal._prolog.engine.arithmetic import evaluate
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, builtin, choices

# How far one call walks along a list, so that the machine can poll even on a cyclic one.
STRIDE = 10_000


def _fresh_list(size: int, cells: Term = NIL) -> Term:
    for _ in range(expect.affordable(size)):
        cells = (CONS, Var(), cells)
    return cells


@choices("length(?List, ?Length)", protected=True)
def length(machine: Machine, terms: Term, size: Term) -> Iterator[object]:
    """List has Length items. With neither known, it gives ever longer lists."""
    items, tail = split_list(terms)
    if type(size) is not Var:
        expect.natural(size)
    if type(tail) is str and tail == NIL:
        yield machine.unify(size, len(items)) and LAST
    elif type(tail) is not Var:
        raise type_error("list", terms)
    elif type(size) is int:
        yield size >= len(items) and machine.unify(tail, _fresh_list(size - len(items))) and LAST
    elif tail is size:
        raise resource_error("memory", "a list cannot end in its own length")
    else:
        for extra in count():
            yield machine.unify(tail, _fresh_list(extra)) and machine.unify(size, len(items) + extra)


@builtin("numlist(+Low, +High, -List)")
def numlist(machine: Machine, low: Term, high: Term, result: Term) -> bool:
    """List is the integers from Low to High. It fails if High is less than Low."""
    size = expect.affordable(-expect.integer(low) + expect.integer(high) + 1)
    return size > 0 and machine.unify(result, make_list(range(low, high + 1)))


def _fold(machine: Machine, operation: str, items: list[Term]) -> Term:
    if all(type(item) is int for item in items):
        return sum(items) if operation == "+" else max(items) if operation == "max" else min(items)
    result = evaluate(items[0], machine)
    for item in items[1:]:
        result = evaluate((operation, result, item), machine)
    return result


@builtin("sum_list(+Numbers, -Sum)")
@builtin("sumlist(+Numbers, -Sum)")
def sum_list(machine: Machine, numbers: Term, total: Term) -> bool:
    """Sum is the sum of Numbers."""
    return machine.unify(total, _fold(machine, "+", expect.proper_list(numbers)))


@builtin("max_list(+Numbers, -Greatest)")
def max_list(machine: Machine, numbers: Term, greatest: Term) -> bool:
    """Greatest is the greatest of Numbers. It fails on the empty list."""
    items = expect.proper_list(numbers)
    return bool(items) and machine.unify(greatest, _fold(machine, "max", items))


@builtin("min_list(+Numbers, -Least)")
def min_list(machine: Machine, numbers: Term, least: Term) -> bool:
    """Least is the least of Numbers. It fails on the empty list."""
    items = expect.proper_list(numbers)
    return bool(items) and machine.unify(least, _fold(machine, "min", items))


@builtin("'$reversed'(+List, -Reversed)")
def reversed_list(machine: Machine, terms: Term, result: Term) -> bool:
    """reverse/2, but it fails unless List is a proper list."""
    items, cells = split_list(terms)
    if type(cells) is not str or cells != NIL:
        return False
    for item in items:
        cells = (CONS, item, cells)
    return machine.unify(result, cells)


@builtin("'$skip'(+Count, ?List, -Rest)")
def skip(machine: Machine, number: Term, cells: Term, rest: Term) -> bool:
    """Rest follows the first Count items of List, which is extended if it is partial."""
    if expect.integer(number) < 0:
        return False
    for left in range(number, 0, -1):
        if type(cells) is not tuple or len(cells) != 3 or cells[0] != CONS:
            return type(cells) is Var and machine.unify(cells, _fresh_list(left, rest))
        cells = cells[2]
        if type(cells) is Var:
            cells = deref(cells)
        if not left % STRIDE:
            machine.monitor.poll()
    return machine.unify(rest, cells)


@builtin("'$seek'(@Item, ?List, -Rest)")
def seek(machine: Machine, item: Term, cells: Term, rest: Term) -> bool:
    """Rest is List less leading items that differ from Item at a glance: in value, or in first argument."""
    keyed = type(item) is tuple and len(item) > 1
    key = deref(item[1]) if keyed else item
    if type(key) is str or type(key) is int:
        for _ in range(STRIDE):
            if type(cells) is not tuple or len(cells) != 3 or cells[0] != CONS:
                break
            other = cells[1]
            if type(other) is Var:
                other = deref(other)
            if keyed and type(other) is tuple and len(other) > 1:
                other = deref(other[1])
            if type(other) is Var or other == key:
                break
            cells = cells[2]
            if type(cells) is Var:
                cells = deref(cells)
        else:
            machine.monitor.poll()
    if type(cells) is not Var and not is_list_cell(cells) and cells != NIL:
        raise type_error("list", cells)
    return machine.unify(rest, cells)
