"""Settles the wishes posted so far, so that labelling gives best assignments only."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from chal._base.errors import domain_error
from chal._clp.wishes.frames import Wishes
from chal._model.solutions import Cost
from chal._model.unknowns import Unknown
from chal._prolog.engine.machine import Machine

_OPTIMISING = (
    "keep, near and diverse choose among the best answers of the wishes, and cannot see what this labelling "
    "optimises. State that as a wish, such as soft(minimize(Cost), Level), and use label/1"
)


class Settlement(NamedTuple):
    wished: bool
    proven: bool  # if not, the search was cut short, and the witness is already required
    witness: Mapping[Unknown, int]


def settle(machine: Machine, label: Callable[[], Iterator[object]] | None) -> Iterator[Settlement]:
    """Require each best kept set in turn, unsplit. Call it from a `search` predicate.

    `label` calls that predicate afresh, for a question that needs its first answer. It is None if the
    predicate optimises something of its own.
    """
    wishes, trail = machine.extension(Wishes), machine.trail
    frame = wishes.frame
    if not frame.labelled:
        trail.set_attribute(frame, "labelled", True)
    hierarchy = None
    if frame.inquiry is not None:
        if label is None and frame.inquiry.question.compares_plans:
            raise domain_error("question", "labeling", _OPTIMISING)
        hierarchy = frame.inquiry.hierarchy(frame, wishes.posted, (), label)
    elif wishes.posted:
        from chal._clp.wishes.solving import PostedHierarchy

        hierarchy = PostedHierarchy(machine, wishes.posted, frame.comparator)
    if hierarchy is None:
        yield Settlement(False, True, {})
        return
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
