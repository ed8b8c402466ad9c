"""Lets the hierarchies of all the successes of a goal compete.

This is the comparison of Bouzoubaa's Houria solver: a hierarchy is solved only if, with every wish kept
that is not already false, it would be at least as good as the best so far.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Any

from chal._base.errors import TimeUp, domain_error
from chal._base.source import Position
from chal._base.terms import Rational, Term
from chal._base.trail import Trail
from chal._base.walks import is_ground
from chal._clp.required.gathering import Posted
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.frames import Frame, Wishes
from chal._clp.wishes.purity import can_cut_off
from chal._clp.wishes.snapshots import Checkpoint, Snapshot
from chal._clp.wishes.solving import KeptSets, ReadHierarchy
from chal._hierarchy.comparators import badness
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.problem import Wish
from chal._model.formula import Formula, conjuncts
from chal._model.verdicts import Cost, added_costs
from chal._prolog.engine.machine import Machine
from chal._theories.stores import new_store


def winners(
    machine: Machine, goal: Term, frame: Frame, read: Callable[[], ReadHierarchy | None]
) -> Iterator[tuple[ReadHierarchy | None, KeptSets, bool]]:
    """Each success whose hierarchy is best overall, restored, with that hierarchy and its kept sets."""
    start, contest = Checkpoint(machine), _Contest(machine, frame)
    if frame.comparator.method in ("additive", "worst_case") and can_cut_off(machine.runtime, goal):
        frame.hopeless = contest.hopeless
    leaders: list[tuple[Snapshot, ReadHierarchy | None, Any]] = []
    wishes, finished = machine.extension(Wishes), False
    try:
        for _ in machine.solve(goal):
            hierarchy = read()
            if not contest.admits(hierarchy):
                machine.monitor.counts["hierarchies pruned"] += 1
                continue
            kept_sets = None if hierarchy is None else hierarchy.kept_sets()
            first = None if kept_sets is None else next(kept_sets, None)
            if kept_sets is not None and first is None:
                continue
            standing = contest.enter(first[1].cost if first else {})
            if standing < 0:
                leaders.clear()
            if standing <= 0:
                leaders.append((Snapshot(machine, start), hierarchy, chain([first], kept_sets or ())))
            if wishes.unproven or (first and not first[1].proven):
                raise TimeUp("time ran out")
        finished = True
    except TimeUp:
        if not leaders:
            raise
        machine.monitor.grant_overtime()
        wishes.unproven = True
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
        self._comparator = frame.comparator
        self._best: dict[int, Cost] | None = None
        self._objectives: dict[int, int] | None = None
        self._objective_places: dict[int, Position | None] = {}
        self.lost: dict[int, Cost] = {}  # by the wishes that were false as they were posted; trailed

    def _against_best(self, cost: Mapping[int, Cost], below: int | None = None) -> int:
        """Negative if the cost is better than the best so far, on the levels under `below`."""
        if self._best is None:
            return -1
        empty = self._comparator.figure((), ())
        for level in sorted({*cost, *self._best}):
            if below is not None and level >= below:
                break
            ours, best = badness(cost.get(level, empty)), badness(self._best.get(level, empty))
            if ours != best:
                return (1 if ours > best else -1) * (self._objectives or {}).get(level, 1)
        return 0

    def _with_settled(self, cost: Mapping[int, Cost]) -> dict[int, Cost]:
        return added_costs([*(verdict.cost for verdict in self._frame.verdicts), cost])

    def enter(self, cost: Mapping[int, Cost]) -> int:
        total = self._with_settled(cost)
        standing = self._against_best(total)
        if standing < 0:
            self._best = total
            self._machine.monitor.best_cost = ", ".join(map(str, total.values()))
        return standing

    def admits(self, hierarchy: ReadHierarchy | None) -> bool:
        """Whether the hierarchy might tie with the best so far, or beat it."""
        objectives = dict(hierarchy.objectives) if hierarchy else {}
        for verdict in self._frame.verdicts:
            objectives.update(verdict.objectives)
        self._check_objectives(objectives, hierarchy.wishes if hierarchy else [])
        if self._best is None or hierarchy is None:
            return True
        levels: dict[int, list[Wish]] = {}
        for wish in hierarchy.wishes:
            if wish.objective is None:
                levels.setdefault(wish.level, []).append(wish)
        hoped = {level: self._at_best(wishes) for level, wishes in levels.items()}
        return self._against_best(self._with_settled(hoped), min(objectives, default=None)) <= 0

    def _at_best(self, wishes: list[Wish]) -> Cost:
        if self._comparator.method == "metric":
            from chal._model.unknowns import REAL
            from chal._theories.real.metrics import least_error

            fixed = [(wish.formula, wish.weight) for wish in wishes if not wish.unknowns]
            store = new_store(REAL, Trail(), self._machine.monitor)
            return least_error(store, self._comparator.norm, fixed).value if fixed else 0
        false = {wish for wish in wishes if not wish.unknowns and not self._holds(wish.formula)}
        return self._comparator.figure(
            (wish.weight for wish in wishes if wish not in false), (wish.weight for wish in false)
        )

    def _holds(self, formula: Formula) -> bool:
        return not isinstance(Oracle(conjuncts(formula), self._machine.monitor).case(()), int)

    def _check_objectives(self, objectives: dict[int, int], wishes: list[Wish]) -> None:
        self._objective_places.update(
            (wish.level, wish.origin.posted.where) for wish in wishes if wish.objective is not None
        )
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
        if self._best is None or self._objectives or not is_ground(posted.term):
            return False
        machine = self._machine
        with machine.trail.tentatively():
            wish = machine.extension(ConstraintState).gathering().gather([posted]).wishes[0]
        if wish.unknowns or wish.objective is not None or self._holds(wish.formula):
            return False
        weight: Rational = posted.weight if self._comparator.weighted else 1
        figure = self._comparator.joined([self.lost.get(posted.level, 0), weight])
        machine.trail.set_item(self.lost, posted.level, figure)
        if self._against_best(self.lost) <= 0:
            return False
        machine.monitor.counts["derivations cut off"] += 1
        return True
