"""All solutions."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from chal._base import expect
from chal._base.errors import type_error
from chal._base.terms import Term, Var, deref, joined, make_list
from chal._base.walks import UNWATCHED_STEPS, is_cyclic, sort_key, term_variables
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.sorting import ordered
from chal._prolog.engine.database import USER
from chal._prolog.engine.goals import has_functor
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, choices, rewrite


def _unquantified(machine: Machine, goal: Term, hidden: list[Term]) -> Term:
    """The goal without its leading `Term^`s, which are added to `hidden`."""
    goal, module = machine.database.split(goal, USER)
    while has_functor(goal, "^", 2):
        hidden.append(goal[1])
        goal, module = machine.database.split(goal[2], module)
        if len(hidden) == UNWATCHED_STEPS and is_cyclic(goal):
            raise type_error("callable", goal)
    expect.callable_term(goal)
    return goal if module == USER else (":", module, goal)


def _collect(machine: Machine, template: Term, goal: Term, result: Term, kind: str) -> Term:
    hidden = [template]
    goal = _unquantified(machine, goal, hidden)
    expect.list_or_partial_list(result)
    quantified = set(term_variables(("v", *hidden)))
    witness = ("v", *[variable for variable in term_variables(goal) if variable not in quantified])
    pairs = Var()
    collect = ("findall", ("-", witness, template), goal, pairs)
    return joined(
        ",", [collect, ("$share_variables", pairs), ("$groups", pairs, kind, ("-", witness, result))]
    )


@rewrite("bagof(?Template, :Goal, -Bag)", protected=True)
def bagof(machine: Machine, template: Term, goal: Term, bag: Term) -> Term:
    """Bag lists Template for each solution of Goal, and is not empty.

    There is one Bag for each value of Goal's other variables, except those marked as in `X^Goal`.
    """
    return _collect(machine, template, goal, bag, "bag")


@rewrite("setof(?Template, :Goal, -Set)", protected=True)
def setof(machine: Machine, template: Term, goal: Term, result: Term) -> Term:
    """Like bagof/3, but Set is sorted and has no duplicates."""
    return _collect(machine, template, goal, result, "set")


@rewrite("'^'(?Variables, :Goal)")
def exists(machine: Machine, variables: Term, goal: Term) -> Term:
    """Call Goal. At the head of the goal of bagof/3 or setof/3, do not group by Variables."""
    return goal


@builtin("'$share_variables'(+Pairs)")
def share_variables(machine: Machine, pairs: Term) -> bool:
    """Unify the first variables of all witnesses, the second ones, and so on: variants become identical."""
    shared: dict[int, Var] = {}
    return all(
        machine.unify(variable, shared.setdefault(index, variable))
        for solution in expect.proper_list(pairs)
        for index, variable in enumerate(term_variables(solution[1]))
    )


@choices("'$groups'(+Pairs, +Kind, ?Group)")
def groups(machine: Machine, pairs: Term, kind: Term, group: Term) -> Iterator[object]:
    """Group is `Witness-Items` for each distinct witness, in the standard order."""
    solutions = expect.proper_list(pairs)
    keyed = sorted(((sort_key(solution[1]), solution) for solution in solutions), key=lambda pair: pair[0])

    def gathered(members: list[Term]) -> Term:
        items = [deref(member[2]) for member in members]
        return "-", members[0][1], make_list(ordered(items, items, unique=True) if kind == "set" else items)

    classes = groupby(keyed, key=lambda pair: pair[0])
    yield from alternatives(machine, group, (gathered([pair[1] for pair in run]) for _, run in classes))
