"""Depth-first search over variables, with no recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from chal._base.search_tree import SearchNode
from chal._base.terms import Term
from chal._theories.integer.kernel import IntVar, Network

FAILURES_PER_LONG_RUN = 8  # that take about as long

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


class Level:
    """A node on the search's path."""

    __slots__ = ("children", "decision", "fruitful", "mark")
    children: Iterator[bool]  # each step moves to the next child
    decision: Decision  # that leads to the child where the search stands

    def __init__(self, mark: int) -> None:
        self.mark = mark  # of the trail, at this node
        self.fruitful: tuple[Decision, ...] = ()  # the earlier decisions that led to solutions


class DepthFirst:
    """Iterating stops at each solution, with the variables narrowed to it.

    Running out undoes everything; leaving the loop early undoes nothing. These can be set, also between
    solutions:

    - `tighten` runs with each decision, and may narrow variables or raise Wipeout: a branch-and-bound cut.
    - `follow` runs after each decision that propagates, and gives one item for each way to go on.
    - `on_failure` runs after each decision that does not.
    - `budget` is the `work` after which the search ends with `gave_up` set. Work counts the failures and
      the long runs of propagation before them.
    - `prune` runs at that point instead, and sets a new budget. It is given the path, and says how many of
      its decisions are worth keeping: -1 ends the search.
    """

    def __init__(self, network: Network, branching: Branching) -> None:
        self.network = network
        self.branching = branching
        self.tighten: Callable[[], None] | None = None
        self.follow: Callable[[], Iterable[object]] | None = None
        self.on_failure: Callable[[], None] | None = None
        self.prune: Callable[[Sequence[Level]], int] | None = None
        self.budget: int | None = None
        self.work = 0
        self.gave_up = False
        self.node: SearchNode | None = None  # where the search stands, if it is being recorded
        self._names: dict[IntVar, Term] = {}
        self._solutions = 0
        self._long_runs = network.long_runs

    def record(self, named: Iterable[tuple[Term, IntVar]], root: SearchNode | None = None) -> None:
        """Grow the monitor's search tree, if any, from this root or a new one. Solutions show these."""
        tree = self.network.monitor.search_tree
        if tree is not None:
            self._names = {var: name for name, var in named}
            self.node = root or tree.grow(None)

    def __iter__(self) -> Iterator[None]:
        network = self.network
        start = network.trail.mark()
        path: list[Level] = []
        while True:
            network.monitor.poll()
            viable = len(path)
            if self.prune is not None and self.budget is not None and self.work >= self.budget and path:
                viable = self.prune(path)
            if viable < len(path):
                del path[viable + 1 :]
            elif (decisions := self.branching()) is not None:
                path.append(level := Level(network.trail.mark()))
                level.children = self._children(level, decisions)
            else:
                if self.node is not None:
                    self.node.outcome = "solution"
                    self.node.assignment = [(name, var.low) for var, name in self._names.items()]
                self._solutions += 1
                yield
                self._long_runs = network.long_runs
            while path and next(path[-1].children, None) is None:
                path.pop()
            if not path:
                break
        network.trail.undo(start)

    def reject(self) -> None:
        """Count the solution at which the search stands as a failure."""
        self._count_failure(self.node)

    def _count_failure(self, node: SearchNode | None) -> None:
        self.work += 1 + FAILURES_PER_LONG_RUN * (self.network.long_runs - self._long_runs)
        self._long_runs = self.network.long_runs
        if node is not None:
            node.outcome = "failure"

    def _children(self, level: Level, decisions: Iterable[Decision]) -> Iterator[bool]:
        network, parent = self.network, self.node
        tree = network.monitor.search_tree
        for decision in decisions:
            if self.budget is not None and self.work >= self.budget and self.prune is None:
                self.gave_up = True
                return
            level.decision, solutions, node = decision, self._solutions, None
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
                self._count_failure(node)
                network.monitor.counts["integer search failures"] += 1
                if self.on_failure is not None:
                    self.on_failure()
            elif self._solutions > solutions:
                level.fruitful += (decision,)
            network.trail.undo(level.mark)

    def _decide(self, decision: Decision) -> None:
        _NARROWINGS[decision.relation](decision.var, decision.value)
        if self.tighten is not None:
            self.tighten()
