"""The CP-SAT back end. Goals are minimised one by one, and each optimum bounds the later runs."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from math import ceil
from typing import Any

from chal._backends.contract import Goal, NoOptimum, Problem, Result
from chal._backends.cpsat.calls import Status, cores, run
from chal._backends.cpsat.encoding import OVER, Encoding
from chal._backends.cpsat.ladders import without_ladders
from chal._backends.cpsat.model import LARGEST, CpModel
from chal._backends.cpsat.operations import conditions_of
from chal._backends.integer_problem import IntegerProblem
from chal._base.errors import TimeUp, undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational, rational
from chal._model.integer.constraints import IntegerObjective
from chal._model.integer.expressions import Sum
from chal._model.integer.intervals import INF, span
from chal._model.unknowns import Unknown

# Limits are in CP-SAT's deterministic time, whose unit is roughly a second.
QUICK = "num_workers: 1 max_deterministic_time: 0.3"
CORE = "num_workers: 1 max_deterministic_time: 1"


class CpSatSolver:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem = IntegerProblem(problem)
        self.monitor = monitor
        self.encoding = Encoding(self.problem.finite_domains, monitor)
        self.encoding.require(self.problem.required)

    def search(
        self, goals: Sequence[Goal] = (), assume: Collection[int] = (), hint: Mapping[Unknown, Rational] = {}
    ) -> _CpSatSearch:
        return _CpSatSearch(self, goals, assume, hint)


class _CpSatSearch:
    """What it asks beyond the required constraints goes into a copy of the model, for each run."""

    def __init__(
        self,
        solver: CpSatSolver,
        goals: Sequence[Goal],
        assume: Collection[int],
        hint: Mapping[Unknown, Rational],
    ) -> None:
        self._problem, self._monitor, self._encoding = solver.problem, solver.monitor, solver.encoding
        encoding, model = solver.encoding, solver.encoding.model
        self._assumed = {wish: encoding.literal(self._problem.wishes[wish]) for wish in sorted(assume)}
        self._costs = list(map(self._problem.cost, goals))
        self._flats = [encoding.flat(without_ladders(cost.numerator, model.domains), OVER) for cost in self._costs]
        self._conditions = [
            list(map(encoding.literal, conditions_of(cost.numerator))) for cost in self._costs
        ]
        self._clauses: list[list[int]] = []
        self._limits: list[tuple[Sum, int]] = []  # on the goals that are done
        self._solution: list[int] = []  # the latest, for every variable
        self._hint = {
            model.variables[unknown]: int(value)
            for unknown, value in hint.items()
            if unknown in model.variables and abs(int(value)) <= LARGEST
        }
        self._first: Result | None = None

    def block(self, holding: Collection[int], failing: Collection[int] = ()) -> None:
        literal, wishes = self._encoding.literal, self._problem.wishes
        kept = [literal(wishes[wish]) for wish in sorted(holding)]
        self._clauses.append(kept + [literal(wishes[wish], False) for wish in sorted(failing)])

    def next(self) -> Result:
        if self._first is not None:
            if not self._satisfy():
                return Result("infeasible", core=frozenset(self._assumed))
            return self._first._replace(values=self._values())
        # An objective that may have no value must not be taken for the lack of any solution.
        if (not self._costs or self._conditions[0]) and not self._satisfy():
            return self._infeasible()
        bound: list[Rational] = []
        is_proven = True
        for place, cost in enumerate(self._costs):
            self._clauses += [[literal] for literal in self._conditions[place]]
            try:
                least = self._minimise(place)
            except TimeUp:
                if not self._solution:
                    raise
                is_proven = False
                break
            if least is None:
                if self._solution:
                    raise NoOptimum(place, "undefined")
                return self._infeasible()
            value = cost.numerator.value(self._values())
            self._limits.append((self._flats[place], value))
            if is_proven:
                bound.append(_unscaled(least, cost))
                is_proven = least == value
        status: Any = "optimal" if is_proven else "feasible"
        self._first = Result(status, values=self._values(), bound=() if is_proven else tuple(bound))
        return self._first

    def _values(self) -> dict[Unknown, int]:
        variables = self._encoding.model.variables
        return {unknown: self._solution[variables[unknown]] for unknown in self._problem.unknowns}

    def _model(self, assumed: Collection[int]) -> CpModel:
        self._monitor.poll()
        model = self._encoding.model.copy()
        for clause in (*self._clauses, *([literal] for literal in assumed)):
            model.add_clause(clause)
        for flat, limit in self._limits:
            model.add_linear(flat, span(INF, limit))
        return model

    def _satisfy(self) -> bool:
        return self._solve(self._model(self._assumed.values())) is not None

    def _minimise(self, place: int) -> int | None:
        """Keep the best solution, and give a lower bound on the goal's numerator. None if there is none."""
        flat, model = self._flats[place], self._model(self._assumed.values())
        low = model.bounds(flat)[0]
        has_value = self._solution and not self._conditions[place]
        if has_value and self._costs[place].numerator.value(self._values()) == low:
            return low
        if not flat.terms:
            return None if self._solve(model) is None else low
        model.write_terms(model.proto.objective, flat)
        if abs(flat.constant) <= LARGEST:
            model.proto.objective.offset = flat.constant  # so that a gap is a share of the whole cost
        return self._solve(model, place)

    def _solve(self, model: CpModel, place: int | None = None) -> int | None:
        """Keep a solution, and give a lower bound on the goal at this place. None if there is no solution."""
        monitor, proto = self._monitor, model.proto
        gap = f" relative_gap_limit: {float(monitor.gap)}" if monitor.gap else ""
        flat = Sum(()) if place is None else self._flats[place]
        least, best = model.bounds(flat)[0], None
        for settings in (QUICK, self._portfolio()):
            hint = dict(enumerate(self._solution)) or self._hint
            proto.clear_solution_hint()
            if hint:
                proto.solution_hint.vars.extend(list(hint))
                proto.solution_hint.values.extend(list(hint.values()))
            response = run(proto, settings + gap, monitor, *self._listeners(place))
            if response.status == Status.INFEASIBLE:
                return None
            if response.status in (Status.OPTIMAL, Status.FEASIBLE):
                solution = list(response.solution)
                value = flat.value(dict(zip(model.unknowns, solution, strict=False)))
                if best is None or value < best:
                    best, self._solution = value, solution
                if response.status == Status.OPTIMAL and not gap:
                    return value
                if place is not None:
                    least = max(least, min(response.inner_objective_lower_bound + flat.constant, best))
            if response.status == Status.OPTIMAL or monitor.remaining() == 0:
                break
        if best is not None:
            return least
        if monitor.deadline is not None:
            raise TimeUp("time ran out")
        raise undecided("CP-SAT gave up")

    def _portfolio(self) -> str:
        monitor = self._monitor
        if monitor.deadline is None and not monitor.gap:
            return "num_workers: 1 linearization_level: 2"
        return f"num_workers: {cores(monitor)} subsolvers: 'max_lp'"

    def _listeners(self, place: int | None) -> tuple[Any, ...]:
        """They show a goal's progress, after the costs of the goals before it."""
        if place is None or abs(self._flats[place].constant) > LARGEST:
            return ()
        done = [_unscaled(limit, cost) for (_, limit), cost in zip(self._limits, self._costs, strict=False)]

        def text(value: int) -> str:
            return ", ".join(map(str, [*done, _unscaled(value, self._costs[place])]))

        return (
            lambda cost: setattr(self._monitor, "best_cost", text(round(cost))),
            lambda bound: setattr(self._monitor, "best_bound", text(ceil(bound))),
        )

    def _infeasible(self) -> Result:
        """CP-SAT names a core only in a run of its own, where the assumptions hold back its presolve."""
        core = set(self._assumed.values())
        if len(core) > 1 and self._monitor.remaining() != 0:
            model = self._model(())
            model.proto.assumptions.extend(sorted(core))
            response = run(model.proto, CORE, self._monitor)
            if response.status == Status.INFEASIBLE:
                core = set(response.sufficient_assumptions_for_infeasibility)
        return Result(
            "infeasible", core=frozenset(wish for wish, literal in self._assumed.items() if literal in core)
        )


def _unscaled(numerator: int, cost: IntegerObjective) -> Rational:
    return rational(Fraction(numerator, cost.denominator))
