"""The required constraints of a standing hierarchy, in groups that share no unknown."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from chal._base.monitor import Monitor
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.partition import independent_groups
from chal._hierarchy.pieces import Piece
from chal._hierarchy.problem import Requirement
from chal._model.expressions import fact
from chal._model.formula import Formula
from chal._model.unknowns import HERBRAND, Unknown


class Group:
    """Its oracle outlives edits, so its stores already hold most of what the next question needs."""

    def __init__(self, monitor: Monitor) -> None:
        self.members: list[Requirement] = []
        self._oracle = Oracle((), monitor)
        self._pieces: list[Piece] = []
        self._values: dict[Unknown, tuple[object, Formula]] | None = None

    def admits(self, members: Iterable[Requirement]) -> bool:
        return self._oracle.admits(
            self._pieces + [self._oracle.piece(member.formula) for member in members], ()
        )

    def extend(self, members: Sequence[Requirement]) -> None:
        self.members += members
        self._pieces += (self._oracle.piece(member.formula) for member in members)
        self._values = None

    def keep_only(self, members: Sequence[Requirement]) -> None:
        if self._oracle.is_cluttered(len(members)):
            self._oracle = Oracle((), self._oracle.monitor)
        self.members, self._pieces = [], []
        self.extend(members)

    def values(self) -> dict[Unknown, tuple[object, Formula]]:
        """Each unknown that the group fixes at a number, with that number and the constraint that says so."""
        if self._values is None:
            stores = self._oracle.checker.stores_at(self._oracle.definite(self._pieces))
            with stores.trail.tentatively():
                self._values = {
                    unknown: (value, fact(sort, unknown, value))
                    for sort, store in stores.by_sort.items()
                    if sort is not HERBRAND
                    for unknown, value in store.take_determined()
                }
        return self._values


class RequiredGroups:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._groups: dict[Group, None] = {}
        self._group_of: dict[Unknown | Requirement, Group] = {}

    def __iter__(self) -> Iterator[Group]:
        return iter(self._groups)

    def _touched(self, members: Iterable[Requirement]) -> list[Group]:
        """The groups that share an unknown with the constraints, largest first."""
        unknowns = (unknown for member in members for unknown in member.unknowns)
        groups = dict.fromkeys(self._group_of[unknown] for unknown in unknowns if unknown in self._group_of)
        return sorted(groups, key=lambda group: -len(group.members))

    def add(self, member: Requirement, check: bool = True) -> bool:
        """Add the constraint, unless it cannot hold."""
        host, *others = self._touched([member]) or [Group(self._monitor)]
        joining = [*(joined for group in others for joined in group.members), member]
        if check and not host.admits(joining):
            return False
        for group in others:
            del self._groups[group]
        host.extend(joining)
        self._enrol(host, joining)
        return True

    def remove(self, member: Requirement) -> None:
        group = self._group_of.pop(member)
        del self._groups[group]
        for unknown in member.unknowns:
            del self._group_of[unknown]
        rest = independent_groups([other for other in group.members if other is not member], {})
        for place, members in enumerate(sorted((members for members, _ in rest), key=len, reverse=True)):
            host = Group(self._monitor) if place else group
            host.keep_only(members)
            self._enrol(host, members)

    def _enrol(self, group: Group, members: Iterable[Requirement]) -> None:
        self._groups[group] = None
        for member in members:
            self._group_of.update(dict.fromkeys((member, *member.unknowns), group))
