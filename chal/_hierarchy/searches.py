"""Searches for the best wishes that ask only the oracle, and so work in every sort."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations

from chal._backends.sat import maxsat
from chal._backends.sat.solver import Sat
from chal._base.terms import Rational
from chal._hierarchy.checker import Node
from chal._hierarchy.exclusion import exclusive_groups
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.pieces import Piece
from chal._model.formula import Objective
from chal._theories.contract import Bound, Goal, Optimum, Unbounded
from chal._theories.sat_search import SatSearch, dropped_weight

FEW_WISHES = 8


class Unattained(Unbounded):
    """The goal has a greatest lower bound that no solution reaches."""


class SubsetSearch:
    """Tries the subsets of a few wishes, cheapest and then largest first, so each result is maximal.

    It spares the many tiny parts of a large hierarchy a SAT solver each.
    """

    def __init__(
        self,
        oracle: Oracle,
        pieces: Sequence[Piece],
        goals: Sequence[Mapping[int, int]],
        forced: Sequence[int],
        free: Sequence[int],
    ) -> None:
        self._oracle = oracle
        self._pieces = pieces
        self._forced = forced
        self._wanted: list[frozenset[int]] = []
        self._costs: tuple[int, ...] | None = None
        held = frozenset(forced)
        open_goals = [{wish: weight for wish, weight in goal.items() if wish not in held} for goal in goals]
        ranked = [
            (tuple(dropped_weight(goal, subset) for goal in open_goals), subset)
            for size in range(len(free), -1, -1)
            for subset in combinations(free, size)
        ]
        self._subsets: Iterator[tuple[tuple[int, ...], tuple[int, ...]]] = iter(
            sorted(ranked, key=lambda entry: entry[0])
        )

    def want(self, wishes: Collection[int]) -> None:
        self._wanted.append(frozenset(wishes))

    def next(self) -> Optimum | None:
        oracle, pieces = self._oracle, self._pieces
        fixed = [pieces[wish] for wish in self._forced]
        if oracle.grow(fixed, ()) is None:
            return None
        for costs, subset in self._subsets:
            if self._costs is not None and costs != self._costs:
                break
            if any(wanted.isdisjoint(subset) for wanted in self._wanted):
                continue
            if oracle.admits(fixed, [pieces[wish] for wish in subset]):
                self._costs = costs
                return Optimum(frozenset((*self._forced, *subset)), costs, True, {})
        return None


class ConflictMap:
    """A SAT formula with a variable for each piece, which rules out every conflict that is known."""

    def __init__(self, oracle: Oracle, pieces: list[Piece]) -> None:
        self.oracle = oracle
        self.pieces = pieces
        self.sat = Sat(oracle.monitor)
        self.literals: list[int] = []
        self._literal_of: dict[Piece, int] = {}
        self._copied = 0

    def update(self) -> None:
        for piece in self.pieces[len(self.literals) :]:
            if piece not in self._literal_of:
                self._literal_of[piece] = self.sat.new_variable()
            self.literals.append(self._literal_of[piece])
        for conflict in self.oracle.conflicts[self._copied :]:
            members = self.oracle.cutter.members(conflict)
            # An oracle that outlives an edit knows of wishes that are gone.
            if all(piece in self._literal_of for piece in members):
                self.sat.add_clause(-self._literal_of[piece] for piece in members)
        self._copied = len(self.oracle.conflicts)


class MapSearch(SatSearch):
    """MaxSAT over the conflict map, with each model checked and grown by the oracle.

    A model that the oracle refutes leaves new conflicts in the map, so the loop ends. Without goals this
    is MARCO (Liffiton, Previti, Malik and Marques-Silva, "Fast, Flexible MUS Enumeration"). Each result
    is maximal among the `free` wishes.
    """

    def __init__(
        self, conflicts: ConflictMap, goals: Sequence[Goal], forced: Sequence[int], free: Sequence[int]
    ) -> None:
        conflicts.update()
        super().__init__(conflicts.sat, conflicts.literals, goals, forced)
        self._map = conflicts
        self._fixed = list(forced)
        self._free = free
        self._started = False
        self._grown: frozenset[int] | None = None  # the last result that is maximal among all free wishes
        self._in_play: Sequence[int] = () if goals else free  # weaker wishes wait for their own goal

    def next(self) -> Optimum | None:
        found = super().next()
        if found is not None and found.proven and len(self._in_play) < len(self._free):
            self._in_play = self._free
            return super().next()
        return found

    def _optimise(self, place: int, goal: Goal) -> None:
        if isinstance(goal, Mapping):
            earlier = set(self._in_play)
            self._in_play = [
                *self._in_play,
                *(wish for wish in self._free if wish in goal and wish not in earlier),
            ]
        super()._optimise(place, goal)

    def _weights(self, goal: Mapping[int, int]) -> dict[int, int]:
        weights = super()._weights(goal)
        literals = {self._map.pieces[wish]: self._literals[wish] for wish in goal}
        fixed = [self._map.pieces[wish] for wish in self._fixed]
        for group in exclusive_groups(self._map.oracle, fixed, list(literals)):
            weights = maxsat.merged(self._sat, weights, [literals[piece] for piece in group])
        self._map.update()
        return weights

    def _decided(self) -> None:
        for literal in self._given:
            self._sat.add_clause([literal])
        self._given.clear()

    def _solve(self, assumptions: list[int]) -> bool:
        literals, sat = self._literals, self._sat
        if not self._started and self._goals:
            # A greedy pass finds a first answer to fall back on, and often the best one.
            self._grow(self._free)
        self._started = True
        while sat.solve(assumptions):
            model = sat.model()
            seed = [wish for wish in self._in_play if model[literals[wish] - 1] > 0]
            if self._grown is not None and self._grown.issuperset(seed + self._fixed):
                self._record(self._grown, {})
                return True
            holding = self._grow(seed + [wish for wish in self._in_play if model[literals[wish] - 1] < 0])
            if holding is not None and holding.issuperset(seed):
                return True
            # What was grown from a refuted seed is often a new maximal set, though seldom an optimal one.
            if (
                holding is not None
                and not self._goals
                and sat.solve([*assumptions, *(literals[wish] for wish in holding)])
            ):
                return True
        return False

    def _grow(self, order: Sequence[int]) -> frozenset[int] | None:
        """Take each wish that fits, record the result, and learn the conflicts of the others."""
        pieces = self._map.pieces
        grown = self._map.oracle.grow([pieces[wish] for wish in self._fixed], map(pieces.__getitem__, order))
        self._map.update()
        if grown is None:
            return None
        taken = set(grown)
        holding = frozenset((*self._fixed, *(wish for wish in order if pieces[wish] in taken)))
        self._record(holding, {})
        if len(order) == len(self._free):
            self._grown = holding
            if self._goals:
                self._sat.prefer(
                    self._literals[wish] if wish in holding else -self._literals[wish] for wish in order
                )
        return holding

    def _minimise_expression(self, place: int, expression: Objective) -> Rational:
        """Take the least value of one case after another, each time asking for a better one."""
        oracle, pieces = self._map.oracle, self._map.pieces
        best: Bound | None = None
        while True:
            assert self._latest is not None
            holding = self._latest.holding
            case = oracle.case([pieces[wish] for wish in (*self._fixed, *self._in_play) if wish in holding])
            assert isinstance(case, Node)
            found = oracle.checker.stores_at(case).of(expression.sort).minimum(expression)
            if best is not None:
                self._fixed.pop()
            best = found
            if best.value is None:
                raise Unbounded(place)
            if best.attained:
                self._values[place] = best.value
                self._record(holding, {})
            # What is recorded from here on is not known to reach that value.
            self._values.pop(place, None)
            limit = self._fix(expression, "<" if best.attained else "=<", best.value)
            if not self._solve([*self._given, limit]):
                break
        self._fixed.pop()
        if not best.attained:
            raise Unattained(place)
        self._given.append(self._fix(expression, "=", best.value))
        self._values[place] = best.value
        self._solve(self._given)
        return best.value

    def _fix(self, expression: Objective, relation: str, value: Rational) -> int:
        self._fixed.append(len(self._map.pieces))
        self._map.pieces.append(self._map.oracle.piece(expression.compared(relation, value)))
        self._map.update()
        return self._literals[-1]
