"""Optimises level by level on a solver that takes assumptions: the SAT encoding, or Z3.

Wishes are weighed by unsatisfiable cores, and an objective is lowered by probing.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Protocol, cast

from chal._backends.sat import maxsat
from chal._backends.sat.solver import Sat
from chal._model.integer.constraints import IntegerObjective, Member, comparison
from chal._model.integer.intervals import EVERYTHING, INF
from chal._model.unknowns import Unknown
from chal._theories.contract import Unbounded
from chal._theories.integer.optimisers.problem import OutOfEffort, Question, descend


class Encoding(Protocol):
    """A Sat that holds a problem's required constraints."""

    wishes: list[int]  # a literal for each, which can be true exactly where the wish holds

    def literal(self, constraint: Member) -> int:
        """A literal that can be true exactly where the constraint holds."""

    def assignment(self) -> dict[Unknown, int]:
        """The solution that `solve` has just found."""

    def allow(self, effort: int | None) -> None:
        """Have `solve` raise OutOfEffort after this much more work."""


class CoreGuided:
    """All that it decides is kept in assumptions, so every search of a problem shares one solver."""

    def __init__(self, encoding: Encoding, question: Question, handicap: int) -> None:
        self._handicap = handicap  # by which its effort is divided
        self._encoding = encoding
        self._sat = cast(Sat, encoding)
        self._question = question
        self._switch = self._sat.new_variable()  # turns on the clauses of this question alone
        self._given = [self._switch, *(encoding.wishes[wish] for wish in question.forced)]
        self._given += [encoding.literal(Member(goal.numerator, EVERYTHING)) for goal in question.objectives]
        self._wants_added = 0
        self._goals_done = 0
        self._latest: dict[Unknown, int] = {}

    def attempt(self, effort: int | None) -> bool:
        question, wishes = self._question, self._encoding.wishes
        question.problem.monitor.counts["core-guided searches"] += 1
        self._encoding.allow(effort and max(1, effort // self._handicap))
        for wanted in question.wanted[self._wants_added :]:
            self._sat.add_clause([-self._switch, *(wishes[wish] for wish in wanted)])
        self._wants_added = len(question.wanted)
        try:
            if not question.settled:
                self._sat.prefer(wishes)
            if not self._solve(self._given):
                return True
            while self._goals_done < len(question.goals) and not (question.settled and question.is_answered):
                self._given += self._optimise(self._goals_done)
                self._goals_done += 1
                if question.settled and not self._is_on_target():
                    break
        except OutOfEffort:
            return False
        return True

    def _is_on_target(self) -> bool:
        """Whether the goals done so far reach the costs that another back end has settled on."""
        question = self._question
        assert question.costs is not None
        goals = zip(question.goals[: self._goals_done], question.costs, strict=False)
        return all(question.as_objective(goal).value(self._latest) == cost for goal, cost in goals)

    def _solve(self, assumptions: list[int]) -> bool:
        if not self._sat.solve(assumptions):
            return False
        self._latest = self._encoding.assignment()
        self._question.offer(self._latest)
        return True

    def _optimise(self, place: int) -> list[int]:
        """The assumptions that leave only the goal's optima, of which `_latest` is then one."""
        goal = self._question.goals[place]
        if isinstance(goal, Mapping):
            weights: Counter[int] = Counter()
            for wish, weight in goal.items():
                weights[self._encoding.wishes[wish]] += weight
            return maxsat.minimise(self._sat, weights, self._given, self._solve)
        assert isinstance(goal, IntegerObjective)
        expression = goal.numerator

        def reach(limit: int) -> int | None:
            within = self._encoding.literal(comparison(expression, "#=<", limit))
            return expression.value(self._latest) if self._solve([*self._given, within]) else None

        least = descend(self._floor(place, goal), expression.value(self._latest), reach)
        return [self._encoding.literal(comparison(expression, "#=<", least))]

    def _floor(self, place: int, goal: IntegerObjective) -> int:
        """A lower bound of the goal's numerator, among the optima of the goals before it."""
        question, problem = self._question, self._question.problem
        with problem.trail.tentatively():
            earlier = map(question.as_objective, question.goals[:place])
            bounds = [other.compared("=<", other.value(self._latest)) for other in earlier]
            for constraint in (*question.restrictions(), *bounds):
                problem.store.add(constraint)
            var = problem.store.var_of(goal.numerator)
            if var is not None and var.low is not INF:
                return var.low
            least = problem.store.minimum(IntegerObjective(goal.numerator)).value
        if least is None:
            raise Unbounded(place)
        return int(least)
