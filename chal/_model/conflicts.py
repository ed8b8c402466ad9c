"""Minimal unsatisfiable subsets."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from typing import TypeVar

from chal._base.errors import Undecided

Candidate = TypeVar("Candidate", bound=Hashable)


def minimal_conflict(
    candidates: Sequence[Candidate], core: Callable[[list[Candidate]], Collection[Candidate] | None]
) -> list[Candidate]:
    """Some of the candidates, which must conflict, that still do so and of which none can be left out.

    `core(members)` gives members that suffice for a conflict, or None if all can hold. This is Junker's
    "QuickXplain": it tries to leave out halves, quarters and so on, the later candidates first, so earlier
    ones are preferred. Invariant: `remaining` is a conflict, and every conflict within it has all of
    `needed`. Successive questions start alike, which suits an incremental solver.

    >>> minimal_conflict(range(10), lambda members: members if {2, 7} <= set(members) else None)
    [2, 7]
    """
    remaining = set(candidates)
    needed: set[Candidate] = set()

    def can_leave_out(others: list[Candidate], block: list[Candidate]) -> bool:
        try:
            blamed = core(others)
        except Undecided:  # a question that leaves out less may still be decided
            if len(block) == 1:
                raise
            return False
        if blamed is not None:
            remaining.intersection_update(others, blamed)
        return blamed is not None

    def shrink(others: list[Candidate], block: list[Candidate]) -> None:
        others = [member for member in others if member in remaining]
        block = [member for member in block if member in remaining]
        if not block or can_leave_out(others, block):
            return
        if len(block) == 1:
            needed.add(block[0])
            return
        near, far = block[: len(block) // 2], block[len(block) // 2 :]
        shrink([*others, *near], far)
        shrink([*others, *far], near)

    shrink([], list(candidates))
    return [member for member in candidates if member in needed]
