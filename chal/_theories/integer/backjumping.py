"""Lets the back ends prune a depth-first search, which keeps its order and all its solutions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from chal._backends.contract import Problem
from chal._base.errors import TimeUp, Undecided
from chal._base.monitor import Monitor
from chal._model.integer.constraints import Connective, IntegerConstraint, Not, comparison
from chal._model.unknowns import Unknown
from chal._theories.integer.complete_search import CompleteSearch, whole_values, without_custom
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.search import Decision, Level


class Viable(NamedTuple):
    depth: int  # no more decisions of the path than these lead to a new solution; -1 if there is none at all
    solution: dict[Unknown, int]  # a new one, if one was found
    is_exact: bool  # whether that many decisions do lead to one


def viable_part(
    complete: CompleteSearch, path: Sequence[Level], unknown_of: Mapping[IntVar, Unknown], monitor: Monitor
) -> Viable:
    """How much of the path leads to a solution that the search has yet to find, as far as time tells.

    The problem is stated once, as it stood at the top of the path, and the depth is found by bisection, with
    the decisions as assumptions. A branch that had solutions becomes a nogood, as in Lecoutre, Sais, Tabary
    and Vidal, "Nogood recording from restarts". Invariant: `alive` decisions lead to one, and `dead` do not.
    """
    from chal._backends.table import open_solver

    def stated(decision: Decision) -> IntegerConstraint:
        return comparison(unknown_of[decision.var], "#" + decision.relation, decision.value)

    decisions = [stated(level.decision) for level in path]
    nogoods = [
        Not(Connective("and", [*decisions[:depth], Connective("or", map(stated, level.fruitful))]))
        for depth, level in enumerate(path)
        if level.fruitful
    ]
    constraints = complete.described(complete.graph.component(unknown_of.values()), path[0].mark)
    solver = open_solver(Problem([*without_custom(constraints), *nogoods], decisions), monitor)
    alive, dead, values = -1, len(path) + 1, dict[Unknown, int]()
    # After a solution, or a walk through a wide domain, there are often few solutions left or none. Two
    # questions at the top settle that.
    first_probes = 2 if nogoods or not path[-1].decision.var.bits else 0
    with suppress(TimeUp, Undecided):
        while alive + 1 < dead:
            depth = alive + 1 if first_probes > 0 else len(path) if dead > len(path) else (alive + dead) // 2
            first_probes -= 1
            result = solver.search(assume=range(depth), hint=values or complete.solution).next()
            if result.status == "infeasible":
                dead = max(result.core, default=-1) + 1
            else:
                values = whole_values(result)
                alive = [*(decision.holds(values) for decision in decisions), False].index(False)
    return Viable(dead - 1, values, alive + 1 == dead)
