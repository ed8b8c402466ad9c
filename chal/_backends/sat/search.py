"""A Search over a SAT solver."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from math import lcm

from chal._backends.contract import Goal, Result
from chal._backends.sat import maxsat
from chal._backends.sat.solver import Sat
from chal._base.errors import TimeUp
from chal._base.monitor import progress_text
from chal._base.terms import Rational, rational
from chal._model.unknowns import Unknown


def dropped_weight(weights: Mapping[int, Rational], satisfied: Collection[int]) -> Rational:
    return rational(sum(weight for wish, weight in weights.items() if wish not in satisfied))


def whole_weights(weights: Mapping[int, Rational]) -> dict[int, int]:
    """Integers in the same proportions."""
    scale = lcm(*{weight.denominator for weight in weights.values()})
    return {wish: int(weight * scale) for wish, weight in weights.items()}


class SatSearch:
    """Wish i holds where `literals[i]` is true; a result's values read `variables` from the model.

    All that one search decides is kept in assumptions, so many can share a solver and what it learns.
    A subclass can check each model against a theory, in `_accepts`. A false literal need not mean that its
    wish fails, but at an optimum it does if the wish has a weight, which is all that `block` relies on.
    """

    def __init__(
        self,
        sat: Sat,
        literals: Sequence[int],
        goals: Sequence[Goal],
        assume: Collection[int],
        variables: Mapping[Unknown, int] | None = None,
    ) -> None:
        self._sat = sat
        self._literals = literals
        self._goals = goals
        self._assume = sorted(assume)
        self._variables = variables or {}
        self._given = [literals[wish] for wish in self._assume]
        self._selector = 0  # the literal that turns this search's blocking clauses on
        self._optimised = False
        self._values: dict[int, Rational] = {}  # the least costs of the goals with objectives, by place
        self._latest: Result | None = None
        self._best: Result | None = None

    def block(self, holding: Collection[int], failing: Collection[int] = ()) -> None:
        if not self._selector:
            self._selector = self._sat.new_variable()
            self._given.append(self._selector)
        kept = [self._literals[wish] for wish in sorted(holding)]
        self._sat.add_clause([-self._selector, *kept, *(-self._literals[wish] for wish in sorted(failing))])

    def next(self) -> Result:
        if not self._solve(self._given):
            blamed = set(self._given if self._optimised else self._sat.core())
            if self._selector:
                self._sat.add_clause([-self._selector])
            return Result(
                "infeasible", core=frozenset(w for w in self._assume if self._literals[w] in blamed)
            )
        if not self._optimised:
            self._optimised = True
            for place, goal in enumerate(self._goals):
                try:
                    self._optimise(place, goal)
                    self._decided()
                except TimeUp:
                    if self._best is None:
                        raise
                    return self._best._replace(status="feasible", bound=self._best.costs[:place])
        assert self._latest is not None
        return self._latest._replace(costs=self._costs(self._latest.satisfied, self._latest.values))

    def _optimise(self, place: int, goal: Goal) -> None:
        if goal.objective is not None:
            self._values[place] = self._minimise_objective(place, goal)
            return
        self._given += maxsat.minimise(self._sat, self._weights(goal), self._given, self._solve)

    def _weights(self, goal: Goal) -> dict[int, int]:
        """By literal; wishes can share one."""
        weights: Counter[int] = Counter()
        for wish, weight in whole_weights(goal.weights).items():
            weights[self._literals[wish]] += weight
        return weights

    def _decided(self) -> None:
        """Called when `_given` has grown by all that one goal decides."""

    def _minimise_objective(self, place: int, goal: Goal) -> Rational:
        """Add to `_given` what fixes the goal, weights included, at its least cost, and solve once more."""
        raise TypeError("a purely Boolean problem has no numeric objective")

    def _solve(self, assumptions: list[int]) -> bool:
        while self._sat.solve(assumptions):
            if self._accepts(self._sat.model()):
                return True
        return False

    def _accepts(self, model: list[int]) -> bool:
        """Record the model, or add a clause that rules it out."""
        holding = (wish for wish, literal in enumerate(self._literals) if model[abs(literal) - 1] == literal)
        values = {unknown: int(model[variable - 1] > 0) for unknown, variable in self._variables.items()}
        self._record(frozenset(holding), values)
        return True

    def _record(self, satisfied: frozenset[int], values: Mapping[Unknown, Rational]) -> None:
        latest = self._latest = Result("optimal", satisfied, self._costs(satisfied, values), values)
        if len(latest.costs) == len(self._goals) and (self._best is None or latest.costs < self._best.costs):
            self._best = latest
            if self._goals:
                self._sat.monitor.best_cost = progress_text(latest.costs)

    def _costs(self, satisfied: frozenset[int], values: Mapping[Unknown, Rational]) -> tuple[Rational, ...]:
        """The cost of each goal, up to the first objective that has none yet."""
        costs: list[Rational] = []
        for place, goal in enumerate(self._goals):
            if goal.objective is None:
                costs.append(dropped_weight(goal.weights, satisfied))
            elif place in self._values:
                costs.append(self._values[place])
            else:
                break
        return tuple(costs)
