"""A heavier heaviest kept wish is better, and then more of that weight: a criterion of Bouzoubaa's Houria."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from chal._backends.contract import Goal
from chal._base.terms import Rational
from chal._hierarchy.comparators.base import Staged
from chal._hierarchy.component import Component, Restriction
from chal._model.solutions import Cost


class BestCasePredicate(Staged):
    """A level's cost is that weight and count. Those wishes become a goal, and the rest stay free."""

    prices_losses = False

    def cost(self, errors: Iterable[tuple[Rational, Rational]]) -> Cost:
        return self.joined((weight, 1) for weight, error in errors if not error)

    def joined(self, costs: Iterable[Any]) -> Cost:
        pairs = list(costs)
        heaviest = max((weight for weight, _ in pairs), default=0)
        return heaviest, sum(count for weight, count in pairs if weight == heaviest)

    def rate(self, component: Component, restriction: Restriction, level: int) -> Cost:
        for weight in sorted({component.wishes[n].weight for n in component.levels[level]}, reverse=True):
            counting = _counting(component, restriction, level, weight)
            result = component.optimum(counting)
            assert result is not None
            if count := len(counting.goals[-1].weights) - int(result.costs[-1]):
                return weight, count
        return 0, 0

    def restrict(
        self, component: Component, restriction: Restriction, level: int, own: Any, overall: Any
    ) -> Restriction:
        return (
            _counting(component, restriction, level, own[0])
            if own[1] and own[0] == overall[0]
            else restriction
        )


def _counting(component: Component, restriction: Restriction, level: int, weight: Rational) -> Restriction:
    numbers = (number for number in component.levels[level] if component.wishes[number].weight == weight)
    return restriction._replace(goals=(*restriction.goals, Goal(dict.fromkeys(numbers, 1))))


COMPARATOR = BestCasePredicate()
