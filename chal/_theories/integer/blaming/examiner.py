"""Decides many sets of integer constraints that are much alike."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import TYPE_CHECKING

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.formula import Formula
from chal._model.integer.constraints import as_constraint
from chal._model.unknowns import Unknown
from chal._theories.examiner import is_bound
from chal._theories.integer.blaming.rotation import Rotation
from chal._theories.integer.deciding import FIRST_BUDGET, TooHard
from chal._theories.integer.optimisers.choice import choose_optimiser
from chal._theories.integer.optimisers.problem import DoesNotFit, OutOfEffort
from chal._theories.integer.store import IntegerStore

if TYPE_CHECKING:
    from chal._theories.integer.blaming.switchboard import Switchboard

EFFORTS = (1, 4, 16)

Method = Callable[[Sequence[Formula], int], Sequence[Formula] | None]


class IntegerExaminer:
    """Tries propagation, then search and SAT in turns, and last all the optimisers. SAT gives real cores.

    Propagation comes first because it counts: it sees at once that 17 talks do not fit 16 places.
    """

    def __init__(self, required: Sequence[Formula], monitor: Monitor) -> None:
        self._required = required
        self._monitor = monitor
        self._store = IntegerStore(Trail(), monitor)
        self._held: list[Formula] = []
        self._marks = [0]  # of the trail, before any was added and after each
        self._constraint = cache(as_constraint)
        self._is_bound = cache(is_bound)
        self._rotation = Rotation(required, self._constraint, monitor)
        self._solution: dict[Unknown, int] = {}
        self._methods: list[Method] = [self._searched, self._switched]  # one that gives up goes last

    def plain_core(self, members: Sequence[Formula]) -> Collection[Formula] | None:
        members = sorted(members, key=self._is_bound, reverse=True)
        return None if self._hold(members) else members[: len(self._held) + 1]

    def core(self, members: Sequence[Formula]) -> Collection[Formula] | None:
        if (plain := self.plain_core(members)) is not None:
            return plain
        for effort in EFFORTS:
            for method in list(self._methods):
                try:
                    return method(members, effort)
                except (TooHard, OutOfEffort):
                    self._methods.remove(method)
                    self._methods.append(method)
                except DoesNotFit:
                    pass
        optimiser = choose_optimiser(members, (), self._monitor)
        if optimiser is None:
            return self._searched(members, None)
        if (found := optimiser.search((), ()).next()) is None:
            return members
        self._solution = dict(found.witness)
        return None

    def needed(self, clash: Collection[Formula], left_out: Iterable[Formula]) -> Iterator[Formula]:
        return self._rotation.needed(clash, left_out, self._solution)

    def _hold(self, members: Sequence[Formula]) -> bool:
        """Bring the store to the members, or to as many of the first as propagation allows."""
        held, marks, trail = self._held, self._marks, self._store.trail
        shared = 0
        while shared < min(len(held), len(members)) and held[shared] is members[shared]:
            shared += 1
        del held[shared:], marks[shared + 1 :]
        trail.undo(marks[-1])
        for member in members[shared:]:
            self._monitor.poll()
            if not self._store.add(member):
                return False
            held.append(member)
            marks.append(trail.mark())
        return True

    def _searched(self, members: Sequence[Formula], effort: int | None) -> Sequence[Formula] | None:
        self._store.decider.most_failures = effort and effort * FIRST_BUDGET
        if not self._store.solvable():
            return members
        self._solution = self._store.solution()
        return None

    def _switched(self, members: Sequence[Formula], effort: int) -> Sequence[Formula] | None:
        if self._switchboard is None:
            raise DoesNotFit
        core = self._switchboard.core(members, effort)
        if core is None:
            self._solution = self._switchboard.solution()
        return core

    @cached_property
    def _switchboard(self) -> Switchboard | None:
        """Built on the bounds alone if they are enough, so that its cores tell the rest apart too."""
        from chal._theories.integer.blaming.switchboard import Switchboard

        for frame in (list(filter(self._is_bound, self._required)), self._required):
            with suppress(DoesNotFit):
                return Switchboard(frame, self._required, self._constraint, self._monitor)
        return None
