"""Cuts a hierarchy into parts that share no unknown."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from chal._hierarchy.problem import Requirement, Wish
from chal._model.formula import Formula
from chal._model.unknowns import Unknown


def independent_groups(
    constraints: Sequence[Requirement], facts: Mapping[Unknown, Formula]
) -> list[tuple[list[Requirement], list[Wish]]]:
    """The required constraints and the wishes of each part, in their given order.

    An unknown whose value is a known fact joins nothing: each part that mentions it gets the fact.
    """
    leaders = list(range(len(constraints)))

    def leader(place: int) -> int:
        while leaders[place] != place:
            leaders[place] = leaders[leaders[place]]
            place = leaders[place]
        return place

    first_user: dict[Unknown, int] = {}
    for place, constraint in enumerate(constraints):
        for unknown in constraint.unknowns:
            if unknown not in facts:
                low, high = sorted((leader(first_user.setdefault(unknown, place)), leader(place)))
                leaders[high] = low
    groups: dict[int, list[Requirement]] = {}
    for place, constraint in enumerate(constraints):
        groups.setdefault(leader(place), []).append(constraint)
    return [_with_facts(group, facts) for group in groups.values()]


def _with_facts(
    group: list[Requirement], facts: Mapping[Unknown, Formula]
) -> tuple[list[Requirement], list[Wish]]:
    known = dict.fromkeys(unknown for member in group for unknown in member.unknowns if unknown in facts)
    required = [Requirement(facts[unknown]) for unknown in known]
    required += (member for member in group if not isinstance(member, Wish))
    return required, [member for member in group if isinstance(member, Wish)]
