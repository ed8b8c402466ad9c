"""Settles the wishes posted so far, so that labelling gives best assignments only."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from chal._clp.wishes.frames import Wishes
from chal._model.solutions import Cost
from chal._model.unknowns import Unknown
from chal._prolog.engine.machine import Machine


class Settlement(NamedTuple):
    wished: bool
    proven: bool  # if not, the search was cut short, and the witness is already required
    witness: Mapping[Unknown, int]


def settle(machine: Machine) -> Iterator[Settlement]:
    """Require each best kept set in turn, unsplit. Call it from a `search` predicate."""
    wishes, trail = machine.extension(Wishes), machine.trail
    frame = wishes.frame
    if not frame.labelled:
        trail.set_attribute(frame, "labelled", True)
    if not wishes.posted:
        yield Settlement(False, True, {})
        return
    from chal._clp.wishes.solving import PostedHierarchy

    hierarchy = PostedHierarchy(machine, wishes.posted, frame.comparator)
    mark = trail.mark()
    for kept_set in hierarchy.kept_sets:
        selections = kept_set.selections
        if hierarchy.impose(kept_set, [selection.unsplit for selection in selections], split=False):
            witness = {
                unknown: value for selection in selections for unknown, value in selection.values.items()
            }
            for _ in hierarchy.runs(kept_set):
                yield Settlement(True, kept_set.proven, witness)
    trail.undo(mark)


def mark_unproven(machine: Machine, bound: Mapping[int, Cost] = {}) -> None:
    """Say that an optimisation was cut short, so that the next answer is marked, and shows this bound."""
    wishes = machine.extension(Wishes)
    wishes.unproven, wishes.bound = True, bound
