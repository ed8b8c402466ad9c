"""And the runners-up? The kept sets that cost a little more at the weakest level."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from chal._base.errors import TimeUp
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.questions.counting import Tally, at_least
from chal._hierarchy.questions.points import Point, first_point, requiring, undivided
from chal._hierarchy.selection import Selection
from chal._hierarchy.solver import kept_sets
from chal._model.constraints import Imposed, Model, Wish
from chal._model.formula import Formula, any_of


def with_runners_up(
    model: Model, comparator: Comparator, monitor: Monitor, slack: Rational | None
) -> Iterator[KeptSet]:
    """The best kept sets, and then the cheapest that lies inside none so far, for as long as it is cheap."""
    best: dict[int, Any] | None = None
    blocks: list[Formula] = []
    predicates = {wish for wish in model.wishes if not (wish.quantity or wish.deviation)}
    listed: list[tuple[object, set[Wish]]] = []
    for kept_set in kept_sets(model, comparator, monitor):
        yield kept_set
        if slack is not None and kept_set.proven and model.wishes:
            point, best = Point(kept_set), kept_set.penalty
            blocks.append(_outside(model, point))
            listed.append((best, point.kept & predicates))
            model = model._replace(hint=point.values)
    if best is None or slack is None:
        return
    limit = list(best.values())
    limit[-1] += slack
    while found := first_point(requiring(model, blocks), comparator, monitor):
        cost = found.kept_set.penalty
        if list(cost.values()) > limit:
            if not found.proven and monitor.overtime:
                raise TimeUp("time ran out")
            return
        if not found.proven:
            yield found.answer_of(model, monitor)
        # A measured wish may hold at some points of an answer that has been given already.
        elif cost != best or (cost, found.kept & predicates) not in listed:
            yield _whole_answer(model, found, monitor)
        blocks.append(_outside(model, found))
        model = model._replace(hint=found.values)


def _outside(model: Model, point: Point) -> Formula:
    return any_of(wish.formula for wish in model.wishes if wish not in point.kept)


def _whole_answer(model: Model, point: Point, monitor: Monitor) -> KeptSet:
    """All the points that keep as much at the same cost, with no trace of the blocks."""
    found, component = point.kept_set, undivided(model, monitor)
    kept = [number for number in component.predicates() if model.wishes[number] in point.kept]
    met = [(wish, wish.formula) for wish in model.wishes if wish.deviation and wish in point.kept]
    measured = [wish for wish in model.wishes if wish.quantity or wish.deviation]

    def bounds() -> Imposed:
        if not measured:
            return ()
        holding = requiring(model, [wish.formula for wish in model.wishes if wish in point.kept])
        optimum = next(kept_sets(holding._replace(wishes=measured), found.comparator, monitor))
        return [*met, *(pair for selection in optimum.selections for pair in selection.bounds)]

    selection = Selection(component, kept, found.penalty, bounds, point.values)
    return KeptSet(model, found.comparator, [selection], Explainer(model, monitor))


def cost_limit(
    model: Model, comparator: Comparator, monitor: Monitor, slack: Rational, tally: Tally
) -> Model | None:
    """The model with a bound on the cost in place of its weakest level; None unless that only counts."""
    level = max((wish.level for wish in model.wishes), default=0)
    weakest = [wish for wish in model.wishes if wish.level == level]
    if not weakest or any(wish.quantity or wish.deviation for wish in weakest):
        return None
    if (best := first_point(model, comparator, monitor)) is None or not best.proven:
        return None
    weights = [wish.weight if comparator.is_weighed else 1 for wish in weakest]
    least: Any = best.kept_set.penalty[level]
    terms = [(weight, tally.indicator(wish.formula)) for weight, wish in zip(weights, weakest, strict=True)]
    bound = at_least(terms, sum(weights) - least - slack)
    stronger = [wish for wish in model.wishes if wish.level < level]
    return requiring(model, [*tally.definitions, bound])._replace(wishes=stronger, hint=best.values)
