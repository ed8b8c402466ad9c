"""Hands a problem of the weighted semiring to the optimisers, as wishes with weights."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm

from chal._base.errors import TimeUp
from chal._model.integer.constraints import IntegerConstraint
from chal._semirings.restrictions import SoftProblem
from chal._theories.contract import Optimum
from chal._theories.integer.optimisers.choice import Portfolio
from chal._theories.integer.optimisers.problem import DoesNotFit, Problem
from chal._theories.integer.store import IntegerStore


def optima(
    problem: SoftProblem, required: Sequence[IntegerConstraint], store: IntegerStore
) -> Iterator[tuple[Optimum, list[IntegerConstraint]]]:
    """One optimum for each set of wishes that optima keep, with constraints that just those optima meet.

    It raises DoesNotFit at once, not when it is iterated.
    """
    semiring = problem.semiring
    penalties = []
    for function in problem.functions:
        if (own := function.penalties(store.compiler)) is None:
            raise DoesNotFit
        penalties += own
    forbidden = [constraint for constraint, cost in penalties if cost == semiring.zero]
    priced = [
        (constraint, cost) for constraint, cost in penalties if cost not in (semiring.one, semiring.zero)
    ]
    wishes = [constraint for constraint, _ in priced]
    scale = lcm(*(cost.denominator for _, cost in priced))
    weights = {wish: int(cost * scale) for wish, (_, cost) in enumerate(priced)}
    search = Portfolio(Problem([*required, *forbidden], wishes, store.monitor)).search([weights], ())

    def listed() -> Iterator[tuple[Optimum, list[IntegerConstraint]]]:
        while optimum := search.next():
            if not problem.accepts(Fraction(optimum.costs[0], scale)):
                if optimum.proven:
                    return
                raise TimeUp("time ran out")
            yield optimum, [*forbidden, *(wishes[wish] for wish in sorted(optimum.holding))]
            search.want([wish for wish in weights if wish not in optimum.holding])

    return listed()
