"""Makes an answer of the best that a search has found, when it cannot be proven optimal."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from itertools import takewhile

from chal._backends.contract import Result
from chal._base.errors import Undecided
from chal._base.monitor import GRACE_SECONDS
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.component import UNRESTRICTED, Component
from chal._hierarchy.selection import Selection, Values, outcome_at
from chal._hierarchy.stores.checker import Prefix
from chal._model.constraints import Imposed
from chal._model.formula import satisfies
from chal._model.solutions import Cost


def best_so_far(component: Component, comparator: Comparator) -> Selection | None:
    """It is one point if that can be had, so that what it keeps and costs is true of it as it is printed."""
    restriction, result = component.incumbent or (UNRESTRICTED, Result("feasible"))
    values: Values = result.values
    kept: Collection[int] = result.satisfied
    bounds: Imposed = ()
    if component.bound is None:
        component.bound = dict(restriction.cost)
    if not values:
        bounds = component.pinned(restriction, result)
        if (completed := _completed(component, [*restriction.held, *sorted(kept)], bounds)) is None:
            return None
        kept, values = completed
    outcomes = [outcome_at(wish, values) for wish in component.wishes]
    kept = {n for n in component.predicates() if (outcome.kept if (outcome := outcomes[n]) else n in kept)}
    cost: dict[int, Cost] = {}
    for level, numbers in component.levels.items():
        errors, offsets = [], []
        for number in numbers:
            wish, outcome = component.wishes[number], outcomes[number]
            if wish.quantity:
                objective = wish.quantity.objective
                if outcome is None or not satisfies(values, objective.defined()):
                    break
                offsets.append(wish.sign * wish.weight * objective.value(values))
            elif outcome is not None or not wish.deviation:
                errors.append((wish.weight, outcome.error or 0 if outcome else int(number not in kept)))
            else:
                break
        else:
            figures = [comparator.cost(errors), *offsets] if errors else offsets
            cost[level] = comparator.joined(figures) if len(figures) > 1 else figures[0]
    return Selection(component, kept, cost, lambda: bounds, values, proven=False)


def _completed(component: Component, held: list[int], bounds: Imposed) -> tuple[set[int], Values] | None:
    """The held wishes and such others as fit, strong and heavy ones first, and a point that keeps them."""
    oracle, monitor, wishes = component.oracle, component.monitor, component.wishes
    guards = [oracle.guarded(wish.formula) for wish in wishes]
    order = sorted(range(len(wishes)), key=lambda number: (wishes[number].level, -wishes[number].weight))
    # Half of the overtime is left for making an answer of it.
    in_time = takewhile(lambda _: (monitor.remaining() or 0) > GRACE_SECONDS / 2, order)
    fixed = [*(guards[number] for number in held), *(oracle.guarded(formula) for _, formula in bounds)]
    if (grown := oracle.grow(fixed, map(guards.__getitem__, in_time))) is None:
        return None
    values: Values = {}
    with suppress(Undecided):
        if isinstance(case := oracle.case([*fixed, *grown]), Prefix):
            values = oracle.checker.stores_at(case).point(component.sorts)
    taken = {*fixed, *grown}
    return {number for number in order if guards[number] in taken}, values
