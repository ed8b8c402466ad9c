"""The one contract that every back end keeps.

A back end is a function `open(problem, monitor) -> Solver`. Whenever it cannot take a problem or gives up on
it, at that call or any later one, it raises Undecided, and the table passes the work to the next back end.
A back end keeps to the monitor's deadline, and unless that or a gap is set it gives the same results on
every run.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

from chal._base.errors import Undecided, undecided
from chal._base.terms import Rational, rational
from chal._model.formula import Formula, Objective
from chal._model.unknowns import Unknown


class Problem(NamedTuple):
    """A wish is any constraint that a search may or may not ask for. Wishes are numbered by their place."""

    required: Sequence[Formula]
    wishes: Sequence[Formula] = ()
    objectives: Sequence[Objective] = ()  # all that its goals will have


class Goal(NamedTuple):
    """A cost to minimise: the positive weights of the wishes that do not hold, plus an objective.

    An objective such as `X // Y` is minimised where it has a value, among the optima of the earlier goals.
    """

    weights: Mapping[int, Rational] = {}
    objective: Objective | None = None


class Result(NamedTuple):
    """A solution, or the news that there is none. `feasible` is a solution not proven to be optimal."""

    status: Literal["optimal", "feasible", "infeasible"]
    satisfied: frozenset[int] = frozenset()  # wishes that hold; of those with a weight, all that do
    costs: tuple[Rational, ...] = ()  # of this solution, for each goal; a feasible one may lack the last few
    values: Mapping[Unknown, Rational] = {}  # for every unknown of the problem, or else empty
    bound: tuple[Rational, ...] = ()  # if feasible: proven costs, then a lower bound on the next, if known
    core: frozenset[int] = frozenset()  # if infeasible: assumed wishes that suffice for that
    forced: Mapping[Unknown, int] = {}  # if optimal: integers that are known to be the same in every optimum
    is_irreducible: bool = False  # whether it is known that no wish of the core can be spared


def costs_of(
    goals: Sequence[Goal], satisfied: Collection[int], values: Mapping[Unknown, Rational]
) -> tuple[Rational, ...]:
    """What a solution costs, up to the first goal whose objective has no value there."""
    costs = []
    for weights, objective in goals:
        try:
            value = 0 if objective is None else objective.value(values)
        except ZeroDivisionError:
            break
        costs.append(
            rational(value + sum(weight for wish, weight in weights.items() if wish not in satisfied))
        )
    return tuple(costs)


class Search(Protocol):
    """The solutions that minimise a list of goals, lexicographically."""

    def next(self) -> Result:
        """An optimum that keeps to every `block` so far, at the costs of the first.

        If time runs out in the first call, or the monitor's gap is reached, it gives the best found as
        `feasible`. Time running out with no solution in hand is TimeUp, and never `infeasible`.
        """

    def block(self, holding: Collection[int], failing: Collection[int] = ()) -> None:
        """From now on one of the `holding` wishes has to hold, or one of the `failing` ones to fail.

        Only wishes that have a weight in some goal can be among the `failing`.
        """


class Solver(Protocol):
    def search(
        self, goals: Sequence[Goal] = (), assume: Collection[int] = (), hint: Mapping[Unknown, Rational] = {}
    ) -> Search:
        """Search where every assumed wish holds, starting near the hint if that helps.

        Several searches of one solver can be open at a time.
        """


class GrowingSolver(Protocol):
    """What the table gives, and what the solver over the stores is by itself."""

    def search(
        self,
        goals: Sequence[Goal] = (),
        assume: Collection[int] = (),
        hint: Mapping[Unknown, Rational] = {},
        maximal: Sequence[int] = (),
    ) -> Search:
        """As a Solver, but no other wish of `maximal` can join those of them that an optimum satisfies.

        Beside an objective, each wish of `maximal` must have a weight, and then that follows. Only
        those wishes and the weighted ones may be blocked.
        """


class NoOptimum(Exception):
    """The objective of the goal at this place has no least value."""

    def __init__(
        self, goal: int, reason: Literal["unbounded", "unattained", "undefined"], infimum: Rational = 0
    ) -> None:
        super().__init__(goal, reason)
        self.goal = goal
        self.reason = reason
        self.infimum = infimum  # of a goal that is unattained


class Unfinished(Undecided):
    """A search gave up with a solution in hand, which the next back end starts from."""

    def __init__(self, best: Result) -> None:
        super().__init__(undecided("the search for an optimum was given up").ball)
        self.best = best
