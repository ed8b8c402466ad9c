"""Minimal sets of constraints that rule out a wish, or that cannot hold at all."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from time import monotonic
from typing import Any, Literal

from chal._base.errors import PrologError, TimeUp
from chal._base.monitor import Monitor
from chal._hierarchy.checker import Node
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.partition import independent_groups
from chal._hierarchy.problem import Requirement
from chal._model.formula import Formula, all_of, atomics, conjuncts, unknowns_of
from chal._model.unknowns import INTEGER, Unknown
from chal._theories.examiner import Examiner, is_bound

_SETS_REMEMBERED = 500

Finding = list[Formula] | Literal["timeout", "undecided"] | None
"""A clash, or why the search for one was given up, or None if there is none."""


class ClashFinder:
    """Finds clashes among the required constraints and any choice of wishes. It keeps what it learns."""

    def __init__(
        self, required: Sequence[Requirement], monitor: Monitor, wishes: Iterable[Formula] = ()
    ) -> None:
        self._monitor = monitor
        self.owners: dict[Formula, Requirement] = {}  # of each required formula that a clash can have
        self._groups: dict[Formula, _Group] = {}
        # `Xs ins 1..9` joins nothing, so each group gets the share of it that concerns its own unknowns.
        parts = [
            Requirement(part, found)
            for found in required
            for part in (conjuncts(found.formula) if is_bound(found.formula) else [found.formula])
        ]
        for members, _ in independent_groups([*parts, *map(Requirement, wishes)], {}):
            shares: dict[Any, list[Formula]] = {}  # by requirement, and the wishes under None
            for member in members:
                shares.setdefault(member.origin, []).append(member.formula)
            wished = shares.pop(None, [])
            owners = {all_of(share): owner for owner, share in reversed(shares.items())}
            self.owners.update(owners)
            formulas = list(dict.fromkeys([*reversed(owners), *wished]))
            self._groups.update(dict.fromkeys(formulas, _Group(formulas[: len(owners)], formulas, monitor)))

    def knows(self, formulas: Iterable[Formula]) -> bool:
        return all(formula in self._groups for formula in formulas)

    def within(self) -> list[Requirement] | None:
        """Required constraints that cannot hold together, none of which can be left out; None if all can."""
        for group in dict.fromkeys(self._groups.values()):
            if (core := group.examiner.core(group.required)) is not None:
                blamed = set(core)
                newest_first = [formula for formula in reversed(group.required) if formula in blamed]
                clash = set(_Shrinking(group, newest_first, None).minimal())
                return [self.owners[formula] for formula in group.required if formula in clash]
        return None

    def against(self, dropped: Iterable[Formula], kept: Mapping[Formula, int]) -> dict[Formula, Finding]:
        """For each dropped wish, required and kept constraints that rule it out, with none to spare.

        `kept` has the level of each, and a clash uses the strongest levels that suffice. Under a deadline
        each wish first gets a share of the time, so that a hard one does not cost the easy ones theirs.
        """
        levels: dict[_Group, dict[int, list[Formula]]] = {}
        for formula, level in kept.items():
            if formula not in self.owners:
                levels.setdefault(self._groups[formula], {}).setdefault(level, []).append(formula)
        inquiries = {
            wish: _Inquiry(self._groups[wish], wish, levels.get(self._groups[wish], {})) for wish in dropped
        }
        waiting = list(inquiries.values())
        for shares in (2 * len(waiting), 2, 1):
            going = waiting
            while going:  # all take the same step in turn, since those questions start alike
                going = [inquiry for inquiry in going if self._step(inquiry, shares)]
            waiting = [inquiry for inquiry in waiting if inquiry.finding == "timeout"]
        return {wish: inquiry.finding for wish, inquiry in inquiries.items()}

    def _step(self, inquiry: _Inquiry, shares: int) -> bool:
        """Whether the inquiry has more to do, and has not overrun its share of the time."""
        monitor, deadline = self._monitor, self._monitor.deadline
        if (remaining := monitor.remaining()) is not None:
            monitor.deadline = monotonic() + remaining / shares
        try:
            monitor.poll()
            return inquiry.step()
        except TimeUp:
            return False
        except PrologError:
            inquiry.finding = "undecided"
            return False
        finally:
            monitor.deadline = deadline


class _Group:
    """Constraints that share no unknown with the others."""

    def __init__(self, required: list[Formula], formulas: list[Formula], monitor: Monitor) -> None:
        self.required = required
        self.clashes: dict[Formula, list[list[Formula]]] = {}  # those found so far, by member
        self._formulas = formulas
        self._monitor = monitor

    @cached_property
    def examiner(self) -> Examiner:
        sorts = {atomic.sort for formula in self._formulas for atomic in atomics(formula)}
        if sorts == {INTEGER}:
            from chal._theories.integer.blaming.examiner import IntegerExaminer

            return IntegerExaminer(self.required, self._monitor)
        return _OracleExaminer(self._monitor)

    @cached_property
    def bounds(self) -> set[Formula]:
        return set(filter(is_bound, self._formulas))

    @cached_property
    def _unknowns(self) -> dict[Formula, list[Unknown]]:
        return {formula: unknowns_of(formula) for formula in self._formulas}

    def around(self, wish: Formula, members: Iterable[Formula]) -> list[Formula]:
        """The members that are connected to the wish, nearest first."""
        users: dict[Unknown, list[Formula]] = {}
        for member in members:
            for unknown in self._unknowns[member]:
                users.setdefault(unknown, []).append(member)
        found, seen = [wish], {wish}
        for member in found:
            for unknown in self._unknowns[member] if member is wish or member not in self.bounds else ():
                fresh = [user for user in users.pop(unknown, ()) if user not in seen]
                seen.update(fresh)
                found += fresh
        return found[1:]


class _Inquiry:
    """The search for one wish's clash: a step for each level that it lets in, and then one to shrink it."""

    def __init__(self, group: _Group, wish: Formula, kept: Mapping[int, list[Formula]]) -> None:
        self.finding: Finding = "timeout"
        self._group = group
        self._wish = wish
        self._layers = [group.required, *(kept[level] for level in sorted(kept))]
        self._admitted = 1
        self._shrinking: _Shrinking | None = None

    def step(self) -> bool:
        """False once there is a finding. A step that is cut short can be taken again."""
        group, wish = self._group, self._wish
        if self._shrinking is not None:
            self.finding = self._shrinking.minimal()
            clash = [wish, *self.finding]
            for member in clash:  # it is as good a reason to drop any other of its members
                group.clashes.setdefault(member, []).append(clash)
            return False
        members = [formula for layer in self._layers[: self._admitted] for formula in layer]
        if wish in group.clashes:
            for clash in filter({wish, *members}.issuperset, group.clashes[wish]):
                self.finding = [member for member in clash if member is not wish]
                return False
        if (core := group.examiner.core([*members, wish])) is not None:
            self._shrinking = _Shrinking(group, group.around(wish, core), wish)
        elif self._admitted == len(self._layers):
            self.finding = None
            return False
        self._admitted += 1
        return True


class _Shrinking:
    """Leaves out halves, quarters and so on, the later members first (Junker, "QuickXplain").

    Invariant: `_members` clash with the wish, and no subset that does so lacks one of `_needed`. Bounds
    are tried last, since it is they that keep the other questions finite and quick. A clash that shows
    without a search is first shrunk without one.
    """

    def __init__(self, group: _Group, members: list[Formula], wish: Formula | None) -> None:
        self._group = group
        self._wish = wish
        self._fixed = [] if wish is None else [wish]
        self._members = dict.fromkeys(members)
        self._needed = set(self._fixed)
        self._plainly_needed = set(self._fixed)  # for the clash to show without a search

    def minimal(self) -> list[Formula]:
        if self._group.examiner.plain_core([*self._fixed, *self._members]) is not None:
            self._sweep(self._drops_plainly, self._plainly_needed)
        self._sweep(self._drops, self._needed)
        return list(self._members)

    def _sweep(self, drops: Callable[[list[Formula], list[Formula]], bool], kept: set[Formula]) -> None:
        def shrink(others: list[Formula], block: list[Formula]) -> None:
            others = [member for member in others if member in self._members or member is self._wish]
            others += (member for member in block if member in kept)
            block = [member for member in block if member in self._members and member not in kept]
            if not block or drops(others, block):
                return
            if len(block) == 1:
                kept.add(block[0])
                return
            near, far = block[: len(block) // 2], block[len(block) // 2 :]
            shrink([*others, *near], far)
            shrink([*others, *far], near)

        bounds = self._group.bounds
        confining = [member for member in self._members if member in bounds]
        relating = [member for member in self._members if member not in bounds]
        shrink([*self._fixed, *confining], relating)
        shrink([*self._fixed, *relating], confining)

    def _drops_plainly(self, others: list[Formula], block: list[Formula]) -> bool:
        return self._narrows_to(self._group.examiner.plain_core(others))

    def _drops(self, others: list[Formula], block: list[Formula]) -> bool:
        examiner = self._group.examiner
        try:
            if self._narrows_to(examiner.core(others)):
                return True
        except PrologError:  # undecided, which a smaller block may not be
            if len(block) == 1:
                raise
            return False
        self._needed.update(examiner.needed({*self._fixed, *self._members}, block))
        return False

    def _narrows_to(self, core: Collection[Formula] | None) -> bool:
        if core is not None:
            blamed = set(core if self._wish is None else self._group.around(self._wish, core))
            self._members = {member: None for member in self._members if member in blamed}
        return core is not None


class _OracleExaminer:
    """Serves any mixture of sorts. It remembers the choices among disjuncts that have worked."""

    def __init__(self, monitor: Monitor) -> None:
        self._oracle = Oracle((), monitor)
        self._holding: deque[int] = deque(maxlen=_SETS_REMEMBERED)  # masks of pieces that hold together

    def core(self, members: Sequence[Formula]) -> Collection[Formula] | None:
        pieces = list(map(self._oracle.piece, members))
        mask = sum({piece.bit for piece in pieces})
        if any(not mask & ~known for known in self._holding):
            return None
        found = self._oracle.case(pieces)
        if isinstance(found, Node):
            self._holding.appendleft(found.mask)
            return None
        return [member for member, piece in zip(members, pieces, strict=True) if piece.bit & found]

    def plain_core(self, members: Sequence[Formula]) -> None:
        return None

    def needed(self, clash: Collection[Formula], left_out: Iterable[Formula]) -> Iterator[Formula]:
        return iter(())
