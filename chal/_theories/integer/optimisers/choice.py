"""Picks the back ends for a problem, and shares the work out among them.

No one method wins everywhere: cores suit many wishes of which few break, and soft arc consistency suits
dense tables of costs. So the back ends that fit take turns, with ever more effort, and each starts from the
best solution of all. The one that finishes goes first from then on.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from importlib.util import find_spec
from typing import TYPE_CHECKING, TypeVar

from chal._base.errors import TimeUp, undecided
from chal._base.monitor import Monitor
from chal._model.formula import Formula
from chal._model.integer.global_constraints import Circuit, Cumulative
from chal._theories.contract import Goal, Optimiser, Optimum
from chal._theories.integer.optimisers.branch_and_bound import BranchAndBound
from chal._theories.integer.optimisers.problem import BackEnd, DoesNotFit, Problem, Question

if TYPE_CHECKING:
    from chal._theories.integer.optimisers.core_guided import Encoding
    from chal._theories.integer.optimisers.flattening import FlatProblem

BACK_ENDS = ("own", "sat", "toulbar2", "z3")

# A problem this small is first tried by our own search, which needs no library.
SMALL_UNKNOWNS = 12
SMALL_WISHES = 24

CELLS_FOR_TOULBAR2 = 200_000  # with tables as large as this in all, it goes first

# How many clauses the SAT encoding may have: when toulbar2 could do the job instead, and at most.
CLAUSES_BESIDE_TOULBAR2 = 300_000
MOST_CLAUSES = 3_000_000

Made = TypeVar("Made")


def choose_optimiser(
    required: Sequence[Formula], wishes: Sequence[Formula], monitor: Monitor
) -> Optimiser | None:
    """None where asking the store is best: over unbounded integers, unless Z3 can take many wishes."""
    problem = Problem(required, wishes, monitor)
    portfolio = Portfolio(problem)
    if not problem.consistent or problem.is_finite(problem.unknowns):
        return portfolio
    return portfolio if len(wishes) > SMALL_WISHES and portfolio.smt else None


def _if_it_fits(make: Callable[[], Made]) -> Made | None:
    try:
        return make()
    except DoesNotFit:
        return None


class Portfolio:
    """The Optimiser. It keeps the encodings of its problem, which every search shares."""

    def __init__(self, problem: Problem, allowed: Collection[str] = BACK_ENDS) -> None:
        self._problem = problem
        self._allowed = allowed
        self._clauses: dict[int, Encoding | None] = {}  # by the room that they were given

    def search(self, goals: Sequence[Goal], forced: Collection[int]) -> _Search:
        question = Question(self._problem, goals, forced)
        return _Search(question, self._back_ends(question))

    def _back_ends(self, question: Question) -> Iterator[BackEnd | None]:
        """Those that fit, each made only when those before it have had a turn.

        After a None come the last resorts, for when all the others have dropped out.
        """
        problem = self._problem
        own = (
            [BranchAndBound(question)]
            if "own" in self._allowed and problem.is_finite(question.unknowns)
            else []
        )
        is_small = len(problem.unknowns) <= SMALL_UNKNOWNS and len(problem.wishes) <= SMALL_WISHES
        # Its propagators know more of objectives and of schedules than tables and sums can say.
        is_own_first = (
            is_small or question.objectives or any(isinstance(part, Cumulative) for part in problem.required)
        )
        if is_own_first:
            yield from own
        flat = self._flat_back_ends(question)
        if first := next(flat, None):
            yield first
            yield from flat
            yield None
        if not is_own_first:
            yield from own
        has_tour = any(isinstance(part, Circuit) for part in problem.required)  # which swamps Z3
        if "z3" in self._allowed and not (own and has_tour):
            yield from self._core_guided(self.smt, question, 1)

    def _flat_back_ends(self, question: Question) -> Iterator[BackEnd]:
        flat, toulbar2 = self._flat, None
        if flat is None:
            return
        if "toulbar2" in self._allowed and find_spec("pytoulbar2"):
            from chal._theories.integer.optimisers.toulbar2 import Toulbar2

            toulbar2 = _if_it_fits(lambda: Toulbar2(flat, question))
        is_dense = question.goals and not question.objectives and flat.cells > CELLS_FOR_TOULBAR2
        favourite = toulbar2 if toulbar2 and (is_dense or toulbar2.counts_values()) else None
        if favourite:
            yield favourite
        if "sat" in self._allowed:
            encoding = self._cnf(
                flat, CLAUSES_BESIDE_TOULBAR2 if toulbar2 and question.goals else MOST_CLAUSES
            )
            yield from self._core_guided(encoding, question, 4 if favourite else 1)
        if toulbar2 and not favourite:
            yield toulbar2

    def _core_guided(self, encoding: Encoding | None, question: Question, handicap: int) -> Iterator[BackEnd]:
        from chal._theories.integer.optimisers.core_guided import CoreGuided

        if encoding and (back_end := _if_it_fits(lambda: CoreGuided(encoding, question, handicap))):
            yield back_end

    @cached_property
    def _flat(self) -> FlatProblem | None:
        from chal._theories.integer.optimisers.flattening import FlatProblem

        return _if_it_fits(lambda: FlatProblem(self._problem))

    def _cnf(self, flat: FlatProblem, room: int) -> Encoding | None:
        from chal._theories.integer.optimisers.cnf import Cnf

        if room not in self._clauses:
            self._clauses[room] = _if_it_fits(lambda: Cnf(flat, self._problem.monitor, room))
        return self._clauses[room]

    @cached_property
    def smt(self) -> Encoding | None:
        from chal._theories.integer.optimisers.z3_encoding import Z3Encoding

        return _if_it_fits(lambda: Z3Encoding(self._problem))


class _Search:
    def __init__(self, question: Question, supply: Iterator[BackEnd | None]) -> None:
        self._question = question
        self._supply = supply
        self._running: list[BackEnd] = []
        self._is_complete = False  # whether `_running` takes no newcomers
        self._is_exhausted = not question.problem.consistent

    def want(self, wishes: Collection[int]) -> None:
        question = self._question
        question.wanted.append(sorted(wishes))
        if question.best is not None and question.best.holding.isdisjoint(wishes):
            question.best = None
        self._is_exhausted |= not wishes

    def next(self) -> Optimum | None:
        question = self._question
        if self._is_exhausted:
            return None
        if not question.is_answered:
            try:
                self._take_turns()
            except TimeUp:
                if question.goals and question.costs is None and not question.wanted:
                    question.problem.monitor.grant_overtime()
                    question.offer_any()
                if question.best is None:
                    raise
                return question.best._replace(proven=question.settled)
        question.settled = True
        self._is_exhausted = question.best is None
        return question.best

    def _take_turns(self) -> None:
        effort = 1
        while True:
            for back_end in self._turns():
                is_alone = effort > 1 and len(self._running) == 1
                try:
                    if back_end.attempt(None if is_alone else effort):
                        self._running.remove(back_end)
                        self._running.insert(0, back_end)
                        return
                except DoesNotFit:
                    self._running.remove(back_end)
            if effort == 1 and self._question.best is None and self._question.has_pigeonhole():
                return
            if self._running:
                effort *= 4
            elif self._is_complete:
                self._is_complete, effort = False, 1
            else:
                raise undecided(
                    "no optimiser could solve these integer constraints: give the variables bounds"
                )

    def _turns(self) -> Iterator[BackEnd]:
        yield from list(self._running)
        if not self._is_complete:
            for back_end in self._supply:
                if back_end is None:
                    self._is_complete = True
                    return
                self._running.append(back_end)
                yield back_end
