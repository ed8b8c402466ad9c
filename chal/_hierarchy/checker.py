"""Asks the stores about sets of pieces, and remembers what they said.

It keeps the guarantees of Satoh and Aiba, "Computing Soft Constraints by Hierarchical Constraint Logic
Programming": no combination is checked twice, and none that contains a known conflict is checked at all.
Where the paper stores a reduced form for each combination, our stores hold one at a time, and move to
another by undoing to the common prefix and adding the rest again.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TYPE_CHECKING

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._hierarchy.nogoods import Nogoods
from chal._hierarchy.pieces import Cutter, Disjunction, Piece
from chal._theories.stores import Stores

if TYPE_CHECKING:
    from chal._hierarchy.lookahead import Lookahead

# Longer conflicts between options seldom recur, and every one that is kept slows each later check.
_LONGEST_KEPT_NOGOOD = 24
# A search that backs up this often is worth the time that it takes to start Z3.
_DEAD_ENDS_BEFORE_LOOKAHEAD = 300


class Node:
    """A sequence of pieces whose units `Store.add` accepts."""

    __slots__ = ("depth", "mask", "parent", "piece")

    def __init__(self, parent: Node | None, piece: Piece | None, depth: int, mask: int) -> None:
        self.parent = parent
        self.piece = piece
        self.depth = depth
        self.mask = mask

    def child(self, piece: Piece) -> Node:
        return Node(self, piece, self.depth + 1, self.mask | piece.bit)

    def pieces(self) -> list[Piece]:
        found, node = [], self
        while node.parent is not None and node.piece is not None:
            found.append(node.piece)
            node = node.parent
        return found[::-1]


class _Choice:
    __slots__ = ("blame", "disjunction", "node", "options", "others", "tried")

    def __init__(
        self, node: Node, disjunction: Disjunction, options: Sequence[Piece], others: list[Disjunction]
    ) -> None:
        self.node = node
        self.disjunction = disjunction
        self.options: Iterator[Piece] = iter(options)
        self.others = others
        self.tried = 0
        # If options are left out, running out of them proves nothing.
        self.blame = disjunction.owner.bit if len(options) == len(disjunction.options) else -1


Narrowing = Callable[[Node, Disjunction], Sequence[Piece]]


class Checker:
    """A conflict is a bit set of pieces that cannot hold together; `vague` ones may be far from minimal."""

    def __init__(self, cutter: Cutter, monitor: Monitor) -> None:
        self.root = Node(None, None, 0, 0)
        self.vague = False  # set when a store names no conflict
        self._cutter = cutter
        self._monitor = monitor
        self._stores = Stores(Trail(), monitor)
        self._held: list[tuple[int, int]] = [(0, 0)]  # the mask at each depth, and the trail mark after it
        self._accepted: set[int] = set()  # the sets of pieces with units that `add` has taken
        self._solved: dict[int, int | None] = {}  # the conflict that `solvable` found, by such a set
        self.nogoods = Nogoods()
        self._lookahead: Lookahead | None = None

    def stores_at(self, node: Node) -> Stores:
        """The stores, holding just the node's pieces until the next call of any method here."""
        held, missing = self._held, []
        while node.parent is not None and (node.depth >= len(held) or held[node.depth][0] != node.mask):
            missing.append(node)
            node = node.parent
        del held[node.depth + 1 :]
        self._stores.trail.undo(held[-1][1])
        for node in reversed(missing):
            self._monitor.counts["constraints added again"] += 1
            if not self._push(node):
                # Propagation can depend on the order, but never fails on what has a solution.
                raise _Refuted(self._blame(node.mask))
        return self._stores

    def _push(self, node: Node) -> bool:
        assert node.piece is not None
        stores, bit = self._stores, node.piece.bit
        for sort, formula in node.piece.units:
            if not stores.add(sort, formula, bit):
                return False
        self._held.append((node.mask, stores.trail.mark()))
        return True

    def _blame(self, mask: int) -> int:
        conflict = self._stores.conflict()
        self.vague |= conflict is None
        conflict = mask & self._cutter.unit_bits if conflict is None else conflict & mask
        self.nogoods.add(conflict)
        return conflict

    def learn(self, conflict: int) -> None:
        if conflict.bit_count() <= _LONGEST_KEPT_NOGOOD or not conflict & self._cutter.option_bits:
            self.nogoods.add(conflict)

    def extend(self, node: Node, piece: Piece, counted: bool = True) -> Node | int:
        """The node with one more piece, or a conflict."""
        mask = node.mask | piece.bit
        if mask == node.mask:
            return node
        cutter = self._cutter
        units = mask & cutter.unit_bits
        accepted = not piece.units or units in self._accepted
        # What `add` has taken can still contain a conflict that only search has shown.
        if not accepted or cutter.option_bits or cutter.needs_search:
            conflict = self.nogoods.within(mask, piece.bit)
            if conflict is not None:
                return conflict
        longer = Node(node, piece, node.depth + 1, mask)
        if not accepted:
            self._monitor.poll()
            if counted:
                self._monitor.counts["consistency checks"] += 1
            try:
                self.stores_at(node)
            except _Refuted as refuted:
                return refuted.conflict
            if not self._push(longer):
                return self._blame(mask)
            self._accepted.add(units)
        return longer

    def _search_conflict(self, node: Node) -> int | None:
        if not self._cutter.needs_search:
            return None
        units = node.mask & self._cutter.unit_bits
        if units not in self._solved:
            self._monitor.counts["complete searches"] += 1
            try:
                self._solved[units] = None if self.stores_at(node).solvable() else self._blame(node.mask)
            except _Refuted as refuted:
                return refuted.conflict
        return self._solved[units]

    def first_case(self, node: Node | int, undecided: Sequence[Disjunction]) -> Node | int:
        """A solvable extension of the node with an option of each disjunction, or a conflict."""
        if isinstance(node, int):
            return node
        if not undecided:
            conflict = self._search_conflict(node)
            return node if conflict is None else conflict
        hardest_first = sorted(undecided, key=lambda disjunction: -disjunction.failures)
        try:
            return next(self.cases(node, hardest_first, self._likely_first))
        except StopIteration as exhausted:
            return exhausted.value

    def _likely_first(self, node: Node, disjunction: Disjunction) -> Sequence[Piece]:
        options = disjunction.options
        return options if self._lookahead is None else self._lookahead.likely_first(options)

    def _foreseen_conflict(self, node: Node, dead_ends: int) -> int | None:
        if self._lookahead is None:
            if dead_ends < _DEAD_ENDS_BEFORE_LOOKAHEAD:
                return None
            from chal._hierarchy.lookahead import Lookahead

            self._lookahead = Lookahead(self._cutter, self._monitor)
        return self._lookahead.conflict(node.mask)

    def cases(
        self, node: Node, undecided: Sequence[Disjunction], narrow: Narrowing | None = None
    ) -> Generator[Node, None, int]:
        """Every solvable extension of the node with an option of each disjunction, in written order.

        This is conflict-directed backjumping (Prosser, "Hybrid Algorithms for the Constraint Satisfaction
        Problem"). Invariant: a choice's `blame` holds the earlier pieces that rule out every option tried,
        or is negative if one of them led to a case. With no case, the result is a conflict within the node.
        """
        choices: list[_Choice] = []
        rest, dead_ends = list(undecided), 0
        while True:
            conflict = self._foreseen_conflict(node, dead_ends) if rest else None
            if conflict is not None:
                self.learn(conflict)
            elif rest:
                options = rest[0].options if narrow is None else narrow(node, rest[0])
                choices.append(_Choice(node, rest[0], options, rest[1:]))
            elif (conflict := self._search_conflict(node)) is None:
                yield node
                conflict = -1
            while True:
                if not choices:
                    assert conflict is not None
                    return conflict
                choice = choices[-1]
                if conflict is not None:
                    if not conflict & choice.tried:
                        choices.pop()
                        continue
                    choice.blame |= conflict & ~choice.tried
                option = next(choice.options, None)
                if option is None:
                    conflict = choices.pop().blame
                    if conflict >= 0:
                        dead_ends += 1
                        choice.disjunction.failures += 1
                        self.learn(conflict)
                    continue
                self._monitor.poll()
                choice.tried = option.bit
                extended = self.extend(choice.node, option)
                if isinstance(extended, Node):
                    node, rest = extended, [*option.disjunctions, *choice.others]
                    break
                conflict = extended


class _Refuted(Exception):
    def __init__(self, conflict: int) -> None:
        super().__init__()
        self.conflict = conflict
