"""The best sets of constraints to enforce: greedily where counting proves that best, and else by MaxSAT."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from chal._backends.contract import Goal, Problem, Result, costs_of
from chal._backends.planning.counting import TightSet, greedy_basis, margins, prices_of, tight_sets
from chal._backends.planning.encoding import PlanClauses
from chal._backends.planning.feasibility import peel, plan_for
from chal._backends.planning.forward import heaviest_if_crowded
from chal._backends.sat import maxsat
from chal._backends.sat.search import whole_weights
from chal._backends.sat.totalizer import Totalizer
from chal._base.errors import TimeUp
from chal._base.monitor import GRACE_SECONDS, Monitor
from chal._base.terms import Rational
from chal._model.functional import FunctionalConstraint, Orientation, cannot_mix, has_its_inputs, writers_in
from chal._model.unknowns import Unknown

FEWEST_FOR_BACKBONE = 50  # constraints of a stage; with fewer, the next stage is easy anyway


class PlanningSolver:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        formulas: list[Any] = [*problem.required, *problem.wishes]
        if problem.objectives or not all(isinstance(one, FunctionalConstraint) for one in formulas):
            raise cannot_mix()
        self.required: list[FunctionalConstraint] = formulas[: len(problem.required)]
        self.wishes: list[FunctionalConstraint] = formulas[len(problem.required) :]
        self.unknowns = {unknown.index: unknown for one in formulas for unknown in one.unknowns}
        self.needs_inputs = any(one.needs_inputs for one in formulas)
        self.monitor = monitor

    def search(
        self,
        goals: Sequence[Goal] = (),
        assume: Collection[int] = (),
        hint: Mapping[Unknown, Rational] = {},
        maximal: Sequence[int] = (),
    ) -> _PlanningSearch:
        return _PlanningSearch(self, goals, assume, maximal)


class _PlanningSearch:
    """It is *monotone* if leaving out a constraint never spoils a plan, which allows several shortcuts.

    That fails where methods need their inputs computed, and where blocks come before the first optimum.
    """

    def __init__(
        self, solver: PlanningSolver, goals: Sequence[Goal], assume: Collection[int], maximal: Sequence[int]
    ) -> None:
        wishes = solver.wishes
        self._solver, self._monitor, self._goals, self._assume = solver, solver.monitor, goals, assume
        self._fixed = dict.fromkeys([*solver.required, *(wishes[wish] for wish in sorted(assume))])
        self._stages = [
            {wishes[wish]: weight for wish, weight in whole_weights(goal.weights).items()} for goal in goals
        ]
        ranking = [*(wishes[wish] for goal in goals for wish in goal.weights), *(wishes[n] for n in maximal)]
        for stage in reversed(self._stages):
            ranking.sort(key=lambda constraint, stage=stage: -stage.get(constraint, 0))  # type: ignore[misc]
        self._ranking = list(dict.fromkeys([*self._fixed, *ranking]))  # the strongest and heaviest first
        self._is_monotone = not solver.needs_inputs
        self._blocks: list[tuple[Collection[int], Collection[int]]] = []
        self._optima: Iterator[Orientation] | None = None
        self._incumbent: Orientation | None = None
        self._proven = 0  # the goals at which the incumbent is best

    def block(self, holding: Collection[int], failing: Collection[int] = ()) -> None:
        self._blocks.append((holding, failing))
        self._is_monotone &= self._optima is not None

    def next(self) -> Result:
        is_first = self._optima is None
        self._optima = self._optima or self._plans()
        try:
            plan = next(self._optima, None)
        except TimeUp:
            if not (is_first and self._goals) or self._incumbent is None:
                raise
            result = self._result(self._improved(self._incumbent))
            return result._replace(status="feasible", bound=result.costs[: self._proven])
        return Result("infeasible", core=frozenset(self._assume)) if plan is None else self._result(plan)

    def _result(self, plan: Orientation) -> Result:
        satisfied = frozenset(place for place, wish in enumerate(self._solver.wishes) if wish in plan)
        writers = writers_in(plan)
        values = {
            unknown: writers[variable].number if variable in writers else 0
            for variable, unknown in self._solver.unknowns.items()
        }
        return Result("optimal", satisfied, costs_of(self._goals, satisfied, values), values)

    def _plans(self) -> Iterator[Orientation]:
        if not self._is_monotone:
            self._ranking = list(dict.fromkeys([*self._ranking, *self._solver.wishes]))
        if (plan := plan_for(list(self._fixed), self._monitor)) is None:
            return
        self._incumbent = plan if self._is_monotone else None
        for candidate in () if self._blocks else self._candidates():
            plan = plan_for(sorted(candidate, key=lambda one: one.number), self._monitor)
            if plan is not None and has_its_inputs(plan):
                while not self._blocks:
                    yield plan
                break
        yield from self._by_maxsat()

    def _candidates(self) -> Iterator[Collection[FunctionalConstraint]]:
        """Sets that are best if they have a plan, the cheapest to find first."""
        yield self._ranking
        for margin in margins(self._ranking):
            yield greedy_basis(self._ranking, margin, self._monitor)
        if kept := heaviest_if_crowded([dict.fromkeys(self._fixed, 1), *self._stages], self._monitor):
            yield self._grown(kept, self._monitor)

    def _by_maxsat(self) -> Iterator[Orientation]:
        is_monotone, wishes = self._is_monotone, self._solver.wishes
        last, rest = peel(self._ranking) if is_monotone else ({}, self._ranking)
        ways = {one: one.essential if is_monotone else one.ways for one in rest}
        clauses = PlanClauses(
            {one: ways[one] for one in rest if one in self._fixed or not is_monotone}, self._monitor
        )
        clauses.require(one for one in rest if one in self._fixed)
        clauses.require_inputs()
        added = 0

        def add_blocks() -> None:
            nonlocal added
            for holding, failing in self._blocks[added:]:
                if not any(wishes[wish] in last for wish in holding):
                    enforced = clauses.enforced
                    options = [enforced.get(wishes[wish], 0) for wish in sorted(holding)]
                    options += [-enforced.get(wishes[wish], 0) for wish in sorted(failing)]
                    clauses.sat.add_clause(filter(None, options))
            added = len(self._blocks)

        if not is_monotone:
            add_blocks()
            if not clauses.solve():
                return
            self._incumbent = clauses.plan()
        self._optimise(clauses, last)
        clauses.add({one: ways[one] for one in rest if one not in clauses.enforced})
        add_blocks()
        while clauses.solve():
            plan = clauses.plan()
            if is_monotone:
                plan = plan_for(self._grown([*plan, *last], self._monitor), self._monitor) or {}
            else:
                for one in self._ranking:
                    if one not in plan and plan_for([*plan, one], self._monitor) is not None:
                        kept = [clauses.enforced[member] for member in (*plan, one)]
                        plan = clauses.plan() if clauses.solve(kept) else plan
            yield plan
            add_blocks()

    def _optimise(self, clauses: PlanClauses, last: Orientation) -> None:
        """Leave just the plans that are best at every stage."""
        settled = [one for one in self._fixed if one not in last]  # how many of these hold is known
        for stage in self._stages:
            weights = {one: stage[one] for one in stage if one not in last and one not in self._fixed}
            if weights:
                clauses.add({one: one.essential for one in weights if one not in clauses.enforced})
                # Adding a constant changes no optimum, and lets the counts see which variables are taken.
                counted = Counter(dict.fromkeys(settled, max(weights.values())))
                is_new = counted.keys().isdisjoint(weights)
                counted.update(weights)
                optimal = maxsat.minimise(clauses.sat, _losses(clauses, counted), (), clauses.solve)
                self._incumbent = clauses.plan() | last
                for literal in optimal:
                    clauses.sat.add_clause((literal,))
                if is_new and len(set(weights.values())) == 1:
                    settled += weights
                elif is_new and len(weights) >= FEWEST_FOR_BACKBONE and stage is not self._stages[-1]:
                    settled += clauses.backbone([one for one in weights if one in self._incumbent])
            self._proven += 1

    def _grown(self, kept: Collection[FunctionalConstraint], monitor: Monitor) -> list[FunctionalConstraint]:
        """The kept constraints, with others until no more fit."""
        ranking = list(dict.fromkeys([*kept, *self._ranking]))
        is_weighted = {one for stage in self._stages for one in stage}
        ranking[len(kept) :] = [one for one in ranking[len(kept) :] if one not in is_weighted]
        for margin in margins(ranking) if len(ranking) > len(kept) else ():
            if plan_for(basis := greedy_basis(ranking, margin, monitor), monitor) is not None:
                return basis
        grown = list(kept)
        for one in ranking[len(kept) :]:
            monitor.poll()
            if plan_for([*grown, one], monitor) is not None:
                grown.append(one)
        return grown

    def _improved(self, plan: Orientation) -> Orientation:
        """The incumbent, with as many more constraints as a moment's overtime can add."""
        moment = Monitor(GRACE_SECONDS / 4)
        with suppress(TimeUp):
            for one in self._ranking if self._is_monotone else ():
                moment.poll()
                if one not in plan:
                    plan = plan_for([*plan, one], moment) or plan
        return plan


def _losses(clauses: PlanClauses, weights: Mapping[FunctionalConstraint, int]) -> Counter[int]:
    """Weighted literals, such that the false ones weigh what a plan falls short of the counting bound.

    A member of a tight set pays its price and a claimed variable earns it, which cancels. So the optimum
    stays the same, but the solver is left to prove only the small part that cycles cost.
    """
    family = tight_sets(weights, clauses.sat.monitor)
    prices = prices_of(family)
    losses: Counter[int] = Counter()
    for tight in family:
        for literal in _fully_claimed(clauses, tight):
            losses[literal] += tight.price
    for constraint, weight in weights.items():
        if surplus := weight - prices.get(constraint, 0):
            losses[clauses.enforced[constraint] * (1 if surplus > 0 else -1)] += abs(surplus)
    return losses


def _fully_claimed(clauses: PlanClauses, tight: TightSet) -> list[int]:
    """Literals, one of them false for each variable beyond the margin that no member claims."""
    claims: dict[int, list[int]] = {variable: [] for variable in tight.variables}
    for member in tight.members:
        for way, literal in clauses.chosen[member]:
            claims[next(variable for variable in way.outputs if variable in claims)].append(literal)
    claimed = [clauses.any_of(literals) for literals in claims.values() if literals]
    margin = tight.margin - (len(claims) - len(claimed))
    if margin <= 0:
        return claimed
    unclaimed = Totalizer(clauses.sat, [-literal for literal in claimed])
    return [unclaimed.at_most(count) for count in range(margin, len(claimed))]
