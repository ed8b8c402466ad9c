"""The questions that one can ask of a soft problem, and the choice of a method for each."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from math import prod
from typing import NamedTuple

from chal._base.errors import TimeUp, Undecided
from chal._base.monitor import Monitor, progress_text
from chal._base.search_tree import SearchNode
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.integer.constraints import IntegerConstraint, comparison
from chal._model.integer.expressions import Assignment
from chal._model.unknowns import Unknown
from chal._semirings.abstraction import Abstraction, OptimalRegion
from chal._semirings.algebra import Value, Weighted
from chal._semirings.elimination import BucketElimination
from chal._semirings.functions import NoValue
from chal._semirings.restrictions import SoftProblem
from chal._semirings.searching import SoftSearch
from chal._theories.integer.store import IntegerStore

SMALL = 5000  # assignments; so few are searched at once, and come out in ascending order
CELLS_TO_ELIMINATE = 400_000
CELLS_TO_ELIMINATE_IF_WEIGHTED = 40_000
LARGEST_QUICK_BUCKET = 2000  # cells; with more, a back end is likely to be quicker


class BestAssignment(NamedTuple):
    assignment: Assignment
    value: Value
    proven: bool  # False if time ran out first


class SoftSolver:
    """It answers one question. The problem's unknowns, and those asked about, must have finite domains.

    `required` has every hard constraint that bears on them, domains included, and `allows` stands for any
    that are no integer constraints.
    """

    def __init__(
        self,
        problem: SoftProblem,
        required: Sequence[IntegerConstraint],
        monitor: Monitor,
        allows: Callable[[Assignment], bool] | None = None,
    ) -> None:
        self._problem = problem
        self._required = required
        self._monitor = monitor
        self._allows = allows
        self._store = IntegerStore(Trail(), monitor)
        self._is_consistent = all(map(self._store.add, required))

    def best_level(self) -> Value:
        problem, semiring = self._problem, self._problem.semiring
        if not self._is_consistent:
            return semiring.zero
        if elimination := self._elimination((), LARGEST_QUICK_BUCKET):
            return semiring.sum(elimination.front)
        with suppress(Undecided, NoValue):
            if not self._suits_search(()):
                return Abstraction(problem, self._required, self._store).best_level()
        elimination = self._elimination(())
        return semiring.sum(elimination.front) if elimination else self._sum(self._search(()))

    def projection(self, unknowns: Sequence[Unknown]) -> Iterator[tuple[Assignment, Value]]:
        """In ascending order, with the zeros left out."""
        if not self._is_consistent:
            return
        search = self._search(unknowns)
        for point in search.labellings(unknowns, lambda value: True, in_order=True):
            if self._suits_search(()):
                value = self._sum(search)
            else:
                fixings = [comparison(unknown, "#=", item) for unknown, item in point.items()]
                value = SoftSolver(self._problem, [*self._required, *fixings], self._monitor).best_level()
            if value != self._problem.semiring.zero:
                yield point, value

    def best(self, named: Sequence[tuple[Term, Unknown]]) -> Iterator[BestAssignment]:
        """Each assignment of the unknowns that is part of a solution whose value no other beats."""
        unknowns = [unknown for _, unknown in named]
        if not self._is_consistent:
            return iter(())
        # A front takes a back end one search for each of its points.
        is_front = not self._problem.semiring.totally_ordered
        elimination = self._elimination(unknowns, CELLS_TO_ELIMINATE if is_front else LARGEST_QUICK_BUCKET)
        with suppress(Undecided, NoValue):
            if not (elimination or self._suits_search(unknowns)):
                optima = Abstraction(self._problem, self._required, self._store).optima()
                return self._recorded(named, self._best_of_optima(unknowns, optima))
        if elimination := elimination or self._elimination(unknowns):
            return self._recorded(
                named, (BestAssignment(*found, True) for found in elimination.best_assignments())
            )
        return self._best_by_search(named)

    def _suits_search(self, unknowns: Sequence[Unknown]) -> bool:
        everything = {*self._problem.unknowns, *unknowns}
        return self._allows is not None or prod(self._store.var(item).size for item in everything) <= SMALL

    def _elimination(
        self, shown: Sequence[Unknown], largest_bucket: int = CELLS_TO_ELIMINATE
    ) -> BucketElimination | None:
        is_weighted = isinstance(self._problem.semiring, Weighted)
        most_cells = CELLS_TO_ELIMINATE_IF_WEIGHTED if is_weighted else CELLS_TO_ELIMINATE
        with suppress(Undecided, NoValue):
            if not self._suits_search(shown):
                return BucketElimination(
                    self._problem,
                    self._required,
                    self._store,
                    dict.fromkeys(shown),
                    most_cells,
                    largest_bucket,
                )
        return None

    def _search(self, shown: Sequence[Unknown], problem: SoftProblem | None = None) -> SoftSearch:
        problem = problem or self._problem
        return SoftSearch(
            problem, self._store, list(dict.fromkeys([*shown, *problem.unknowns])), self._allows
        )

    def _sum(self, search: SoftSearch) -> Value:
        semiring = self._problem.semiring
        total = semiring.zero

        def adds_to_total(value: Value) -> bool:
            return not semiring.at_least(total, value)

        for _, value in search.solutions(adds_to_total):
            total = semiring.plus(total, value)
        return total

    def _best_by_search(self, named: Sequence[tuple[Term, Unknown]]) -> Iterator[BestAssignment]:
        """First find the best values, with no regard for ties; then list all that reaches them."""
        unknowns, semiring = [unknown for _, unknown in named], self._problem.semiring
        in_order = prod(self._store.var(unknown).size for unknown in unknowns) <= SMALL
        search = self._search(unknowns)
        front: dict[Value, Assignment] = {}

        def is_unmatched(value: Value) -> bool:
            return not any(semiring.at_least(kept, value) for kept in front)

        try:
            for point, value in search.solutions(is_unmatched):
                front = {kept: at for kept, at in front.items() if not semiring.at_least(value, kept)}
                front[value] = point
                if semiring.totally_ordered:
                    self._monitor.best_cost = progress_text([value])
        except TimeUp:
            if not front:
                raise
            value, point = front.popitem()
            yield from self._recorded(named, iter([BestAssignment(point, value, False)]))
            return
        if front and not in_order:
            search.guide = next(iter(front.values()))
        reaching = search.extensible(
            named, lambda value: any(semiring.at_least(value, b) for b in front), in_order
        )
        yield from (BestAssignment(point, value, True) for point, value in reaching)

    def _best_of_optima(
        self, unknowns: Sequence[Unknown], optima: Iterator[OptimalRegion]
    ) -> Iterator[BestAssignment]:
        store, seen = self._store, set()
        search = self._search(unknowns, self._problem._replace(functions=(), unknowns=()))
        for optimum in optima:
            value = self._problem.value(optimum.point)

            def others(kept: Sequence[IntegerConstraint] = optimum.constraints) -> Iterator[Assignment]:
                mark = store.trail.mark()
                if all(map(store.add, kept)):
                    yield from (point for point, _ in search.solutions(lambda value: True))
                store.trail.undo(mark)

            search.guide = optimum.point
            for point in chain([optimum.point], others()):
                if (row := tuple(point[unknown] for unknown in unknowns)) not in seen:
                    seen.add(row)
                    yield BestAssignment(point, value, optimum.proven)

    def _recorded(
        self, named: Sequence[tuple[Term, Unknown]], answers: Iterator[BestAssignment]
    ) -> Iterator[BestAssignment]:
        """Draw answers that took no search of ours as a tree with no failures."""
        tree = self._monitor.search_tree
        if tree is None:
            yield from answers
            return
        root = tree.grow(None)
        nodes: dict[tuple[SearchNode, int], SearchNode] = {}
        for best in answers:
            node = root
            for name, unknown in named if tree.size < tree.limit else ():
                item = best.assignment[unknown]
                if (node, item) not in nodes:
                    nodes[node, item] = tree.grow(node, ("=", name, item))
                node = nodes[node, item]
            if node is not root:
                node.outcome, node.value = "solution", self._problem.semiring.term(best.value)
                node.assignment = [(name, best.assignment[unknown]) for name, unknown in named]
            yield best
