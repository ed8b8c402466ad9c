"""Finds groups whose members must all differ, where that was only said pair by pair."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping

from chal._model.integer.constraints import IntegerConstraint, Member
from chal._model.integer.intervals import contains
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown

FEWEST_MEMBERS = 6  # below this, search sees as much as soon


def clique(seed: int, neighbours: Mapping[int, Collection[int]]) -> list[int]:
    """Grown greedily, each time by the candidate that leaves the most others."""
    members, candidates = [seed], set(neighbours[seed])
    while candidates:
        members.append(
            max(sorted(candidates), key=lambda other: len(candidates.intersection(neighbours[other])))
        )
        candidates.intersection_update(neighbours[members[-1]])
    return members


def all_different_groups(constraints: Iterable[IntegerConstraint]) -> Iterator[list[Unknown]]:
    unknowns: dict[int, Unknown] = {}
    neighbours: dict[int, set[int]] = {}
    for normal in map(normal_form, constraints):
        if isinstance(normal, Member) and not contains(normal.values, 0):
            match normal.expression.terms:
                case ((1, Unknown() as one), (-1, Unknown() as other)):
                    unknowns.update({one.index: one, other.index: other})
                    neighbours.setdefault(one.index, set()).add(other.index)
                    neighbours.setdefault(other.index, set()).add(one.index)
    covered: set[int] = set()
    for seed in sorted(neighbours, key=lambda index: -len(neighbours[index])):
        if seed not in covered and len(neighbours[seed]) + 1 >= FEWEST_MEMBERS:
            members = clique(seed, neighbours)
            covered.update(members)
            if len(members) >= FEWEST_MEMBERS:
                yield [unknowns[index] for index in members]
