"""Branch and bound for real constraints in which some expressions must be whole numbers."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, floor

from chal._base.errors import undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._model.formula import Formula, Objective, conjuncts
from chal._theories.contract import Store
from chal._theories.stores import Stores

# With unbounded whole numbers the branching need not end, as for 2*X - 2*Y = 1.
_DEEPEST = 2000


def mixed_minimum(
    stores: Stores, objective: Objective, wholes: Sequence[Objective], monitor: Monitor
) -> tuple[Rational | None, list[int]] | None:
    """The infimum, or None for it if the relaxation is unbounded, and the whole numbers' values there.

    The result is None if there is no solution. This is the method of Land and Doig, "An Automatic Method
    of Solving Discrete Programming Problems". Invariant: each solution that beats `best` lies in a pending
    branch, which is a constraint and the trail mark at which to add it.
    """
    store, trail = stores.of(objective.sort), stores.trail
    best: tuple[Rational, list[int]] | None = None
    pending: list[tuple[int, int, Formula | None]] = [(trail.mark(), 0, None)]
    with trail.tentatively():
        while pending:
            monitor.poll()
            mark, depth, branch = pending.pop()
            trail.undo(mark)
            if branch is not None and not _added(store, branch):
                continue
            least, attained, _ = store.minimum(objective)
            if least is None:
                return None, []
            if best is not None and least >= best[0]:
                continue
            if depth > _DEEPEST:
                raise undecided("branch and bound does not end here. Give the whole numbers bounds")
            with trail.tentatively():
                if attained:
                    _added(store, objective.compared("=", least))
                point, split = _whole_point(stores, wholes)
                reached = split is None and store.minimum(objective).value == least
            if split is None and not reached:  # a strict bound keeps the optimum off this point
                split = _off_point(store, wholes, point)
            if split is None:
                best = least, point
            else:
                whole, below = split
                pending.append((trail.mark(), depth + 1, (-whole).compared("=<", -below - 1)))
                pending.append((trail.mark(), depth + 1, whole.compared("=<", below)))
    return best


def _added(store: Store, formula: Formula) -> bool:
    return all(store.add(part) for part in conjuncts(formula))


def _whole_point(
    stores: Stores, wholes: Sequence[Objective]
) -> tuple[list[int], tuple[Objective, int] | None]:
    """Fix each expression at a whole number in turn, or name one that lies between two, and the lower."""
    point = []
    for whole in wholes:
        store = stores.of(whole.sort)
        low, high = store.minimum(whole).value, store.minimum(-whole).value
        nearest = ceil(low) if low is not None else 0 if high is None else floor(-high) - 1
        for value in (nearest, nearest + 1):
            mark = stores.trail.mark()
            if _added(store, whole.compared("=", value)):
                point.append(value)
                break
            stores.trail.undo(mark)
        else:
            return point, (whole, nearest if low is None else floor(low))
    return point, None


def _off_point(store: Store, wholes: Sequence[Objective], point: list[int]) -> tuple[Objective, int] | None:
    """A split that separates the point from other solutions."""
    for whole, value in zip(wholes, point, strict=True):
        if store.minimum(whole).value != value:
            return whole, value - 1
        if store.minimum(-whole).value != -value:
            return whole, value
    return None
