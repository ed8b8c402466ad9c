"""The one table that chooses among the back ends, and the exact check of what they find.

The first row that fits a problem does the work. When it raises Undecided, the next one that fits takes the
search over, with its blocks and its best solution.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

from chal._backends.contract import Goal, NoOptimum, Problem, Result, Search, Solver, Unfinished
from chal._base.errors import TimeUp, Undecided, undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational, rational
from chal._model.formula import atomics, satisfies
from chal._model.unknowns import BOOLEAN, INTEGER, Sort, Unknown

# The stores go first on a problem this small, since they load no library.
FEW_INTEGER_UNKNOWNS = 12
FEW_INTEGER_WISHES = 24
FEW_WISHES = 8

STORES = "stores"


class Features:
    """What the rows ask of a problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._parts: list[Any] = [
            atomic for formula in (*problem.required, *problem.wishes) for atomic in atomics(formula)
        ]
        self._parts += problem.objectives
        self.sorts: set[Sort] = {part.sort for part in self._parts}

    def is_over(self, *sorts: Sort) -> bool:
        """Whether it has just one sort, which is one of these."""
        return len(self.sorts) == 1 and not self.sorts.isdisjoint(sorts)

    @cached_property
    def is_small(self) -> bool:
        if not self.is_over(INTEGER):
            return len(self.problem.wishes) <= FEW_WISHES and not self.problem.objectives
        unknowns: set[Unknown] = set()
        for part in self._parts:
            unknowns.update(part.unknowns)
            if len(unknowns) > FEW_INTEGER_UNKNOWNS:
                return False
        return len(self.problem.wishes) <= FEW_INTEGER_WISHES


class Row(NamedTuple):
    name: str
    fits: Callable[[Features], bool]
    opener: str = ""  # `module:function`, which is imported on first use


TABLE = (
    Row(STORES, lambda features: features.is_small),
    Row("maxsat", lambda features: features.is_over(BOOLEAN), "sat.boolean:MaxSatSolver"),
    Row("cp-sat", lambda features: features.is_over(INTEGER), "cpsat.search:CpSatSolver"),
    Row(STORES, lambda features: True),
)


def open_solver(problem: Problem, monitor: Monitor, stores: Solver | None = None, only: str = "") -> Solver:
    """`stores` is the solver over the exact stores, which takes any problem. `only` names one back end."""
    return _TableSolver(problem, monitor, stores, only)


class _TableSolver:
    def __init__(self, problem: Problem, monitor: Monitor, stores: Solver | None, only: str) -> None:
        self.problem = problem
        self.monitor = monitor
        self.features = Features(problem)
        self._rows = [row for row in TABLE if row.name == only][-1:] if only else TABLE
        self._is_chosen = bool(only)
        self._opened: dict[str, Solver | None] = {"": stores}
        self.refusal: Undecided | None = None  # the latest

    def search(
        self, goals: Sequence[Goal] = (), assume: Collection[int] = (), hint: Mapping[Unknown, Rational] = {}
    ) -> Search:
        return _TableSearch(self, goals, assume, hint)

    def candidates(self) -> Iterator[tuple[Row, Solver]]:
        """The back ends that take the problem, each opened when it is first reached."""
        for row in self._rows:
            if not (self._is_chosen or row.fits(self.features)):
                continue
            if row.opener not in self._opened:
                module, function = row.opener.split(":")
                opener = getattr(import_module(f"chal._backends.{module}"), function)
                try:
                    self._opened[row.opener] = opener(self.problem, self.monitor)
                except (Undecided, RecursionError) as refusal:
                    self._opened[row.opener] = None
                    self.note(refusal)
            if (solver := self._opened[row.opener]) is not None:
                yield row, solver

    def note(self, refusal: Undecided | RecursionError) -> None:
        self.refusal = (
            refusal if isinstance(refusal, Undecided) else undecided("a constraint is too deeply nested")
        )


class _TableSearch:
    def __init__(
        self,
        table: _TableSolver,
        goals: Sequence[Goal],
        assume: Collection[int],
        hint: Mapping[Unknown, Rational],
    ) -> None:
        self._table = table
        self._goals, self._assume, self._hint = goals, frozenset(assume), hint
        self._candidates = table.candidates()
        self._search: Search | None = None
        self._is_checked = False  # whether the results of `_search` are checked here
        self._blocks: list[tuple[Collection[int], Collection[int]]] = []
        self._first: Result | None = None
        self._incumbent: Result | None = None  # from the back ends that gave up during this call

    def block(self, holding: Collection[int], failing: Collection[int] = ()) -> None:
        self._blocks.append((tuple(holding), tuple(failing)))
        self._incumbent = None
        if self._search is not None:
            try:
                self._search.block(holding, failing)
            except (Undecided, RecursionError) as refusal:
                self._give_up(refusal)

    def next(self) -> Result:
        try:
            result = self._result()
        except TimeUp:
            if self._incumbent is None or self._first is not None:
                raise
            result = self._incumbent
        except NoOptimum:
            if self._first is None:
                raise
            result = Result("infeasible", core=self._assume)
        if self._first is None:
            if result.status == "feasible" and self._incumbent and self._incumbent.costs < result.costs:
                result = self._incumbent._replace(bound=result.bound)
            self._first = result
        elif result.costs > self._first.costs:  # a back end that took over never saw the first costs
            return Result("infeasible", core=self._assume)
        return result

    def _result(self) -> Result:
        while True:
            candidate = None if self._search else next(self._candidates, None)
            if not (self._search or candidate):
                raise self._table.refusal or undecided("no back end can take these constraints")
            try:
                search = self._start(*candidate) if candidate else self._search
                assert search is not None
                return self._checked(search.next())
            except (Undecided, RecursionError) as refusal:
                self._give_up(refusal)

    def _start(self, row: Row, solver: Solver) -> Search:
        self._is_checked = row.name != STORES and self._table.features.is_over(INTEGER, BOOLEAN)
        best = self._incumbent or self._first
        search = solver.search(self._goals, self._assume, (best and best.values) or self._hint)
        for holding, failing in self._blocks:
            search.block(holding, failing)
        self._search = search
        return search

    def _give_up(self, refusal: Undecided | RecursionError) -> None:
        self._search = None
        self._table.note(refusal)
        if isinstance(refusal, Unfinished):
            try:
                best = self._checked(refusal.best)
            except Undecided:
                return
            if self._incumbent is None or best.costs < self._incumbent.costs:
                self._incumbent = best

    def _checked(self, result: Result) -> Result:
        """The result with the wishes and costs that its values have. Undecided if it is no solution."""
        if not self._is_checked or result.status == "infeasible":
            return result
        problem, values = self._table.problem, result.values
        satisfied = frozenset(place for place, wish in enumerate(problem.wishes) if satisfies(values, wish))
        if not (
            all(satisfies(values, formula) for formula in problem.required)
            and satisfied >= self._assume
            and not any(
                satisfied.isdisjoint(kept) and satisfied.issuperset(lost) for kept, lost in self._blocks
            )
        ):
            self._table.monitor.counts["wrong solutions from a back end"] += 1
            raise undecided("a back end gave a wrong solution")
        costs = []
        for goal in self._goals:
            objective: Any = goal.objective
            try:
                value = 0 if objective is None else objective.value(values)
            except ZeroDivisionError:
                break
            lost = sum(weight for wish, weight in goal.weights.items() if wish not in satisfied)
            costs.append(rational(value + lost))
        if result.status == "feasible" and costs and tuple(costs) == result.bound:
            result = result._replace(status="optimal", bound=()) if len(costs) == len(self._goals) else result
        return result._replace(satisfied=satisfied, costs=tuple(costs))
