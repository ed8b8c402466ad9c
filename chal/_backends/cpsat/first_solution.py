"""Finds any solution, or proves that there is none. No one way of searching is quick on every problem."""

from __future__ import annotations

from collections.abc import Sequence

from chal._backends.cpsat.calls import LIGHT_PRESOLVE, Status, run, thread_count
from chal._backends.cpsat.encoding import Encoding
from chal._backends.cpsat.model import CpModel
from chal._base.monitor import Monitor
from chal._model.integer.constraints import IntegerConstraint

_CLAUSES = "linearization_level: 0 use_sat_inprocessing: false"
_WAYS = (
    _CLAUSES,
    f"{_CLAUSES} search_branching: PORTFOLIO_WITH_QUICK_RESTART_SEARCH",
    "use_ls_only: true",  # feasibility jump, for tight sums
    "linearization_level: 2 add_lp_constraints_lazily: false extra_subsolvers: 'max_lp'",  # for pigeonholes
)
AS_HINTED = "fix_variables_to_their_hinted_value: true num_workers: 1 max_deterministic_time: 1"
FEWEST_IN_BATCH = 100  # constraints, since each run of CP-SAT takes milliseconds to start
FIRST_EFFORT = 0.1  # in CP-SAT's deterministic time


class SolutionFinder:
    """Tries each way with ever more effort. The one that ends a search goes first in the next."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._ways = list(_WAYS)

    def find(self, model: CpModel, blocks: Sequence[Sequence[IntegerConstraint]] = ()) -> list[int]:
        """The value of every variable, or nothing if there is no solution.

        `blocks` are sets of required constraints that share no unknown, such as each person's own rules.
        Solved one by one they take a fraction of the time.
        """
        if len(blocks := _batched(blocks)) > 2:
            hint = dict(zip(model.proto.solution_hint.vars, model.proto.solution_hint.values, strict=True))
            for block in blocks:
                domains = {one: model.domains[one] for part in block for one in part.unknowns}
                encoding = Encoding(domains, self._monitor)
                encoding.require(block)
                places = {encoding.model.variables[one]: model.variables[one] for one in domains}
                encoding.model.set_hint({own: hint[whole] for own, whole in places.items() if whole in hint})
                if not (solution := self._solve(encoding.model)):
                    return []
                hint.update({whole: solution[own] for own, whole in places.items()})
            model.set_hint(hint)
            response = run(model.proto, f"{_CLAUSES} {LIGHT_PRESOLVE} {AS_HINTED}", self._monitor)
            if response.status == Status.OPTIMAL:
                return list(response.solution)
        return self._solve(model)

    def _solve(self, model: CpModel) -> list[int]:
        effort, workers, presolve = FIRST_EFFORT + len(model.unknowns) / 10_000, 1, LIGHT_PRESOLVE
        while True:
            for way in self._ways:
                self._monitor.poll()
                settings = f"{way} {presolve} num_workers: {workers} max_deterministic_time: {effort}"
                response = run(model.proto, settings, self._monitor)
                if response.status != Status.UNKNOWN:
                    self._ways.sort(key=way.__ne__)
                    return list(response.solution)
            if not presolve:  # by now it is likelier to be a hard proof than a lucky find
                self._ways = [way for way in self._ways if way in (_WAYS[0], _WAYS[-1])]
            effort, workers, presolve = 4 * effort, thread_count(self._monitor), ""


def _batched(blocks: Sequence[Sequence[IntegerConstraint]]) -> list[list[IntegerConstraint]]:
    batches: list[list[IntegerConstraint]] = []
    for block in blocks:
        if not batches or len(batches[-1]) >= FEWEST_IN_BATCH:
            batches.append([])
        batches[-1] += block
    return batches
