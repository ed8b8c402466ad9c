"""The CP-SAT back end. Goals are minimised one by one, and each optimum bounds the later runs."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from time import monotonic
from typing import Any

from chal._backends.contract import Goal, NoOptimum, Problem, Result
from chal._backends.cpsat.calls import Status, run
from chal._backends.cpsat.convex_costs import without_cliques, without_ladders
from chal._backends.cpsat.encoding import OVER, Encoding
from chal._backends.cpsat.improving import SharedIncumbent
from chal._backends.cpsat.model import LARGEST, CpModel
from chal._backends.cpsat.operations import conditions_of
from chal._backends.cpsat.portfolio import Portfolio
from chal._backends.integer_problem import IntegerProblem
from chal._base.errors import TimeUp
from chal._base.monitor import GRACE_SECONDS, Monitor, progress_text
from chal._base.terms import Rational, rational
from chal._model.integer.bounds import lone_unknown
from chal._model.integer.constraints import IntegerObjective, Member
from chal._model.integer.expressions import Sum
from chal._model.integer.intervals import INF, span
from chal._model.unknowns import Unknown

SHARE_FOR_LATER_GOALS = 0.15  # of the time left, so that a time-out leaves no goal unattended
# Making an answer of a large solution outlasts the grace after a deadline, so the search has to stop earlier.
ANSWER_TO_ENCODING = 3  # about how many times longer it takes than encoding the problem did
CORE_SETTINGS = "num_workers: 1 max_deterministic_time: 1"


class CpSatSolver:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        start = monotonic()
        self.problem = IntegerProblem(problem)
        self.monitor = monitor
        self.encoding = Encoding(self.problem.finite_domains, monitor)
        self.required = [  # the domains say the rest
            part
            for part in self.problem.conjuncts
            if not (isinstance(part, Member) and lone_unknown(part.expression))
        ]
        self.encoding.require(self.required)
        self.seconds_to_answer = ANSWER_TO_ENCODING * (monotonic() - start) - GRACE_SECONDS / 2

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
        self._required, self._seconds_to_answer = solver.required, solver.seconds_to_answer
        encoding, model = solver.encoding, solver.encoding.model
        self._assumed = {wish: encoding.literal(self._problem.wishes[wish]) for wish in sorted(assume)}
        self._costs = list(map(self._problem.cost, goals))
        convex = (without_cliques(cost.numerator, solver.required, model.domains) for cost in self._costs)
        self._flats = [encoding.flat(without_ladders(cost, model.domains), OVER) for cost in convex]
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
        return self._minimise(None) is not None

    def _minimise(self, place: int | None) -> int | None:
        """Keep the best solution, and give a lower bound on the goal's numerator. None if there is none."""
        flat = Sum(()) if place is None else self._flats[place]
        model = self._model(self._assumed.values())
        best = SharedIncumbent(model, flat, lambda best: self._show(place, best))
        if self._solution and place is not None and not self._conditions[place]:
            best.offer(self._solution)  # it meets all that is asked so far
        model.set_hint(dict(enumerate(self._solution)) or self._hint)
        only_required = not (self._assumed or self._clauses or self._limits)
        to_leave = max(0, self._seconds_to_answer)
        if place is not None and place < len(self._costs) - 1:
            to_leave += SHARE_FOR_LATER_GOALS * (self._monitor.remaining() or 0)
        if not Portfolio(model, self._required, best, self._monitor).minimise(to_leave, only_required):
            return None
        self._solution = best.solution
        return best.bound

    def _show(self, place: int | None, best: SharedIncumbent) -> None:
        """A goal's progress, after the costs of the goals before it."""
        if place is not None and best.solution:
            done = [limit for _, limit in self._limits]
            self._monitor.best_cost, self._monitor.best_bound = (
                progress_text(map(_unscaled, [*done, last], self._costs)) for last in (best.cost, best.bound)
            )

    def _infeasible(self) -> Result:
        """CP-SAT names a core only in a run of its own, where the assumptions hold back its presolve."""
        core = set(self._assumed.values())
        if len(core) > 1 and self._monitor.remaining() != 0:
            model = self._model(())
            model.proto.assumptions.extend(sorted(core))
            response = run(model.proto, CORE_SETTINGS, self._monitor)
            if response.status == Status.INFEASIBLE:
                core = set(response.sufficient_assumptions_for_infeasibility)
        return Result(
            "infeasible", core=frozenset(wish for wish, literal in self._assumed.items() if literal in core)
        )


def _unscaled(numerator: int, cost: IntegerObjective) -> Rational:
    return rational(Fraction(numerator, cost.denominator))
