"""Decides, edit by edit, whether the required constraints can hold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._hierarchy.stores.guards import Guarded
from chal._hierarchy.stores.oracle import Oracle
from chal._model.components import components
from chal._model.constraints import Constraint
from chal._model.formula import Atomic, all_of, atomics
from chal._model.unknowns import HERBRAND, INTEGER, Sort, Unknown

if TYPE_CHECKING:
    from chal._hierarchy.incremental.witness import Witness

_MANY = 2000  # constraints that come at once share a guard, since sets of guards are bit sets

Fixed = dict[Unknown, tuple[Sort, Term]]


class _RequiredComponent:
    """Its oracle outlives edits, so its stores already hold most of what the next question needs."""

    def __init__(self, monitor: Monitor) -> None:
        self.members: list[Constraint] = []
        self._monitor = monitor
        self._guards: list[Guarded] = []
        self._guarded_members = 0
        self._fixed: Fixed | None = None

    @cached_property
    def _oracle(self) -> Oracle:
        return Oracle((), self._monitor)

    def _guarded(self) -> list[Guarded]:
        formulas = [one.formula for one in self.members[self._guarded_members :]]
        self._guards += map(self._oracle.guarded, [all_of(formulas)] if len(formulas) > _MANY else formulas)
        self._guarded_members = len(self.members)
        return self._guards

    def solvable(self) -> bool:
        return self._oracle.admits(self._guarded(), ())

    def extend(self, members: Sequence[Constraint]) -> None:
        self.members += members
        self._fixed = None

    def empty(self) -> None:
        if self._oracle.is_cluttered(len(self.members)):
            del self._oracle
        self.members, self._guards, self._guarded_members = [], [], 0

    def fixed(self) -> Fixed:
        """Each unknown that the constraints fix at a number, with its sort and that number."""
        if self._fixed is None:
            stores = self._oracle.checker.stores_at(self._oracle.definite(self._guarded()))
            with stores.trail.tentatively():
                self._fixed = {
                    unknown: (sort, value)
                    for sort, store in stores.by_sort.items()
                    if sort is not HERBRAND
                    for unknown, value in store.take_determined()
                }
        return self._fixed


class Required:
    """Constraints that are connected to an integer go to one witness, and the rest to components' stores.

    Edits wait until the next question, so those that cancel out cost nothing.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._going: dict[Constraint, None] = {}
        self._coming: dict[Constraint, None] = {}
        self._parts: dict[_RequiredComponent, None] = {}
        self._part_of: dict[Unknown | Constraint, _RequiredComponent] = {}
        self._witness: Witness | None = None

    def edit(self, going: Iterable[Constraint], coming: Iterable[Constraint]) -> None:
        for members, queue, opposite in (
            (going, self._going, self._coming),
            (coming, self._coming, self._going),
        ):
            for member in members:
                if member in opposite:
                    del opposite[member]
                else:
                    queue[member] = None

    def solvable(self, suspects: Iterable[Constraint]) -> bool:
        """Given that the other constraints can hold without the suspects."""
        self._catch_up()
        parts = dict.fromkeys(filter(None, map(self._part_of.get, suspects)))
        return all(part.solvable() for part in parts) and (self._witness is None or self._witness.solvable())

    def fixed(self) -> Fixed:
        self._catch_up()
        fixed = {unknown: value for part in self._parts for unknown, value in part.fixed().items()}
        return fixed | self._witness.fixed() if self._witness and self._witness.solvable() else fixed

    def _catch_up(self) -> None:
        going, coming, self._going, self._coming = self._going, self._coming, {}, {}
        if going:
            self._remove(going)
        for member in coming:
            self._add(member)

    def _add(self, member: Constraint) -> None:
        formula, unknowns, part_of = member.formula, member.unknowns, self._part_of
        touched = list(dict.fromkeys(filter(None, map(part_of.get, unknowns)))) if part_of else []
        is_integer = (
            formula.sort is INTEGER
            if isinstance(formula, Atomic)
            else any(part.sort is INTEGER for part in atomics(formula))
        )
        if is_integer or (self._witness and not self._witness.users.keys().isdisjoint(unknowns)):
            if self._witness is None:
                from chal._hierarchy.incremental.witness import Witness

                self._witness = Witness(self._monitor)
            for part in touched:
                for joined in self._dissolve(part):
                    self._witness.add(joined)
            self._witness.add(member)
            return
        host, *others = sorted(touched, key=lambda part: -len(part.members)) or [
            _RequiredComponent(self._monitor)
        ]
        self._enrol(host, [*(joined for part in others for joined in self._dissolve(part)), member])

    def _remove(self, going: dict[Constraint, None]) -> None:
        for member in going:
            if self._witness and member not in self._part_of:
                self._witness.remove(member)
        for part in dict.fromkeys(filter(None, map(self._part_of.get, going))):
            rest = components(
                (one for one in self._dissolve(part) if one not in going), lambda one: one.unknowns
            )
            part.empty()
            for place, members in enumerate(sorted(rest, key=len, reverse=True)):
                self._enrol(_RequiredComponent(self._monitor) if place else part, members)

    def _enrol(self, part: _RequiredComponent, members: Sequence[Constraint]) -> None:
        self._parts[part] = None
        part.extend(members)
        for member in members:
            self._part_of.update(dict.fromkeys((member, *member.unknowns), part))

    def _dissolve(self, part: _RequiredComponent) -> list[Constraint]:
        del self._parts[part]
        for member in part.members:
            del self._part_of[member]
            for unknown in member.unknowns:
                self._part_of.pop(unknown, None)
        return part.members
