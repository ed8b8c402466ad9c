"""Minimises one cost: by a complete search, which proves, and by neighbourhoods, which improve far sooner.

Limits are in steps and in CP-SAT's deterministic time, whose unit is a few seconds. So with no deadline and no
gap, when only one thread works, every run gives the same result.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from math import ceil, inf

from chal._backends.cpsat.calls import Status, cores, run
from chal._backends.cpsat.improving import Incumbent, NeighbourhoodSearch
from chal._backends.cpsat.model import CpModel
from chal._backends.cpsat.neighbourhoods import Neighbourhoods
from chal._base.errors import undecided
from chal._base.monitor import Monitor
from chal._model.integer.constraints import IntegerConstraint
from chal._model.integer.expressions import Sum

LIGHT = "cp_model_probing_level: 0 symmetry_level: 0 max_presolve_iterations: 1 find_big_linear_overlap: false"
CLAUSES = "linearization_level: 0 use_sat_inprocessing: false"
# The two ways to a proof. Each is many times quicker than the other on some kinds of problem.
CORES = f"{CLAUSES} optimize_with_core: true"
RELAXATION = os.environ.get("FULL") or "linearization_level: 2 add_lp_constraints_lazily: false"

LARGE = 1000  # variables; with more, good solutions are sought before a proof is
FEWEST_DECISIONS = 30  # for neighbourhoods to be of use
PATIENCE = 20  # steps without an improvement
EXACT_FLOATS = 2**50


class Portfolio:
    """`required` is in normal form, and `cost` is flat. The results go to `best`."""

    def __init__(
        self, model: CpModel, required: Sequence[IntegerConstraint], cost: Sum, best: Incumbent, monitor: Monitor
    ) -> None:
        self._model, self._required, self._cost, self._best = model, required, cost, best
        self._monitor = monitor
        self._threads = 1 if monitor.deadline is None and not monitor.gap else cores(monitor)
        self._is_infeasible = self._is_cancelled = False

    def run(self) -> bool:
        """Whether there is a solution. Time running out with none in hand is TimeUp."""
        model, best = self._model, self._best
        if len(model.unknowns) > LARGE or not self._cost.terms:
            self._find_solution()
        if self._cost.terms:
            model.write_terms(model.proto.objective, self._cost)
        if len(model.unknowns) <= LARGE:
            self._better_prover(0.05)
            self._find_solution()
        if self._is_done():
            pass
        elif model.is_sequencing:  # CP-SAT has neighbourhoods for these
            self._search(os.environ.get("SEQ","linearization_level: 0"), self._threads, inf)
        elif len(self._neighbourhoods.decisions) < FEWEST_DECISIONS:
            self._search(self._better_prover(0.3), self._threads, inf)
        else:
            self._improve_and_prove()
        if not (best.solution or self._is_infeasible):
            self._monitor.poll()
            raise undecided("CP-SAT gave up")
        return not self._is_infeasible

    def _is_done(self) -> bool:
        best = self._best
        if self._is_infeasible or self._is_cancelled or self._monitor.remaining() == 0:
            return True
        return bool(best.solution) and best.cost - best.bound <= (self._monitor.gap or 0) * abs(best.cost)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._model, self._required, self._cost)

    def _find_solution(self) -> None:
        """Clause learning finds most, and a linear relaxation sees that pigeons do not fit in too few holes."""
        effort, workers, light = 0.1 + len(self._model.unknowns) / 10_000, 1, LIGHT
        while not (self._best.solution or self._is_done()):
            for settings in (f"{CLAUSES} {light}", RELAXATION):
                if not self._best.solution:
                    self._search(f"stop_after_first_solution: true {settings}", workers, effort)
            effort, workers, light = 4 * effort, self._threads, ""

    def _improve_and_prove(self) -> None:
        """Half of the threads search only neighbourhoods. The others try for a proof whenever those stall."""
        helpers = self._threads // 2
        own, *others = (
            NeighbourhoodSearch(self._model, self._neighbourhoods, self._best, seed, self._monitor)
            for seed in range(helpers + 1)
        )
        with ThreadPoolExecutor() as pool:
            try:
                running = [pool.submit(self._improve, search, inf) for search in others]
                self._improve(own, PATIENCE // 2, (self._monitor.remaining() or 0) / 2)
                prover, effort = self._better_prover(0.3), 2
                while not self._is_done():
                    self._search(prover, self._threads - helpers, effort)
                    self._improve(own, PATIENCE)
                    effort *= 4
            finally:
                self._is_cancelled = True
        for future in running:
            future.result()

    def _better_prover(self, effort: float) -> str:
        """Try each for a short while, and give the one whose bound rose further."""
        light = LIGHT if len(self._model.unknowns) > LARGE else ""
        return max(CORES, RELAXATION, key=lambda prover: self._search(f"{prover} {light}", 1, effort))

    def _improve(self, search: NeighbourhoodSearch, patience: float, seconds_to_leave: float = 0) -> None:
        idle = 0
        while idle < patience and not self._is_done() and (self._monitor.remaining() or 0) >= seconds_to_leave:
            before = self._best.improvements
            search.step(self._is_done)
            idle = idle + 1 if self._best.improvements == before else 0

    def _search(self, settings: str, workers: int, effort: float) -> float:
        """Search the whole problem, starting from the best solution. The result is the bound that it proves."""
        model, best, constant = self._model, self._best, self._cost.constant
        if self._is_done():
            return -inf
        if best.solution:
            model.set_hint(dict(enumerate(best.solution)))
        has_cost = model.proto.has_objective()

        def on_bound(bound: float) -> None:
            if has_cost and abs(bound) < EXACT_FLOATS:
                best.raise_bound(ceil(bound - 0.5) + constant)

        settings += f" num_workers: {workers} max_deterministic_time: {effort}"
        response = run(model.proto, settings, self._monitor, self._is_done, on_solution=best.offer, on_bound=on_bound)
        self._is_infeasible = response.status == Status.INFEASIBLE
        if response.status in (Status.OPTIMAL, Status.FEASIBLE):
            best.offer(list(response.solution))
            if has_cost:
                is_optimal = response.status == Status.OPTIMAL
                best.raise_bound(best.cost if is_optimal else response.inner_objective_lower_bound + constant)
                return response.inner_objective_lower_bound
        return -inf
