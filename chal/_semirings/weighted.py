"""Hands a problem of the weighted semiring to the back ends, as wishes with weights."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._backends.contract import Goal, Problem, Result
from chal._backends.table import open_solver
from chal._base.errors import TimeUp, undecided
from chal._model.integer.constraints import IntegerConstraint
from chal._semirings.restrictions import SoftProblem
from chal._theories.integer.store import IntegerStore


def optima(
    problem: SoftProblem, required: Sequence[IntegerConstraint], store: IntegerStore
) -> Iterator[tuple[Result, list[IntegerConstraint]]]:
    """One optimum for each set of wishes that optima keep, with constraints that just those optima meet.

    It raises Undecided at once, not when it is iterated.
    """
    semiring = problem.semiring
    penalties = []
    for function in problem.functions:
        if (own := function.penalties(store.compiler)) is None:
            raise undecided("a soft constraint has no penalties that a back end could take")
        penalties += own
    forbidden = [constraint for constraint, cost in penalties if cost == semiring.zero]
    priced = [
        (constraint, cost) for constraint, cost in penalties if cost not in (semiring.one, semiring.zero)
    ]
    wishes = [constraint for constraint, _ in priced]
    weights = {wish: cost for wish, (_, cost) in enumerate(priced)}
    search = open_solver(Problem([*required, *forbidden], wishes), store.monitor).search([Goal(weights)])
    first = search.next()

    def listed() -> Iterator[tuple[Result, list[IntegerConstraint]]]:
        optimum = first
        while optimum.status != "infeasible":
            if not problem.accepts(optimum.costs[0]):
                if optimum.status == "optimal":
                    return
                raise TimeUp("time ran out")
            yield optimum, [*forbidden, *(wishes[wish] for wish in sorted(optimum.satisfied))]
            search.block([wish for wish in weights if wish not in optimum.satisfied])
            optimum = search.next()

    return listed()
