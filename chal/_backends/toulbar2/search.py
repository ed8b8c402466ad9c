"""The toulbar2 back end: soft arc consistency in hybrid best-first search (Allouche, de Givry, Katsirelos,
Schiex and Zytnicki, "Anytime Hybrid Best-First Search with Tree Decomposition for Weighted CSP").

All goals become one cost, in which a unit of each outweighs everything after it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count
from math import gcd, prod
from typing import Any

from chal._backends.contract import Goal, Problem, Result, Unfinished
from chal._backends.integer_problem import IntegerProblem
from chal._backends.sat.search import whole_weights
from chal._backends.toulbar2.process import run_job, start_worker
from chal._backends.toulbar2.tables import Tabulator, Violations
from chal._base.errors import TimeUp, undecided
from chal._base.monitor import Monitor, progress_text
from chal._base.terms import Rational, rational
from chal._model.integer.intervals import size
from chal._model.unknowns import Unknown

LARGEST_COST = 2**48  # costs reach toulbar2 as floats, and this leaves a wide margin
MOST_VALUES = 1000  # of one variable
MOST_CELLS = 100_000  # of one table
CELLS_IN_ALL = 40_000_000

FIRST_BACKTRACKS = 500
VARIABLES_FOR_LOCAL_SEARCH = 60
LOCAL_SEARCHES = 3  # before each later attempt at a proof
NODES_PER_VARIABLE = 12  # of local search, which ignores a limit on backtracks
_NEIGHBOURHOOD_SEARCH = {
    "searchMethod": 2,  # variable neighbourhoods, guided by a tree decomposition
    "vnsNeighborVarHeur": 3,
    "vnsKmax": 50,  # so that it restarts often, and says each time how many nodes it has used
    "vnsLDSmax": 8,
    "lds": 4,
    "restart": 10_000,
}


class Toulbar2Solver:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem = IntegerProblem(problem)
        self.monitor = monitor
        sizes = {unknown: size(domain) for unknown, domain in self.problem.finite_domains.items()}
        scopes = {part.unknowns for part in (*self.problem.required, *self.problem.wishes)}
        cells = [prod([sizes[unknown] for unknown in scope]) for scope in scopes]
        if max(sizes.values(), default=0) > MOST_VALUES or max(cells, default=0) > MOST_CELLS:
            raise undecided("a table is too large for toulbar2")
        if sum(cells) > CELLS_IN_ALL:
            raise undecided("these tables are too large for toulbar2")
        self.sizes = list(sizes.values())

    def search(
        self, goals: Sequence[Goal] = (), assume: Collection[int] = (), hint: Mapping[Unknown, Rational] = {}
    ) -> _Toulbar2Search:
        if not goals or any(goal.objective is not None for goal in goals):
            raise undecided("toulbar2 minimises only the weights of wishes")
        start_worker(self.monitor)
        return _Toulbar2Search(self, goals, assume)

    @cached_property
    def tabulator(self) -> Tabulator:
        return Tabulator(self.problem.finite_domains)

    @cached_property
    def tables(self) -> tuple[list[Violations], list[Violations]]:
        """Of the required constraints, and of the wishes."""
        tables = []
        for constraint in (*self.problem.required, *self.problem.wishes):
            self.monitor.poll()
            tables.append(self.tabulator.violations(constraint))
        return tables[: len(self.problem.required)], tables[len(self.problem.required) :]


class _Toulbar2Search:
    def __init__(self, solver: Toulbar2Solver, goals: Sequence[Goal], assume: Collection[int]) -> None:
        self._solver, self._monitor, self._assume = solver, solver.monitor, frozenset(assume)
        self._weights: Counter[int] = Counter()
        self._scales: list[tuple[int, Fraction]] = []  # for each goal, a unit of it and what that is worth
        self._limit = 1  # no cost from here up is of use
        for goal in reversed(goals):
            whole = whole_weights(goal.weights)
            unit = gcd(*whole.values()) or 1
            self._weights.update({wish: weight // unit * self._limit for wish, weight in whole.items()})
            worth = next((Fraction(goal.weights[wish]) * unit / whole[wish] for wish in whole), Fraction())
            self._scales.insert(0, (self._limit, worth))
            self._limit *= sum(whole.values()) // unit + 1
        if self._limit > LARGEST_COST:
            raise undecided("these weights are too large for toulbar2")
        self._blocks: list[list[tuple[int, bool]]] = []
        self._bound = 0
        self._found: Result | None = None
        self._first: Result | None = None

    def block(self, holding: Collection[int], failing: Collection[int] = ()) -> None:
        self._blocks.append(
            [(wish, True) for wish in sorted(holding)] + [(wish, False) for wish in sorted(failing)]
        )

    def next(self) -> Result:
        self._found = None
        try:
            is_complete = self._run(self._job(), self._limit) if self._first else self._optimise(self._job())
        except TimeUp:
            if self._found is None:
                raise
            is_complete = False
        if self._found is None:
            if is_complete:
                return Result("infeasible", core=self._assume)
            raise undecided("toulbar2 gave up")
        if self._first is None:
            if not (is_complete or self._is_good_enough() or self._monitor.remaining() == 0):
                raise Unfinished(self._unproven())
            self._first = self._found if is_complete or self._bound == self._limit else self._unproven()
            self._limit += 1  # from now on, solutions as good as this one are wanted
        return self._first._replace(values=self._found.values)

    def _unproven(self) -> Result:
        assert self._found is not None
        return self._found._replace(status="feasible", bound=self._costs(self._bound)[:1])

    def _costs(self, cost: int) -> tuple[Rational, ...]:
        costs = []
        for unit, worth in self._scales:
            units, cost = divmod(cost, unit)
            costs.append(rational(units * worth))
        return tuple(costs)

    def _optimise(self, job: dict[str, Any]) -> bool:
        """Whether the search was complete. On a large problem, good solutions come from neighbourhoods."""
        variables = len(self._solver.sizes)
        if variables < VARIABLES_FOR_LOCAL_SEARCH:
            return self._run(job, self._limit)
        ceiling, seeds, backtracks = self._limit, count(2 * LOCAL_SEARCHES), FIRST_BACKTRACKS
        while not self._run(job, self._limit, backtrackLimit=backtracks):
            for _ in range(LOCAL_SEARCHES if self._found else 0):
                if not self._is_good_enough():
                    self._run(
                        job,
                        ceiling,
                        NODES_PER_VARIABLE * variables,
                        seed=next(seeds),
                        **_NEIGHBOURHOOD_SEARCH,
                    )
            if self._is_good_enough() or backtracks > 2**40:
                return False
            backtracks *= 4
        return True

    def _run(self, job: dict[str, Any], limit: int, most_nodes: int = 0, **options: int) -> bool:
        def on_solution(cost: int, chosen: list[int]) -> bool:
            if cost < self._limit:
                values = self._solver.tabulator.values.items()
                self._found = Result(
                    "optimal", values={u: own[at] for (u, own), at in zip(values, chosen, strict=False)}
                )
                if self._first is None:
                    self._limit = cost
                    self._monitor.best_cost = progress_text(self._costs(cost))
            return self._first is not None or self._is_good_enough()

        def on_bound(bound: int) -> bool:
            if self._first is not None or most_nodes:  # a neighbourhood's bound is only its own
                return False
            self._bound = max(self._bound, min(bound, self._limit))
            self._monitor.best_bound = progress_text(self._costs(self._bound)[:1])
            return self._is_good_enough()

        job = {
            **job,
            "limit": limit,
            "most_nodes": most_nodes,
            "options": {"weightedTightness": 1, **options},
        }
        return run_job(job, self._monitor, on_solution, on_bound)

    def _is_good_enough(self) -> bool:
        gap = self._monitor.gap if len(self._scales) == 1 else None
        return self._found is not None and self._limit - self._bound <= (gap or 0) * self._limit

    def _job(self) -> dict[str, Any]:
        """Each wish of a block has a flag, which can be 1 only where the wish does as the block asks."""
        (required, wishes), forbidden = self._solver.tables, self._limit
        sizes = [*self._solver.sizes, 2]  # the last one carries constant costs
        priced = [
            (table, forbidden) for table in (*required, *(wishes[wish] for wish in sorted(self._assume)))
        ]
        priced += [(wishes[wish], min(weight, forbidden)) for wish, weight in self._weights.items()]
        prices = [
            (scope, cells, price) if scope else ((len(sizes) - 1,), (0, 1), price)
            for (scope, cells), price in priced
            if cells
        ]
        flags: dict[tuple[int, bool], int] = {}
        for wish, holds in dict.fromkeys(option for block in self._blocks for option in block):
            scope, cells = wishes[wish]
            area = prod(sizes[variable] for variable in scope)
            flags[wish, holds] = len(sizes)
            banned = cells if holds else set(range(area)).difference(cells)
            prices.append(((len(sizes), *scope), [area + cell for cell in banned], forbidden))
            sizes.append(2)
        clauses = [[flags[option] for option in block] for block in self._blocks]
        prices += [(tuple(short), (0,), forbidden) for short in clauses if 0 < len(short) <= 3]
        prices += [((len(self._solver.sizes),), (0, 1), forbidden) for empty in clauses if not empty]
        return {
            "sizes": sizes,
            "prices": prices,
            "clauses": [clause for clause in clauses if len(clause) > 3],
        }
