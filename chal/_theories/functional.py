"""Functional constraints, as far as explanations need them: a variable written twice, or a cycle.

It takes every input to have a value, since a later constraint may compute it. The planning back end decides.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NoReturn

from chal._backends.planning.feasibility import peel, plan_for
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.functional import FunctionalConstraint, cannot_mix
from chal._model.unknowns import Unknown


class FunctionalStore:
    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self._trail = trail
        self._monitor = monitor
        self._reasons: dict[FunctionalConstraint, int] = {}

    def add(self, formula: Any, reason: int = 0) -> bool:
        if formula not in self._reasons:
            self._trail.set_item(self._reasons, formula, reason)
        return plan_for(list(self._reasons), self._monitor) is not None

    def solvable(self) -> bool:
        return True

    def conflict(self) -> int:
        blame = 0
        for constraint in peel(list(self._reasons))[1]:
            blame |= self._reasons[constraint]
        return blame

    def entails(self, atomic: Any) -> bool:
        return atomic in self._reasons

    def take_determined(self) -> list[tuple[Unknown, Term]]:
        return []

    def point(self, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
        return {}

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise cannot_mix()

    project = minimum = constant = _refuse
