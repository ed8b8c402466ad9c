"""Connected components."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from itertools import permutations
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


def cliques(edges: Iterable[tuple[Vertex, Vertex]], fewest: int) -> list[list[Vertex]]:
    """Cliques of at least so many vertices, grown greedily. No two share an edge.

    >>> cliques(["ab", "bc", "ca", "cd"], 3)
    [['c', 'b', 'a']]
    """
    neighbours: dict[Vertex, dict[Vertex, None]] = {}
    for one, other in edges:
        neighbours.setdefault(one, {})[other] = neighbours.setdefault(other, {})[one] = None
    found = []
    for seed in sorted(neighbours, key=lambda vertex: -len(neighbours[vertex])):
        untried = dict(neighbours[seed])
        while len(untried) + 1 >= fewest:
            members, candidates = [seed], list(untried)
            while candidates:
                members.append(candidates[0])
                candidates = [vertex for vertex in candidates if vertex in neighbours[members[-1]]]
            for member in members[1:]:
                del untried[member]
            if len(members) >= fewest:
                found.append(members)
                for one, other in permutations(members, 2):
                    del neighbours[one][other]
    return found
