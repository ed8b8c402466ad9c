"""A strict superset of kept wishes is better, given equal sets at all stronger levels."""

from __future__ import annotations

from collections.abc import Iterator

from chal._hierarchy.comparators.base import Comparator, optimised
from chal._hierarchy.component import Component, Restriction
from chal._hierarchy.selection import Selection


class LocallyPredicateBetter(Comparator):
    """Definition 1 of Satoh and Aiba, "Computing Soft Constraints by Hierarchical Constraint Logic
    Programming": at each level in turn, a maximal set that can join what the stronger levels kept.
    """

    is_global = False
    is_weighed = False
    grows = True

    def selections(self, component: Component, restriction: Restriction) -> Iterator[Selection]:
        """Invariant: `steps[i]` gives the ways to extend one set that is best for the first i levels."""
        levels = list(component.levels)
        if not levels:
            if result := component.optimum(restriction):
                yield Selection(component, (), {}, values=result.values)
            return
        steps = [_extensions(component, restriction, levels[0])]
        while steps:
            if (step := next(steps[-1], None)) is None:
                steps.pop()
            elif len(steps) < len(levels):
                steps.append(_extensions(component, step, levels[len(steps)]))
            else:
                yield self._selection(component, step)

    def _selection(self, component: Component, step: Restriction) -> Selection:
        assert component.incumbent is not None
        cost = self.predicate_costs(component, set(step.held)) | dict(step.cost)
        return Selection(component, step.held, cost, lambda: step.bounds, component.incumbent.result.values)


def _extensions(component: Component, restriction: Restriction, level: int) -> Iterator[Restriction]:
    if component.measured(level).quantity:
        yield from filter(None, [optimised(component, restriction, level)])
        return
    numbers = component.levels[level]
    for result in component.optima(restriction, numbers):
        yield restriction._replace(held=(*restriction.held, *(n for n in numbers if n in result.satisfied)))


COMPARATOR = LocallyPredicateBetter()
