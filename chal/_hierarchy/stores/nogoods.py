"""The conflicts that have been met, indexed to tell quickly whether a set of constraints contains one."""

from __future__ import annotations

from chal._hierarchy.stores.guards import places


class Nogoods:
    """Sets are bit masks. For each constraint, `_columns` has the bit set of the conflicts that it is in.

    A conflict that has a constraint which the set lacks is ruled out with all others that have it. So a
    look-up takes a step for each such constraint at most, not one for each of many thousand conflicts.
    """

    def __init__(self) -> None:
        self._conflicts: list[int] = []
        self._columns: dict[int, int] = {}
        self._last_found: dict[int, int] = {}  # by constraint: successive sets differ little
        self._rivals: dict[int, int] = {}  # conflicts of two, which can be very many, by constraint

    def add(self, conflict: int) -> None:
        members = places(conflict)
        if len(members) == 2:
            for place in members:
                self._rivals[place] = self._rivals.get(place, 0) | conflict ^ 1 << place
            return
        row = 1 << len(self._conflicts)
        self._conflicts.append(conflict)
        for place in members:
            self._columns[place] = self._columns.get(place, 0) | row

    def within(self, mask: int, bit: int) -> int | None:
        """A conflict that has the constraint with this bit, and lies within the mask."""
        place, columns, conflicts = bit.bit_length() - 1, self._columns, self._conflicts
        if rivals := self._rivals.get(place, 0) & mask:
            return bit | rivals & -rivals
        rows = columns.get(place)
        if rows is None:
            return None
        lacking = ~mask
        if not (last := self._last_found.get(place, -1)) & lacking:
            return last
        while rows:
            conflict = conflicts[rows.bit_length() - 1]
            outside = conflict & lacking
            if not outside:
                self._last_found[place] = conflict
                return conflict
            rows ^= rows & columns[outside.bit_length() - 1]
        return None
