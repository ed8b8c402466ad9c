"""Finds groups of wishes of which at most one can hold, such as many values wished for one unknown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._hierarchy.stores.guards import Guarded
from chal._hierarchy.stores.oracle import Oracle

_SMALLEST_GROUP = 4


def exclusive_groups(
    oracle: Oracle, fixed: Sequence[Guarded], guards: Sequence[Guarded]
) -> Iterator[list[Guarded]]:
    """Disjoint groups in which every two clash, beside the fixed constraints.

    It starts from wishes that are already known to clash with many others one to one, and so costs next
    to nothing where there are no such groups.
    """
    unplaced = dict.fromkeys(guards)
    rivals: dict[Guarded, list[Guarded]] = {}
    for conflict in oracle.conflicts:
        if conflict.bit_count() == 2:
            first, second = oracle.selectors.members(conflict)
            if first in unplaced and second in unplaced:
                rivals.setdefault(first, []).append(second)
                rivals.setdefault(second, []).append(first)
    for start in sorted(rivals, key=lambda guarded: -len(rivals[guarded])):
        candidates = [guarded for guarded in rivals[start] if guarded in unplaced]
        if start not in unplaced or len(candidates) + 1 < _SMALLEST_GROUP:
            continue
        group = [start]
        while candidates:
            member, *others = candidates
            if oracle.admits([*fixed, member], ()):
                group.append(member)
                others = [other for other in others if not oracle.admits([*fixed, member], [other])]
            candidates = others
        if len(group) >= _SMALLEST_GROUP:
            for member in group:
                del unplaced[member]
            yield group
