"""Finds groups of wishes of which at most one can hold, such as many values wished for one unknown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._hierarchy.oracle import Oracle
from chal._hierarchy.pieces import Piece

_SMALLEST_GROUP = 4


def exclusive_groups(
    oracle: Oracle, fixed: Sequence[Piece], pieces: Sequence[Piece]
) -> Iterator[list[Piece]]:
    """Disjoint groups in which every two clash, beside the fixed constraints.

    It starts from wishes that are already known to clash with many others one to one, and so costs next
    to nothing where there are no such groups.
    """
    unplaced = dict.fromkeys(pieces)
    rivals: dict[Piece, list[Piece]] = {}
    for conflict in oracle.conflicts:
        if conflict.bit_count() == 2:
            first, second = oracle.cutter.members(conflict)
            if first in unplaced and second in unplaced:
                rivals.setdefault(first, []).append(second)
                rivals.setdefault(second, []).append(first)
    for start in sorted(rivals, key=lambda piece: -len(rivals[piece])):
        candidates = [piece for piece in rivals[start] if piece in unplaced]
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
