"""Chooses a search that asks only the oracle, and so works in every sort."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence, Set
from functools import cached_property
from typing import TYPE_CHECKING

from chal._backends.contract import Goal, Search
from chal._base.terms import Rational
from chal._hierarchy.stores.exhaustive import SubsetSearch, WishBranching
from chal._hierarchy.stores.guards import Guarded
from chal._hierarchy.stores.oracle import Oracle
from chal._model.formula import Formula
from chal._model.unknowns import Unknown

if TYPE_CHECKING:
    from chal._hierarchy.stores.marco import ConflictMap

_FEW_WISHES = 8


class StoreSolver:
    """The oracle has the required constraints but for `bounds`. It is made only if this solver is asked."""

    def __init__(
        self, oracle: Callable[[], Oracle], bounds: Sequence[Formula], wishes: Sequence[Formula]
    ) -> None:
        self._oracle = oracle
        self._formulas = [*wishes, *bounds]
        self._bounds = range(len(wishes), len(self._formulas))
        self._map: ConflictMap | None = None

    @cached_property
    def _guards(self) -> list[Guarded]:
        return list(map(self._oracle().guarded, self._formulas))

    def search(
        self,
        goals: Sequence[Goal] = (),
        assume: Collection[int] = (),
        hint: Mapping[Unknown, Rational] = {},
        maximal: Sequence[int] = (),
    ) -> Search:
        oracle, guards = self._oracle(), self._guards
        fixed = [*self._bounds, *(sorted(assume) if isinstance(assume, Set) else assume)]
        weighted = (
            wish
            for goal in goals
            for wish in sorted(goal.weights, key=goal.weights.__getitem__, reverse=True)
        )
        held = set(fixed)
        free = [wish for wish in dict.fromkeys([*weighted, *maximal]) if wish not in held]
        objectives = [goal for goal in goals if goal.objective is not None]
        if not objectives and len(free) <= _FEW_WISHES:
            return SubsetSearch(oracle, guards, goals, fixed, sorted(free))
        is_beyond_cuts = any(
            goal.weights or (goal.objective and goal.objective.needs_face) for goal in objectives
        )
        if is_beyond_cuts or (objectives and not free and not oracle.selectors.option_bits):
            return WishBranching(oracle, guards, goals, fixed)
        from chal._hierarchy.stores.marco import ConflictMap, MapSearch

        if goals:  # a map of its own lets the search add what it decides as clauses, which is faster
            return MapSearch(ConflictMap(oracle, list(guards)), goals, fixed, free)
        self._map = self._map or ConflictMap(oracle, list(guards))
        return MapSearch(self._map, goals, fixed, free)
