"""A strict superset of kept wishes is better, given equal sets at all stronger levels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._hierarchy.comparators.base import Comparator, optimised
from chal._hierarchy.component import Component, Restriction
from chal._hierarchy.selection import Selection, Values


class LocallyPredicateBetter(Comparator):
    """Definition 1 of Satoh and Aiba, "Computing Soft Constraints by Hierarchical Constraint Logic
    Programming": at each level in turn, a maximal set that can join what the stronger levels kept.
    """

    is_global = False
    is_weighed = False
    grows = True

    def selections(self, component: Component, restriction: Restriction) -> Iterator[Selection]:
        for step in self.best_for(component, restriction, list(component.levels)):
            assert component.incumbent is not None
            yield self.selection(component, step, component.incumbent.result.values)

    def selection(self, component: Component, step: Restriction, values: Values) -> Selection:
        cost = self.predicate_costs(component, set(step.held)) | dict(step.cost)
        return Selection(component, step.held, cost, lambda: step.bounds, values)

    def best_for(
        self, component: Component, start: Restriction, levels: Sequence[int]
    ) -> Iterator[Restriction]:
        """Invariant: `steps[i]` gives the ways to extend one set that is best for the first i levels."""
        if not levels:
            yield from [start] if component.optimum(start) else []
            return
        steps = [self.extensions(component, start, levels[0])]
        while steps:
            if (step := next(steps[-1], None)) is None:
                steps.pop()
            elif len(steps) < len(levels):
                steps.append(self.extensions(component, step, levels[len(steps)]))
            else:
                yield step

    def extensions(self, component: Component, before: Restriction, level: int) -> Iterator[Restriction]:
        numbers = component.levels[level]
        if not component.predicates(level):
            yield from filter(None, [optimised(component, before, level)])
            return
        for result in component.optima(before, numbers):
            yield before._replace(held=(*before.held, *(n for n in numbers if n in result.satisfied)))


COMPARATOR = LocallyPredicateBetter()
