"""Our own optimiser: depth-first search on the integer store, under a bound that falls level by level."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from chal._theories.integer.kernel import IntVar
from chal._theories.integer.optimisers.problem import OutOfEffort, Question, descend
from chal._theories.integer.search import Decision, DepthFirst, halves, is_or_is_not

FAILURES_PER_EFFORT = 400
WISHES_DECIDED_FIRST = 24
VALUES_TRIED_SINGLY = 32


class BranchAndBound:
    """It takes any constraint, as long as every domain is finite."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._store = question.problem.store
        self._goals_done = 0
        self._budget: int | None = None
        self._flags: list[IntVar] = []  # of the wishes to try first, the most important first
        self._int_vars: list[IntVar] = []

    def attempt(self, effort: int | None) -> bool:
        self._question.problem.monitor.counts["branch-and-bound searches"] += 1
        self._budget = None if effort is None else effort * FAILURES_PER_EFFORT
        with self._store.trail.tentatively():
            try:
                self._optimise()
            except OutOfEffort:
                return False
        return True

    def _optimise(self) -> None:
        question, store = self._question, self._store
        if not all(map(store.add, question.restrictions())):
            return
        goals = [question.as_objective(goal) for goal in question.goals]
        totals = []
        for goal in goals:
            if (total := store.var_of(goal.numerator)) is None:
                return
            totals.append(total)
        flags = [store.truth(question.problem.wishes[wish]) for wish in self._ranked_wishes()]
        self._flags = [flag for flag in flags if flag is not None]
        self._int_vars = list(map(store.var, question.unknowns))
        if len(self._flags) < len(flags):
            return

        def best(place: int) -> int:
            assert question.costs is not None
            return int(question.costs[place] * goals[place].denominator)

        if question.settled:
            if all(store.attempt(total.at_most, best(place)) for place, total in enumerate(totals)):
                self._find()
        elif question.best is not None or self._find():
            for place, total in enumerate(totals):

                def reach(limit: int, place: int = place) -> int | None:
                    with store.trail.tentatively():
                        return (
                            best(place)
                            if store.attempt(totals[place].at_most, limit) and self._find()
                            else None
                        )

                if place == self._goals_done:
                    descend(total.low, best(place), reach)
                    self._goals_done += 1
                store.attempt(total.at_most, best(place))

    def _ranked_wishes(self) -> list[int]:
        """Few wishes are best decided before any unknown; many are better left to follow from those."""
        goals = [goal for goal in self._question.goals if isinstance(goal, Mapping)]
        wishes = range(len(self._question.problem.wishes))
        if len(wishes) > WISHES_DECIDED_FIRST:
            return []
        return sorted(wishes, key=lambda wish: [-goal.get(wish, 0) for goal in goals])

    def _find(self) -> bool:
        """Offer one solution, if the variables leave any."""
        question, store = self._question, self._store
        search = DepthFirst(store.network, self._branching)
        search.budget, search.on_failure = self._budget, self._blame
        with store.trail.tentatively():
            found = next(iter(search), False) is None
            if found:
                question.offer(
                    {name: var.low for name, var in zip(question.unknowns, self._int_vars, strict=True)}
                )
        if self._budget is not None:
            self._budget -= search.failures + 1
        if search.gave_up:
            raise OutOfEffort
        return found

    def _blame(self) -> None:
        culprit = self._store.network.culprit
        for var in culprit.blamed if culprit else ():
            var.weight += 1

    def _branching(self) -> Sequence[Decision] | None:
        for flag in self._flags:
            if flag.bits != 1:
                return is_or_is_not(flag, 1)
        open_cells = (var for var in self._int_vars if var.bits != 1)
        var = max(open_cells, key=lambda var: var.weight / var.size, default=None)
        if var is None:
            return None
        if self._question.best is not None and var.names:
            # Better solutions tend to lie near the best one so far.
            value = self._question.best.witness[var.names[0]]
            if value in var:
                return is_or_is_not(var, value)
        return is_or_is_not(var, var.low) if var.size <= VALUES_TRIED_SINGLY else halves(var)
