"""Branch and bound over any semiring, on a store of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from chal._base.terms import Term
from chal._model.integer.expressions import Assignment
from chal._model.unknowns import Unknown
from chal._semirings.algebra import Value
from chal._semirings.functions import Test
from chal._semirings.pruning import VALUES_TO_TRY, Combiner
from chal._semirings.restrictions import SoftProblem
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.search import Decision, DepthFirst, halves, is_or_is_not
from chal._theories.integer.store import IntegerStore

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
        self._has_others = not store.graph.places.keys() <= set(unknowns)
        self._is_wanted: Test = lambda value: True
        self._combiner = Combiner(
            problem.semiring, lambda value: problem.accepts(value) and self._is_wanted(value)
        )
        self._is_consistent = store.attempt(self._post)

    def solutions(self, is_wanted: Test) -> Iterator[tuple[Assignment, Value]]:
        """Whole assignments whose values are wanted. The test may grow stricter meanwhile."""
        for _ in self._narrowings(self._unknowns, is_wanted, in_order=False):
            point = {unknown: self._store.var(unknown).low for unknown in self._unknowns}
            if (not self._has_others or self._store.solvable()) and (
                self._allows is None or self._allows(point)
            ):
                yield point, self._problem.value(point)

    def labellings(
        self, unknowns: Sequence[Unknown], is_wanted: Test, in_order: bool
    ) -> Iterator[Assignment]:
        """The assignments of some unknowns that propagation leaves. Some may have no solution."""
        for _ in self._narrowings(unknowns, is_wanted, in_order):
            yield {unknown: self._store.var(unknown).low for unknown in unknowns}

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
        self._combiner.add(self._problem.functions, self._store.compiler)

    def _narrowings(
        self,
        unknowns: Sequence[Unknown],
        is_wanted: Test,
        in_order: bool,
        named: Sequence[tuple[Term, Unknown]] | None = None,
    ) -> Iterator[DepthFirst]:
        store = self._store
        int_vars = list(map(store.var, unknowns))
        search = DepthFirst(store.network, lambda: self._branching(int_vars, in_order))
        search.tighten, search.on_failure = self._combiner.wake, self._blame
        if named is not None:
            search.record((name, store.var(unknown)) for name, unknown in named)
        mark = store.trail.mark()
        store.trail.set_attribute(self, "_is_wanted", is_wanted)
        if self._is_consistent and store.attempt(self._combiner.wake):
            for _ in search:
                yield search
        store.trail.undo(mark)

    def _blame(self) -> None:
        culprit = self._store.network.culprit
        for var in culprit.int_vars if culprit else ():
            var.weight += 1

    def _branching(self, int_vars: Sequence[IntVar], in_order: bool) -> Sequence[Decision] | None:
        open_cells = (var for var in int_vars if var.bits != 1)
        if in_order:
            var = next(open_cells, None)
        else:
            var = max(
                open_cells, key=lambda var: (var.weight + len(var.watchers[0])) / var.size, default=None
            )
        if var is None:
            return None
        if var.names and var.names[0] in self.guide and self.guide[var.names[0]] in var:
            return is_or_is_not(var, self.guide[var.names[0]])
        if in_order and var.size <= VALUES_TO_TRY:
            # Removing one value at a time would have all the others weighed again.
            return [Decision(var, "=", value) for value in var.values()]
        if var.size > VALUES_TRIED_SINGLY:
            lower, upper = halves(var)
            return (lower, upper) if in_order or self._is_lower_as_good(var, lower.value) else (upper, lower)
        return is_or_is_not(var, self._most_promising(var))

    def _is_lower_as_good(self, var: IntVar, middle: int) -> bool:
        """Looking at both halves first keeps the best value from creeping along a wide domain."""
        semiring, bounds = self._problem.semiring, []
        for narrow, limit in ((var.at_most, middle), (var.at_least, middle + 1)):
            with self._store.trail.tentatively():
                is_open = self._store.attempt(narrow, limit) and self._store.attempt(self._combiner.wake)
                bounds.append(self._combiner.bound if is_open else semiring.zero)
        return semiring.at_least(*bounds)

    def _most_promising(self, var: IntVar) -> int:
        at_least, best = self._problem.semiring.at_least, None
        supports = self._combiner.supports.get(var, {})
        for item, value in supports.items():
            if item in var and (best is None or not at_least(supports[best], value)):
                best = item
        return var.low if best is None else best
