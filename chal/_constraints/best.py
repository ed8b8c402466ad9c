"""Runs a goal and gives the best answers of the hierarchy that it posts."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

from chal._base.errors import TimeUp, domain_error
from chal._base.terms import Term
from chal._base.walks import term_variables
from chal._constraints.frames import Frame, Wishes
from chal._constraints.state import ConstraintState
from chal._engine.machine import Machine
from chal._engine.registry import LAST
from chal._hierarchy.comparators import COMPARATORS, Comparator


def best_answers(
    machine: Machine, goal: Term, comparator: Comparator, across: bool, shown: Term
) -> Generator[tuple[Frame, bool], None, None]:
    """For each answer, the frame with its verdicts, and whether no other follows. Use it as a `search`.

    Answers that differ in no name, no variable of `shown` and no older variable count as one.
    """
    if across and comparator.method == "local":
        others = ", ".join(name for name in COMPARATORS if name != comparator.name)
        message = (
            f"{comparator.name} cannot compare two hierarchies, so across needs another comparator: {others}"
        )
        raise domain_error("global_comparator", comparator.name, message)
    state, wishes, trail = machine.extension(ConstraintState), machine.extension(Wishes), machine.trail
    outer, frame = wishes.frame, Frame(comparator, across)
    older, first_disjunction = state.unknowns.count, len(state.disjunctive)
    trail.set_attribute(wishes, "frame", frame)

    def read() -> Any:
        if not frame.posted and len(state.disjunctive) == first_disjunction:
            return None
        from chal._constraints.solving import ReadHierarchy

        return ReadHierarchy(machine, frame, state.disjunctive[first_disjunction:])

    def visibility() -> Callable[[Any], bool]:
        reachable = {state.unknowns.of(variable) for variable in term_variables(shown)}
        return lambda unknown: unknown in reachable or not unknown.is_variable or unknown.index <= older

    def each_success() -> Iterator[tuple[Any, Any, bool]]:
        for outcome in machine.solve(goal):
            hierarchy = read()
            yield hierarchy, hierarchy and hierarchy.kept_sets(), outcome is LAST

    successes: Iterable[tuple[Any, Any, bool]]
    if across:
        from chal._constraints.across import winners

        successes = winners(machine, goal, frame, read)
    else:
        successes = each_success()
    for hierarchy, kept_sets, last in successes:
        mark = trail.mark()
        if hierarchy is None:
            trail.set_attribute(wishes, "frame", outer)
            yield frame, last
            trail.undo(mark)
            continue
        visible = visibility()
        for selections, verdict in kept_sets:
            for imposed in hierarchy.answers(selections, visible):
                if hierarchy.impose(imposed, verdict, split=True):
                    trail.set_attribute(wishes, "frame", outer)
                    yield frame, last and verdict.proven and hierarchy.is_only_answer(selections)
                trail.undo(mark)
                machine.monitor.poll()
            if not verdict.proven:
                raise TimeUp("time ran out")
