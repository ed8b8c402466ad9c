"""One run of CP-SAT, within the monitor's deadline and open to Ctrl-C."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model_helper

from chal._backends.cpsat.model import HAS_LARGE_SUMS
from chal._backends.native import run_stoppably
from chal._base.errors import undecided
from chal._base.monitor import Monitor

Status: Any = cp_model_helper.CpSolverStatus

LIGHT_PRESOLVE = (
    "cp_model_probing_level: 0 symmetry_level: 0 max_presolve_iterations: 1 find_big_linear_overlap: false"
)


class _Listener(cp_model_helper.SolutionCallback):
    def __init__(self, on_solution: Callable[[list[int]], None]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def OnSolutionCallback(self) -> None:
        self._on_solution(list(self.Response().solution))


def thread_count(monitor: Monitor) -> int:
    """One, unless a deadline or a gap allows results to differ from run to run."""
    if monitor.deadline is None and not monitor.gap:
        return 1
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return monitor.workers or available or 1


def run(
    proto: Any,
    settings: str,
    monitor: Monitor,
    should_stop: Callable[[], bool] = lambda: False,
    on_solution: Callable[[list[int]], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    counter: str = "CP-SAT calls",
) -> Any:
    """CP-SAT's response. `settings` are its parameters, as text."""
    monitor.counts[counter] += 1
    parameters = cp_model_helper.SatParameters()
    # With its default gap of 0.0001, compared in floats, it calls a wrong cost optimal when costs are large.
    if not parameters.parse_text_format(f"catch_sigint_signal: false absolute_gap_limit: 0 {settings}"):
        raise undecided("this version of OR-Tools lacks a parameter that CHAL sets")
    if proto.name == HAS_LARGE_SUMS:
        parameters.presolve_inclusion_work_limit = 0
    if (remaining := monitor.remaining()) is not None:
        parameters.max_time_in_seconds = min(remaining, parameters.max_time_in_seconds)
    solver = cp_model_helper.SolveWrapper()
    solver.set_parameters(parameters)
    if listener := on_solution and _Listener(on_solution):
        solver.add_solution_callback(listener)
    if on_bound:
        solver.add_best_bound_callback(on_bound)
    response = run_stoppably(
        lambda: solver.solve(proto), solver.stop_search, lambda: monitor.remaining() == 0 or should_stop()
    )
    if response is None or response.status == Status.MODEL_INVALID:
        raise undecided("these numbers are too large for CP-SAT")
    return response
