"""Lets the hierarchies of all the successes of a goal compete.

This is the comparison of Bouzoubaa's Houria solver: a hierarchy is solved only if, with every wish kept
that is not already false, it would be at least as good as the best so far.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from chal._base.errors import TimeUp, domain_error, undecided
from chal._base.monitor import progress_text
from chal._base.source import Position
from chal._base.terms import Rational, Term
from chal._base.walks import is_ground
from chal._clp.required.gathering import Posted
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.frames import Frame, Wishes, methods_in
from chal._clp.wishes.given import given_unknowns
from chal._clp.wishes.purity import can_cut_off
from chal._clp.wishes.settling import mark_unproven
from chal._clp.wishes.snapshots import Checkpoint, Snapshot
from chal._clp.wishes.solving import PostedHierarchy
from chal._hierarchy.comparators import comparator_named
from chal._hierarchy.comparators.base import badness
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.selection import outcome_at
from chal._model.constraints import Wish
from chal._model.solutions import Cost, added_costs
from chal._prolog.engine.machine import Machine

_GIVEN = (
    "across cannot compare hierarchies for every value of a given unknown. "
    "State the alternatives as one disjunction, in chal:require/1"
)


def winners(
    machine: Machine, goal: Term, frame: Frame, read: Callable[[], PostedHierarchy | None]
) -> Iterator[tuple[PostedHierarchy | None, Iterable[KeptSet], bool]]:
    """Each success whose hierarchy is best overall, restored, with that hierarchy and its kept sets."""
    start, contest = Checkpoint(machine), _Contest(machine, frame)
    if comparator_named(frame.comparator).prices_losses and can_cut_off(machine.runtime, goal):
        frame.hopeless = contest.hopeless
    leaders: list[tuple[Snapshot, PostedHierarchy | None, Any]] = []
    wishes, finished, has_inputs = machine.extension(Wishes), False, False
    try:
        for _ in machine.solve(goal):
            has_inputs = has_inputs or bool(given_unknowns(machine))
            if leaders and has_inputs:
                raise undecided(_GIVEN)
            hierarchy = read()
            if not contest.admits(hierarchy):
                machine.monitor.counts["hierarchies pruned"] += 1
                continue
            kept_sets = None if hierarchy is None else hierarchy.kept_sets
            first = None if kept_sets is None else next(kept_sets, None)
            if kept_sets is not None and first is None:
                continue
            standing = contest.enter(first.penalty if first else {})
            if standing < 0:
                leaders.clear()
            if standing <= 0:
                leaders.append((Snapshot(machine, start), hierarchy, chain([first], kept_sets or ())))
            if wishes.unproven or (first and not first.proven):
                mark_unproven(machine)
                if machine.monitor.is_out_of_time():
                    raise TimeUp("time ran out")
        finished = True
    except TimeUp:
        if not leaders:
            raise
        machine.monitor.grant_overtime()
        mark_unproven(machine)
    for snapshot, hierarchy, kept_sets in leaders:
        machine.trail.undo(start.mark)
        if snapshot.restore():
            yield hierarchy, kept_sets, finished and snapshot is leaders[-1][0]
    if not finished:
        raise TimeUp("time ran out")


class _Contest:
    """The cost of the best hierarchy so far. A level that a hierarchy lacks counts as having no wish."""

    def __init__(self, machine: Machine, frame: Frame) -> None:
        self._machine = machine
        self._frame = frame
        self._comparator = comparator_named(frame.comparator)
        self._best: dict[int, Cost] | None = None
        self._objectives: dict[int, int] | None = None
        self._objective_places: dict[int, Position | None] = {}
        self.lost: dict[int, Cost] = {}  # by the wishes that were false as they were posted; trailed

    def _against_best(self, cost: Mapping[int, Cost], below: int | None = None) -> int:
        """Negative if the cost is better than the best so far, on the levels under `below`."""
        if self._best is None:
            return -1
        empty = self._comparator.cost(())
        for level in sorted({*cost, *self._best}):
            if below is not None and level >= below:
                break
            ours, best = badness(cost.get(level, empty)), badness(self._best.get(level, empty))
            if ours != best:
                return 1 if ours > best else -1
        return 0

    def _with_settled(self, cost: Mapping[int, Cost]) -> dict[int, Cost]:
        return added_costs([*(solved.kept_set.penalty for solved in self._frame.solved), cost])

    def enter(self, cost: Mapping[int, Cost]) -> int:
        total = self._with_settled(cost)
        standing = self._against_best(total)
        if standing < 0:
            self._best = total
            self._machine.monitor.best_cost = progress_text(total.values())
        return standing

    def admits(self, hierarchy: PostedHierarchy | None) -> bool:
        """Whether the hierarchy might tie with the best so far, or beat it."""
        wishes = hierarchy.wishes if hierarchy else ()
        self._check_objectives(
            [*(wish for solved in self._frame.solved for wish in solved.kept_set.model.wishes), *wishes]
        )
        if self._best is None or hierarchy is None:
            return True
        levels: dict[int, list[tuple[Rational, Rational]]] = {}
        for wish in wishes:
            if wish.quantity is None:
                levels.setdefault(wish.level, []).append((wish.weight, _certain_error(wish)))
        hoped = {level: self._comparator.cost(errors) for level, errors in levels.items()}
        return self._against_best(self._with_settled(hoped), min(self._objectives or (), default=None)) <= 0

    def _check_objectives(self, wishes: Iterable[Wish]) -> None:
        objectives: dict[int, int] = {}  # the sign at each level, or 0 if it has both
        for wish in wishes:
            if wish.quantity:
                objectives[wish.level] = (
                    wish.sign if objectives.get(wish.level, wish.sign) == wish.sign else 0
                )
                self._objective_places[wish.level] = wish.source
        if self._objectives is None:
            self._objectives = objectives
        elif objectives != self._objectives:
            level = min(level for level, _ in objectives.items() ^ self._objectives.items())
            message = (
                f"level {level} has an objective in only some hierarchies, or one of another direction, "
                "so across cannot compare them. Give every alternative the same kind of objective there"
            )
            error = domain_error("same_objectives", level, message)
            error.where = self._objective_places.get(level)
            raise error

    def hopeless(self, posted: Posted) -> bool:
        """Whether, with this wish, the derivation has already lost more than the best hierarchy."""
        if self._best is None or self._objectives or not is_ground(posted.term) or methods_in(posted.term):
            return False
        machine, comparator = self._machine, self._comparator
        with machine.trail.tentatively():
            wish = (
                machine.extension(ConstraintState).gathering(comparator.is_metric).gather([posted]).wishes[0]
            )
        if wish.quantity or not (error := _certain_error(wish)):
            return False
        cost = comparator.joined([self.lost.get(wish.level, 0), comparator.cost([(wish.weight, error)])])
        machine.trail.set_item(self.lost, wish.level, cost)
        if self._against_best(self.lost) <= 0:
            return False
        machine.monitor.counts["derivations cut off"] += 1
        return True


def _certain_error(wish: Wish) -> Rational:
    """Its error if it has no unknown, and else the least that it might be."""
    outcome = outcome_at(wish, {})
    return (outcome and outcome.error) or 0
