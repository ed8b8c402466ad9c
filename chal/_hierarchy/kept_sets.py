"""The comparators under which each independent part chooses by itself."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._hierarchy.part import Part
from chal._hierarchy.problem import Selection
from chal._theories.contract import Optimum


def locally_best(part: Part) -> Iterator[Selection]:
    """Definition 1 of Satoh and Aiba, "Computing Soft Constraints by Hierarchical Constraint Logic
    Programming": at each level in turn, a maximal set that can join what the stronger levels kept.

    Invariant: `steps[i]` gives the ways to extend one set that is best for the first i levels.
    """
    levels = list(part.levels)
    if not levels:
        if part.feasible(()):
            yield part.selection(())
        return
    steps = [_extensions(part, levels[0], ())]
    while steps:
        step = next(steps[-1], None)
        if step is None:
            steps.pop()
            continue
        held, found = step
        if len(steps) == len(levels) or not found.proven:
            yield _selection(part, held, found)
        else:
            steps.append(_extensions(part, levels[len(steps)], held))


def _extensions(part: Part, level: int, held: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Optimum]]:
    if objective := part.objective_at(level):
        if (found := part.best([part.goal(level)], held)) is not None:
            yield (*held, part.pin(objective, found.costs[0])), found
        return
    numbers = part.levels[level]
    for found in part.maximal_sets([], held, numbers):
        yield (*held, *(number for number in numbers if number in found.holding)), found


def cheapest(part: Part) -> Iterator[Selection]:
    """The kept sets whose levels' sums are least, from the strongest level on.

    These are `satisfied_count` and `weighted_sum_predicate` of Bouzoubaa's Houria solver.
    """
    goals = [part.goal(level) for level in part.levels]
    for found in part.maximal_sets(goals, (), part.constraints()):
        pins = [
            part.pin(objective, value)
            for level, value in zip(part.levels, found.costs, strict=True)
            if (objective := part.objective_at(level))
        ]
        yield _selection(part, [*pins, *sorted(found.holding)], found)


def _selection(part: Part, held: Sequence[int], found: Optimum) -> Selection:
    if found.proven:
        return part.selection(held, True, found.witness)
    part.oracle.monitor.grant_overtime()
    if found.witness:
        return part.selection([*held, *found.holding], False, found.witness)
    return part.selection(part.greedy(held) or held, False)
