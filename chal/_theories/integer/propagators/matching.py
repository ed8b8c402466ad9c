"""Which edges of a bipartite graph lie in a matching that covers one side.

This is the filter of Régin, "A filtering algorithm for constraints of difference in CSPs", on bit sets.
"""

from __future__ import annotations

from collections.abc import Sequence

from chal._theories.integer.kernel import Wipeout


def matchable(options: Sequence[int]) -> tuple[list[int], int]:
    """Each node takes a bit of its own from its options, or else this raises Wipeout.

    The result has the options that some such matching uses, and the bits that every one uses.
    """
    partners = _matching(options)
    spare = ~sum(partners)  # free bits, and then those whose node can move on to a spare one
    tight = _spread_back(options, partners, list(range(len(options))), spare)
    vital = sum(partners[node] for node in tight)
    usable = [bits & ~vital for bits in options]
    # A node that cannot reach a spare bit keeps those of its own strongly connected component.
    remaining = vital
    while tight:
        reached, ahead = options[tight[0]] & remaining, [tight[0]]
        behind = tight[1:]
        while found := [node for node in behind if partners[node] & reached]:
            behind = [node for node in behind if not partners[node] & reached]
            ahead += found
            for node in found:
                reached |= options[node] & remaining
        outside = _spread_back(options, partners, ahead[1:], partners[ahead[0]])
        component = reached - sum(partners[node] for node in outside)
        for node in ahead:
            if partners[node] & component:
                usable[node] = options[node] & component
        remaining -= component
        tight = outside + behind
    return usable, vital


def _spread_back(options: Sequence[int], partners: Sequence[int], nodes: list[int], goal: int) -> list[int]:
    """The nodes from which no alternating path leads to a bit of the goal."""
    while True:
        stranded = []
        for node in nodes:
            if options[node] & goal:
                goal |= partners[node]
            else:
                stranded.append(node)
        if len(stranded) == len(nodes):
            return stranded
        nodes = stranded


def _matching(options: Sequence[int]) -> list[int]:
    """One bit for each node, by breadth-first augmenting paths."""
    partners = [0] * len(options)
    owners: dict[int, int] = {}
    taken = 0
    for start in range(len(options)):
        frontier, seen = [start], 0
        wanted_by: dict[int, int] = {}
        for node in frontier:
            if free := options[node] & ~taken:
                break
            fresh = options[node] & ~seen
            seen |= fresh
            while fresh:
                bit = fresh & -fresh
                fresh ^= bit
                wanted_by[bit] = node
                frontier.append(owners[bit])
        else:
            raise Wipeout
        bit = free & -free
        taken |= bit
        while bit:
            owners[bit] = node
            partners[node], bit = bit, partners[node]
            node = wanted_by.get(bit, start)
    return partners
