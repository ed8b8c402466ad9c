"""MaxSAT over a map of the conflicts that the oracle has found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from chal._backends.contract import Goal, NoOptimum, Result
from chal._backends.sat import maxsat
from chal._backends.sat.search import SatSearch
from chal._backends.sat.solver import Sat
from chal._base.terms import Rational
from chal._hierarchy.stores.checker import Prefix
from chal._hierarchy.stores.exclusion import exclusive_groups
from chal._hierarchy.stores.guards import Guarded
from chal._hierarchy.stores.oracle import Oracle
from chal._model.formula import TRUE, Formula
from chal._model.unknowns import REAL
from chal._theories.contract import Minimum

_CONFLICTS_PER_WISH = 4
_FEW_OPTIONS = 24  # of all disjunctions; among more, it pays to let Z3 find the best case


class _ManyConflicts(Exception):
    pass


class ConflictMap:
    """A SAT formula with a variable for each guarded constraint, which rules out every known conflict."""

    def __init__(self, oracle: Oracle, guards: list[Guarded]) -> None:
        self.oracle = oracle
        self.guards = guards
        self.sat = Sat(oracle.monitor)
        self.literals: list[int] = []
        self._literal_of: dict[Guarded, int] = {}
        self._copied = 0

    def update(self) -> None:
        for guarded in self.guards[len(self.literals) :]:
            if guarded not in self._literal_of:
                self._literal_of[guarded] = self.sat.new_variable()
            self.literals.append(self._literal_of[guarded])
        for conflict in self.oracle.conflicts[self._copied :]:
            members = self.oracle.selectors.members(conflict)
            # An oracle that outlives an edit knows of wishes that are gone.
            if all(guarded in self._literal_of for guarded in members):
                self.sat.add_clause(-self._literal_of[guarded] for guarded in members)
        self._copied = len(self.oracle.conflicts)


class MapSearch(SatSearch):
    """MaxSAT over the conflict map, with each model checked and grown by the oracle.

    A model that the oracle refutes leaves new conflicts in the map, so the loop ends. Without goals this
    is MARCO (Liffiton, Previti, Malik and Marques-Silva, "Fast, Flexible MUS Enumeration"). Each result
    is maximal among the `free` wishes.
    """

    def __init__(
        self, conflicts: ConflictMap, goals: Sequence[Goal], assume: Sequence[int], free: Sequence[int]
    ) -> None:
        conflicts.update()
        super().__init__(conflicts.sat, conflicts.literals, goals, assume)
        self._map = conflicts
        self._fixed = list(assume)
        self._free = free
        self._started = False
        self._most_conflicts: int | None = None  # after so many, a goal starts again with `_counts`
        self._grown: frozenset[int] | None = None  # the last result that is maximal among all free wishes
        self._in_play: Sequence[int] = () if goals else free  # weaker wishes wait for their own goal

    def next(self) -> Result:
        found = super().next()
        if found.status == "optimal" and len(self._in_play) < len(self._free):
            self._in_play = self._free
            return super().next()
        return found

    def _optimise(self, place: int, goal: Goal) -> None:
        if goal.weights:
            earlier = set(self._in_play)
            self._in_play = [
                *self._in_play,
                *(wish for wish in self._free if wish in goal.weights and wish not in earlier),
            ]
        oracle = self._map.oracle
        if goal.objective is None and not oracle.selectors.option_bits and not oracle.selectors.needs_search:
            self._most_conflicts = len(oracle.conflicts) + _CONFLICTS_PER_WISH * len(goal.weights)
        try:
            super()._optimise(place, goal)
        except _ManyConflicts:
            weights = self._weights(goal)
            self._given += maxsat.minimise(
                self._sat, weights, self._given, self._solve, self._counts(weights)
            )
        finally:
            self._most_conflicts = None

    def _weights(self, goal: Goal) -> dict[int, int]:
        weights = super()._weights(goal)
        literals = {self._map.guards[wish]: self._literals[wish] for wish in goal.weights}
        fixed = [self._map.guards[wish] for wish in self._fixed]
        for group in exclusive_groups(self._map.oracle, fixed, list(literals)):
            weights = maxsat.merged(self._sat, weights, [literals[guarded] for guarded in group])
        self._map.update()
        return weights

    def _counts(self, weights: Mapping[int, int]) -> list[tuple[list[int], int]]:
        """Sets of these literals, each with how many are known to be false."""
        oracle, guards, literals = self._map.oracle, self._map.guards, self._literals
        wishes = {guards[wish]: wish for wish in self._in_play if literals[wish] in weights}
        if REAL not in {sort for guarded in wishes for sort, _ in guarded.units}:
            return []
        from chal._hierarchy.stores.crowding import crowded_groups

        earlier = [wish for wish in self._in_play if guards[wish] not in wishes]
        forced = [wish for wish in earlier if not self._sat.solve([*self._given, -literals[wish]])]
        fixed = [guards[wish] for wish in (*self._fixed, *forced)]
        groups = list(crowded_groups(oracle, fixed, wishes))
        if groups:
            least_demanding = (wishes[guarded] for group, _ in groups for guarded in group)
            self._grow(list(dict.fromkeys([*earlier, *least_demanding, *self._free])))
        return [([literals[wishes[guarded]] for guarded in group], count) for group, count in groups]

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
            if self._most_conflicts is not None and len(self._map.oracle.conflicts) > self._most_conflicts:
                self._most_conflicts = None
                raise _ManyConflicts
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
        guards = self._map.guards
        grown = self._map.oracle.grow([guards[wish] for wish in self._fixed], map(guards.__getitem__, order))
        self._map.update()
        if grown is None:
            return None
        taken = set(grown)
        holding = frozenset((*self._fixed, *(wish for wish in order if guards[wish] in taken)))
        self._record(holding, {})
        if len(order) == len(self._free):
            self._grown = holding
            if self._goals:
                self._sat.prefer(
                    self._literals[wish] if wish in holding else -self._literals[wish] for wish in order
                )
        return holding

    def _minimise_objective(self, place: int, goal: Goal) -> Rational:
        """Take the least value of one case after another, each time asking for a better one."""
        oracle, guards, objective = self._map.oracle, self._map.guards, goal.objective
        assert objective is not None and not goal.weights
        if objective.defined() is not TRUE:
            self._given.append(self._fix(objective.defined()))
            if not self._solve(self._given):
                raise NoOptimum(place, "undefined")
        best: Minimum | None = None
        while True:
            assert self._latest is not None
            satisfied = self._latest.satisfied
            held = [guards[wish] for wish in (*self._fixed, *self._in_play) if wish in satisfied]
            if objective.sort is REAL and oracle.selectors.option_bits.bit_count() > _FEW_OPTIONS:
                oracle.aim(objective, held)
            case = oracle.case(held)
            assert isinstance(case, Prefix)
            found = oracle.checker.stores_at(case).minimum(objective)
            if best is not None:
                self._fixed.pop()
            best = found
            if best.value is None:
                raise NoOptimum(place, "unbounded")
            if best.attained:
                self._values[place] = best.value
                self._record(satisfied, {})
            # What is recorded from here on is not known to reach that value.
            self._values.pop(place, None)
            limit = self._fix(objective.compared("<" if best.attained else "=<", best.value))
            if not self._solve([*self._given, limit]):
                break
        self._fixed.pop()
        if not best.attained:
            raise NoOptimum(place, "unattained", best.value)
        self._given.append(self._fix(objective.compared("=", best.value)))
        self._values[place] = best.value
        self._solve(self._given)
        return best.value

    def _fix(self, formula: Formula) -> int:
        self._fixed.append(len(self._map.guards))
        self._map.guards.append(self._map.oracle.guarded(formula))
        self._map.update()
        return self._literals[-1]
