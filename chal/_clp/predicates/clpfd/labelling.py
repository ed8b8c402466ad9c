"""Integer labelling: label/1, labeling/2 and indomain/1."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from chal._base import expect
from chal._base.terms import NIL, Term, Var, deref, make_list
from chal._clp.predicates.clpfd.assignments import Assignments
from chal._clp.predicates.clpfd.strategy import read_strategy
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.settling import settle
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, search


@search("indomain(?X)")
def indomain(machine: Machine, variable: Term) -> Iterator[object]:
    """X takes each value of its finite domain in turn, from the least."""
    return labeling(machine, NIL, make_list([variable]))


@search("label(+Xs)")
def label(machine: Machine, variables: Term) -> Iterator[object]:
    """Like labeling/2 with no options: from left to right, and the least value first."""
    return labeling(machine, NIL, variables)


@search("labeling(+Options, +Xs)")
def labeling(machine: Machine, options: Term, variables: Term) -> Iterator[object]:
    """Gives the integer variables Xs each assignment in turn; with soft constraints, best ones only.

    Options choose the next variable (leftmost, ff, ffc, min, max), the order of values (up, down) and
    how a domain is split (step, enum, bisect). min(Expr) and max(Expr) sort the solutions by Expr.
    """
    strategy = read_strategy(options)
    items = expect.proper_list(variables)
    for item in items:
        if type(item) is not Var:
            expect.integer(item)
    state = machine.extension(ConstraintState)
    again = None if strategy.objectives else partial(labeling, machine, options, variables)
    for settlement in settle(machine, again):
        if state.stores.mixed and not (state.stores.mixed.tighten() and state.publish()):
            continue
        open_variables = [item for item in map(deref, items) if type(item) is Var]
        if not (open_variables or settlement.wished or strategy.objectives):
            yield LAST
            return
        assignments = Assignments(machine, open_variables, strategy, settlement)
        tree = machine.monitor.search_tree
        root = None if tree is None else tree.grow(None)
        if strategy.objectives:
            from chal._clp.predicates.clpfd.optimising import Optimisation

            yield from Optimisation(assignments).solutions(root)
        else:
            yield from map(assignments.publish, assignments.in_order(root))
