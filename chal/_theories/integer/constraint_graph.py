"""The constraints that a store has taken, and the components of unknowns that they connect."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from chal._base.trail import Trail
from chal._model.components import reachable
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

    def component(
        self, seeds: Iterable[Unknown], connects: Callable[[Unknown], bool] = lambda unknown: True
    ) -> Subgraph:
        """What the seeds are connected to, through the unknowns that pass `connects`."""
        places: set[int] = set()

        def neighbours(unknown: Unknown) -> Iterable[Unknown]:
            fresh = [place for place in self.places.get(unknown, ()) if place not in places]
            places.update(fresh)
            return filter(connects, [other for place in fresh for other in self.constraints[place].unknowns])

        return Subgraph(reachable(seeds, neighbours), sorted(places))

    def components(self, unknowns: Iterable[Unknown], connects: Callable[[Unknown], bool]) -> list[Subgraph]:
        """The components of those unknowns that pass `connects`."""
        found: list[Subgraph] = []
        seen: set[Unknown] = set()
        for unknown in unknowns:
            if unknown not in seen and connects(unknown):
                found.append(self.component([unknown], connects))
                seen.update(found[-1].unknowns)
        return found
