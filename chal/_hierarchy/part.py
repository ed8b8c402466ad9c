"""An independent part of a hierarchy, and the searches over its wishes."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import takewhile
from math import lcm

from chal._base.monitor import GRACE_SECONDS, Monitor
from chal._base.terms import Rational
from chal._hierarchy.comparators import Comparator
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.problem import Imposed, Requirement, Selection, Wish, on_behalf_of, unattained, unbounded
from chal._hierarchy.searches import FEW_WISHES, ConflictMap, MapSearch, SubsetSearch, Unattained
from chal._model.formula import TRUE, Formula, atomics
from chal._model.unknowns import BOOLEAN, INTEGER, Sort, Unknown
from chal._model.verdicts import Cost
from chal._theories.contract import Goal, Optimiser, Optimum, Search, Unbounded


def _optimiser_of(
    sort: Sort, required: Sequence[Formula], wishes: Sequence[Formula], monitor: Monitor
) -> Optimiser | None:
    if sort is INTEGER:
        from chal._theories.integer.optimisers.choice import choose_optimiser

        return choose_optimiser(required, wishes, monitor)
    parts = (atomic for formula in (*required, *wishes) for atomic in atomics(formula))
    if sort is not BOOLEAN or any(getattr(atomic, "universal", ()) for atomic in parts):
        return None
    from chal._theories.boolean.optimiser import BooleanOptimiser

    return BooleanOptimiser(required, wishes, monitor)


class Part:
    """Wishes are numbered by their place. Higher numbers are pins, which fix an objective at a value."""

    def __init__(
        self, required: Sequence[Requirement], wishes: Sequence[Wish], comparator: Comparator, oracle: Oracle
    ) -> None:
        self.required = required
        self.wishes = wishes
        self.comparator = comparator
        self.oracle = oracle
        self.levels: dict[int, list[int]] = {}
        for number in sorted(range(len(wishes)), key=lambda number: wishes[number].level):
            self.levels.setdefault(wishes[number].level, []).append(number)
        self._pieces = [oracle.piece(wish.formula) for wish in wishes]
        self._pins: dict[int, tuple[Wish, Rational, Formula]] = {}
        self._pin_numbers: dict[tuple[Wish, Rational], int] = {}
        self._map: ConflictMap | None = None
        self._optimisers: dict[tuple[int, ...], Optimiser | None] = {}

    def objective_at(self, level: int) -> Wish | None:
        wish = self.wishes[self.levels[level][0]]
        return None if wish.objective is None else wish

    def constraints(self, below: int | None = None) -> list[int]:
        """The wishes that are no objectives, strongest first; only those of levels under `below`."""
        return [
            number
            for level, numbers in self.levels.items()
            if (below is None or level < below) and not self.objective_at(level)
            for number in numbers
        ]

    def goal(self, level: int) -> Goal:
        """What an additive comparator minimises at the level, with weights scaled to integers."""
        if (wish := self.objective_at(level)) and wish.objective is not None:
            return wish.objective
        numbers = self.levels[level]
        if not self.comparator.weighted:
            return dict.fromkeys(numbers, 1)
        scale = lcm(*(self.wishes[number].weight.denominator for number in numbers))
        return {number: int(self.wishes[number].weight * scale) for number in numbers}

    def pin(self, wish: Wish, value: Rational) -> int:
        assert wish.objective is not None
        number = self._pin_numbers.setdefault((wish, value), len(self._pieces))
        if number == len(self._pieces):
            formula = wish.objective.compared("=", value)
            self._pins[number] = wish, value, formula
            self._pieces.append(self.oracle.piece(formula))
        return number

    def feasible(self, forced: Sequence[int]) -> bool:
        pins = tuple(number for number in forced if number in self._pins)
        if len(forced) > FEW_WISHES and (optimiser := self._optimiser(pins)):
            return optimiser.search([], set(forced).difference(pins)).next() is not None
        return self.oracle.admits((), [self._pieces[number] for number in forced])

    def best(self, goals: Sequence[Goal], forced: Sequence[int]) -> Optimum | None:
        among = [number for goal in goals if isinstance(goal, Mapping) for number in goal]
        return self._next(self._search(goals, forced, among)[0], goals)

    def maximal_sets(
        self, goals: Sequence[Goal], forced: Sequence[int], among: Sequence[int]
    ) -> Iterator[Optimum]:
        """Each set of wishes from `among` that is optimal for the goals and can take no other, once."""
        search, optimiser = self._search(goals, forced, among)
        weighted = {number for goal in goals if isinstance(goal, Mapping) for number in goal}
        held = set(forced)
        free = [number for number in among if number not in held]
        while (found := self._next(search, goals)) is not None:
            if optimiser is not None and found.proven and not weighted.issuperset(free):
                found = self._grown(optimiser, found, forced, free)
            yield found._replace(holding=found.holding.intersection(free).union(forced))
            dropped = [number for number in free if number not in found.holding]
            if not dropped or not found.proven:
                return
            search.want(dropped)

    def _grown(self, optimiser: Optimiser, found: Optimum, forced: Sequence[int], free: list[int]) -> Optimum:
        wished = [number for number in forced if number not in self._pins]
        while others := [number for number in free if number not in found.holding]:
            search = optimiser.search([], [*wished, *(number for number in free if number in found.holding)])
            search.want(others)
            if (larger := search.next()) is None:
                break
            found = larger._replace(costs=found.costs)
        return found

    def _next(self, search: Search, goals: Sequence[Goal]) -> Optimum | None:
        objectives = {
            place: next(wish for wish in self.wishes if wish.objective is goal)
            for place, goal in enumerate(goals)
            if not isinstance(goal, Mapping)
        }
        if not objectives:
            return search.next()
        try:
            with on_behalf_of(objectives[min(objectives)]):
                return search.next()
        except Unbounded as fault:
            raise (unattained if isinstance(fault, Unattained) else unbounded)(
                objectives[fault.goal]
            ) from None

    def _search(
        self, goals: Sequence[Goal], forced: Sequence[int], among: Sequence[int]
    ) -> tuple[Search, Optimiser | None]:
        """The search that suits, and the sort's optimiser if it is one of those."""
        held = set(forced)
        free = [number for number in among if number not in held]
        weighted = [goal for goal in goals if isinstance(goal, Mapping)]
        if len(free) <= FEW_WISHES and len(weighted) == len(goals):
            return SubsetSearch(self.oracle, self._pieces, weighted, forced, free), None
        if optimiser := self._optimiser(tuple(number for number in forced if number in self._pins)):
            return optimiser.search(goals, held.difference(self._pins)), optimiser
        if goals:  # a map of its own lets the search add what it decides as clauses, which is faster
            return MapSearch(
                ConflictMap(self.oracle, self._pieces), goals, forced, self._by_priority(free)
            ), None
        self._map = self._map or ConflictMap(self.oracle, self._pieces)
        return MapSearch(self._map, goals, forced, free), None

    def _optimiser(self, pins: tuple[int, ...]) -> Optimiser | None:
        if pins not in self._optimisers:
            required = [requirement.formula for requirement in self.required]
            required += (self._pins[number][2] for number in pins)
            wishes = [wish.formula for wish in self.wishes]
            sorts = {atomic.sort for formula in required + wishes for atomic in atomics(formula)}
            sorts.update(wish.objective.sort for wish in self.wishes if wish.objective is not None)
            self._optimisers[pins] = (
                _optimiser_of(sorts.pop(), required, wishes, self.oracle.monitor) if len(sorts) == 1 else None
            )
        return self._optimisers[pins]

    def _by_priority(self, numbers: Sequence[int]) -> list[int]:
        return sorted(numbers, key=lambda number: (self.wishes[number].level, -self.wishes[number].weight))

    def greedy(self, forced: Sequence[int] = ()) -> list[int] | None:
        """The forced wishes and such others as fit, strong and heavy ones first. It runs in overtime."""
        order = self._by_priority(self.constraints())
        pieces, monitor = self._pieces, self.oracle.monitor
        # Half of the overtime is left for making an answer of it.
        in_time = takewhile(lambda _: (monitor.remaining() or 0) > GRACE_SECONDS / 2, order)
        grown = self.oracle.grow([pieces[number] for number in forced], map(pieces.__getitem__, in_time))
        if grown is None:
            return None
        taken = set(grown)
        return [*forced, *(number for number in order if pieces[number] in taken)]

    def selection(
        self, holding: Collection[int], proven: bool = True, witness: Mapping[Unknown, int] | None = None
    ) -> Selection:
        """The kept set that these wishes and pins make."""
        held, wishes = set(holding), self.wishes
        order = (number for numbers in self.levels.values() for number in numbers)
        kept = [wishes[number] for number in order if number in held or wishes[number].objective is not None]
        imposed: Imposed = [(wish, wish.formula) for wish in kept if wish.formula is not TRUE]
        cost: dict[int, Cost] = {}
        for level, numbers in self.levels.items():
            if not self.objective_at(level):
                cost[level] = self.comparator.figure(
                    (wishes[number].weight for number in numbers if number in held),
                    (wishes[number].weight for number in numbers if number not in held),
                )
        for number in sorted(held.intersection(self._pins)):
            wish, value, formula = self._pins[number]
            imposed.append((wish, formula))
            cost[wish.level] = wish.sign * value
        return Selection(frozenset(kept), imposed, cost, proven, witness or {})
