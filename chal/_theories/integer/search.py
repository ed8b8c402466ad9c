"""Depth-first search over variables, with no recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from chal._base.search_tree import SearchNode
from chal._base.terms import Term
from chal._theories.integer.kernel import IntVar, Network

_NARROWINGS = {"=": IntVar.fix, "\\=": IntVar.remove, "=<": IntVar.at_most, ">=": IntVar.at_least}


class Decision(NamedTuple):
    var: IntVar
    relation: str  # `=`, `\=`, `=<` or `>=`
    value: int


Branching: TypeAlias = Callable[[], Iterable[Decision] | None]
"""Gives the alternatives at the current node, or None if the node is a solution."""


def is_or_is_not(var: IntVar, value: int) -> Sequence[Decision]:
    return Decision(var, "=", value), Decision(var, "\\=", value)


def halves(var: IntVar) -> Sequence[Decision]:
    """The lower and upper half of a finite domain. The middle rounds towards zero."""
    total = var.low + var.high
    middle = min(total // 2 if total >= 0 else -(-total // 2), var.high - 1)
    return Decision(var, "=<", middle), Decision(var, ">=", middle + 1)


class DepthFirst:
    """Iterating stops at each solution, with the variables narrowed to it.

    Running out undoes everything; leaving the loop early undoes nothing. These can be set, also between
    solutions:

    - `tighten` runs with each decision, and may narrow variables or raise Wipeout: a branch-and-bound cut.
    - `follow` runs after each decision that propagates, and gives one item for each way to go on.
    - `on_failure` runs after each decision that does not.
    - `budget` is the number of failures after which the search ends with `gave_up` set.
    """

    def __init__(self, network: Network, branching: Branching) -> None:
        self.network = network
        self.branching = branching
        self.tighten: Callable[[], None] | None = None
        self.follow: Callable[[], Iterable[object]] | None = None
        self.on_failure: Callable[[], None] | None = None
        self.budget: int | None = None
        self.failures = 0
        self.gave_up = False
        self.node: SearchNode | None = None  # where the search stands, if it is being recorded
        self._names: dict[IntVar, Term] = {}

    def record(self, named: Iterable[tuple[Term, IntVar]], root: SearchNode | None = None) -> None:
        """Grow the monitor's search tree, if any, from this root or a new one. Solutions show these."""
        tree = self.network.monitor.search_tree
        if tree is not None:
            self._names = {var: name for name, var in named}
            self.node = root or tree.grow(None)

    def __iter__(self) -> Iterator[None]:
        network = self.network
        start = network.trail.mark()
        path: list[Iterator[object]] = [iter((True,))]
        while path:
            if next(path[-1], None) is None:
                path.pop()
                continue
            network.monitor.poll()
            decisions = self.branching()
            if decisions is not None:
                path.append(self._children(decisions))
                continue
            if self.node is not None:
                self.node.outcome = "solution"
                self.node.assignment = [(name, var.low) for var, name in self._names.items()]
            yield
        network.trail.undo(start)

    def reject(self) -> None:
        """Count the solution at which the search stands as a failure."""
        self.failures += 1
        if self.node is not None:
            self.node.outcome = "failure"

    def _children(self, decisions: Iterable[Decision]) -> Iterator[bool]:
        network, parent = self.network, self.node
        tree = network.monitor.search_tree
        mark = network.trail.mark()
        for decision in decisions:
            if self.budget is not None and self.failures >= self.budget:
                self.gave_up = True
                return
            node = None
            if parent is not None and tree is not None:
                var, relation, value = decision
                node = self.node = tree.grow(parent, (relation, self._names.get(var, "_"), value))
            failed = not network.attempt(self._decide, decision)
            if not failed and self.follow is None:
                yield True
            elif not failed and self.follow is not None:
                failed = True
                for _ in self.follow():
                    failed, self.node = False, node
                    yield True
            if failed:
                self.failures += 1
                network.monitor.counts["integer search failures"] += 1
                if node is not None:
                    node.outcome = "failure"
                if self.on_failure is not None:
                    self.on_failure()
            network.trail.undo(mark)

    def _decide(self, decision: Decision) -> None:
        _NARROWINGS[decision.relation](decision.var, decision.value)
        if self.tighten is not None:
            self.tighten()
