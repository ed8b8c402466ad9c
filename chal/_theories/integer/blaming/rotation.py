"""Shows members of a clash to be needed without a search.

An assignment that breaks just one member proves that one needed, and changing a single value often gives
another such assignment (Belov and Marques-Silva, "Accelerating MUS extraction with recursive model
rotation").
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice

from chal._base.monitor import Monitor
from chal._model.formula import Formula, conjuncts
from chal._model.integer import intervals as sets
from chal._model.integer.constraints import IntegerConstraint, Member
from chal._model.unknowns import Unknown
from chal._theories.integer.posting import is_cheap_to_test

MOST_VALUES = 64
MOST_UNKNOWNS = 8  # of a constraint that is worth mending
FAR = 1 << 40


class Rotation:
    def __init__(
        self,
        required: Sequence[Formula],
        constraint: Callable[[Formula], IntegerConstraint],
        monitor: Monitor,
    ) -> None:
        self._constraint = constraint
        self._monitor = monitor
        self._domains: dict[Unknown, sets.Intervals] = {}
        for formula in required:
            for part in conjuncts(formula):
                if type(part) is Member and len(part.unknowns) == 1 and sets.size(part.values) <= MOST_VALUES:
                    self._domains.setdefault(part.unknowns[0], part.values)

    def needed(
        self, clash: Collection[Formula], left_out: Iterable[Formula], solution: dict[Unknown, int]
    ) -> Iterator[Formula]:
        """The solution satisfies the clash but for some of those left out."""
        broken = (member for member in left_out if not self._holds(member, solution))
        first = list(islice(broken, 2))
        if len(first) != 1:
            return
        users: dict[Unknown, list[Formula]] = {}
        for member in clash:
            for unknown in self._constraint(member).unknowns:
                users.setdefault(unknown, []).append(member)
        seen = {first[0]}
        pending = [(first[0], solution)]
        while pending:
            member, assignment = pending.pop()
            yield member
            unknowns = self._constraint(member).unknowns
            for unknown in unknowns if len(unknowns) <= MOST_UNKNOWNS else ():
                self._monitor.poll()
                if all(is_cheap_to_test(self._constraint(user)) for user in users[unknown]):
                    for other, changed in self._moves(member, unknown, users[unknown], assignment, seen):
                        seen.add(other)
                        pending.append((other, changed))

    def _moves(
        self,
        member: Formula,
        unknown: Unknown,
        users: list[Formula],
        assignment: dict[Unknown, int],
        seen: set[Formula],
    ) -> Iterator[tuple[Formula, dict[Unknown, int]]]:
        """Each value that mends the member and breaks just one other that is new."""
        before = assignment[unknown]
        values = [*sets.members(self._domains.get(unknown, ())), before - 1, before + 1, FAR, -FAR]
        for value in values:
            assignment[unknown] = value
            if self._holds(member, assignment):
                broken = list(islice((user for user in users if not self._holds(user, assignment)), 2))
                if len(broken) == 1 and broken[0] not in seen:
                    yield broken[0], dict(assignment)
        assignment[unknown] = before

    def _holds(self, formula: Formula, assignment: dict[Unknown, int]) -> bool:
        constraint = self._constraint(formula)
        try:
            return constraint.holds(assignment)
        except KeyError:  # only members that were left out have this unknown
            for unknown in constraint.unknowns:
                assignment.setdefault(unknown, 0)
            return constraint.holds(assignment)
