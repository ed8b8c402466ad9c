"""Large neighbourhood search (Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle
Routing Problems").

A step fixes most variables as the best solution has them, and has CP-SAT solve for the rest under a full
linear relaxation. A neighbourhood grows when that finishes, and shrinks when it does not.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from random import Random
from threading import Lock

from chal._backends.cpsat.calls import Status, run
from chal._backends.cpsat.model import CpModel
from chal._backends.cpsat.neighbourhoods import Neighbourhoods
from chal._base.monitor import Monitor
from chal._model.integer.expressions import Sum

STEP = (
    "num_workers: 1 linearization_level: 2 add_lp_constraints_lazily: false "
    "cut_level: 0 cp_model_probing_level: 0 symmetry_level: 0 use_sat_inprocessing: false "
    "max_presolve_iterations: 1 find_big_linear_overlap: false permute_variable_randomly: true"
)
STEP = os.environ.get("STEP", "") and STEP.replace(*os.environ["STEP"].split("|")) or STEP
FIRST_EFFORT = float(os.environ.get("EF",0.05))  # of one step, in deterministic time; it grows while the search stalls
FIRST_SHARE = 0.1  # of the decisions
GROWTH, SHRINKAGE = 1.08, 0.85


class Incumbent:
    """The best solution so far and the best lower bound, which threads share."""

    def __init__(self, model: CpModel, cost: Sum, on_change: Callable[[Incumbent], None]) -> None:
        self._terms = [(coefficient, model.variables[one]) for coefficient, one in cost.terms]  # type: ignore[index]
        self._constant = cost.constant
        self._on_change = on_change
        self._lock = Lock()
        self.solution: list[int] = []  # for every variable; it is replaced, and never changed
        self.bound, self.cost = model.bounds(cost)
        self.improvements = 0

    def offer(self, solution: list[int]) -> None:
        """One that costs the same is taken too, which lets a search drift across a plateau."""
        cost = self._constant + sum(coefficient * solution[variable] for coefficient, variable in self._terms)
        with self._lock:
            if cost <= self.cost:
                self.improvements += cost < self.cost
                self.solution, self.cost = solution, cost
                self._on_change(self)

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)
            self._on_change(self)


class NeighbourhoodSearch:
    """One thread's search. Between steps, its copy of the model has every variable fixed as in `_fixed`."""

    def __init__(
        self, model: CpModel, neighbourhoods: Neighbourhoods, best: Incumbent, seed: int, monitor: Monitor
    ) -> None:
        self._model = model.copy()
        self._model.proto.clear_solution_hint()
        self._neighbourhoods = neighbourhoods
        self._best = best
        self._monitor = monitor
        self._rng = Random(seed)
        self._fixed: list[int] = []
        self._sizes = [FIRST_SHARE * len(neighbourhoods.decisions) + 5] * len(neighbourhoods.choosers)
        self._successes = [1.0] * len(self._sizes)  # the recent share of steps that improved
        self._effort = FIRST_EFFORT

    def step(self, should_stop: Callable[[], bool]) -> None:
        neighbourhoods, best, start = self._neighbourhoods, self._best, self._best.solution
        if not self._fixed:  # a first solution is often slack in what is defined from its decisions
            slack = [one for one in neighbourhoods.variables if one not in neighbourhoods.decisions]
            if found := self._solve(start, slack, {}, should_stop)[0]:
                best.offer(found)
            return
        [kind] = self._rng.choices(range(len(self._sizes)), [0.1 + success for success in self._successes])
        free = neighbourhoods.choosers[kind](self._rng, start, self._sizes[kind])
        found, spent = self._solve(start, neighbourhoods.with_outputs(free), {}, should_stop)
        resized = self._sizes[kind] * (SHRINKAGE if spent >= 1 else GROWTH if spent > 0.2 else GROWTH**2)
        self._sizes[kind] = max(2, min(resized, len(neighbourhoods.decisions)))
        latest, cost = best.solution, best.cost
        if found:
            best.offer(found)
        self._successes[kind] += 0.15 * ((best.cost < cost) - self._successes[kind])
        self._effort = max(FIRST_EFFORT, self._effort * (0.8 if best.cost < cost else 1.05))
        if found and latest is not start and (moves := {one: found[one] for one in free if found[one] != start[one]}):
            # Another thread has moved on meanwhile, and the two changes may go together.
            outputs = [one for one in neighbourhoods.with_outputs(moves) if one not in moves]
            if both := self._solve(latest, outputs, moves, should_stop)[0]:
                best.offer(both)

    def _solve(
        self, start: list[int], free: list[int], moves: Mapping[int, int], should_stop: Callable[[], bool]
    ) -> tuple[list[int], float]:
        """The best solution found that differs from `start` only by the moves and in the free variables."""
        model, proto = self._model, self._model.proto
        start = start.copy()
        for variable, value in moves.items():
            start[variable] = value
        before = self._fixed or [None] * len(start)
        self._fix((one for one, (old, new) in enumerate(zip(before, start, strict=True)) if old != new), start)
        self._fixed = start
        for variable in free:
            model.set_domain(variable, model.domains[model.unknowns[variable]])
        model.set_hint({variable: start[variable] for variable in free} if self._rng.random() < 0.5 else {})
        proto.objective.domain.clear()
        if not moves:
            proto.objective.domain.extend([self._best.bound - self._best._constant, self._best.cost - self._best._constant])
        seed = self._rng.randrange(1 << 30)
        response = run(proto, f"{STEP} random_seed: {seed} max_deterministic_time: {self._effort}", self._monitor, should_stop, "neighbourhoods searched")
        self._fix(free, start)
        found = []
        if response.status in (Status.OPTIMAL, Status.FEASIBLE):
            found, values = start.copy(), response.solution
            for variable in free:
                found[variable] = values[variable]
        is_complete = response.status in (Status.OPTIMAL, Status.INFEASIBLE)
        return found, min(response.deterministic_time / self._effort, 0.99) if is_complete else 1

    def _fix(self, variables: Iterable[int], solution: list[int]) -> None:
        for variable in variables:
            self._model.set_domain(variable, ((solution[variable], solution[variable]),))
