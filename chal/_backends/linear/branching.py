"""Branch and bound over integers and disjunctions, in which no tolerance decides anything.

This follows Cook, Koch, Steffy and Wolter, "A Hybrid Branch-and-Bound Approach for Exact Rational
Mixed-Integer Programming". Floating point may choose where to branch, since any choice is sound. A node is
closed only by a safely rounded bound from HiGHS's duals, or else by the exact simplex.

Invariant: every solution that beats the incumbent lies in an open node, or costs at least `_set_aside`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from itertools import count
from math import floor, inf
from typing import TYPE_CHECKING, Literal, NamedTuple

from chal._backends.linear.all_integer import search_all_integer
from chal._backends.linear.deltas import parts
from chal._backends.linear.highs import Highs, approximate
from chal._backends.linear.programme import Box, Disjunction, Programme, Range, Restriction, Vector, dot
from chal._backends.linear.pseudocosts import Pseudocosts
from chal._backends.linear.relaxation import Relaxation
from chal._backends.linear.revised_simplex import Vertex
from chal._backends.linear.strengthening import add_cuts, imply_bounds
from chal._base.errors import TimeUp, undecided
from chal._model.real.polynomials import UNIT, ZERO, Number, number

if TYPE_CHECKING:
    from chal._backends.linear.safe_bounds import SafeBounds

# Effort is counted in nodes times their size, so that it is the same on every run.
_UNAIDED_EFFORT = 15_000  # before any library is loaded
_PLAIN_EFFORT = 300_000  # before HiGHS is asked for a solution, and cuts are made
_PROOF_EFFORT = 20_000_000  # after which a solution that HiGHS calls optimal is given as unproven
_GAP_EFFORT = 1_500_000  # the same, if the user is content with a gap
_NODE_EFFORT = 300  # of a node in HiGHS, beside its variables
_EFFORT_PER_SECOND = 1_000_000
_TOLERANCE = 1e-6


class TreeResult(NamedTuple):
    """`core` has the reasons that prove `bound`, or that there is no solution.

    If there was no need to branch, the solutions that cost `value` are just those that lie in `face`.
    """

    status: Literal["solved", "infeasible", "unbounded"]
    core: set[int]
    point: Vector = {}
    value: Number = None
    bound: Number | None = None  # no solution costs less
    face: list[Range] | None = None
    is_sole: bool = False  # whether it is proven that every optimum has the point's whole numbers


class _Node(NamedTuple):
    bound: Number | None
    ranges: tuple[Range, ...]
    pending: tuple[tuple[Disjunction, int | None], ...]  # with their reasons
    origin: tuple[int, bool, float, float] | None = (
        None  # a column, whether it went up, how far, and from what cost
    )

    def child(self, restrictions: Iterable[Restriction]) -> _Node:
        ranges = [one for one in restrictions if isinstance(one, Range)]
        pending = [(one, None) for one in restrictions if isinstance(one, Disjunction)]
        return _Node(self.bound, (*self.ranges, *ranges), (*pending, *self.pending))


class _Unbounded(Exception):
    pass


class BranchAndBound:
    """Minimises `cost + constant` under restrictions, which are listed by their reasons."""

    def __init__(
        self,
        relaxation: Relaxation,
        restrictions: Mapping[int | None, Iterable[Restriction]],
        cost: Vector,
        constant: Number = ZERO,
    ) -> None:
        self._relaxation, self._monitor = relaxation, relaxation.monitor
        self._cost, self._constant = cost, constant
        self._step = relaxation.programme.step_of(cost)
        self._reasons = {reason for reason in restrictions if reason is not None}
        self._box, pending = Box(), []
        for reason, listed in restrictions.items():
            for restriction in listed:
                if isinstance(restriction, Range):
                    self._box.narrow(restriction, reason)
                else:
                    pending.append((restriction, reason))
        self._root = _Node(None, (), tuple(pending))
        self._open: list[tuple[float, int, _Node]] = []
        self._order = count(0, -1)  # of nodes with equal bounds, the newest goes first
        self._core: set[int] = set()
        self._best: Vector | None = None
        self._value: Number = None  # of the incumbent
        self._cutoff: Number = None  # a node with this bound is not worth opening
        self._set_aside: Number = None  # the least bound of the nodes that were closed by the cutoff
        self._face: list[Range] | None = None
        self._is_in_highs = False  # from then on nodes are solved in HiGHS, and cores are not traced
        # While the tree is small, ties are explored too. That is far quicker than a second search for them.
        self._wants_ties = bool(cost and relaxation.programme.integers and not self._monitor.gap)
        self._is_sole = False  # whether no tie with the incumbent has been found or passed over
        self._pseudocosts = Pseudocosts()
        self._safe: SafeBounds | None = None
        self._latest: tuple[tuple[Range, ...], Box | None] = (), None  # the last node's ranges, and its box
        self._allowance = 0.0  # how many more nodes and probes the search may take

    def run(self, hint: Vector | None = None, is_patient: bool = True) -> TreeResult:
        """The hint's whole numbers are tried first. Unless it is patient, a long search is Undecided."""
        self._push(self._root)
        try:
            self._solve(hint, is_patient)
        except _Unbounded:
            return TreeResult("unbounded", self._reasons)
        except TimeUp:
            if self._best is None:
                raise
        core = self._reasons if self._is_in_highs or self._open else self._core
        if self._best is None:
            return TreeResult("infeasible", core)
        bounds = [self._value, *(node.bound for *_, node in self._open)]
        bounds += [] if self._set_aside is None else [self._set_aside]
        bound = None if (least := weakest(bounds)) is None else least + self._constant
        return TreeResult(
            "solved",
            core,
            self._best,
            self._value + self._constant,
            bound,
            self._face,
            self._is_sole and not self._open,
        )

    def _solve(self, hint: Vector | None, is_patient: bool) -> None:
        programme, box = self._relaxation.programme, self._box
        if self._search(1):
            return
        if hint is not None and programme.integers:
            self._try({column: hint.get(column, ZERO) for column in programme.integers})
        if not self._monitor.counts["HiGHS calls"] and self._search(
            _UNAIDED_EFFORT // (20 + programme.entries)
        ):
            return
        estimate = -inf
        if programme.integers:
            self._move_to_highs()
            if not self._monitor.gap and self._spend(_PLAIN_EFFORT):
                return
            self._wants_ties = self._is_sole = False
            if self._search(0):
                return
            estimate = self._call_in_highs()
        is_vouched_for = self._best is not None and estimate >= _slightly_below(self._cutoff)
        effort = _GAP_EFFORT if self._monitor.gap and is_vouched_for else _PROOF_EFFORT
        if programme.integers and not self._search(0):
            self._strengthen(effort)
        if self._spend(effort) or is_vouched_for:
            return
        if is_patient and all(column in box.lower and column in box.upper for column in programme.integers):
            self._search(inf)
        elif self._best is None:
            raise undecided("branch and bound does not end here. Give the whole numbers bounds")

    def _spend(self, effort: int) -> bool:
        return self._search(effort // (_NODE_EFFORT + len(self._relaxation.programme)))

    def _move_to_highs(self) -> None:
        programme = self._rows_in_use(self._relaxation.programme)
        most = None if self._best is None else parts(self._value)[0]
        imply_bounds(programme, self._box, self._cost, most, self._monitor)
        self._use(programme)

    def _use(self, programme: Programme) -> None:
        self._relaxation, self._is_in_highs = Relaxation(programme, self._monitor, True), True
        self._safe, self._latest = None, ((), None)

    def _rows_in_use(self, programme: Programme) -> Programme:
        return programme.copy(programme.rows if self._root.pending else {*self._box.lower, *self._box.upper})

    def _call_in_highs(self) -> float:
        """Take its solution if that holds exactly, and give its estimate of the least cost."""
        programme = self._relaxation.programme
        proposal = Highs(programme, self._monitor, True).search(self._cost, self._constant, self._box)
        if proposal.values:
            self._try({column: UNIT * round(proposal.values[column]) for column in programme.integers})
        return proposal.bound

    def _strengthen(self, effort: int) -> None:
        """Start again from a root with tighter bounds and cuts, unless CP-SAT settles the matter."""
        self._move_to_highs()
        box, programme = self._box, self._relaxation.programme
        root = self._root._replace(bound=weakest([node.bound for *_, node in self._open]))
        self._open = []
        self._push(root)
        if box.crossed is None and not root.pending:
            self._call_in_cp_sat(programme, root, effort / _EFFORT_PER_SECOND)
        if not self._search(0):
            add_cuts(self._relaxation, self._cost, box)
            self._use(self._rows_in_use(programme))

    def _call_in_cp_sat(self, programme: Programme, root: _Node, seconds: float) -> None:
        """Ask for a solution below the cutoff. One that is not among those costs at least the cutoff."""
        beaten = None if self._best is None else self._raised(self._root, self._cutoff).bound
        limit = None if beaten is None else beaten - (self._step or UNIT)
        finding = search_all_integer(programme, self._box, self._cost, limit, seconds, self._monitor)
        if finding is not None:
            if finding.wholes:
                self._try(finding.wholes)
            self._open = []
            if (bound := beaten if finding.bound is None else finding.bound) is not None:
                self._push(self._raised(root, bound))

    def _try(self, wholes: Vector) -> None:
        """Look for a solution with these whole numbers. This is no part of the proof."""
        node: _Node | None = self._root.child(
            [Range(column, value, value) for column, value in wholes.items()]
        )
        core, set_aside = set(self._core), self._set_aside
        while node is not None:
            node = next(iter(self._children(node)), None)
        self._core, self._set_aside = core, set_aside

    def _push(self, node: _Node) -> None:
        heappush(self._open, (_rank(node.bound), next(self._order), node))

    def _search(self, limit: float) -> bool:
        """Dive from the open node with the least bound, again and again. True once none is left."""
        self._allowance = limit
        while self._open:
            node: _Node | None = heappop(self._open)[2]
            try:
                while node is not None and not self._is_beaten(node.bound):
                    if self._allowance < 1:
                        return False
                    self._allowance -= 1
                    children = self._children(node)
                    for other in children[:0:-1]:
                        self._push(other)
                    node = children[0] if children else None
                node = None
            finally:
                if node is not None:
                    self._push(node)
        return True

    def _is_beaten(self, bound: Number | None) -> bool:
        if self._best is not None and not self._cost:
            bound = ZERO
        if (
            self._best is None
            or bound is None
            or bound < self._cutoff
            or (self._is_sole and bound == self._cutoff)
        ):
            return False
        self._set_aside = bound if self._set_aside is None else min(bound, self._set_aside)
        return True

    def _raised(self, node: _Node, bound: Number | None) -> _Node:
        if bound is not None and self._step is not None:
            bound = self._step * (bound / self._step).ceil()
        return (
            node
            if bound is None or (node.bound is not None and node.bound >= bound)
            else node._replace(bound=bound)
        )

    def _children(self, node: _Node) -> list[_Node]:
        """Nodes that have all of this one's solutions that still matter, the most promising first."""
        (known, box), relaxation = self._latest, self._relaxation
        if box is None or node.ranges[: len(known)] != known:
            known, box = (), self._box
        box = Box(box)
        for bounds in node.ranges[len(known) :]:
            box.narrow(bounds)
        self._latest = node.ranges, box
        if node.ranges:
            self._monitor.counts["branch and bound nodes"] += 1
        if not self._is_in_highs or box.crossed is not None:
            return self._exact_children(node, box, relaxation.solve(self._cost, box))
        estimate = relaxation.highs.relax(self._cost, box)
        if self._safe is None:
            from chal._backends.linear.safe_bounds import SafeBounds

            self._safe = SafeBounds(relaxation.programme, self._cost, relaxation.highs)
        if estimate == inf:
            least = self._safe.least(relaxation.highs.duals(True), False)
            if least is not None and least.value > ZERO:
                return []
        elif estimate is not None:
            least = self._safe.least(relaxation.highs.duals(False), True) if self._cost else None
            node = self._raised(node, least and least.value)
            self._pseudocosts.learn(node.origin, estimate)
            if self._is_beaten(node.bound):
                return []
            values = relaxation.highs.values()
            fractional = {
                column: values[column]
                for column in relaxation.programme.integers
                if _TOLERANCE < values[column] % 1 < 1 - _TOLERANCE
            }
            if fractional and (self._best is None or estimate < approximate(self._cutoff)):
                if self._best is not None and least is not None:
                    node = node.child(self._safe.within_reach(least, self._value, box))
                column = self._pseudocosts.choose(fractional, estimate, lambda one: self._probe(box, one))
                below = UNIT * floor(values[column])
                if box.lower.get(column, below) <= below < box.upper.get(column, below + 1):
                    return _split(node, column, below, values[column] % 1, estimate)
        return self._exact_children(
            node._replace(origin=None), box, relaxation.confirm(self._cost, box, estimate)
        )

    def _probe(self, box: Box, bounds: Range) -> float | None:
        self._allowance -= 1
        narrower = Box(box)
        narrower.narrow(bounds)
        return self._relaxation.highs.relax(self._cost, narrower)

    def _exact_children(self, node: _Node, box: Box, vertex: Vertex) -> list[_Node]:
        self._core |= box.blame(vertex.proof)
        if vertex.status == "infeasible":
            return []
        point, value = vertex.point, dot(self._cost, vertex.point)
        if vertex.status == "optimal":
            node = self._raised(node, value)
            self._pseudocosts.learn(node.origin, approximate(value))
            if self._is_beaten(node.bound):
                return []
        fractional = {
            column: point[column]
            for column in self._relaxation.programme.integers
            if column in point and point[column] != point[column].floor()
        }
        broken = [entry for entry in node.pending if not entry[0].holds(point)]
        if fractional and all(entry[0].options for entry in broken):
            shares = {column: approximate(at - at.floor()) for column, at in fractional.items()}
            column = self._pseudocosts.choose(shares)
            return _split(node, column, UNIT * point[column].floor(), shares[column], approximate(value))
        if broken or (vertex.status == "unbounded" and node.pending):
            chosen = min(broken or node.pending, key=lambda entry: len(entry[0].options))
            self._core |= set() if chosen[1] is None else {chosen[1]}
            node = node._replace(pending=tuple(entry for entry in node.pending if entry is not chosen))
            return [node.child(option) for option in chosen[0].options]
        if vertex.status == "unbounded":
            raise _Unbounded
        if self._best is not None and value == self._value:
            integers = self._relaxation.programme.integers
            self._is_sole &= all(point.get(one, ZERO) == self._best.get(one, ZERO) for one in integers)
            return self._ties(node, vertex)
        self._best, self._value, self._is_sole = point, value, self._wants_ties
        self._cutoff = value - number(self._monitor.gap or 0) * abs(parts(value + self._constant)[0])
        if not node.ranges and not self._is_in_highs:
            self._face = [Range(one, point.get(one, ZERO), point.get(one, ZERO)) for one in vertex.proof]
        return self._ties(node, vertex)

    def _ties(self, node: _Node, vertex: Vertex) -> list[_Node]:
        """Nodes for the optima with other whole numbers. An integer with a reduced cost cannot move."""
        children: list[_Node] = []
        for column in self._relaxation.programme.integers if self._is_sole else ():
            if column not in vertex.proof:
                value = vertex.point.get(column, ZERO)
                children += (
                    node.child([one])
                    for one in (Range(column, None, value - 1), Range(column, value + 1, None))
                )
                node = node.child([Range(column, value, value)])
        return children


def weakest(bounds: list[Number]) -> Number | None:
    """The least of some lower bounds, where None is no bound at all."""
    return None if any(bound is None for bound in bounds) else min(bounds)


def _slightly_below(value: Number) -> float:
    return approximate(value) - _TOLERANCE * (1 + abs(approximate(value)))


def _rank(bound: Number | None) -> float:
    return -inf if bound is None else approximate(bound)


def _split(node: _Node, column: int, below: Number, share: float, cost: float) -> list[_Node]:
    down = node.child([Range(column, None, below)])._replace(origin=(column, False, share, cost))
    up = node.child([Range(column, below + 1, None)])._replace(origin=(column, True, 1 - share, cost))
    return [down, up] if share <= 0.5 else [up, down]
