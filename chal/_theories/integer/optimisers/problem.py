"""What every back end is given: a problem, and a question about it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Protocol

from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._base.trail import Trail
from chal._model.formula import Formula
from chal._model.integer.constraints import (
    Connective,
    IntegerConstraint,
    IntegerObjective,
    Member,
    as_constraint,
)
from chal._model.integer.expressions import Assignment, Truth, combination
from chal._model.integer.intervals import EVERYTHING, Intervals
from chal._model.unknowns import Unknown
from chal._theories.contract import Goal, Optimum
from chal._theories.integer.deciding import nearest_to_zero
from chal._theories.integer.store import IntegerStore


class DoesNotFit(Exception):
    """This back end cannot answer, so another has to."""


class OutOfEffort(Exception):
    """An attempt has used up its share of work."""


class BackEnd(Protocol):
    def attempt(self, effort: int | None) -> bool:
        """Offer solutions to the question; True once it wants no more, or no useful one is left.

        A unit of effort is a fraction of a second's work, counted in steps so that every run is alike.
        With no limit on effort, the result is True unless it raises DoesNotFit.
        """


class Problem:
    """Required constraints and wishes. `store` holds the former, unless they are not `consistent`."""

    def __init__(self, required: Sequence[Formula], wishes: Sequence[Formula], monitor: Monitor) -> None:
        self.required = list(map(as_constraint, required))
        self.wishes = list(map(as_constraint, wishes))
        self.monitor = monitor
        self.unknowns = list(
            dict.fromkeys(unknown for part in (*self.required, *self.wishes) for unknown in part.unknowns)
        )
        self.trail = Trail()
        self.store = IntegerStore(self.trail, monitor)
        self.consistent = all(map(self.store.add, self.required))

    def domain(self, unknown: Unknown) -> Intervals:
        return self.store.var(unknown).intervals()

    def is_finite(self, unknowns: Collection[Unknown]) -> bool:
        return all(self.store.var(unknown).is_finite for unknown in unknowns)


class Question:
    """Asks first for ever better solutions and then, once `settled`, for any one at the same `costs`."""

    def __init__(self, problem: Problem, goals: Sequence[Goal], forced: Collection[int]) -> None:
        self.problem = problem
        self.goals = goals
        self.forced = sorted(forced)
        self.wanted: list[list[int]] = []  # at least one wish of each list has to hold
        self.best: Optimum | None = None
        self.costs: tuple[Rational, ...] | None = None  # the least so far
        self.settled = False
        self.objectives = [goal for goal in goals if isinstance(goal, IntegerObjective)]
        extra = (unknown for objective in self.objectives for unknown in objective.unknowns)
        self.unknowns = list(dict.fromkeys([*problem.unknowns, *extra]))

    @property
    def is_answered(self) -> bool:
        """Whether the best solution is plainly good enough."""
        if self.best is None:
            return False
        return self.settled or not (self.objectives or any(self.best.costs))

    def offer(self, assignment: Assignment) -> bool:
        """Check a solution against the constraints themselves, and keep it if it is the best so far."""
        problem = self.problem
        holding = frozenset(place for place, wish in enumerate(problem.wishes) if wish.holds(assignment))
        if (
            not all(constraint.holds(assignment) for constraint in problem.required)
            or not holding.issuperset(self.forced)
            or any(map(holding.isdisjoint, self.wanted))
        ):
            problem.monitor.counts["wrong solutions from a back end"] += 1
            raise DoesNotFit
        costs = tuple(_cost(goal, holding, assignment) for goal in self.goals)
        if self.costs is None or costs < self.costs or (self.settled and costs == self.costs):
            self.best, self.costs = Optimum(holding, costs, True, assignment), costs
            if costs:
                problem.monitor.best_cost = ", ".join(map(str, costs))
        return self.is_answered

    def offer_any(self) -> None:
        """Offer whatever solution the store finds first, for when no back end has had time to find one."""
        store = self.problem.store
        with self.problem.trail.tentatively():
            if all(map(store.add, self.restrictions())) and store.solvable():
                found = store.solution()
                self.offer({one: found.get(one, nearest_to_zero(store.var(one))) for one in self.unknowns})

    def indispensable(self) -> set[int]:
        """The forced wishes, and those whose loss alone would make a solution worse than the best."""
        wishes = set(self.forced)
        for goal, cost in zip(self.goals, self.costs or (), strict=False):
            if not isinstance(goal, Mapping):
                break
            wishes.update(wish for wish, weight in goal.items() if weight > cost)
            if cost:
                break
        return wishes

    def restrictions(self) -> list[IntegerConstraint]:
        """All that it asks of a solution beyond the required constraints, costs aside."""
        wishes = self.problem.wishes
        return [
            *(wishes[wish] for wish in self.forced),
            *(Connective("or", [wishes[wish] for wish in wanted]) for wanted in self.wanted),
            *(Member(goal.numerator, EVERYTHING) for goal in self.objectives),
        ]

    def has_pigeonhole(self) -> bool:
        """Whether counting shows that nothing meets what it asks, which takes clauses for ever."""
        problem, store = self.problem, self.problem.store

        def is_refuted(wishes: Iterable[int]) -> bool:
            with problem.trail.tentatively():
                fits = all(store.add(problem.wishes[wish]) for wish in wishes)
                return not fits or store.decider.has_pigeonhole()

        given = [*self.forced, *(wanted[0] for wanted in self.wanted if len(wanted) == 1)]
        choices = (wanted for wanted in self.wanted[-1:] if len(wanted) > 1)
        return is_refuted(given) or any(
            all(is_refuted([*given, wish]) for wish in wanted) for wanted in choices
        )

    def as_objective(self, goal: Goal) -> IntegerObjective:
        if isinstance(goal, IntegerObjective):
            return goal
        assert isinstance(goal, Mapping)
        kept = combination((-weight, Truth(self.problem.wishes[wish])) for wish, weight in goal.items())
        return IntegerObjective(kept.plus(sum(goal.values())))


def _cost(goal: Goal, holding: frozenset[int], assignment: Assignment) -> Rational:
    if isinstance(goal, IntegerObjective):
        return goal.value(assignment)
    assert isinstance(goal, Mapping)
    return sum(weight for wish, weight in goal.items() if wish not in holding)


def descend(low: int, high: int, reach: Callable[[int], int | None]) -> int:
    """The least value in a range, given one at `high`. `reach(limit)` finds one that is at most the limit.

    Steps double while they succeed, so that easy ground is crossed fast and most probes have a solution.
    """
    step = 1
    while low < high:
        limit = max(high - step, (low + high - 1) // 2)
        found = reach(limit)
        if found is None:
            low = limit + 1
        else:
            high, step = found, 2 * step
    return high
