"""A Search over a SAT solver."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from chal._backends.sat import maxsat
from chal._backends.sat.solver import Sat
from chal._base.errors import TimeUp
from chal._base.terms import Rational
from chal._model.formula import Objective
from chal._model.unknowns import Unknown
from chal._theories.contract import Goal, Optimum


def dropped_weight(weights: Mapping[int, int], holding: Collection[int]) -> int:
    return sum(weight for wish, weight in weights.items() if wish not in holding)


class SatSearch:
    """Wish i holds where `literals[i]` is true; the witness reads `variables` from the model.

    All that one search decides is kept in assumptions, so many can share a solver and what it learns.
    A subclass can check each model against a theory, in `_accepts`.
    """

    def __init__(
        self,
        sat: Sat,
        literals: Sequence[int],
        goals: Sequence[Goal],
        forced: Collection[int],
        variables: Mapping[Unknown, int] | None = None,
    ) -> None:
        self._sat = sat
        self._literals = literals
        self._goals = goals
        self._variables = variables or {}
        self._given = [literals[wish] for wish in sorted(forced)]
        self._switch = 0  # the literal that turns this search's `want` clauses on
        self._optimised = False
        self._values: dict[int, Rational] = {}  # of the Objective goals that are done, by place
        self._latest: Optimum | None = None
        self._best: Optimum | None = None

    def want(self, wishes: Collection[int]) -> None:
        if not self._switch:
            self._switch = self._sat.new_variable()
            self._given.append(self._switch)
        self._sat.add_clause([-self._switch, *(self._literals[wish] for wish in sorted(wishes))])

    def next(self) -> Optimum | None:
        if not self._solve(self._given):
            if self._switch:
                self._sat.add_clause([-self._switch])
            return None
        if not self._optimised:
            self._optimised = True
            try:
                for place, goal in enumerate(self._goals):
                    self._optimise(place, goal)
                    self._decided()
            except TimeUp:
                if self._best is None:
                    raise
                return self._best._replace(proven=False)
        assert self._latest is not None
        return self._latest._replace(costs=self._costs(self._latest.holding))

    def _optimise(self, place: int, goal: Goal) -> None:
        if not isinstance(goal, Mapping):
            self._values[place] = self._minimise_expression(place, goal)
            return
        self._given += maxsat.minimise(self._sat, self._weights(goal), self._given, self._solve)

    def _weights(self, goal: Mapping[int, int]) -> dict[int, int]:
        """By literal; wishes can share one."""
        weights: Counter[int] = Counter()
        for wish, weight in goal.items():
            weights[self._literals[wish]] += weight
        return weights

    def _decided(self) -> None:
        """Called when `_given` has grown by all that one goal decides."""

    def _minimise_expression(self, place: int, expression: Objective) -> Rational:
        """Add to `_given` what fixes the expression at its least value, and solve once more."""
        raise TypeError("a purely Boolean problem has no numeric objective")

    def _solve(self, assumptions: list[int]) -> bool:
        while self._sat.solve(assumptions):
            if self._accepts(self._sat.model()):
                return True
        return False

    def _accepts(self, model: list[int]) -> bool:
        """Record the model, or add a clause that rules it out."""
        holding = (wish for wish, literal in enumerate(self._literals) if model[abs(literal) - 1] == literal)
        witness = {unknown: int(model[variable - 1] > 0) for unknown, variable in self._variables.items()}
        self._record(frozenset(holding), witness)
        return True

    def _record(self, holding: frozenset[int], witness: Mapping[Unknown, int]) -> None:
        self._latest = Optimum(holding, self._costs(holding), True, witness)
        if len(self._latest.costs) == len(self._goals) and (
            self._best is None or self._latest.costs < self._best.costs
        ):
            self._best = self._latest
            if self._goals:
                self._sat.monitor.best_cost = ", ".join(map(str, self._best.costs))

    def _costs(self, holding: frozenset[int]) -> tuple[Rational, ...]:
        """The figure of each goal, up to the first expression that has none yet."""
        costs: list[Rational] = []
        for place, goal in enumerate(self._goals):
            if isinstance(goal, Mapping):
                costs.append(dropped_weight(goal, holding))
            elif place in self._values:
                costs.append(self._values[place])
            else:
                break
        return tuple(costs)
