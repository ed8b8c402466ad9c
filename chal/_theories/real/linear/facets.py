"""Tells which inequalities over a few unknowns follow from the others, in one walk over the vertices.

The walk is after Telgen, "Identifying Redundant Constraints and Implicit Equalities in Systems of Linear
Constraints". Its dictionary is dense and holds integers, which stay small by the exact division of Bareiss,
"Sylvester's Identity and Multistep Integer-Preserving Gaussian Elimination".
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import lcm

from chal._base.monitor import Monitor
from chal._model.real.polynomials import ONE, Monomial, Polynomial
from chal._model.real.relations import BELOW, Condition

MAX_UNKNOWNS = 40
_FREE = -1


def screen(
    inequalities: Sequence[Condition], doubtful: list[int], monitor: Monitor
) -> tuple[set[int], list[int]]:
    """Of the doubtful places among consistent inequalities: some that can all go, and those still in doubt.

    A strict inequality that just touches the others stays in doubt, as all do if the unknowns are many.
    """
    keys = {ONE: None, **{key: None for polynomial, _ in inequalities for key in polynomial}}
    if len(keys) > MAX_UNKNOWNS + 1:
        return set(), doubtful
    walk = _Walk([_slack(polynomial, keys) for polynomial, _ in inequalities], monitor)
    redundant, touching = set(), []
    for place in reversed(doubtful):
        if walk.is_implied(place):
            if inequalities[place][1] == BELOW and not walk.rows[place][0]:
                touching.append(place)
            else:
                redundant.add(place)
                del walk.rows[place]
    return redundant, touching[::-1]


def _slack(polynomial: Polynomial, keys: Iterable[Monomial]) -> list[int]:
    """The coefficients of a negative multiple."""
    scale = -lcm(*[int(value.q) for value in polynomial.values()])
    return [int((polynomial[key] * scale).p) if key in polynomial else 0 for key in keys]


class _Walk:
    """Each row gives a basic slack, times `divisor`, as a constant and multiples of the nonbasic slacks.

    Once it is built, no constant is negative: it stands at a vertex. Ties go by Bland's rule.
    """

    def __init__(self, slacks: list[list[int]], monitor: Monitor) -> None:
        self.monitor = monitor
        self.rows = dict(enumerate(slacks))
        self.columns = range(1, len(slacks[0]))
        self.nonbasic = [_FREE] * len(slacks[0])
        self.divisor = 1
        for column in self.columns:
            place = next((place for place, row in self.rows.items() if row[column]), None)
            if place is not None:
                self._pivot(place, column)
                del self.rows[_FREE]  # the unknowns themselves may take any value
        while broken := [place for place, row in self.rows.items() if row[0] < 0]:
            if (entering := self._drive(broken[0], 1)) is not None:
                self._pivot(broken[0], entering)
            else:
                assert self.rows[broken[0]][0] == 0
        self.needed: set[int] = set()

    def is_implied(self, place: int) -> bool:
        """Whether the others keep this slack from being negative. If so, its row has its least value."""
        if place in self.needed:
            return False
        if all(row[0] for row in self.rows.values()):
            self.needed.update(self.nonbasic)
        if place not in self.rows:
            column = self.nonbasic.index(place)
            tied = next((other for other, row in self.rows.items() if not row[0] and row[column] > 0), None)
            if tied is None:
                return False
            self._pivot(tied, column)
        return self._drive(place, -1) is None

    def _drive(self, place: int, sign: int) -> int | None:
        """Move a slack up or down as far as the others let it, or give a column that takes it past zero."""
        rows, nonbasic = self.rows, self.nonbasic
        while True:
            own = rows[place]
            options = [column for column in self.columns if own[column] * sign > 0]
            if not options:
                return None
            column = min(options, key=nonbasic.__getitem__)
            leaving, room, rate = _FREE, abs(own[0]), abs(own[column])
            for other, row in rows.items():
                if row[column] < 0 <= row[0] and other != place:
                    excess = row[0] * rate + room * row[column]
                    if excess < 0 or (not excess and (leaving == _FREE or other < leaving)):
                        leaving, room, rate = other, row[0], -row[column]
            if leaving == _FREE:
                return column
            self._pivot(leaving, column)

    def _pivot(self, place: int, column: int) -> None:
        self.monitor.poll()
        rows, divisor = self.rows, self.divisor
        solved = rows.pop(place)
        size = abs(solved[column])
        if solved[column] > 0:
            solved = [-value for value in solved]
            solved[column] = divisor
        else:
            solved[column] = -divisor
        for other, row in rows.items():
            if factor := row[column]:
                row[column] = 0
                rows[other] = [(size * a + factor * b) // divisor for a, b in zip(row, solved, strict=True)]
            elif size != divisor:
                rows[other] = [size * value // divisor for value in row]
        rows[self.nonbasic[column]] = solved
        self.nonbasic[column], self.divisor = place, size
