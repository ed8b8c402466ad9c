"""Running a goal within a limit."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from time import monotonic

from chal._base import expect
from chal._base.errors import PrologError, TimeUp, type_error
from chal._base.terms import Term, is_number
from chal._prolog.engine.frames import FAIL, Frame, is_predicate_call
from chal._prolog.engine.machine import FrameHook, Machine
from chal._prolog.engine.registry import LAST, builtin, search


def _next_hooked(machine: Machine, solutions: Generator[object, None, None], hook: FrameHook) -> object:
    """The next item, or None. An enclosing limit goes on counting."""
    machine.add_hook(hook)
    try:
        return next(solutions, None)
    finally:
        machine.remove_hook(hook)


class _Depth:
    def __init__(self, machine: Machine, limit: int) -> None:
        self.machine = machine
        self.limit = limit
        self.current = 0
        self.deepest = 1

    def count(self, frame: Frame) -> Frame:
        if not is_predicate_call(frame):
            return frame
        depth = self.current + 1
        self.deepest = max(self.deepest, depth)
        if depth > self.limit:
            return FAIL
        self.machine.trail.set_attribute(self, "current", depth)
        return (frame[0], (self._leave, frame[1], depth - 1), *frame[2:])

    def _leave(self, machine: Machine, frame: Frame) -> Frame:
        machine.trail.set_attribute(self, "current", frame[2])
        return frame[1]


@search("call_with_depth_limit(:Goal, +Limit, -Result)")
def call_with_depth_limit(machine: Machine, goal: Term, limit: Term, result: Term) -> Iterator[object]:
    """Run Goal, with calls deeper than Limit failing. Result is the greatest depth reached.

    If there are no more solutions and the limit was passed, Result is `depth_limit_exceeded`.
    """
    depth = _Depth(machine, expect.natural(limit))
    solutions = machine.solve(goal)
    while outcome := _next_hooked(machine, solutions, depth.count):
        yield machine.unify(result, depth.deepest) and outcome
        depth.deepest = 1
    if depth.deepest > depth.limit:
        yield machine.unify(result, "depth_limit_exceeded") and LAST


class _InferencesSpent(Exception):
    """No catch/3 sees this."""


class _Allowance:
    def __init__(self, inferences: int) -> None:
        self.inferences = inferences

    def count(self, frame: Frame) -> Frame:
        self.inferences -= is_predicate_call(frame)
        if self.inferences < 0:
            raise _InferencesSpent
        return frame


@search("call_with_inference_limit(:Goal, +Limit, -Result)")
def call_with_inference_limit(machine: Machine, goal: Term, limit: Term, result: Term) -> Iterator[object]:
    """Run Goal with at most Limit calls for each solution. Tests and arithmetic in clauses are not counted.

    Result is `!` for the last solution, `true` for another, or `inference_limit_exceeded`.
    """
    solutions = machine.solve(goal)
    while True:
        allowance = _Allowance(expect.natural(limit))
        try:
            outcome = _next_hooked(machine, solutions, allowance.count)
        except _InferencesSpent:
            if allowance.inferences >= 0:
                raise
            yield machine.unify(result, "inference_limit_exceeded") and LAST
            return
        if outcome is None:
            return
        yield machine.unify(result, "!" if outcome is LAST else "true") and outcome


@builtin("call_with_time_limit(+Seconds, :Goal)")
def call_with_time_limit(machine: Machine, seconds: Term, goal: Term) -> bool:
    """The first solution of Goal. If it takes longer than Seconds, throw `time_limit_exceeded`."""
    if not is_number(expect.bound(seconds)):
        raise type_error("number", seconds)
    monitor = machine.monitor
    outer = monitor.deadline, monitor.overtime
    deadline = monotonic() + float(max(0, min(seconds, 10**9)))
    if outer[0] is not None and outer[0] <= deadline:
        return machine.once(goal)
    monitor.deadline, monitor.overtime = deadline, True  # no best-so-far answer is wanted
    try:
        monitor.poll()
        return machine.once(goal)
    except TimeUp:
        raise PrologError("time_limit_exceeded") from None
    finally:
        monitor.deadline, monitor.overtime = outer
