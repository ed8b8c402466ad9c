"""Sees where many wishes are one convex cost, which a linear relaxation bounds far better than each alone.

Each function here gives a sum that is equal to the cost wherever the required constraints hold.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate, combinations, pairwise

from chal._backends.cpsat.global_constraints import disjoint_jobs
from chal._model.components import cliques
from chal._model.integer.bounds import Domains, bounds_of
from chal._model.integer.constraints import IntegerConstraint, Member
from chal._model.integer.expressions import Leaf, Sum, Truth, applied, as_sum, combination
from chal._model.integer.intervals import INF, SUP, contains, members, size, union
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown

MOST_VALUES = 10_000  # of the quantity that a ladder is about
FEWEST_IN_CLIQUE = 5
MOST_TERMS = 200_000  # that one clique may become

Rung = tuple[int, Leaf, Member]  # a coefficient, and the truth of a bound, with that bound in normal form


def without_cliques(cost: Sum, required: Iterable[IntegerConstraint], domains: Domains) -> Sum:
    """Wishes that some unknowns all differ cost n(n-1)/2 for each value that n of them take.

    This is van Hoeve's soft all-different ("A Hyper-arc Consistency Algorithm for the Soft Alldifferent
    Constraint"). A pair that is required to differ can be in a clique too, since it adds nothing.
    """
    wishes: dict[frozenset[Unknown], tuple[int, Leaf]] = {}
    edges = []
    for coefficient, leaf in cost.terms:
        if isinstance(leaf, Truth) and isinstance(leaf.condition, Member):
            wish = normal_form(leaf.condition if coefficient < 0 else leaf.condition.negated())
            if pair := _differing(wish):
                wishes[frozenset(pair)] = coefficient, leaf
                edges.append(pair)
    if not edges:
        return cost
    changes: list[tuple[int, Sum | Leaf | int]] = []
    for clique in cliques([*edges, *filter(None, map(_differing, required))], FEWEST_IN_CLIQUE):
        own = [wishes[pair] for pair in map(frozenset, combinations(clique, 2)) if pair in wishes]
        values = union(pair for unknown in clique for pair in domains[unknown])
        if (
            len(own) < len(clique)
            or size(values) > 3 * len(clique)
            or size(values) * len(clique) ** 2 > MOST_TERMS
        ):
            continue
        weight = min(abs(coefficient) for coefficient, _ in own)
        for coefficient, leaf in own:
            changes += [(weight, leaf), (-weight, 1)] if coefficient < 0 else [(-weight, leaf)]
        for value in members(values):
            takers = [
                Member(as_sum(one), ((value, value),)) for one in clique if contains(domains[one], value)
            ]
            count = combination((1, Truth(taker)) for taker in takers)
            secants = [count.times(k).minus(k * (k + 1) // 2) for k in range(len(takers))]
            changes += [(weight, applied("max", *secants))] if len(takers) > 1 else []
    return combination([(1, cost), *changes])


def _differing(constraint: IntegerConstraint) -> tuple[Unknown, Unknown] | None:
    match disjoint_jobs(constraint):
        case (one, 1), (other, 1):
            return one, other
    return None


def without_ladders(cost: Sum, domains: Domains) -> Sum:
    """A ladder such as `N #>= 1`, `N #>= 2` and `N #>= 3` costs `max(0, 3 - N)`."""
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
