"""All solutions."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from chal._base import expect
from chal._base.errors import type_error
from chal._base.terms import Term, Var, deref, make_list
from chal._base.walks import is_cyclic, sort_key, term_variables
from chal._builtins.enumeration import alternatives
from chal._builtins.sorting import ordered
from chal._engine.machine import Machine
from chal._engine.registry import choices, rewrite


def _unquantified(goal: Term, hidden: list[Term]) -> Term:
    """The goal without its leading `Term^`s, which are added to `hidden`."""
    while type(goal) is tuple and len(goal) == 3:
        if goal[0] == "^":
            hidden.append(goal[1])
        elif goal[0] != ":" or deref(goal[1]) != "user":
            break
        goal = deref(goal[2])
        if len(hidden) == 1000 and is_cyclic(goal):
            raise type_error("callable", goal)
    return expect.callable_term(goal)


def _collect(template: Term, goal: Term, result: Term, kind: str) -> Term:
    hidden = [template]
    goal = _unquantified(goal, hidden)
    expect.list_or_partial_list(result)
    quantified = set(term_variables(("v", *hidden)))
    witness = ("v", *[variable for variable in term_variables(goal) if variable not in quantified])
    pairs = Var()
    return (
        ",",
        ("findall", ("-", witness, template), goal, pairs),
        ("$groups", pairs, kind, ("-", witness, result)),
    )


@rewrite("bagof(?Template, :Goal, -Bag)", protected=True)
def bagof(machine: Machine, template: Term, goal: Term, bag: Term) -> Term:
    """Bag lists Template for each solution of Goal, and is not empty.

    There is one Bag for each value of Goal's other variables, except those marked as in `X^Goal`.
    """
    return _collect(template, goal, bag, "bag")


@rewrite("setof(?Template, :Goal, -Set)", protected=True)
def setof(machine: Machine, template: Term, goal: Term, result: Term) -> Term:
    """Like bagof/3, but Set is sorted and has no duplicates."""
    return _collect(template, goal, result, "set")


@rewrite("'^'(?Variables, :Goal)")
def exists(machine: Machine, variables: Term, goal: Term) -> Term:
    """Call Goal. At the head of the goal of bagof/3 or setof/3, do not group by Variables."""
    return goal


@choices("'$groups'(+Pairs, +Kind, ?Group)")
def groups(machine: Machine, pairs: Term, kind: Term, group: Term) -> Iterator[object]:
    """Group is `Witness-Items` for each class of witnesses that are variants, in the standard order."""
    solutions = expect.proper_list(pairs)
    # Variants become identical once they share variables. The pairs are private copies: no trail is needed.
    shared: list[Var] = []
    for solution in solutions:
        for index, variable in enumerate(term_variables(solution[1])):
            if index == len(shared):
                shared.append(Var())
            variable.ref = shared[index]
    keyed = sorted(((sort_key(solution[1]), solution) for solution in solutions), key=lambda pair: pair[0])

    def gathered(members: list[Term]) -> Term:
        items = [deref(member[2]) for member in members]
        return "-", members[0][1], make_list(ordered(items, items, unique=True) if kind == "set" else items)

    classes = groupby(keyed, key=lambda pair: pair[0])
    yield from alternatives(machine, group, (gathered([pair[1] for pair in run]) for _, run in classes))
