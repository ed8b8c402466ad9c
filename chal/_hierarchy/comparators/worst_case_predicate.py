"""A lighter heaviest dropped wish is better."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from typing import Any

from chal._base.terms import Rational
from chal._hierarchy.comparators.base import Staged
from chal._hierarchy.component import Component, Restriction
from chal._model.solutions import Cost


class WorstCasePredicate(Staged):
    """It holds the wishes that are too heavy to drop, and leaves the lighter ones free."""

    def joined(self, costs: Iterable[Any]) -> Cost:
        return max(costs, default=0)

    def rate(self, component: Component, restriction: Restriction, level: int) -> Cost:
        limits = sorted({0, *(component.wishes[number].weight for number in component.predicates(level))})

        def suffices(limit: Rational) -> bool:
            return component.optimum(holding_above(component, restriction, level, limit)) is not None

        return limits[bisect_left(limits, True, hi=len(limits) - 1, key=suffices)]

    def restrict(
        self, component: Component, restriction: Restriction, level: int, own: Any, overall: Any
    ) -> Restriction:
        return holding_above(component, restriction, level, overall)


def holding_above(component: Component, restriction: Restriction, level: int, limit: Rational) -> Restriction:
    heavier = (number for number in component.predicates(level) if component.wishes[number].weight > limit)
    return restriction._replace(held=(*restriction.held, *heavier))


COMPARATOR = WorstCasePredicate()
