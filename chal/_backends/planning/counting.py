"""Bounds from counting variables, which a SAT solver is very slow to find by itself.

Each enforced constraint claims an output of its own, and the first of them to run leaves its other
variables unclaimed. So the constraints within a set of variables are fewer than those variables, by a
margin. The sets of constraints that pass all such counts form a matroid, which has every plan's
constraints among its independent sets; Streinu and Theran, "Sparse Hypergraphs and Pebble Game
Algorithms", gives the test. For two-way constraints on two variables the count is exact.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._model.functional import FunctionalConstraint

WIDEST_MARGIN = 3


class TightSet(NamedTuple):
    """Variables that more constraints want than can have. No plan claims the last `margin` of them."""

    variables: list[int]
    members: list[FunctionalConstraint]  # all that lie within the variables
    margin: int
    price: int  # the weight that one more variable would gain


def margins(constraints: Iterable[FunctionalConstraint]) -> list[int]:
    """Those that are worth trying."""
    widest = max((constraint.narrowest for constraint in constraints), default=0)
    return [min(widest - 1, WIDEST_MARGIN), 0] if widest > 1 else [0]


class PebbleGame:
    """Accepts constraints for as long as they pass the counts.

    Each accepted constraint holds one of its ends. With no margin the ends are its outputs, and this is
    bipartite matching. Otherwise they are all its variables, and negative ones, as if it read them, make
    up for a method that is too narrow for the margin.
    """

    def __init__(self, margin: int, monitor: Monitor) -> None:
        self._monitor = monitor
        self.margin = margin
        self._held: dict[int, Sequence[int]] = {}  # a variable, and the ends of its holder

    def ends(self, constraint: FunctionalConstraint) -> list[int]:
        if not self.margin:
            return constraint.writable()
        return [*constraint.variables, *range(-1, constraint.narrowest - self.margin - 2, -1)]

    def accepts(self, ends: Sequence[int]) -> bool:
        self._monitor.poll()
        free = sum(end not in self._held for end in ends)
        for end in ends:
            if free <= self.margin and end in self._held:
                free += self._release(end, ends)
        if free > self.margin:
            self._held[next(end for end in ends if end not in self._held)] = ends
        return free > self.margin

    def reach(self, ends: Sequence[int]) -> set[int]:
        """After `accepts` has refused: the variables that have no room for more."""
        found, pending = set(ends), list(ends)
        while pending:
            reached = [end for end in self._held.get(pending.pop(), ()) if end not in found]
            found.update(reached)
            pending += reached
        return found

    def _release(self, start: int, reserved: Sequence[int]) -> bool:
        """Move holders along a path to a free variable that is not reserved."""
        held = self._held
        parents = {start: start}
        queue = [start]
        for variable in queue:
            if variable not in held and variable not in reserved:
                while variable != start:
                    held[variable] = held.pop(parents[variable])
                    variable = parents[variable]
                return True
            for end in held.get(variable, ()):
                if end not in parents:
                    parents[end] = variable
                    queue.append(end)
        return False


def greedy_basis(
    ranking: Iterable[FunctionalConstraint], margin: int, monitor: Monitor
) -> list[FunctionalConstraint]:
    """The best set that passes the counts. No plan beats it, so it is optimal if it has one."""
    game = PebbleGame(margin, monitor)
    return [constraint for constraint in ranking if game.accepts(game.ends(constraint))]


def tight_sets(weights: Mapping[FunctionalConstraint, int], monitor: Monitor) -> list[TightSet]:
    """The dual solution of the matroid whose bound on the total weight is lowest."""

    def bound(family: list[TightSet]) -> int:
        prices = prices_of(family)
        surplus = sum(max(0, weight - prices.get(constraint, 0)) for constraint, weight in weights.items())
        return surplus + sum(tight.price * (len(tight.variables) - tight.margin) for tight in family)

    return min((_tight_sets(weights, margin, monitor) for margin in sorted(margins(weights))), key=bound)


def prices_of(family: Iterable[TightSet]) -> dict[FunctionalConstraint, int]:
    prices: dict[FunctionalConstraint, int] = {}
    for tight in family:
        for member in tight.members:
            prices[member] = prices.get(member, 0) + tight.price
    return prices


def variable_prices(weights: Mapping[FunctionalConstraint, int], monitor: Monitor) -> Counter[int]:
    """The dual solution of the heaviest matching of constraints to outputs."""
    prices: Counter[int] = Counter()
    for tight in _tight_sets(weights, 0, monitor):
        prices.update(dict.fromkeys(tight.variables, tight.price))
    return prices


def _tight_sets(weights: Mapping[FunctionalConstraint, int], margin: int, monitor: Monitor) -> list[TightSet]:
    """Going down the weights, a full set earns its price from its first refusal until it joins another."""
    game = PebbleGame(margin, monitor)
    ends = {constraint: game.ends(constraint) for constraint in weights if constraint.ways}
    full: list[tuple[set[int], int]] = []
    joined: list[tuple[set[int], int]] = []
    for constraint in sorted(ends, key=lambda constraint: -weights[constraint]):
        if any(variables.issuperset(ends[constraint]) for variables, _ in full) or game.accepts(
            ends[constraint]
        ):
            continue
        crowded, weight = game.reach(ends[constraint]), weights[constraint]
        apart = []
        for variables, since in full:
            if len(variables & crowded) >= max(margin, 1):
                crowded |= variables
                if since > weight:
                    joined.append((variables, since - weight))
            else:
                apart.append((variables, since))
        full = [*apart, (crowded, weight)]
    return [
        TightSet(
            sorted(variables),
            [member for member in ends if variables.issuperset(ends[member])],
            margin,
            price,
        )
        for variables, price in joined + full
    ]
