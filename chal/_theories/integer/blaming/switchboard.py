"""Integer constraints as clauses, each with a literal that switches it on."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from chal._base.monitor import Monitor
from chal._model.formula import Formula
from chal._model.integer.constraints import IntegerConstraint
from chal._model.unknowns import Unknown
from chal._theories.examiner import is_bound
from chal._theories.integer.optimisers.cnf import Cnf
from chal._theories.integer.optimisers.flattening import FlatProblem
from chal._theories.integer.optimisers.problem import DoesNotFit, Problem

MOST_CLAUSES = 1_000_000


class Switchboard:
    """The frame gives the unknowns their finite domains, and cannot be switched off.

    One solver takes every question, so what it learns of one clash serves the next.
    """

    def __init__(
        self,
        frame: Sequence[Formula],
        required: Sequence[Formula],
        constraint: Callable[[Formula], IntegerConstraint],
        monitor: Monitor,
    ) -> None:
        problem = Problem(frame, (), monitor)
        self._constraint = constraint
        self._unknowns = set(problem.unknowns)
        if not problem.consistent or not all(map(self._covers, required)):
            raise DoesNotFit
        self._frame = dict.fromkeys(frame)
        self._is_separable = all(map(is_bound, frame))
        self._cnf = Cnf(FlatProblem(problem), monitor, MOST_CLAUSES)
        self._switches: dict[Formula, int] = {}
        self._is_sound = True

    def core(self, members: Sequence[Formula], effort: int) -> list[Formula] | None:
        """It raises DoesNotFit if they clash only with the help of a part of the frame that they lack."""
        switched = [member for member in members if member not in self._frame]
        switches = list(map(self._switch, switched))
        self._cnf.allow(effort)
        if not self._is_sound:
            raise DoesNotFit
        if self._cnf.solve(switches):
            return None
        literals = set(self._cnf.core())
        core = [member for member, switch in zip(switched, switches, strict=True) if switch in literals]
        used = {unknown for member in core for unknown in self._constraint(member).unknowns}
        frame = [
            part
            for part in self._frame
            if not (self._is_separable and used.isdisjoint(self._constraint(part).unknowns))
        ]
        if not set(members).issuperset(frame):
            raise DoesNotFit
        return frame + core

    def solution(self) -> dict[Unknown, int]:
        return self._cnf.assignment()

    def _covers(self, formula: Formula) -> bool:
        return self._unknowns.issuperset(self._constraint(formula).unknowns)

    def _switch(self, formula: Formula) -> int:
        if formula not in self._switches:
            if not (self._is_sound and self._covers(formula)):
                raise DoesNotFit
            self._is_sound = False  # until the encoding is whole again
            self._switches[formula] = self._cnf.literal(self._constraint(formula))
            self._is_sound = True
        return self._switches[formula]
