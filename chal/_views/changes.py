"""What a question adds to an answer: what has changed since a plan, and how much room is left."""

from __future__ import annotations

from chal._model.solutions import Change, Solution
from chal._views.notation import Notation, counted
from chal._views.scores import listed


def changed_values(change: Change, notation: Notation) -> list[str]:
    """They stand in place of the whole plan."""
    moved = [
        f"{name} = {notation.value(new, 699)} (was {notation.value(old)})"
        for name, (old, new) in change.moved.items()
    ]
    return [*moved, *(f"{name} = {notation.value(new, 699)}" for name, new in change.new.items())]


def question_notes(solution: Solution, notation: Notation) -> list[str]:
    notes = []
    if (change := solution.change) is not None:
        moves = counted(len(change.moved), "unknown")
        notes.append(f"moves {moves}; the rest stay as they were" if change.moved else "nothing moves")
        for verb, indexes in (("gains", change.gained), ("loses", change.lost)):
            names = listed(notation.rule(solution.soft[index]) for index in indexes)
            notes += [f"{verb} {names}"] if names else []
    for name, (low, high) in (solution.ranges or {}).items():
        ends = "-inf" if low is None else notation.value(low), "inf" if high is None else notation.value(high)
        notes.append(f"{name} ranges from {ends[0]} to {ends[1]}")
    return notes
