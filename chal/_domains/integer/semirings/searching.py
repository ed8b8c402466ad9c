"""Branch and bound over any semiring, on a store of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from chal._base.terms import Term
from chal._domains.formula import Unknown
from chal._domains.integer.cells import Cell
from chal._domains.integer.expressions import Assignment
from chal._domains.integer.search import Decision, DepthFirst, halves, is_or_is_not
from chal._domains.integer.semirings.algebra import Value
from chal._domains.integer.semirings.functions import Test
from chal._domains.integer.semirings.pruning import VALUES_TO_TRY, Combiner
from chal._domains.integer.semirings.restrictions import SoftProblem
from chal._domains.integer.store import IntegerStore

VALUES_TRIED_SINGLY = 64


class SoftSearch:
    """The store has the hard constraints, and `allows` any that are known only to the caller.

    The generators leave the store narrowed while they are suspended, and as it was once they are exhausted.
    """

    def __init__(
        self,
        problem: SoftProblem,
        store: IntegerStore,
        unknowns: Sequence[Unknown],
        allows: Callable[[Assignment], bool] | None,
    ) -> None:
        self.guide: Assignment = {}  # the values to try first
        self._problem = problem
        self._store = store
        self._unknowns = unknowns  # the problem's, and those that are being labelled
        self._allows = allows
        self._has_others = not store.ledger.places.keys() <= set(unknowns)
        self._is_wanted: Test = lambda value: True
        self._combiner = Combiner(
            problem.semiring, lambda value: problem.accepts(value) and self._is_wanted(value)
        )
        self._is_consistent = store.attempt(self._post)

    def solutions(self, is_wanted: Test) -> Iterator[tuple[Assignment, Value]]:
        """Whole assignments whose values are wanted. The test may grow stricter meanwhile."""
        for _ in self._narrowings(self._unknowns, is_wanted, in_order=False):
            point = {unknown: self._store.cell(unknown).low for unknown in self._unknowns}
            if (not self._has_others or self._store.solvable()) and (
                self._allows is None or self._allows(point)
            ):
                yield point, self._problem.value(point)

    def labellings(
        self, unknowns: Sequence[Unknown], is_wanted: Test, in_order: bool
    ) -> Iterator[Assignment]:
        """The assignments of some unknowns that propagation leaves. Some may have no solution."""
        for _ in self._narrowings(unknowns, is_wanted, in_order):
            yield {unknown: self._store.cell(unknown).low for unknown in unknowns}

    def extensible(
        self, named: Sequence[tuple[Term, Unknown]], is_wanted: Test, in_order: bool
    ) -> Iterator[tuple[Assignment, Value]]:
        """Each assignment of some unknowns that has a wanted solution, with one. It grows the search tree."""
        unknowns = [unknown for _, unknown in named]
        for search in self._narrowings(unknowns, is_wanted, in_order, named):
            with self._store.trail.tentatively():
                found = next(self.solutions(is_wanted), None)
            if search.node is not None and found is None:
                search.node.outcome = "failure"
            elif search.node is not None and found is not None:
                search.node.value = self._problem.semiring.term(found[1])
            if found is not None:
                yield found

    def _post(self) -> None:
        self._store.network.post(self._combiner)
        self._combiner.add(self._problem.functions, self._store.poster)

    def _narrowings(
        self,
        unknowns: Sequence[Unknown],
        is_wanted: Test,
        in_order: bool,
        named: Sequence[tuple[Term, Unknown]] | None = None,
    ) -> Iterator[DepthFirst]:
        store = self._store
        cells = list(map(store.cell, unknowns))
        search = DepthFirst(store.network, lambda: self._branching(cells, in_order))
        search.tighten, search.on_failure = self._combiner.wake, self._blame
        if named is not None:
            search.record((name, store.cell(unknown)) for name, unknown in named)
        mark = store.trail.mark()
        store.trail.set_attribute(self, "_is_wanted", is_wanted)
        if self._is_consistent and store.attempt(self._combiner.wake):
            for _ in search:
                yield search
        store.trail.undo(mark)

    def _blame(self) -> None:
        culprit = self._store.network.culprit
        for cell in culprit.cells if culprit else ():
            cell.weight += 1

    def _branching(self, cells: Sequence[Cell], in_order: bool) -> Sequence[Decision] | None:
        open_cells = (cell for cell in cells if cell.bits != 1)
        if in_order:
            cell = next(open_cells, None)
        else:
            cell = max(
                open_cells, key=lambda cell: (cell.weight + len(cell.watchers[0])) / cell.size, default=None
            )
        if cell is None:
            return None
        if cell.names and cell.names[0] in self.guide and self.guide[cell.names[0]] in cell:
            return is_or_is_not(cell, self.guide[cell.names[0]])
        if in_order and cell.size <= VALUES_TO_TRY:
            # Removing one value at a time would have all the others weighed again.
            return [Decision(cell, "=", value) for value in cell.values()]
        if cell.size > VALUES_TRIED_SINGLY:
            lower, upper = halves(cell)
            return (lower, upper) if in_order or self._is_lower_as_good(cell, lower.value) else (upper, lower)
        return is_or_is_not(cell, self._most_promising(cell))

    def _is_lower_as_good(self, cell: Cell, middle: int) -> bool:
        """Looking at both halves first keeps the best value from creeping along a wide domain."""
        semiring, bounds = self._problem.semiring, []
        for narrow, limit in ((cell.at_most, middle), (cell.at_least, middle + 1)):
            with self._store.trail.tentatively():
                is_open = self._store.attempt(narrow, limit) and self._store.attempt(self._combiner.wake)
                bounds.append(self._combiner.bound if is_open else semiring.zero)
        return semiring.at_least(*bounds)

    def _most_promising(self, cell: Cell) -> int:
        at_least, best = self._problem.semiring.at_least, None
        supports = self._combiner.supports.get(cell, {})
        for item, value in supports.items():
            if item in cell and (best is None or not at_least(supports[best], value)):
                best = item
        return cell.low if best is None else best
