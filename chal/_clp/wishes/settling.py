"""Settles the wishes posted so far, so that labelling gives best assignments only."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from chal._clp.wishes.frames import Wishes
from chal._model.unknowns import Unknown
from chal._prolog.engine.machine import Machine


class Settlement(NamedTuple):
    wished: bool
    proven: bool  # if not, time has run out, and labelling should go straight to the witness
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
    from chal._clp.wishes.solving import ReadHierarchy

    hierarchy = ReadHierarchy(machine, wishes.posted, frame.comparator)
    mark = trail.mark()
    for selections, verdict in hierarchy.kept_sets():
        if hierarchy.impose([selection.imposed for selection in selections], verdict, split=False):
            witness = {
                unknown: value for selection in selections for unknown, value in selection.witness.items()
            }
            yield Settlement(True, verdict.proven, witness)
    trail.undo(mark)


def mark_unproven(machine: Machine) -> None:
    """Say that time ran out on an optimisation, so that the next answer is marked, and is the last."""
    machine.extension(Wishes).unproven = True
