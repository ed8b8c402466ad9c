"""The one table that chooses among the back ends, and the exact check of what they find.

The first row that fits a problem does the work. When it raises Undecided, the next one that fits takes the
search over, with its blocks and its best solution.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

from chal._backends.contract import (
    Goal,
    GrowingSolver,
    NoOptimum,
    Problem,
    Result,
    Search,
    Solver,
    Unfinished,
    costs_of,
)
from chal._base.errors import TimeUp, Undecided, undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._model.formula import atomics, has_disjunction, satisfies, unknowns_of
from chal._model.unknowns import BOOLEAN, FUNCTIONAL, INTEGER, REAL, Sort, Unknown

# The stores go first on a problem this small, since they load no library.
FEW_INTEGER_UNKNOWNS = 12
FEW_INTEGER_WISHES = 24
FEW_WISHES = 8

# The real store's tableau stays sparse with short rows, as in a layout. Long ones fill it.
SHORT_ROW = 3
FEW_ENTRIES = 150

# toulbar2 is for costs on small sets of unknowns, with more such wishes than a search by cores can bear.
WIDEST_TABLE = 8
WISHES_PER_UNKNOWN = 1.5
MOST_BOOLEANS = 1000
MOST_BOOLEANS_BESIDE_WIDE_TABLES = 70  # with more, it beats cores only on tables of two
DENSE_WISHES_PER_BOOLEAN = 4  # with so many on so few, cores are not even tried

STORES = "stores"
PLANNING = "planning"
GROWING = (STORES, PLANNING)  # these are GrowingSolvers themselves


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

    @property
    def is_discrete(self) -> bool:
        return bool(self.sorts) and self.sorts <= {INTEGER, BOOLEAN}

    @cached_property
    def is_small(self) -> bool:
        if not self.is_over(INTEGER):
            return len(self.problem.wishes) <= FEW_WISHES and not self.problem.objectives
        unknowns: set[Unknown] = set()
        for part in self._parts:
            unknowns.update(part.unknowns)
            if len(unknowns) > FEW_INTEGER_UNKNOWNS:
                return False
        return len(self.problem.wishes) <= (FEW_WISHES if self.problem.objectives else FEW_INTEGER_WISHES)

    @cached_property
    def is_linear_programme(self) -> bool:
        """Whether it mixes integers and reals, or has long real rows and no disjunction."""
        if not self.is_over(REAL):
            return self.sorts == {REAL, INTEGER}
        lengths = [
            len(part.unknowns) for part in self._parts[: len(self._parts) - len(self.problem.objectives)]
        ]
        formulas = (*self.problem.required, *self.problem.wishes)
        in_long_rows = sum(length for length in lengths if length > SHORT_ROW)
        # A layout has a few sums among many short rows, and the stores keep their work through its edits.
        return in_long_rows > max(FEW_ENTRIES, sum(lengths) // 3) and not any(map(has_disjunction, formulas))

    @cached_property
    def _unknown_count(self) -> int:
        return len({unknown for part in self._parts for unknown in part.unknowns})

    @cached_property
    def is_dense_maxsat(self) -> bool:
        most = min(MOST_BOOLEANS_BESIDE_WIDE_TABLES, len(self.problem.wishes) / DENSE_WISHES_PER_BOOLEAN)
        return (
            self.is_over(BOOLEAN)
            and FEW_INTEGER_UNKNOWNS < self._unknown_count <= most
            and self.has_cost_tables
        )

    @cached_property
    def has_cost_tables(self) -> bool:
        if self.problem.objectives or not self.is_over(INTEGER, BOOLEAN):
            return False
        widest = max(len(part.unknowns) for part in self._parts)
        if widest > WIDEST_TABLE:
            return False
        unknowns = self._unknown_count
        if self.is_over(BOOLEAN):
            return unknowns <= (MOST_BOOLEANS if widest <= 2 else MOST_BOOLEANS_BESIDE_WIDE_TABLES)
        from chal._model.integer.constraints import Member, Not
        from chal._model.integer.global_constraints import TuplesIn

        relations = [
            part.part if isinstance(part, Not) else part for part in self._parts if len(part.unknowns) > 1
        ]
        if relations and all(isinstance(part, TuplesIn) for part in relations):
            return True
        # What is linear, CP-SAT bounds well.
        nonlinear = [
            wish
            for wish in self.problem.wishes
            if len(unknowns_of(wish)) > 1 and not (isinstance(wish, Member) and wish.expression.is_linear)
        ]
        return widest <= 3 and len(nonlinear) >= WISHES_PER_UNKNOWN * unknowns


class BackEnd(NamedTuple):
    name: str
    fits: Callable[[Features], bool]
    opener: str = ""  # `module:function`, which is imported on first use


TABLE = (
    BackEnd(PLANNING, lambda features: FUNCTIONAL in features.sorts, "planning.search:PlanningSolver"),
    BackEnd("linear", lambda features: features.is_linear_programme, "linear.search:LinearSolver"),
    BackEnd(STORES, lambda features: features.is_small),
    BackEnd("toulbar2", lambda features: features.is_dense_maxsat, "toulbar2.search:Toulbar2Solver"),
    BackEnd("maxsat", lambda features: features.is_over(BOOLEAN), "sat.boolean:impatient_solver"),
    BackEnd("toulbar2", lambda features: features.has_cost_tables, "toulbar2.search:Toulbar2Solver"),
    BackEnd("cp-sat", lambda features: features.is_discrete, "cpsat.search:CpSatSolver"),
    # The integer store still has CP-SAT prove what it can without the unknowns that are too wide for it.
    BackEnd(
        STORES, lambda features: features.is_over(INTEGER) and len(features.problem.wishes) <= FEW_WISHES
    ),
    BackEnd("z3", lambda features: features.is_over(INTEGER), "z3.integers:Z3Solver"),
    BackEnd("maxsat", lambda features: features.is_over(BOOLEAN), "sat.boolean:MaxSatSolver"),
    BackEnd(STORES, lambda features: True),
)


def open_solver(
    problem: Problem, monitor: Monitor, stores: GrowingSolver | None = None, only: str = ""
) -> GrowingSolver:
    """`stores` is the solver over the exact stores, which takes any problem. `only` names one back end."""
    return _TableSolver(problem, monitor, stores, only)


class _TableSolver:
    def __init__(self, problem: Problem, monitor: Monitor, stores: GrowingSolver | None, only: str) -> None:
        self.problem = problem
        self.monitor = monitor
        self.features = Features(problem)
        self._rows = [row for row in TABLE if row.name == only][-1:] if only else TABLE
        self._is_chosen = bool(only)
        self._opened: dict[str, Any] = {"": stores}
        self.refusal: Undecided | None = None  # the latest

    def search(
        self,
        goals: Sequence[Goal] = (),
        assume: Collection[int] = (),
        hint: Mapping[Unknown, Rational] = {},
        maximal: Sequence[int] = (),
    ) -> Search:
        return _TableSearch(self, goals, assume, hint, maximal)

    def candidates(self) -> Iterator[tuple[BackEnd, Solver]]:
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
        maximal: Sequence[int],
    ) -> None:
        self._table = table
        self._maximal = maximal
        self._must_grow = False  # whether `_search` gives results that need not be maximal
        self._goals, self._assume, self._hint = goals, frozenset(assume), hint
        self._assume_in_order = assume  # the stores keep what successive searches begin with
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
        return self._grown(result) if self._must_grow and result.status == "optimal" else result

    def _grown(self, result: Result) -> Result:
        """Keeping more wishes costs no more, so the result stays optimal."""
        while others := [wish for wish in self._maximal if wish not in result.satisfied]:
            assume = self._assume | result.satisfied.intersection(self._maximal)
            search = _TableSearch(self._table, (), assume, result.values, others)
            search.block(others)
            if (larger := search._result()).status == "infeasible":
                break
            result = larger._replace(costs=result.costs)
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

    def _start(self, row: BackEnd, solver: Any) -> Search:
        self._is_checked = row.name != STORES and self._table.features.is_discrete
        best = self._incumbent or self._first
        request = self._goals, self._assume_in_order, (best and best.values) or self._hint
        search = solver.search(*request, self._maximal) if row.name in GROWING else solver.search(*request)
        weighted = {wish for goal in self._goals for wish in goal.weights}
        self._must_grow = row.name not in GROWING and not weighted.issuperset(self._maximal)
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
        costs = costs_of(self._goals, satisfied, values)
        if result.status == "feasible" and costs == result.bound and len(costs) == len(self._goals):
            result = result._replace(status="optimal", bound=())
        return result._replace(satisfied=satisfied, costs=costs)
