"""The points whose errors no other point improves on: efficient faces, as in multiobjective programming."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from chal._base.trail import Trail
from chal._model.formula import all_of
from chal._model.real.polynomials import ONE, UNIT, Polynomial, indexes_in
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, ORDERS
from chal._model.unknowns import Unknown
from chal._theories.contract import EfficientFace
from chal._theories.real.linear.simplex import Simplex
from chal._theories.real.parametric.polyhedra import (
    Conditions,
    Coordinates,
    outside,
    projections,
    relation,
    simplex_of,
)
from chal._theories.real.parametric.varying import varying


class ConvexErrorSet:
    """A convex set of points with their errors, each of which is an unknown that has lower bounds only."""

    def __init__(
        self,
        simplex: Simplex,
        named: Mapping[int, Unknown],
        levels: Sequence[Sequence[Unknown]],
        given: Sequence[Unknown],
    ) -> None:
        self._named = dict(named)
        self._given = [unknown.index for unknown in given]
        self._levels = [[error.index for error in level] for level in levels]
        self._errors = [error for level in self._levels for error in level]
        self._monitor = simplex.monitor
        coordinates = Coordinates(simplex, [*self._given, *self._errors], named)
        self._equations: Conditions = [(equation, EQUAL) for equation in coordinates.equations.values()]
        self._conditions = coordinates.conditions

    def undominated(self, rivals: Sequence[Any], shown: Sequence[Unknown]) -> Iterator[EfficientFace]:
        kept = [unknown.index for unknown in shown if unknown.index in self._named]
        for tight in _FaceSearch(self).faces:
            face = [
                (form, EQUAL if place in tight else operator)
                for place, (form, operator) in enumerate(self._conditions)
            ]
            parts = [[*self._equations, *sorted(face, key=lambda condition: condition[1] != EQUAL)]]
            for rival in rivals:
                if parts and rival is not self:
                    parts = [rest for part in parts for rest in outside(part, rival.dominated, self._monitor)]
            for part in parts:
                errors = self._errors_on(part, kept)
                for conditions in projections(part, kept, self._monitor):
                    yield EfficientFace(all_of(relation(one, self._named) for one in conditions), errors)

    def _errors_on(self, face: Conditions, kept: Sequence[int]) -> list[Any]:
        simplex = simplex_of(face, self._monitor)
        assert simplex is not None
        coordinates = Coordinates(simplex, [*self._given, *kept], self._errors)
        return [varying(coordinates.reduced({error: UNIT}), self._named) for error in self._errors]

    @cached_property
    def dominated(self) -> list[Conditions]:
        """Convex sets of errors and given values that some point here is better than.

        The errors that it matches or beats down to a level are a projection. It beats those of them in which
        one error of that level has room to fall.
        """
        found, reached, kept = [], [[*self._equations, *self._conditions]], [*self._given, *self._errors]
        for level in reversed(self._levels):
            reached = [less for more in reached for less in projections(more, kept, self._monitor)]
            found += [
                [(form, BELOW if error in form else operator) for form, operator in conditions]
                for conditions in reached
                for error in level
            ]
            kept = kept[: -len(level)]
        return found[::-1]


class _FaceSearch:
    """Finds the maximal efficient faces from the top down, after Sayin, "An Algorithm Based on Facial
    Decomposition for Finding the Efficient Set in Multiple Objective Linear Programming".

    A face is named by the conditions that are tight on it. It is efficient unless a direction that they allow
    improves one level, and leaves the given unknowns and the stronger errors as they are. Then one of the
    conditions that stand in that direction's way is tight on each efficient part, so the search branches on
    those. Invariant: `_points` holds the face in hand, less the faces of earlier branches.
    """

    def __init__(self, errors: ConvexErrorSet) -> None:
        trail, monitor = Trail(), errors._monitor
        self._trail = trail
        self._levels = errors._levels
        self._forms = {
            place: form for place, (form, operator) in enumerate(errors._conditions) if operator in ORDERS
        }
        self._points = Simplex(trail, monitor)
        for condition in errors._conditions:
            self._points.add(*condition)
        self._directions: list[Simplex] = []  # for each level
        still = list(errors._given)
        for level in errors._levels:
            self._directions.append(cone := Simplex(trail, monitor))
            for index in (*still, *level):
                cone.add({index: UNIT}, AT_MOST if index in level else EQUAL)
            still += level
        self.faces: list[frozenset[int]] = []
        self._search(0, frozenset(), frozenset())

    def _search(self, level: int, known: frozenset[int], slack: frozenset[int]) -> None:
        """No stronger level can improve here, and this one's directions keep to the `known` conditions.

        The `slack` ones are those of earlier branches, which can no longer be tight.
        """
        points, forms = self._points, self._forms
        points.monitor.poll()
        rows = {place: points.tableau.express(form) for place, form in forms.items() if place not in known}
        tight = known.union(place for place, row in rows.items() if not (row.terms or row.constant))
        if any(face <= tight for face in self.faces):
            return
        loose = [place for place, row in rows.items() if row.terms and place not in slack]
        while level < len(self._directions):
            for place in sorted(tight - known):
                self._directions[level].add(_slope(forms[place]), AT_MOST)
            if (blocking := self._blocking(level, tight, slack, loose)) is not None:
                break
            level, known = level + 1, frozenset()
        else:
            self.faces = [*(face for face in self.faces if not tight <= face), tight]
            return
        for place in blocking:
            with self._trail.tentatively():
                if points.add(forms[place], EQUAL):
                    self._search(level, tight, slack)
            if not points.add(forms[place], BELOW):
                return
            slack |= {place}

    def _blocking(
        self, level: int, tight: frozenset[int], slack: frozenset[int], loose: list[int]
    ) -> list[int] | None:
        """The loose conditions in the way of a direction that improves the level, if there is one.

        It prefers to lower the errors that the search has met, and to leave the others alone. To branch on
        those would go through every combination of their signs.
        """
        cone, errors, forms = self._directions[level], self._levels[level], self._forms
        at_bound, off_bound = (
            [e for e in errors if any(e in forms[one] for one in met)] for met in (tight, slack)
        )
        unmet = set(errors).difference(at_bound, off_bound)
        order = sorted(loose, key=lambda place: unmet.isdisjoint(forms[place]))
        for lowered in ([error for error in off_bound if error not in at_bound], at_bound, errors):
            with self._trail.tentatively():
                if lowered and cone.add(dict.fromkeys([*lowered, ONE], UNIT), EQUAL):
                    return [place for place in order if not self._avoids(cone, forms[place])]
        return None

    def _avoids(self, cone: Simplex, form: Polynomial) -> bool:
        """Keep to the directions that this condition does not stand in the way of, if there are any."""
        mark = self._trail.mark()
        if not (is_possible := cone.add(_slope(form), AT_MOST)):
            self._trail.undo(mark)
        return is_possible


def _slope(form: Polynomial) -> Polynomial:
    return {index: form[index] for index in indexes_in(form)}
