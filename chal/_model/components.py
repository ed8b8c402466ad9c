"""Connected components."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Vertex = TypeVar("Vertex", bound=Hashable)


def reachable(starts: Iterable[Vertex], neighbours: Callable[[Vertex], Iterable[Vertex]]) -> list[Vertex]:
    """The starts and all that is connected to them, nearest first. It looks at nothing else."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for vertex in found:
        for other in neighbours(vertex):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def components(items: Iterable[Item], unknowns: Callable[[Item], Iterable[Hashable]]) -> list[list[Item]]:
    """The items in sets that share no unknown. The sets, and the items in each, keep their order.

    >>> components(["ab", "cd", "be", "d"], list)
    [['ab', 'be'], ['cd', 'd']]
    """
    listed = list(items)
    own = [list(unknowns(item)) for item in listed]
    users: dict[Hashable, list[int]] = {}
    for place, mentioned in enumerate(own):
        for unknown in mentioned:
            users.setdefault(unknown, []).append(place)

    def neighbours(place: int) -> list[int]:
        return [user for unknown in own[place] for user in users.pop(unknown, ())]

    found, placed = [], set[int]()
    for place in range(len(listed)):
        if place not in placed:
            members = sorted(reachable([place], neighbours))
            placed.update(members)
            found.append([listed[member] for member in members])
    return found
