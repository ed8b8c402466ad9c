"""The constraints that a store has taken, and the groups of unknowns that they connect."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from chal._base.trail import Trail
from chal._model.integer.constraints import IntegerConstraint
from chal._model.unknowns import Unknown


class Subgraph(NamedTuple):
    unknowns: list[Unknown]
    places: list[int]  # of its constraints, in ascending order


class ConstraintGraph:
    def __init__(self, trail: Trail) -> None:
        self._entries = trail.entries
        self._undo = (self._pop,)
        self.constraints: list[IntegerConstraint] = []
        self.reasons: list[int] = []
        self.places: dict[Unknown, list[int]] = defaultdict(list)  # of each unknown's constraints
        self.verified = 0  # how many of the first constraints the store's last solution satisfies

    def append(self, constraint: IntegerConstraint, reason: int) -> None:
        place, places = len(self.constraints), self.places
        for unknown in constraint.unknowns:
            places[unknown].append(place)
        self.constraints.append(constraint)
        self.reasons.append(reason)
        self._entries.append(self._undo)

    def _pop(self) -> None:
        self.reasons.pop()
        for unknown in self.constraints.pop().unknowns:
            places = self.places[unknown]
            del places[-1]
            if not places:
                del self.places[unknown]
        if self.verified > len(self.constraints):
            self.verified -= 1

    def group(self, seeds: Iterable[Unknown], connects: Callable[[Unknown], bool] | None = None) -> Subgraph:
        """What the seeds are connected to, through all unknowns or only through those that `connects`."""
        seen = dict.fromkeys(seeds)
        unknowns = list(seen)
        places: set[int] = set()
        for unknown in unknowns:
            for place in self.places.get(unknown, ()):
                if place not in places:
                    places.add(place)
                    for other in self.constraints[place].unknowns:
                        if other not in seen and (connects is None or connects(other)):
                            seen[other] = None
                            unknowns.append(other)
        return Subgraph(unknowns, sorted(places))

    def groups(self, unknowns: Iterable[Unknown], connects: Callable[[Unknown], bool]) -> list[Subgraph]:
        """The separate groups of those unknowns that connect."""
        groups: list[Subgraph] = []
        seen: set[Unknown] = set()
        for unknown in unknowns:
            if unknown not in seen and connects(unknown):
                groups.append(self.group([unknown], connects))
                seen.update(groups[-1].unknowns)
        return groups
