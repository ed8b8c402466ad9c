"""Large neighbourhood search (Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle
Routing Problems").

A step fixes most variables as the best solution has them, and has CP-SAT solve for the rest under a full
linear relaxation. A neighbourhood grows when that finishes, and shrinks when it does not.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from random import Random
from threading import Lock

from chal._backends.cpsat.calls import LIGHT_PRESOLVE, Status, run
from chal._backends.cpsat.model import CpModel
from chal._backends.cpsat.neighbourhoods import Chooser, Neighbourhoods
from chal._base.monitor import Monitor
from chal._model.integer.expressions import Sum

STEP = (
    f"{LIGHT_PRESOLVE} num_workers: 1 linearization_level: 2 add_lp_constraints_lazily: false cut_level: 0 "
    "use_sat_inprocessing: false permute_variable_randomly: true"
)
LEAST_EFFORT = 0.05  # of one step, in CP-SAT's deterministic time; it grows while the search stalls
FIRST_SHARE = 0.1  # of the decisions
GROWTH, SHRINKAGE = 1.08, 0.85


class SharedIncumbent:
    """The best solution so far and the best lower bound on a flat sum, which threads share."""

    def __init__(self, model: CpModel, objective: Sum, on_change: Callable[[SharedIncumbent], None]) -> None:
        self.objective = objective
        self._terms = model.numbered(objective)
        self._on_change = on_change
        self._lock = Lock()
        self.solution: list[int] = []  # for every variable; it is replaced, and never changed
        self.bound, self.cost = model.bounds(objective)

    def offer(self, solution: list[int]) -> None:
        """One that costs the same is taken too, which lets a search drift across a plateau."""
        cost = self.objective.constant + sum(coefficient * solution[one] for coefficient, one in self._terms)
        with self._lock:
            if cost <= self.cost:
                self.solution, self.cost = solution, cost
                self._on_change(self)

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)
            self._on_change(self)


@dataclass
class _Kind:
    choose: Chooser
    size: float
    success: float = 1  # the recent share of its steps that improved


class NeighbourhoodSearch:
    """One thread's search. Between steps, its copy of the model has every variable fixed as in `_fixed`."""

    def __init__(
        self,
        model: CpModel,
        neighbourhoods: Neighbourhoods,
        best: SharedIncumbent,
        seed: int,
        monitor: Monitor,
    ) -> None:
        self._model = model.copy()
        self._model.set_objective(best.objective)
        self._neighbourhoods = neighbourhoods
        self._best = best
        self._monitor = monitor
        self._rng = Random(seed)
        self._fixed: list[int] = []
        first_size = min(FIRST_SHARE * len(neighbourhoods.decisions) + 5, 1000)
        self._kinds = [_Kind(chooser, first_size) for chooser in neighbourhoods.choosers]
        self._effort = LEAST_EFFORT

    def step(self, should_stop: Callable[[], bool]) -> None:
        neighbourhoods, best, start = self._neighbourhoods, self._best, self._best.solution
        if not self._fixed:  # a first solution is often slack in what is defined from its decisions
            self._solve(start, neighbourhoods.defined, {}, should_stop)
            return
        [kind] = self._rng.choices(self._kinds, [0.1 + kind.success for kind in self._kinds])
        free, cost = kind.choose(self._rng, start, kind.size), best.cost
        found, latest, spent = self._solve(start, neighbourhoods.with_outputs(free), {}, should_stop)
        factor = SHRINKAGE if spent is None else GROWTH if spent > self._effort / 5 else GROWTH**2
        kind.size = max(2, min(kind.size * factor, len(neighbourhoods.decisions)))
        has_improved = best.solution is found and best.cost < cost
        kind.success += 0.15 * (has_improved - kind.success)
        self._effort = max(LEAST_EFFORT, self._effort * (0.8 if best.cost < cost else 1.05))
        if (
            found
            and latest is not start
            and (moves := {one: found[one] for one in free if found[one] != start[one]})
        ):
            # Another thread has moved on meanwhile, and the two changes may go together.
            outputs = [one for one in neighbourhoods.with_outputs(moves) if one not in moves]
            self._solve(latest, outputs, moves, should_stop)

    def _solve(
        self, start: list[int], free: list[int], moves: Mapping[int, int], should_stop: Callable[[], bool]
    ) -> tuple[list[int], list[int], float | None]:
        """Offer the best solution that differs from `start` only by the moves and in the free variables.

        It gives that solution if any, the best one before it, and the effort spent if it finished.
        """
        model, best = self._model, self._best
        start = start.copy()
        for variable, value in moves.items():
            start[variable] = value
        self._fix(
            [one for one, value in enumerate(start) if not self._fixed or self._fixed[one] != value], start
        )
        self._fixed = start
        for variable in free:
            model.set_domain(variable, model.domains[model.unknowns[variable]])
        # With a hint it finds a better solution sooner; without one, another that is as good.
        model.set_hint({variable: start[variable] for variable in free} if self._rng.random() < 0.5 else {})
        limits = model.proto.objective.domain
        limits.clear()
        limits.extend([limit - best.objective.constant for limit in (best.bound, best.cost)])
        settings = (
            f"{STEP} random_seed: {self._rng.randrange(1 << 30)} max_deterministic_time: {self._effort}"
        )
        response = run(model.proto, settings, self._monitor, should_stop, counter="neighbourhoods searched")
        self._fix(free, start)
        found, latest = [], best.solution
        if response.status in (Status.OPTIMAL, Status.FEASIBLE):
            found, values = start.copy(), response.solution
            for variable in free:
                found[variable] = values[variable]
            best.offer(found)
        is_complete = response.status in (Status.OPTIMAL, Status.INFEASIBLE)
        return found, latest, response.deterministic_time if is_complete else None

    def _fix(self, variables: Iterable[int], solution: list[int]) -> None:
        for variable in variables:
            self._model.set_domain(variable, ((solution[variable], solution[variable]),))
