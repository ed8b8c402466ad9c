"""The one way from a model to its best kept sets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from chal._base.errors import TimeUp
from chal._base.monitor import Monitor
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.component import Component, Restriction, unfit
from chal._hierarchy.decomposition import Cache, decompose
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.incumbents import best_so_far
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.lazy import Lazy, lazy_product
from chal._hierarchy.selection import Selection
from chal._model.constraints import Model, Wish

_LARGE = 200  # constraints of a component that may need a good share of the time


def kept_sets(
    model: Model, comparator: Comparator, monitor: Monitor, cache: Cache | None = None
) -> Iterator[KeptSet]:
    """Each best kept set, lazily: a selection of every component. The cache is brought up to date.

    If time or a gap stops the search for the first, there is just one, of the best that each
    component has found. After it comes TimeUp, if it was the time.
    """
    check_wishes(model, comparator)
    given = set(model.given).difference(model.fixed)
    if given and any(not given.isdisjoint(one.unknowns) for one in (*model.wishes, *model.required)):
        from chal._hierarchy.given import given_kept_sets

        return given_kept_sets(model, comparator, monitor)
    return _kept_sets(model, decompose(model, monitor, cache, comparator.sees_whole), comparator, monitor)


def check_wishes(model: Model, comparator: Comparator) -> None:
    """Raise the error for a wish that the comparator cannot take."""
    first_at: dict[int, Wish] = {}
    for wish in model.wishes:
        first = first_at.setdefault(wish.level, wish)
        if first is not wish and (wish.quantity or first.quantity) and not comparator.shares_levels:
            message = (
                f"the objective {{}} shares level {wish.level} with another wish. Give it a level of its "
                "own, or choose a comparator that adds them up: weighted_sum_predicate or weighted_sum_metric"
                ". locally_metric_better gives their Pareto front"
            )
            culprit = wish if wish.quantity else first
            raise unfit(culprit, model.show(culprit), "level_of_its_own", message)
        if wish.deviation and wish.deviation.strict:
            message = (
                f"{comparator.name} cannot measure the error of {{}}, since a strict inequality has no least "
                "error. Write =< or >=, or wrap it in all_or_nothing/1"
            )
            raise unfit(wish, model.show(wish), "linear_constraint", message)


def _kept_sets(
    model: Model, parts: Sequence[Component], comparator: Comparator, monitor: Monitor
) -> Iterator[KeptSet]:
    explainer = Explainer(model, monitor)
    if model.wishes:
        monitor.counts["hierarchies solved"] += 1
    factors: dict[Component, Lazy[Selection]] = {}
    try:
        restrictions = comparator.restrictions(parts)
        if restrictions is None or not _find_firsts(
            dict(zip(parts, restrictions, strict=True)), comparator, factors
        ):
            return
    except TimeUp:
        if not comparator.is_global and all(part.bound is None for part in parts):
            raise
        monitor.grant_overtime()
    if len(factors) == len(parts) and all(part.bound is None for part in parts):
        for selections in lazy_product([factors[part] for part in parts]):
            yield KeptSet(model, comparator, selections, explainer)
        return
    found = [
        factors[part][0] if part in factors and part.bound is None else best_so_far(part, comparator)
        for part in parts
    ]
    if all(found):
        yield KeptSet(model, comparator, list(filter(None, found)), explainer)
    if monitor.overtime:
        raise TimeUp("time ran out")


def _find_firsts(
    restrictions: dict[Component, Restriction],
    comparator: Comparator,
    factors: dict[Component, Lazy[Selection]],
) -> bool:
    """Give each component its selections, with the first one found. False if one has none.

    Small components go first. Under a deadline each large one gets a share of the time and then a
    share of what others left, so that a hard one does not leave the rest without a good solution.
    """

    def solve(part: Component) -> bool:
        restriction = restrictions[part]
        key = id(restriction), "selections"
        factor = part.memo.pop(key, None) or Lazy(comparator.selections(part, restriction))
        has_any = factor.has(0)
        part.memo[key] = factors[part] = factor
        return has_any

    large = [part for part in restrictions if len(part.required) + len(part.wishes) > _LARGE]
    if not all(map(solve, [part for part in restrictions if part not in large])):
        return False
    for _ in range(2):
        waiting = [part for part in large if part not in factors]
        for place, part in enumerate(waiting):
            part.monitor.poll()
            earlier, part.bound = part.bound, None
            with suppress(TimeUp), part.monitor.sharing(len(waiting) - place):
                if not solve(part):
                    return False
            if part not in factors and part.bound is None:
                part.bound = earlier
        if not any(part in factors for part in waiting):
            break
    if len(factors) < len(restrictions):
        raise TimeUp("time ran out")
    return True
