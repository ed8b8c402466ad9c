"""Sees that a ladder of wishes, such as `N #>= 1`, `N #>= 2` and `N #>= 3`, is one convex cost."""

from __future__ import annotations

from collections import Counter
from itertools import accumulate, pairwise

from chal._model.integer.bounds import Domains, bounds_of
from chal._model.integer.constraints import IntegerConstraint, Member
from chal._model.integer.expressions import Leaf, Sum, Truth, applied, as_sum, combination
from chal._model.integer.intervals import INF, SUP
from chal._model.integer.normal_form import normal_form

MOST_VALUES = 10_000

Rung = tuple[int, Leaf, Member]  # a coefficient, and the truth of a bound, with that bound in normal form


def without_ladders(cost: Sum, domains: Domains) -> Sum:
    """An equal sum, in which convex costs are multiples of `max(0, X - K)` and `max(0, K - X)`."""
    ladders: dict[Sum, list[Rung]] = {}
    for coefficient, leaf in cost.terms:
        if isinstance(leaf, Truth) and isinstance(leaf.condition, IntegerConstraint):
            bound = normal_form(leaf.condition)
            if isinstance(bound, Member) and len(bound.values) == 1:
                ((low, high),) = bound.values
                if (low is INF) != (high is SUP) and bound.expression.is_total:
                    ladders.setdefault(bound.expression, []).append((coefficient, leaf, bound))
    changes: list[tuple[int, Sum | Leaf]] = []
    for quantity, rungs in ladders.items():
        if len(rungs) > 1 and (convex := _convex_cost(quantity, rungs, *bounds_of(quantity, domains))):
            changes += [(1, convex), *((-coefficient, leaf) for coefficient, leaf, _ in rungs)]
    return combination([(1, cost), *changes]) if changes else cost


def _convex_cost(quantity: Sum, rungs: list[Rung], low: int, high: int) -> Sum | None:
    first = 0  # the cost at `low`
    steps: Counter[int] = Counter()  # the cost at each value, less the cost just below it
    for coefficient, _, bound in rungs:
        ((least, most),) = bound.values
        first += coefficient * (least <= low <= most)
        steps[least if most is SUP else most + 1] += coefficient if most is SUP else -coefficient
    if not 0 < high - low <= MOST_VALUES:
        return None
    slopes = [steps[value] for value in range(low + 1, high + 1)]
    if any(one > other for one, other in pairwise(slopes)):
        return None
    parts: list[tuple[int, Sum | int]] = [(1, min(accumulate(slopes, initial=first)))]
    for value, (before, after) in enumerate(pairwise([slopes[0], *slopes, slopes[-1]]), low):
        rise = max(after, 0) - (max(before, 0) if value > low else 0)
        fall = max(-before, 0) - (max(-after, 0) if value < high else 0)
        parts += [(rise, applied("max", as_sum(0), quantity.minus(value)))] if rise else []
        parts += [(fall, applied("max", as_sum(0), as_sum(value).minus(quantity)))] if fall else []
    return combination(parts)
