"""Minimises one cost: by a complete search, which proves, and by neighbourhoods, which improve far sooner.

An *effort* is an amount of CP-SAT's deterministic time, whose unit is a few seconds. With no deadline and no
gap only one thread works, and nothing depends on the clock, so every run gives the same result.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from math import ceil, inf

from chal._backends.cpsat.calls import LIGHT_PRESOLVE, Status, run, thread_count
from chal._backends.cpsat.first_solution import AS_HINTED, SolutionFinder
from chal._backends.cpsat.improving import NeighbourhoodSearch, SharedIncumbent
from chal._backends.cpsat.model import CpModel
from chal._backends.cpsat.neighbourhoods import Neighbourhoods
from chal._base.monitor import Monitor
from chal._model.integer.constraints import IntegerConstraint

# Two ways to a proof. Each is many times quicker than the other on some kinds of problem. With several
# workers CP-SAT overrides such settings, unless the subsolver that has them is named.
CORES = "linearization_level: 0 optimize_with_core: true extra_subsolvers: 'core'"
RELAXATION = "linearization_level: 2 add_lp_constraints_lazily: false extra_subsolvers: 'max_lp'"
# For jobs and tours CP-SAT has neighbourhoods of its own, and a relaxation only slows the jobs down.
SEQUENCING = {"jobs": "linearization_level: 0 extra_subsolvers: 'no_lp'", "tour": RELAXATION}

SMALL = 1000  # variables; with no more, a proof is tried before anything else
FEWEST_DECISIONS = 30  # for neighbourhoods to be of use
PATIENCE = 20  # steps without an improvement
MOST_IMPROVERS = 8  # threads; each has a copy of the model, and needs Python's lock between steps
EXACT_FLOATS = 2**50


class Portfolio:
    """`required` is in normal form. The results go to `best`, whose cost is a flat sum of the model."""

    def __init__(
        self, model: CpModel, required: Sequence[IntegerConstraint], best: SharedIncumbent, monitor: Monitor
    ) -> None:
        self._model, self._required, self._best, self._monitor = model, required, best, monitor
        self._threads = thread_count(monitor)
        self._seconds_to_leave = 0.0
        self._is_over = False

    def minimise(self, seconds_to_leave: float, only_required: bool) -> bool:
        """Whether there is a solution. With one in hand it stops so many seconds before the deadline.

        `only_required` says that the model asks nothing beyond the required constraints.
        """
        model, best = self._model, self._best
        self._seconds_to_leave = min(seconds_to_leave, (self._monitor.remaining() or 0) / 2)
        if not best.solution and model.proto.solution_hint.vars:
            self._try_hint()
        if len(model.unknowns) <= SMALL and best.objective.terms:
            self._better_prover(0.05)
        if not best.solution:
            model.proto.clear_objective()
            blocks = self._neighbourhoods.blocks if only_required and len(model.unknowns) > SMALL else []
            if self._is_over or not (solution := SolutionFinder(self._monitor).find(model, blocks)):
                return False
            best.offer(solution)
        if self._is_done():
            return True
        if model.sequences:
            self._search(SEQUENCING[model.sequences], self._threads, inf)
        elif len(self._neighbourhoods.decisions) < FEWEST_DECISIONS:
            self._search(self._better_prover(0.3), self._threads, inf)
        else:
            self._improve_and_prove()
        return True

    def _try_hint(self) -> None:
        """A search only leans toward its hint, so a plan that is still feasible would be lost."""
        self._model.set_objective(self._best.objective)
        response = run(self._model.proto, AS_HINTED, self._monitor)
        if response.status in (Status.OPTIMAL, Status.FEASIBLE):
            self._best.offer(list(response.solution))

    def _is_done(self) -> bool:
        best, remaining = self._best, self._monitor.remaining()
        if self._is_over or (remaining is not None and remaining <= self._seconds_to_leave):
            return True
        return bool(best.solution) and best.cost - best.bound <= (self._monitor.gap or 0) * abs(best.cost)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._model, self._required, self._best.objective)

    def _improve_and_prove(self) -> None:
        """Neighbourhoods are searched until they stall, and then the whole problem, for ever longer."""
        searches = [
            NeighbourhoodSearch(self._model, self._neighbourhoods, self._best, seed, self._monitor)
            for seed in range(min(self._threads, MOST_IMPROVERS))
        ]
        searches[0].step(self._is_done)
        variables = len(self._model.unknowns)  # the fewer, the likelier a proof is to come soon
        with self._improving(searches, min(variables // 200, PATIENCE)):
            prover = self._better_prover(min(0.1 + variables / 10_000, 1))
        effort = 3
        while not self._is_done():
            self._search(prover, self._threads, effort)
            with self._improving(searches, PATIENCE):
                pass
            effort *= 4

    @contextmanager
    def _improving(self, searches: Sequence[NeighbourhoodSearch], patience: int) -> Iterator[None]:
        """Search neighbourhoods until they stall. This thread joins the others when it has run the block."""
        idle = 0

        def improve(search: NeighbourhoodSearch) -> None:
            nonlocal idle
            while idle < patience and not self._is_done():
                before = self._best.cost
                search.step(self._is_done)
                idle = idle + 1 if self._best.cost == before else 0

        with ThreadPoolExecutor(len(searches)) as pool:
            try:
                others = [pool.submit(improve, search) for search in searches[1:]]
                yield
                improve(searches[0])
                for other in others:
                    other.result()
            except BaseException:
                self._is_over = True
                raise

    def _better_prover(self, effort: float) -> str:
        """Try each for a short while, and give the one whose bound rose further."""
        presolve = LIGHT_PRESOLVE if len(self._model.unknowns) > SMALL else ""
        by_cores, by_relaxation = (
            self._search(f"{way} {presolve}", 1, effort) for way in (CORES, RELAXATION)
        )
        return CORES if by_cores > by_relaxation else RELAXATION

    def _search(self, settings: str, workers: int, effort: float) -> float:
        """Search the whole problem from the best solution, and give the bound that this proves."""
        model, best, constant = self._model, self._best, self._best.objective.constant
        if self._is_done():
            return -inf
        model.set_objective(best.objective)
        if best.solution:
            model.set_hint(dict(enumerate(best.solution)))

        def on_bound(bound: float) -> None:
            if abs(bound) < EXACT_FLOATS:
                best.raise_bound(ceil(bound - 0.5) + constant)

        settings += f" num_workers: {workers} max_deterministic_time: {effort}"
        response = run(model.proto, settings, self._monitor, self._is_done, best.offer, on_bound)
        self._is_over |= response.status == Status.INFEASIBLE
        if response.status not in (Status.OPTIMAL, Status.FEASIBLE):
            return -inf
        best.offer(list(response.solution))
        bound = response.inner_objective_lower_bound + constant
        best.raise_bound(best.cost if response.status == Status.OPTIMAL else bound)
        return bound
