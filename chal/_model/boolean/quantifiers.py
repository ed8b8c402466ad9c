"""Quantifying unknowns away, on decision diagrams."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from heapq import heapify, heappop, heappush

from chal._base.errors import PrologError, resource_error
from chal._base.monitor import Monitor
from chal._model.boolean.bdd import AND, Diagrams, TooLarge, good_order
from chal._model.boolean.circuit import Circuit, circuits_of
from chal._model.boolean.gates import ONE, ZERO, Node, and_, not_, or_
from chal._model.unknowns import Unknown

# For work that has no other way to its result. It stays within a gigabyte.
FULL_BUDGET = 6_000_000


def too_large(job: str) -> PrologError:
    return resource_error(
        "decision_diagram",
        f"the Boolean constraints are too intricate to {job}; "
        "it helps to mention related variables close together, or to fix some first",
    )


def projections(diagrams: Diagrams, circuits: Sequence[Circuit], kept: Collection[Unknown]) -> list[int]:
    """Diagrams over `kept` whose conjunction says that the other unknowns can satisfy the circuits.

    Dechter, "Bucket Elimination": an unknown goes once the diagrams that mention it are joined, and
    the one with the fewest neighbours goes first.
    """
    supports: dict[int, list[int]] = {}
    buckets: dict[int, set[int]] = {}

    def file(diagram: int) -> None:
        if diagram != 1 and diagram not in supports:
            supports[diagram] = diagrams.support(diagram)
            for level in supports[diagram]:
                if diagrams.order[level] not in kept:
                    buckets.setdefault(level, set()).add(diagram)

    def neighbours(level: int) -> int:
        return len({other for diagram in buckets[level] for other in supports[diagram]})

    for circuit in circuits:
        file(diagrams.of(circuit))
    # Scoring every unknown of a wide constraint in full would be quadratic, so scores start too low.
    queue = [(len(bucket), level) for level, bucket in buckets.items()]
    heapify(queue)
    while queue:
        score, level = heappop(queue)
        if not buckets[level]:
            continue
        if len(buckets[level]) > 1 and (current := neighbours(level)) > score:
            heappush(queue, (current, level))
            continue
        joined = sorted(buckets[level])
        touched = set()
        for diagram in joined:
            for other in supports.pop(diagram):
                if other in buckets:
                    buckets[other].discard(diagram)
                    touched.add(other)
        finished = {other for other in touched if not buckets[other]}
        file(diagrams.quantified(diagrams.combine(AND, joined), finished))
    return list(supports)


def exists(bound: Collection[Unknown], root: Node, monitor: Monitor) -> Node:
    """The formula with some unknowns quantified away, as a graph of choices."""
    circuits = circuits_of([root])
    diagrams = Diagrams(good_order(circuits), FULL_BUDGET, monitor)
    made: dict[int, Node] = {0: ZERO, 1: ONE}
    try:
        parts = projections(diagrams, circuits, set(diagrams.order).difference(bound))
        for number in sorted({number for part in parts for number in diagrams.reachable(part)}):
            level, low, high = diagrams.nodes[number]
            unknown = diagrams.order[level]
            made[number] = or_((and_((unknown, made[high])), and_((not_(unknown), made[low]))))
    except TooLarge:
        raise too_large("quantify with ^") from None
    return and_(made[part] for part in parts)
