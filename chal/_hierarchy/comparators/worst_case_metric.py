"""A smaller greatest weighted error is better (Borning, Freeman-Benson and Wilson, "Constraint
Hierarchies").
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from chal._backends.contract import Goal, NoOptimum
from chal._base.terms import Rational
from chal._hierarchy.comparators.worst_case_predicate import WorstCasePredicate, holding_above
from chal._hierarchy.component import Component, Restriction
from chal._hierarchy.selection import Selection
from chal._model.root import Root


class WorstCaseMetric(WorstCasePredicate):
    """Its answer is the whole optimal set, in which a light predicate may hold at some points only."""

    is_metric = True

    def rate(self, component: Component, restriction: Restriction, level: int) -> Any:
        """Dropping heavier predicates may lower the other errors, so each weight is tried as their limit."""
        least: Any = super().rate(component, restriction, level)
        objective = component.goal(level, "max").objective
        if objective is None:
            return least
        best = None
        for limit in sorted({least, *(component.wishes[n].weight for n in component.predicates(level))}):
            if limit >= least and (best is None or limit < best):
                held = holding_above(component, restriction, level, limit)
                worst = max(limit, _infimum(component, held._replace(goals=(Goal({}, objective),))))
                best = worst if best is None else min(best, worst)
        return best

    def restrict(
        self, component: Component, restriction: Restriction, level: int, own: Any, overall: Any
    ) -> Restriction:
        if isinstance(own, Root) and own == overall:  # its optima have simpler equations than its errors
            held = holding_above(component, restriction, level, overall)
            least = held._replace(goals=(Goal({}, component.goal(level, "max").objective),))
            result = component.optimum(least)
            assert result is not None
            return held._replace(bounds=component.pinned(least, result))
        wishes = [component.wishes[number] for number in component.levels[level]]
        limit = Fraction(overall) if isinstance(overall, int) else overall
        bounds = [(wish, wish.deviation.within(limit / wish.weight)) for wish in wishes if wish.deviation]
        after = holding_above(component, restriction, level, overall)._replace(
            bounds=[*restriction.bounds, *bounds]
        )
        if component.optimum(after) is None:
            raise component.no_optimum(level, "unattained")
        return after

    def selections(self, component: Component, restriction: Restriction) -> Iterator[Selection]:
        free = set(component.predicates()).difference(restriction.held)
        if result := component.optimum(restriction):
            yield Selection(
                component, restriction.held, restriction.cost, lambda: restriction.bounds, result.values, free
            )


def _infimum(component: Component, restriction: Restriction) -> Rational:
    """It need not be attained, if another component does worse."""
    with component.naming_faults(restriction.goals):
        try:
            result = component.optimum(restriction)
        except NoOptimum as fault:
            return fault.infimum
    assert result is not None
    return result.costs[0]


COMPARATOR = WorstCaseMetric()
