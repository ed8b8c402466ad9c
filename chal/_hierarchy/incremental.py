"""A model that is edited one constraint at a time, and keeps what has been worked out about it."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._hierarchy.answers import solutions
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.decomposition import Cache
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.questions import BEST, Question
from chal._hierarchy.solver import check_wishes
from chal._hierarchy.stores.guards import Guarded
from chal._hierarchy.stores.oracle import Oracle
from chal._model.components import components
from chal._model.constraints import Constraint, Model, Wish
from chal._model.solutions import Solution
from chal._model.unknowns import HERBRAND, Scope, Sort, Unknown


class Refused(Exception):
    """Required constraints cannot hold. `keys` are those of a minimal conflict, with the new one last."""

    def __init__(self, keys: list[Any]) -> None:
        super().__init__()
        self.keys = keys


class IncrementalModel:
    """Each constraint stands under a key of the caller's.

    An edit costs a look at its own component. Components that it leaves alone keep their answers, and one
    whose required constraints it leaves alone keeps its stores and conflicts.
    """

    def __init__(self, comparator: Comparator, scope: Scope, monitor: Monitor) -> None:
        self.constraints: dict[Hashable, Constraint] = {}
        self._comparator = comparator
        self._scope = scope
        self._monitor = monitor
        self._required = _Required(monitor)
        self._levels: dict[int, dict[Hashable, Wish]] = {}
        self._cache: Cache = {}

    def edit(self, changes: Mapping[Any, Constraint], removed: Collection[Hashable] = ()) -> None:
        """Add or replace some constraints, and remove others. It changes nothing if it raises."""
        wishes = [wish for wish in changes.values() if isinstance(wish, Wish)]
        peers = (
            next((peer for key, peer in self._levels.get(level, {}).items() if key not in changes), None)
            for level in {wish.level for wish in wishes}
        )
        check_wishes(Model((), [*filter(None, peers), *wishes]), self._comparator)
        going = {key: self.constraints[key] for key in (*changes, *removed) if key in self.constraints}
        if not self._required.replace(_required(going.values()), _required(changes.values())):
            keys = {one: key for key, one in {**self.constraints, **changes}.items() if key not in removed}
            conflict = Explainer(Model(_required(keys), ()), self._monitor).infeasibility()
            raise Refused([keys[member] for member in conflict or ()])
        for key, constraint in going.items():
            if isinstance(constraint, Wish):
                del self._levels[constraint.level][key]
        for key in removed:
            del self.constraints[key]
        for key, constraint in changes.items():
            self.constraints[key] = constraint
            if isinstance(constraint, Wish):
                self._levels.setdefault(constraint.level, {})[key] = constraint

    def model(self) -> Model:
        """As it stands now; later edits do not disturb it."""
        wishes = [wish for wish in self.constraints.values() if isinstance(wish, Wish)]
        fixed = {unknown: value for part in self._required for unknown, value in part.values().items()}
        return Model(_required(self.constraints.values()), wishes, fixed, self._scope, self._scope)

    def solutions(self, question: Question = BEST) -> Iterator[Solution]:
        return solutions(self.model(), self._comparator, self._monitor, question, self._cache)


def _required(constraints: Iterable[Constraint]) -> list[Constraint]:
    return [constraint for constraint in constraints if not isinstance(constraint, Wish)]


class _RequiredComponent:
    """Its oracle outlives edits, so its stores already hold most of what the next question needs."""

    def __init__(self, monitor: Monitor) -> None:
        self.members: list[Constraint] = []
        self._oracle = Oracle((), monitor)
        self._guards: list[Guarded] = []
        self._values: dict[Unknown, tuple[Sort, Term]] | None = None

    def admits(self, members: Iterable[Constraint]) -> bool:
        return self._oracle.admits(
            self._guards + [self._oracle.guarded(member.formula) for member in members], ()
        )

    def extend(self, members: Sequence[Constraint]) -> None:
        self.members += members
        self._guards += (self._oracle.guarded(member.formula) for member in members)
        self._values = None

    def keep_only(self, members: Sequence[Constraint]) -> None:
        if self._oracle.is_cluttered(len(members)):
            self._oracle = Oracle((), self._oracle.monitor)
        self.members, self._guards = [], []
        self.extend(members)

    def values(self) -> dict[Unknown, tuple[Sort, Term]]:
        """Each unknown that the constraints fix at a number, with its sort and that number."""
        if self._values is None:
            stores = self._oracle.checker.stores_at(self._oracle.definite(self._guards))
            with stores.trail.tentatively():
                self._values = {
                    unknown: (sort, value)
                    for sort, store in stores.by_sort.items()
                    if sort is not HERBRAND
                    for unknown, value in store.take_determined()
                }
        return self._values


class _Required:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._parts: dict[_RequiredComponent, None] = {}
        self._part_of: dict[Unknown | Constraint, _RequiredComponent] = {}

    def __iter__(self) -> Iterator[_RequiredComponent]:
        return iter(self._parts)

    def _touched(self, members: Iterable[Constraint]) -> list[_RequiredComponent]:
        """The components that share an unknown with the constraints, largest first."""
        unknowns = (unknown for member in members for unknown in member.unknowns)
        parts = dict.fromkeys(self._part_of[unknown] for unknown in unknowns if unknown in self._part_of)
        return sorted(parts, key=lambda part: -len(part.members))

    def replace(self, going: Sequence[Constraint], coming: Sequence[Constraint]) -> bool:
        """Make the change, unless the result cannot hold."""
        for constraint in going:
            self.remove(constraint)
        added = 0
        try:
            while added < len(coming) and self.add(coming[added]):
                added += 1
        finally:
            if added < len(coming):
                for constraint in coming[:added]:
                    self.remove(constraint)
                for constraint in going:
                    self.add(constraint, check=False)
        return added == len(coming)

    def add(self, member: Constraint, check: bool = True) -> bool:
        """Add the constraint, unless it cannot hold."""
        host, *others = self._touched([member]) or [_RequiredComponent(self._monitor)]
        joining = [*(joined for part in others for joined in part.members), member]
        if check and not host.admits(joining):
            return False
        for part in others:
            del self._parts[part]
        host.extend(joining)
        self._enrol(host, joining)
        return True

    def remove(self, member: Constraint) -> None:
        part = self._part_of.pop(member)
        del self._parts[part]
        for unknown in member.unknowns:
            del self._part_of[unknown]
        rest = components(
            (other for other in part.members if other is not member), lambda other: other.unknowns
        )
        for place, members in enumerate(sorted(rest, key=len, reverse=True)):
            host = _RequiredComponent(self._monitor) if place else part
            host.keep_only(members)
            self._enrol(host, members)

    def _enrol(self, part: _RequiredComponent, members: Iterable[Constraint]) -> None:
        self._parts[part] = None
        for member in members:
            self._part_of.update(dict.fromkeys((member, *member.unknowns), part))
