"""Branch and bound over the two stores, for what the linear back end declines.

This is the method of Land and Doig, "An Automatic Method of Solving Discrete Programming Problems". The
stores give the bounds, and the shared integers are branched on.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import floor
from typing import Any

from chal._base.errors import Undecided, undecided
from chal._model.formula import Formula, Objective, any_of, conjuncts, has_disjunction
from chal._model.integer.constraints import comparison
from chal._model.integer.intervals import INF, SUP
from chal._model.unknowns import INTEGER, REAL, Unknown
from chal._theories.contract import Minimum, Store
from chal._theories.mixed.exchange import Exchange

_DEEPEST = 200  # without bounds the branching need not end


def find_wholes(exchange: Exchange, unknowns: list[Unknown]) -> dict[Unknown, int] | None:
    """Values for some shared unknowns that leave both stores a solution."""
    with exchange.integer.trail.tentatively():
        for branches in _nodes(exchange):
            branches += _split(exchange, unknowns, None)
            if not branches and exchange.integer.solvable():
                return {unknown: exchange.shared[unknown][0] for unknown in unknowns}
    return None


def least(exchange: Exchange, unknowns: list[Unknown], objective: Objective) -> Minimum:
    """Invariant: each solution as good as `best` is in a pending branch, or in a face of `best`."""
    store: Store = exchange.real if objective.sort is REAL else exchange.integer
    best: list[Any] = []  # the minima with the least value so far
    with exchange.integer.trail.tentatively():
        for branches in _nodes(exchange):
            is_leaf = all(exchange.shared[one][0] == exchange.shared[one][1] for one in unknowns)
            if not exchange.integer.solvable():
                continue
            found = Minimum(None, False)
            with suppress(*() if is_leaf else (Undecided,)):
                found = store.minimum(objective)
            if found.value is None and is_leaf:
                return found
            if best and found.value is not None:
                wants_ties = objective.needs_face or not any(one.attained for one in best)
                if found.value > best[0].value or (found.value == best[0].value and not wants_ties):
                    continue
            branches += _split(exchange, unknowns, found.face)
            if is_leaf or (found.face is not None and _is_reached(exchange, unknowns, found)):
                branches.clear()
                best = [*(one for one in best if one.value == found.value), found]
    faces = [one.face for one in best if one.attained]
    face = any_of(faces) if faces and objective.needs_face and all(faces) else None
    return Minimum(best[0].value, bool(faces), face)


def _is_reached(exchange: Exchange, unknowns: list[Unknown], found: Minimum) -> bool:
    """Whether the real store's own optimal point is a solution."""
    point = _relaxed_point(exchange, unknowns, found.face) if found.attained else {}
    with exchange.integer.trail.tentatively():
        return (
            bool(point)
            and all(
                type(value) is int and exchange.add(INTEGER, comparison(one, "#=", value))
                for one, value in point.items()
            )
            and exchange.integer.solvable()
        )


def _nodes(exchange: Exchange) -> Iterator[list[Formula]]:
    """Put the stores in the state of each node in turn. The caller fills the list with its branches."""
    trail = exchange.integer.trail
    pending: list[tuple[int, int, Formula | None]] = [(trail.mark(), 0, None)]
    while pending:
        exchange.integer.monitor.poll()
        mark, depth, branch = pending.pop()
        trail.undo(mark)
        if branch is None or exchange.add(INTEGER, branch):
            branches: list[Formula] = []
            yield branches
            is_endless = any(low is INF or high is SUP for low, high in exchange.shared.values())
            if branches and depth > _DEEPEST and is_endless:
                raise undecided("branch and bound does not end here. Give the whole numbers bounds")
            pending += ((trail.mark(), depth + 1, one) for one in reversed(branches))


def _relaxed_point(exchange: Exchange, unknowns: list[Unknown], face: Formula | None) -> dict[Unknown, Any]:
    """Where the real store would have the unknowns, if that is quick to tell."""
    real = exchange.real
    with exchange.integer.trail.tentatively():
        parts = () if face is None or has_disjunction(face) else conjuncts(face)
        if real.system.wake() and all(map(real.add, parts)) and not real.system.components:
            return real.point(unknowns)
    return {}


def _split(exchange: Exchange, unknowns: list[Unknown], face: Formula | None) -> list[Formula]:
    """Branches that cut off the real store's point, or else narrow a domain; none if all are fixed."""
    unknowns = [one for one in unknowns if exchange.shared[one][0] != exchange.shared[one][1]]
    if not unknowns:
        return []
    point = _relaxed_point(exchange, unknowns, face)
    for unknown, value in point.items():
        if type(value) is not int:
            halves = [comparison(unknown, "#=<", floor(value)), comparison(unknown, "#>", floor(value))]
            return [*halves[:: 1 if 2 * (value % 1) <= 1 else -1]]
    low, high = exchange.shared[unknowns[0]]
    middle = min(max(low, 0), high) if low is INF or high is SUP else (low + high) // 2
    return [
        comparison(unknowns[0], relation, point.get(unknowns[0], middle)) for relation in ("#=", "#<", "#>")
    ]
