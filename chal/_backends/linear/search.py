"""The linear back end. A SAT solver chooses the wishes to keep, and branch and bound decides each choice.

Each set of restrictions is switched on by a literal. A choice that fails gives a core of literals, which
becomes a clause, so the fewest wishes to drop are found as a least hitting set of exact cores. A choice that
has an optimum gives the literals that its proof rests on, and only a choice that lacks one of those can do
better. This is the scheme of Hooker and Ottosson, "Logic-Based Benders Decomposition".
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from chal._backends.contract import Goal, NoOptimum, Problem, Result
from chal._backends.linear.branching import BranchAndBound, TreeResult, weakest
from chal._backends.linear.deltas import parts, without_delta
from chal._backends.linear.programme import Range, Restriction, Vector
from chal._backends.linear.relaxation import Relaxation
from chal._backends.linear.translation import Cost, Translation
from chal._backends.sat.search import SatSearch, dropped_weight
from chal._backends.sat.solver import Sat
from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational, rational
from chal._model.formula import AllOf, Objective, satisfies
from chal._model.real.errors import ErrorNorm
from chal._model.real.polynomials import UNIT, ZERO, Number, as_rational, number
from chal._model.unknowns import Unknown

_NOTHING = Cost({}, ZERO, [])


class LinearSolver:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem = problem
        self.translation = Translation(problem)
        self.relaxation = Relaxation(self.translation.programme, monitor)
        self.required = self.translation.restrictions(AllOf(problem.required))
        self.sat = Sat(monitor)
        self.literals = [self.sat.new_variable() for _ in problem.wishes]
        self._wishes: dict[int, list[Restriction]] = {}
        self._costs: dict[int, tuple[Objective, Cost]] = {}

    def search(
        self, goals: Sequence[Goal] = (), assume: Collection[int] = (), hint: Mapping[Unknown, Rational] = {}
    ) -> _LinearSearch:
        return _LinearSearch(self, goals, assume, hint)

    def wish(self, wish: int) -> list[Restriction]:
        if wish not in self._wishes:
            self._wishes[wish] = self.translation.restrictions(self.problem.wishes[wish])
        return self._wishes[wish]

    def cost(self, objective: Objective) -> Cost:
        if id(objective) not in self._costs:
            self._costs[id(objective)] = objective, self.translation.cost(objective)
        return self._costs[id(objective)][1]


class _LinearSearch(SatSearch):
    def __init__(
        self,
        solver: LinearSolver,
        goals: Sequence[Goal],
        assume: Collection[int],
        hint: Mapping[Unknown, Rational],
    ) -> None:
        super().__init__(solver.sat, solver.literals, goals, assume)
        self._solver = solver
        self._programme = solver.translation.programme
        self._weighted = sorted({wish for goal in goals for wish in goal.weights})
        self._switched: dict[int, list[Restriction]] = {}  # by literal; other literals mean nothing here
        self._watch([*self._assume, *self._weighted])
        columns = solver.translation.columns
        self._point: Vector | None = None  # the latest solution, or else the hint
        if hint:
            self._point = {column: number(hint.get(unknown, 0)) for unknown, column in columns.items()}
            self._point.update(
                {one: UNIT * self._point.get(one, ZERO).floor() for one in self._programme.integers}
            )
        self._bound: tuple[Rational, ...] | None = None  # once a goal has been left unproven
        self._forced: dict[Unknown, int] = {}
        self._latest_core: set[int] | None = None
        self._is_patient = True

    def _watch(self, wishes: Collection[int]) -> None:
        self._switched.update({self._literals[wish]: self._solver.wish(wish) for wish in wishes})

    def _switch(self, restrictions: list[Restriction]) -> int:
        literal = self._sat.new_variable()
        self._switched[literal] = restrictions
        return literal

    def block(self, holding: Collection[int], failing: Collection[int] = ()) -> None:
        self._watch(holding)
        super().block(holding, failing)

    def next(self) -> Result:
        self._sat.prefer(self._literals[wish] for wish in self._weighted)
        result = super().next()
        if result.status == "infeasible":
            return result._replace(is_irreducible=not self._selector and self._is_circuit(result.core))
        return (
            result._replace(forced=self._forced)
            if self._bound is None
            else result._replace(status="feasible", bound=self._bound)
        )

    def _is_circuit(self, core: frozenset[int]) -> bool:
        """Whether the core is one row of a tableau, with a wish for each variable and nothing beside them.

        Without any one of those the other variables are independent, so their bounds can all be met.
        """
        solver = self._solver
        if (
            solver.required
            or self._programme.integers
            or {self._literals[wish] for wish in core} != self._latest_core
        ):
            return False
        restrictions = [solver.wish(wish) for wish in core]
        return all(
            listed and all(isinstance(one, Range) and one.variable == listed[0][0] for one in listed)
            for listed in restrictions
        )

    def _chosen(self, model: list[int]) -> list[int]:
        return [literal for literal in self._switched if model[abs(literal) - 1] == literal]

    def _restrictions(
        self, literals: Collection[int], cost: Cost = _NOTHING
    ) -> dict[int | None, list[Restriction]]:
        always = self._solver.required + self._solver.translation.definitions + cost.restrictions
        return {None: always, **{literal: self._switched[literal] for literal in literals}}

    def _run(self, literals: Collection[int], cost: Cost = _NOTHING) -> TreeResult:
        tree = BranchAndBound(
            self._solver.relaxation, self._restrictions(literals, cost), cost.form, cost.constant
        )
        return tree.run(self._point, self._is_patient)

    def _accepts(self, model: list[int]) -> bool:
        chosen = self._chosen(model)
        if self._point is not None and self._take(self._point, chosen):
            return True
        outcome = self._run(chosen)
        if outcome.status == "infeasible":
            self._exclude(outcome.core)
            return False
        return self._take(outcome.point, chosen)

    def _exclude(self, core: set[int]) -> None:
        """Branching can blame far more than it needs, and large cores make hitting sets slow."""
        if self._programme.integers:
            for literal in (self._literals[wish] for wish in self._weighted):
                if (
                    literal in core
                    and (outcome := self._run(sorted(core - {literal}))).status == "infeasible"
                ):
                    core = outcome.core
        self._latest_core = core
        self._sat.add_clause(-literal for literal in sorted(core))

    def _take(self, point: Vector, chosen: Collection[int], cost: Cost = _NOTHING) -> bool:
        """Record a point if it is a solution."""
        restrictions = [one for listed in self._restrictions(chosen, cost).values() for one in listed]

        def is_solution(columns: Vector) -> bool:
            whole = columns | self._programme.activities(columns)
            return all(restriction.holds(whole) for restriction in restrictions)

        point = {column: value for column, value in point.items() if column in self._programme.columns}
        if not is_solution(point):
            return False
        self._point, point = point, without_delta(point, is_solution)
        columns, wishes = self._solver.translation.columns, self._solver.problem.wishes
        values = {unknown: as_rational(point.get(column, ZERO)) for unknown, column in columns.items()}
        kept = {literal - 1 for literal in chosen if 0 < literal <= len(wishes)}
        kept.update([wish for wish in self._weighted if wish not in kept and satisfies(values, wishes[wish])])
        self._record(frozenset(kept), values)
        return True

    def _costs(self, satisfied: frozenset[int], values: Mapping[Unknown, Rational]) -> tuple[Rational, ...]:
        costs = []
        for weights, objective in self._goals:
            if objective is not None and not satisfies(values, objective.defined()):
                break
            costs.append(
                rational(
                    dropped_weight(weights, satisfied)
                    + (objective.value(values) if objective is not None else 0)
                )
            )
        return tuple(costs)

    def _minimise_objective(self, place: int, goal: Goal) -> Rational:
        assert goal.objective is not None
        if isinstance(goal.objective, ErrorNorm) and not goal.weights and self._has_no_error(goal.objective):
            return 0
        cost = self._with_weights(self._solver.cost(goal.objective), goal.weights)
        best, bound = self._least(place, cost)
        value, small = parts(best.value)
        if bound != best.value:
            assert self._latest is not None
            if self._bound is None:
                self._bound = self._latest.costs[:place] + (
                    () if bound is None else (as_rational(parts(bound)[0]),)
                )
        elif small:
            raise NoOptimum(place, "unattained", as_rational(value))
        optimal: list[Restriction]
        if best.face is not None and best.core <= set(self._given):
            optimal = list(best.face)
        else:
            optimal = self._programme.between(cost.form, None, best.value - cost.constant)
        if best.is_sole and best.core <= set(self._given):
            wholes = {column: best.point.get(column, ZERO) for column in self._programme.integers}
            optimal += (Range(column, whole, whole) for column, whole in wholes.items())
            columns = self._solver.translation.columns
            self._forced = {one: int(wholes[column]) for one, column in columns.items() if column in wholes}
        self._given.append(self._switch(cost.restrictions + optimal))
        return as_rational(value)

    def _has_no_error(self, norm: ErrorNorm) -> bool:
        """Require all of a norm's relations, if they can hold. That is far quicker than minimising it."""
        if norm.offset.polynomial:
            return False
        literal = self._switch(
            self._solver.translation.restrictions(AllOf(relation for relation, _ in norm.errors))
        )
        self._is_patient, holds = False, False
        with suppress(Undecided):
            holds = self._solve([*self._given, literal])
        self._is_patient = True
        if holds:
            self._given.append(literal)
        else:
            del self._switched[literal]
        return holds

    def _with_weights(self, cost: Cost, weights: Mapping[int, Rational]) -> Cost:
        """Each wish gets a column that costs its weight, and that is 1 unless the wish is kept."""
        form, restrictions = dict(cost.form), list(cost.restrictions)
        for wish, weight in weights.items():
            column = self._programme.column()
            form[column] = number(weight)
            restrictions.append(Range(column, ZERO, None))
            self._switched.setdefault(-self._literals[wish], []).append(Range(column, UNIT, None))
        return Cost(form, cost.constant, restrictions)

    def _least(self, place: int, cost: Cost) -> tuple[TreeResult, Number | None]:
        """The best outcome over all choices, which is left as the latest solution, and a lower bound."""
        untried, bounds = self._sat.new_variable(), []
        best: TreeResult | None = None
        while self._sat.solve([*self._given, untried]):
            chosen = self._chosen(self._sat.model())
            outcome = self._run(chosen, cost)
            if outcome.status == "unbounded":
                raise NoOptimum(place, "unbounded")
            if outcome.status == "infeasible":
                self._exclude(outcome.core)
                continue
            bounds.append(outcome.bound)
            if best is None or outcome.value < best.value:
                best = outcome
                self._take(outcome.point, chosen, cost)
            if outcome.core <= set(self._given):
                break
            self._sat.add_clause([-untried, *(-literal for literal in sorted(outcome.core))])
            self._sat.prefer(self._literals[wish] for wish in self._weighted)
        assert best is not None
        return best, weakest(bounds)
