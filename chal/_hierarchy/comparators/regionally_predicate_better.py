"""A strict superset of kept wishes is better, unless either set is a strict superset at a stronger level
(Wilson and Borning, "Hierarchical Constraint Logic Programming").
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import Any

from chal._hierarchy.comparators.base import optimised
from chal._hierarchy.comparators.locally_predicate_better import LocallyPredicateBetter
from chal._hierarchy.component import Component, Restriction
from chal._hierarchy.selection import Selection, Values
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint

Kept = frozenset[int]
_SETS_NAMED = 6


class RegionallyPredicateBetter(LocallyPredicateBetter):
    """A draw in one component can hide a loss in another, so it sees them all at once.

    An objective is optimised over all that the stronger levels left, and weaker ones compare only its optima.
    """

    sees_whole = True
    is_separable = False
    grows = False

    def selections(self, component: Component, restriction: Restriction) -> Iterator[Selection]:
        if (result := component.optimum(restriction)) is None:
            return
        best: Iterator[tuple[Restriction, Values]] = iter([(restriction, result.values)])
        for has_predicates, levels in groupby(component.levels, lambda one: bool(component.predicates(one))):
            if has_predicates:
                best = _Tournament(component, [step for step, _ in best], list(levels)).unbeaten()
            for level in () if has_predicates else levels:
                best = _optimal(component, [step for step, _ in best], level)
        for step, values in best:
            yield self.selection(component, step, values)


def _optimal(
    component: Component, fields: Sequence[Restriction], level: int
) -> Iterator[tuple[Restriction, Values]]:
    objective, oracle = component.goal(level).objective, component.oracle
    assert objective is not None

    def has_value(field: Restriction) -> bool:
        formulas = [*(component.wishes[n].formula for n in field.held), *(one for _, one in field.bounds)]
        return oracle.admits(list(map(oracle.guarded, formulas)), [oracle.guarded(objective.defined())])

    optima: list[tuple[Any, Values]] = []
    for field in list(filter(has_value, fields)) or fields:
        step = optimised(component, field, level)
        assert component.incumbent is not None
        optima.append((step, component.incumbent.result.values))
    least = min((step.cost[level] for step, _ in optima), default=0)
    return (optimum for optimum in optima if optimum[0].cost[level] <= least)


class _Tournament:
    """Among the solutions of some restrictions, over a run of levels.

    The order is not transitive, so a set that is beaten can still beat others. But a set beats all that its
    subsets beat, and so only maximal ones matter. Each that is beaten teaches a clause which every unbeaten
    set satisfies.
    """

    def __init__(self, component: Component, fields: Sequence[Restriction], levels: Sequence[int]) -> None:
        self._component = component
        self._fields = fields
        self._levels = {level: frozenset(component.levels[level]) for level in levels}
        self._numbers = [number for level in levels for number in component.levels[level]]

    def unbeaten(self) -> Iterator[tuple[Restriction, Values]]:
        clauses: list[Collection[int]] = []
        beaten, has_winner = None, False
        for field in self._fields:
            for result in self._component.optima(field, self._numbers, clauses):
                kept = result.satisfied.intersection(self._numbers)
                if (defeat := self._defeat(kept)) is None:
                    has_winner = True
                    yield field._replace(held=(*field.held, *sorted(kept))), result.values
                else:
                    beaten = kept
                    clauses.append(self._lesson(kept, *defeat))
        if beaten is not None and not has_winner:
            self._explain(beaten)

    def _defeat(self, kept: Kept) -> tuple[Kept, int] | None:
        """A set that beats this one, and the level at which it does."""
        no_less: list[Collection[int]] = []  # clauses: at no stronger level does it keep a strict subset
        for numbers in self._levels.values():
            dropped, own = sorted(numbers - kept), sorted(numbers & kept)
            for field in self._fields if dropped else ():
                holding = field._replace(held=(*field.held, *own))
                if rival := next(self._component.optima(holding, self._numbers, [*no_less, dropped]), None):
                    winner = rival.satisfied.intersection(self._numbers)
                    return winner, next(k for k, at in self._levels.items() if kept & at < winner & at)
            no_less += ([number, *dropped] for number in own)
        return None

    def _lesson(self, kept: Kept, rival: Kept, decisive: int) -> list[int]:
        """To escape the rival, a set needs more at a stronger level, or no less at the decisive one."""
        clause: list[int] = []
        for level, numbers in self._levels.items():
            lacking = sorted(numbers & rival - kept)[:1]
            if level <= decisive:
                clause += lacking
            if level == decisive or (level < decisive and not lacking):
                clause += sorted(numbers - rival)
        return clause

    def _explain(self, kept: Kept) -> None:
        component, defeats = self._component, dict[Kept, tuple[Kept, int]]()
        while kept not in defeats and (defeat := self._defeat(kept)):
            defeats[kept], kept = defeat, defeat[0]
        circle = list(defeats)[list(defeats).index(kept) :]
        shared = frozenset.intersection(*circle)

        def listed(numbers: Kept) -> str:
            shown = (component.show(component.wishes[number]) for number in sorted(numbers - shared))
            return f"[{', '.join(format_constraint(one, Operators(), priority=999) for one in shown)}]"

        steps = [f"loses at level {defeats[one][1]} to {listed(defeats[one][0])}" for one in circle]
        chain = ", which ".join(steps[:_SETS_NAMED]) + ", and so on" * (len(steps) > _SETS_NAMED)
        message = (
            f"{COMPARATOR.name} leaves no answer{' for some given values' * bool(component.given)}, since "
            f"kept sets beat one another in a circle: keeping {listed(kept)} {chain}. "
            "locally_predicate_better always leaves one"
        )
        component.monitor.warn(message, component.wishes[min(kept - shared)].source)


COMPARATOR = RegionallyPredicateBetter()
