"""Asks the stores about sets of constraints, and remembers what they said.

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
from chal._hierarchy.stores.guards import Branching, Guarded, Selectors
from chal._hierarchy.stores.nogoods import Nogoods
from chal._theories.stores import Stores

if TYPE_CHECKING:
    from chal._hierarchy.stores.lookahead import Lookahead

# Longer conflicts between options seldom recur, and every one that is kept slows each later check.
_LONGEST_KEPT_NOGOOD = 24
# A search that backs up this often is worth the time that it takes to start Z3.
_DEAD_ENDS_BEFORE_LOOKAHEAD = 300


class Prefix:
    """A sequence of guarded constraints whose units `Store.add` accepts."""

    __slots__ = ("depth", "mask", "parent", "guarded")

    def __init__(self, parent: Prefix | None, guarded: Guarded | None, depth: int, mask: int) -> None:
        self.parent = parent
        self.guarded = guarded
        self.depth = depth
        self.mask = mask

    def child(self, guarded: Guarded) -> Prefix:
        return Prefix(self, guarded, self.depth + 1, self.mask | guarded.bit)

    def guards(self) -> list[Guarded]:
        found, prefix = [], self
        while prefix.parent is not None and prefix.guarded is not None:
            found.append(prefix.guarded)
            prefix = prefix.parent
        return found[::-1]


class _Choice:
    __slots__ = ("blame", "disjunction", "prefix", "options", "others", "tried")

    def __init__(
        self, prefix: Prefix, disjunction: Branching, options: Sequence[Guarded], others: list[Branching]
    ) -> None:
        self.prefix = prefix
        self.disjunction = disjunction
        self.options: Iterator[Guarded] = iter(options)
        self.others = others
        self.tried = 0
        # If options are left out, running out of them proves nothing.
        self.blame = disjunction.owner.bit if len(options) == len(disjunction.options) else -1


Narrowing = Callable[[Prefix, Branching], Sequence[Guarded]]


class Checker:
    """A conflict is a bit set of constraints that cannot all hold. A `vague` one may be far from minimal."""

    def __init__(self, selectors: Selectors, monitor: Monitor) -> None:
        self.root = Prefix(None, None, 0, 0)
        self.vague = False  # set when a store names no conflict
        self._selectors = selectors
        self._monitor = monitor
        self._stores = Stores(Trail(), monitor)
        self.suggest = self._stores.suggest
        self._held: list[tuple[int, int]] = [(0, 0)]  # the mask at each depth, and the trail mark after it
        self._accepted: set[int] = set()  # the sets of constraints with units that `add` has taken
        self._solved: dict[int, int | None] = {}  # the conflict that `solvable` found, by such a set
        self.nogoods = Nogoods()
        self._lookahead: Lookahead | None = None

    def stores_at(self, prefix: Prefix) -> Stores:
        """The stores, holding just the prefix's constraints until the next call of any method here."""
        held, missing = self._held, []
        while prefix.parent is not None and (
            prefix.depth >= len(held) or held[prefix.depth][0] != prefix.mask
        ):
            missing.append(prefix)
            prefix = prefix.parent
        del held[prefix.depth + 1 :]
        self._stores.trail.undo(held[-1][1])
        for prefix in reversed(missing):
            self._monitor.counts["constraints added again"] += 1
            if not self._push(prefix):
                # Propagation can depend on the order, but never fails on what has a solution.
                raise _Refuted(self._blame(prefix.mask))
        return self._stores

    def _push(self, prefix: Prefix) -> bool:
        assert prefix.guarded is not None
        stores, bit = self._stores, prefix.guarded.bit
        for sort, formula in prefix.guarded.units:
            if not stores.add(sort, formula, bit):
                return False
        self._held.append((prefix.mask, stores.trail.mark()))
        return True

    def _blame(self, mask: int) -> int:
        conflict = self._stores.conflict()
        self.vague |= conflict is None
        conflict = mask & self._selectors.unit_bits if conflict is None else conflict & mask
        self.nogoods.add(conflict)
        return conflict

    def learn(self, conflict: int) -> None:
        if conflict.bit_count() <= _LONGEST_KEPT_NOGOOD or not conflict & self._selectors.option_bits:
            self.nogoods.add(conflict)

    def extend(self, prefix: Prefix, guarded: Guarded, counted: bool = True) -> Prefix | int:
        """The prefix with one more constraint, or a conflict."""
        mask = prefix.mask | guarded.bit
        if mask == prefix.mask:
            return prefix
        selectors = self._selectors
        units = mask & selectors.unit_bits
        accepted = not guarded.units or units in self._accepted
        # What `add` has taken can still contain a conflict that only search has shown.
        if not accepted or selectors.option_bits or selectors.needs_search:
            conflict = self.nogoods.within(mask, guarded.bit)
            if conflict is not None:
                return conflict
        longer = Prefix(prefix, guarded, prefix.depth + 1, mask)
        if not accepted:
            self._monitor.poll()
            if counted:
                self._monitor.counts["consistency checks"] += 1
            try:
                self.stores_at(prefix)
            except _Refuted as refuted:
                return refuted.conflict
            if not self._push(longer):
                return self._blame(mask)
            self._accepted.add(units)
        return longer

    def _search_conflict(self, prefix: Prefix) -> int | None:
        if not self._selectors.needs_search:
            return None
        units = prefix.mask & self._selectors.unit_bits
        if units not in self._solved:
            self._monitor.counts["complete searches"] += 1
            try:
                self._solved[units] = None if self.stores_at(prefix).solvable() else self._blame(prefix.mask)
            except _Refuted as refuted:
                return refuted.conflict
        return self._solved[units]

    def first_case(self, prefix: Prefix | int, undecided: Sequence[Branching]) -> Prefix | int:
        """A solvable extension of the prefix with an option of each disjunction, or a conflict."""
        if isinstance(prefix, int):
            return prefix
        if not undecided:
            conflict = self._search_conflict(prefix)
            return prefix if conflict is None else conflict
        hardest_first = sorted(undecided, key=lambda disjunction: -disjunction.failures)
        try:
            return next(self.cases(prefix, hardest_first, self._likely_first))
        except StopIteration as exhausted:
            return exhausted.value

    def _likely_first(self, prefix: Prefix, disjunction: Branching) -> Sequence[Guarded]:
        options = disjunction.options
        return options if self._lookahead is None else self._lookahead.likely_first(options)

    def _foreseen_conflict(self, prefix: Prefix, dead_ends: int) -> int | None:
        if self._lookahead is None and dead_ends < _DEAD_ENDS_BEFORE_LOOKAHEAD:
            return None
        return self.lookahead().conflict(prefix.mask)

    def lookahead(self) -> Lookahead:
        """From the first call on, it steers every search for a case."""
        from chal._hierarchy.stores.lookahead import Lookahead

        self._lookahead = self._lookahead or Lookahead(self._selectors, self._monitor)
        return self._lookahead

    def cases(
        self, prefix: Prefix, undecided: Sequence[Branching], narrow: Narrowing | None = None
    ) -> Generator[Prefix, None, int]:
        """Every solvable extension of the prefix with an option of each disjunction, in written order.

        This is conflict-directed backjumping (Prosser, "Hybrid Algorithms for the Constraint Satisfaction
        Problem"). Invariant: a choice's `blame` has the earlier constraints that rule out every option
        tried, or is negative if one of them led to a case. With no case, it returns a conflict.
        """
        choices: list[_Choice] = []
        rest, dead_ends = list(undecided), 0
        while True:
            conflict = self._foreseen_conflict(prefix, dead_ends) if rest else None
            if conflict is not None:
                self.learn(conflict)
            elif rest:
                options = rest[0].options if narrow is None else narrow(prefix, rest[0])
                choices.append(_Choice(prefix, rest[0], options, rest[1:]))
            elif (conflict := self._search_conflict(prefix)) is None:
                yield prefix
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
                extended = self.extend(choice.prefix, option)
                if isinstance(extended, Prefix):
                    prefix, rest = extended, [*option.disjunctions, *choice.others]
                    break
                conflict = extended


class _Refuted(Exception):
    def __init__(self, conflict: int) -> None:
        super().__init__()
        self.conflict = conflict
