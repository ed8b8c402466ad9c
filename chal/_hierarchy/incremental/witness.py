"""Shows that constraints over integers can hold, by keeping a solution and mending it near each new one.

A store would propagate each new constraint through its whole component. Here the work is local unless the
constraints are tight. It is the large neighbourhood search of Shaw, "Using Constraint Programming and Local
Search Methods to Solve Vehicle Routing Problems", made complete by letting the neighbourhood grow.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._hierarchy.stores.checker import Prefix
from chal._hierarchy.stores.oracle import Oracle
from chal._model.constraints import Constraint
from chal._model.expressions import fact
from chal._model.formula import Formula, conjuncts, satisfies, sorts_of, unknowns_of
from chal._model.integer.constraints import IntegerConstraint, Member
from chal._model.integer.intervals import EVERYTHING, Intervals, contains
from chal._model.unknowns import HERBRAND, INTEGER, Sort, Unknown

_TRIES = 64  # changes of single values before a search, and one more for each term of a sum
_NEAR = (1, -1, 2, -2, 3, -3)
_FAR = 1 << 20
_HOPELESS = 32  # so many broken constraints need a wide search anyway
_GROWTH = 4


class Witness:
    """Invariant: the values are part of a solution of all the constraints but those in `_broken`.

    An unknown has no value here if that is a symbol, or is irrational.
    """

    def __init__(self, monitor: Monitor) -> None:
        self.users: dict[Unknown, dict[Formula, int]] = {}  # with how often each was added
        self._monitor = monitor
        self._values: dict[Unknown, Any] = {}
        self._broken: dict[Formula, None] = {}

    def add(self, constraint: Constraint) -> None:
        users, values = self.users, self._values
        for part in conjuncts(constraint.formula):
            is_integer = is_sound = True
            if isinstance(part, IntegerConstraint):
                sorts = dict.fromkeys(part.unknowns, INTEGER)
            else:
                sorts, is_integer = sorts_of([part]), False
            for unknown, sort in sorts.items():
                if unknown not in users:
                    users[unknown] = {}
                    if sort is not HERBRAND:
                        values[unknown] = 0
                users[unknown][part] = users[unknown].get(part, 0) + 1
                if unknown not in values or (sort is INTEGER and type(values[unknown]) is not int):
                    is_sound = False
            may_mend = is_integer and len(self._broken) < _HOPELESS
            if not (is_sound and (self._holds(part) or (may_mend and self._mend(part)))):
                self._broken[part] = None

    def remove(self, constraint: Constraint) -> None:
        for part in conjuncts(constraint.formula):
            self._broken.pop(part, None)
            for unknown in unknowns_of(part):
                own = self.users[unknown]
                own[part] -= 1
                if not own[part]:
                    del own[part]
                if not own:
                    del self.users[unknown]
                    self._values.pop(unknown, None)

    def fixed(self) -> dict[Unknown, tuple[Sort, Term]]:
        """The unknowns that a constraint on them alone equates with a number."""
        return {
            unknown: (INTEGER, self._values[unknown])
            for unknown, users in self.users.items()
            if any(_is_equation(part, unknown) for part in users)
        }

    def solvable(self) -> bool:
        """Search the unknowns of the broken constraints, and then ever more of those around them."""
        if not self._broken:
            return True
        order = list(dict.fromkeys(unknown for part in self._broken for unknown in unknowns_of(part)))
        seen, parts = set(order), dict(self._broken)
        freed, wanted = 0, len(order)
        while True:
            while freed < len(order) and (
                freed < wanted or any(one not in self._values for one in order[freed:])
            ):
                for part in self.users[order[freed]]:
                    if part not in parts:
                        parts[part] = None
                        fresh = [one for one in unknowns_of(part) if one not in seen]
                        seen.update(fresh)
                        order += fresh
                freed += 1
            try:
                if self._search(parts, order[:freed], order[freed:]):
                    self._broken.clear()
                    return True
            except Undecided:
                if freed == len(order):
                    raise
            if freed == len(order):
                return False
            wanted = _GROWTH * freed

    def _search(self, parts: Collection[Formula], free: Collection[Unknown], held: Iterable[Unknown]) -> bool:
        sorts = sorts_of(parts)
        oracle = Oracle([*(fact(sorts[one], one, self._values[one]) for one in held), *parts], self._monitor)
        if not isinstance(case := oracle.case(()), Prefix):
            return False
        point = oracle.checker.stores_at(case).point({one: sorts[one] for one in free})
        for unknown in free:
            if sorts[unknown] is not HERBRAND and type(point.get(unknown)) in (int, Fraction):
                self._values[unknown] = point[unknown]
            else:
                self._values.pop(unknown, None)
        return True

    def _holds(self, part: Formula) -> bool:
        try:
            return satisfies(self._values, part)
        except KeyError:
            return False

    def _mend(self, broken: Any) -> bool:
        """Change one value at a time, each of which brings the constraint nearer and breaks nothing."""
        values, users = self._values, self.users
        is_sum = type(broken) is Member and broken.values and broken.expression.is_total
        factors = _factors(broken) if is_sum else {}
        # Any other constraint counts as its truth value.
        measure, wanted = (broken.expression.value, broken.values) if is_sum else (broken.holds, ((1, 1),))
        total, tries = measure(values), _TRIES + len(factors)
        gap = _nearest(wanted, total) - total
        order = sorted(broken.unknowns, key=lambda one: (len(users[one]), -one.index))
        for unknown in order:
            before, factor = values[unknown], factors.get(unknown)
            # If the freest unknown would not do, the last goes as far as it can, so that it moves seldom.
            for value in self._moves(unknown, factor, gap, unknown is order[-1] is not order[0]):
                tries -= 1
                values[unknown], is_kept = value, False
                try:
                    reached = total + factor * (value - before) if factor else measure(values)
                    left = _nearest(wanted, reached) - reached
                    is_kept = abs(left) < abs(gap) and all(
                        part is broken or self._holds(part) for part in users[unknown]
                    )
                finally:
                    if not is_kept:
                        values[unknown] = before
                if is_kept:
                    total, gap = reached, left
                    break
            if not gap or tries <= 0:
                break
        return not gap

    def _moves(self, unknown: Unknown, factor: int | None, gap: int, goes_far: bool) -> Iterator[int]:
        users, value = self.users[unknown], self._values[unknown]
        first, steps, domain = next(iter(users)), list(_NEAR), EVERYTHING
        if type(first) is Member and first.values and first.expression == (((1, unknown),), 0):
            domain = first.values
        if factor:
            steps.insert(0, step := _step(gap, factor))
            if goes_far:
                steps.insert(0, self._room(unknown, step * _FAR))
        tried = {value}
        for step in steps:
            if (moved := _nearest(domain, value + step)) not in tried:
                tried.add(moved)
                yield moved

    def _room(self, unknown: Unknown, step: int) -> int:
        """So much of the step as the unknown's linear constraints allow."""
        for part in self.users[unknown]:
            if type(part) is Member and part.values and (factor := _factors(part).get(unknown)):
                with suppress(KeyError):
                    reached = part.expression.value(self._values) + factor * step
                    step += _step(_nearest(part.values, reached) - reached, factor)
        return step


def _factors(member: Member) -> dict[Any, int]:
    """None at all, unless it is linear."""
    return {leaf: factor for factor, leaf in member.expression.terms} if member.expression.is_linear else {}


def _step(gap: int, factor: int) -> int:
    """The shortest move of an unknown with this factor that closes the gap."""
    return -(-abs(gap) // abs(factor)) * (1 if (gap > 0) == (factor > 0) else -1)


def _nearest(values: Intervals, value: int) -> int:
    if contains(values, value):
        return value
    ends = (low if value < low else high for low, high in values)
    return min(ends, key=lambda end: abs(end - value))


def _is_equation(part: Formula, unknown: Unknown) -> bool:
    return (
        type(part) is Member
        and len(part.expression.terms) == len(part.values) == 1
        and part.expression.terms[0][1] is unknown
        and part.values[0][0] == part.values[0][1]
    )
