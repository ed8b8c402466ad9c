"""Searches that need no SAT solver: through the subsets of a few wishes, and by branch and bound."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from chal._backends.contract import Goal, NoOptimum, Result
from chal._base.errors import TimeUp
from chal._base.terms import Rational, rational
from chal._hierarchy.stores.guards import Guarded
from chal._hierarchy.stores.oracle import Oracle
from chal._model.formula import TRUE
from chal._theories.contract import Minimum


class _Listing:
    """A Search that goes once through candidates, each of which `_optima` gives only if `_is_allowed`."""

    def __init__(
        self, oracle: Oracle, guards: Sequence[Guarded], goals: Sequence[Goal], fixed: Sequence[int]
    ) -> None:
        self._oracle = oracle
        self._guards = guards
        self._goals = goals
        self._fixed = fixed
        self._blocks: list[tuple[frozenset[int], frozenset[int]]] = []
        self._results = self._optima()

    def block(self, holding: Collection[int], failing: Collection[int] = ()) -> None:
        self._blocks.append((frozenset(holding), frozenset(failing)))

    def next(self) -> Result:
        return next(self._results, None) or Result("infeasible", core=frozenset(self._fixed))

    def _is_allowed(self, satisfied: frozenset[int]) -> bool:
        return not any(
            holding.isdisjoint(satisfied) and failing <= satisfied for holding, failing in self._blocks
        )

    def _optima(self) -> Iterator[Result]:
        raise NotImplementedError


class SubsetSearch(_Listing):
    """Tries the subsets of a few wishes, cheapest and then largest first, so each result is maximal.

    It spares the many tiny components of a large hierarchy a SAT solver each.
    """

    def __init__(
        self,
        oracle: Oracle,
        guards: Sequence[Guarded],
        goals: Sequence[Goal],
        fixed: Sequence[int],
        free: Sequence[int],
    ) -> None:
        super().__init__(oracle, guards, goals, fixed)
        self._free = free

    def _optima(self) -> Iterator[Result]:
        oracle, guards, free, held = self._oracle, self._guards, self._free, frozenset(self._fixed)
        fixed = [guards[wish] for wish in self._fixed]
        if not oracle.admits(fixed, ()):
            return
        weights = [
            [(wish, goal.weights[wish]) for wish in free if wish in goal.weights] for goal in self._goals
        ]
        ranked = [
            (tuple(sum(weight for wish, weight in goal if wish not in subset) for goal in weights), subset)
            for size in range(len(free), -1, -1)
            for subset in combinations(free, size)
        ]
        least = None
        for costs, subset in sorted(ranked, key=lambda entry: entry[0]):
            if least is not None and costs != least:
                return
            if self._is_allowed(satisfied := held.union(subset)) and oracle.admits(
                fixed, [guards[wish] for wish in subset]
            ):
                least = costs
                yield Result("optimal", satisfied, tuple(map(rational, costs)))


class _Optimum(NamedTuple):
    guards: tuple[Guarded, ...]  # whose solutions are all optimal for the goals so far
    satisfied: frozenset[int]
    costs: tuple[Rational, ...]


class WishBranching(_Listing):
    """Takes one goal after another, and keeps or drops each of its wishes in turn (Land and Doig, "An
    Automatic Method of Solving Discrete Programming Problems").

    Invariant: the optima of the goals so far are the solutions of the `_Optimum`s in hand. The weight dropped
    so far, plus the least objective under the wishes kept so far, is a lower bound on a branch's cost.
    """

    def _optima(self) -> Iterator[Result]:
        fixed = tuple(self._guards[wish] for wish in self._fixed)
        optima = [_Optimum(fixed, frozenset(self._fixed), ())] if self._oracle.admits(fixed, ()) else []
        for place in range(len(self._goals) if optima else 0):
            best: list[_Optimum] = []
            try:
                self._minimise(place, optima, best)
            except TimeUp:
                if not (best or place):
                    raise
                _, satisfied, costs = (best or optima)[0]
                yield Result("feasible", satisfied, costs, bound=costs[:place])
                return
            optima = best
        for _, satisfied, costs in optima:
            if self._is_allowed(satisfied):
                yield Result("optimal", satisfied, costs)

    def _minimise(self, place: int, starts: list[_Optimum], best: list[_Optimum]) -> None:
        """Fill `best`, which at any time has the best that has been found."""
        oracle, (weights, objective) = self._oracle, self._goals[place]
        order = sorted(weights.keys() - set(self._fixed), key=lambda wish: (-weights[wish], wish))
        defined = (
            () if objective is None or objective.defined() is TRUE else (oracle.guarded(objective.defined()),)
        )
        pending: list[tuple[_Optimum, int, Any]] = [
            (start._replace(guards=start.guards + defined), 0, 0) for start in reversed(starts)
        ]
        least: Any = None
        while pending:
            oracle.monitor.poll()
            branch, depth, lost = pending.pop()
            guards, satisfied, costs = branch
            if not oracle.admits(guards, ()):
                continue
            is_leaf = depth == len(order)
            is_wanted = objective is not None and (is_leaf or least is not None)
            found = (oracle.minimum(objective, guards) if objective and is_wanted else None) or Minimum(
                0, True
            )
            cost = None if found.value is None else found.value + lost if lost else found.value
            if cost is not None and least is not None and cost > least:
                continue
            if not is_leaf:
                wish = order[depth]
                pending.append((branch, depth + 1, lost + weights[wish]))
                pending.append(
                    (_Optimum((*guards, self._guards[wish]), satisfied | {wish}, costs), depth + 1, lost)
                )
                continue
            if cost is None or found.value is None:
                raise NoOptimum(place, "unbounded")
            if least is None or cost < least:
                least = cost
                best.clear()
            if found.attained:
                if objective is not None and place + 1 < len(self._goals):
                    guards += (oracle.guarded(found.face or objective.compared("=", found.value)),)
                best.append(
                    _Optimum(guards, satisfied, (*costs, rational(cost) if type(cost) is Fraction else cost))
                )
        if not best:
            raise NoOptimum(place, "undefined") if least is None else NoOptimum(place, "unattained", least)
