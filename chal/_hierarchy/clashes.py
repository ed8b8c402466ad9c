"""Minimal sets of constraints that rule out a wish, or that cannot hold at all."""

from __future__ import annotations

from collections.abc import Sequence

from chal._base.monitor import Monitor
from chal._domains.formula import Formula, Unknown, unknowns_of
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.partition import independent_groups
from chal._hierarchy.problem import Requirement


class ClashFinder:
    """Finds clashes among constraints that are listed by preference: a clash ends as early as it can."""

    def __init__(self, constraints: Sequence[Requirement], monitor: Monitor) -> None:
        self._oracle = Oracle((), monitor)
        self._places = {constraint: place for place, constraint in enumerate(constraints)}
        self._groups = [[*required, *wishes] for required, wishes in independent_groups(constraints, {})]
        self._group_of: dict[Unknown, int] = {
            unknown: number
            for number, group in enumerate(self._groups)
            for member in group
            for unknown in member.unknowns
        }

    def against(self, formula: Formula) -> list[Requirement] | None:
        """Constraints that rule out the formula, none of which can be left out; None if it can hold."""
        numbers = {self._group_of[unknown] for unknown in unknowns_of(formula) if unknown in self._group_of}
        return self._minimal([formula], [member for number in numbers for member in self._groups[number]])

    def within(self) -> list[Requirement] | None:
        """Constraints that cannot hold together, none of which can be left out; None if all can hold."""
        for group in sorted(self._groups, key=lambda group: -max(map(self._places.__getitem__, group))):
            if (clash := self._minimal([], group)) is not None:
                return clash
        return None

    def _minimal(self, fixed: list[Formula], candidates: list[Requirement]) -> list[Requirement] | None:
        oracle = self._oracle
        ordered = sorted(candidates, key=self._places.__getitem__)
        owners = {oracle.piece(candidate.formula): candidate for candidate in reversed(ordered)}
        pieces = list(dict.fromkeys(oracle.piece(candidate.formula) for candidate in ordered))
        found = oracle.minimal_conflict([oracle.piece(formula) for formula in fixed], pieces)
        return None if found is None else [owners[piece] for piece in found]
