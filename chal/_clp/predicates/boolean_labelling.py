"""Booleans: labeling/1."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

from chal._base import expect
from chal._base.errors import domain_error
from chal._base.search_tree import SearchNode
from chal._base.terms import Term, Var, deref, make_list
from chal._base.walks import is_ground
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.settling import settle
from chal._model.unknowns import BOOLEAN, INTEGER
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import search

Steps = Generator[tuple[int, SearchNode | None], None, None]
"""For each branch that holds: the place of the next item to label, and the node of the search tree."""


@search("labeling(+Variables)")
def labeling(machine: Machine, variables: Term) -> Iterator[bool]:
    """Gives the variables each assignment of 0 and 1 that the constraints allow; if there are wishes, only
    the best ones. It also takes the names of `bool:` unknowns, and on integer variables it is label/1."""
    state = machine.extension(ConstraintState)
    items = [item for item in expect.proper_list(variables) if type(item) is not int]

    def is_integer(item: Term) -> bool:
        return type(item) is Var and state.sort_of(item) is INTEGER

    if items and all(map(is_integer, items)):
        yield from _solutions(machine, (":", "chal", ("label", variables)))
        return
    seen: set[tuple[Term, ...]] = set()
    for settlement in settle(machine, lambda: labeling(machine, variables)):
        # Only now do the variables that stood in wishes alone have a sort.
        unbound = [item for item in map(deref, items) if type(item) is not int]
        integers = [item for item in unbound if is_integer(item)]
        booleans = [_checked(state, item) for item in unbound if not is_integer(item)]
        witness = (
            {}
            if settlement.proven
            else {unknown.term: value for unknown, value in settlement.witness.items()}
        )
        for _ in assignments(machine, booleans + [item for item in integers if item in witness], witness):
            for _ in _solutions(
                machine, (":", "chal", ("label", make_list(integers))) if integers else "true"
            ):
                values = tuple(_value(state, item) for item in items)
                if values not in seen:
                    if settlement.wished:
                        seen.add(values)
                    yield True
                    if not settlement.proven:
                        return


def _solutions(machine: Machine, goal: Term) -> Iterator[bool]:
    with closing(machine.solve(goal)) as solutions:
        for _ in solutions:
            yield True


def _checked(state: ConstraintState, item: Term) -> Term:
    if type(item) is Var and state.sort_of(item) in (None, BOOLEAN):
        return item
    if (
        type(item) in (str, tuple)
        and is_ground(item)
        and state.unknowns.named(state.close(item)).sort is BOOLEAN
    ):
        return state.close(item)
    raise domain_error(
        "clpb_variable", item, "labeling/1 takes Boolean or integer variables, and names used under bool:"
    )


def _unknown(state: ConstraintState, item: Term) -> Any:
    return state.close(item) if type(item) is Var else state.unknowns.named(state.close(item))


def _value(state: ConstraintState, item: Term) -> Term:
    """None if it has none yet."""
    item = deref(item)
    if type(item) in (str, tuple):
        return _unknown(state, item).value
    return None if type(item) is Var else item


def assignments(machine: Machine, items: Sequence[Term], witness: Mapping[Term, int]) -> Iterator[None]:
    """Depth first: the item that was constrained earliest, at 0 and then 1, or at the witness's value."""
    state, tree = machine.extension(ConstraintState), machine.monitor.search_tree
    unknowns = [_unknown(state, item) for item in items]
    order = sorted(zip(unknowns, items, strict=True), key=lambda pair: pair[0].index)
    names = state.namer()

    def branches(place: int, node: SearchNode | None) -> Steps:
        unknown, item = order[place]
        for value in (witness[item],) if item in witness else (0, 1):
            child = tree.grow(node, ("=", names(unknown), value)) if tree else None
            if child:
                child.outcome = "failure"
            equation = ("=", item, value)
            for _ in _solutions(machine, equation if type(item) is Var else (":", "bool", equation)):
                if child:
                    child.outcome = "open"
                yield place + 1, child

    def root() -> Steps:
        yield 0, tree.grow(None) if tree and order else None

    path = [root()]
    try:
        while path:
            if (step := next(path[-1], None)) is None:
                path.pop()
                continue
            place, node = step
            while place < len(order) and _value(state, order[place][1]) is not None:
                place += 1
            if place < len(order):
                path.append(branches(place, node))
                continue
            if node:
                node.outcome = "solution"
                node.assignment = [(names(unknown), _value(state, item)) for unknown, item in order]
            yield None
    finally:
        while path:  # the newest search has to end first
            path.pop().close()
