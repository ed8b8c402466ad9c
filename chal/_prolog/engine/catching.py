"""catch/3 leaves a choice point that only fails; an exception looks for it among the others."""

from __future__ import annotations

from typing import TYPE_CHECKING

from chal._base.terms import Term
from chal._prolog.engine.frames import Choice, Frame
from chal._prolog.engine.interpreter import calling

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


class Catch:
    __slots__ = ("active", "catcher", "recovery")

    def __init__(self, catcher: Term, recovery: Term) -> None:
        self.catcher = catcher
        self.recovery = recovery
        self.active = True  # false from the goal's success until backtracking goes back into it


def enter_catch(machine: Machine, continuation: Frame, goal: Term, catch: Catch) -> Frame:
    height = len(machine.choices)
    machine.choices.append((len(machine.entries), (_goal_failed, continuation, catch)))
    return calling(machine, goal, (_leave_catch, continuation, catch, height))


def _goal_failed(machine: Machine, frame: Frame) -> None:
    return None


def _leave_catch(machine: Machine, frame: Frame) -> Frame:
    _, continuation, catch, height = frame
    if len(machine.choices) == height + 1:
        machine.choices.pop()
    else:
        machine.trail.set_attribute(catch, "active", False)
    return continuation


def active_catch(choices: list[Choice]) -> tuple[int, Frame, Catch] | None:
    """The innermost catch/3 whose goal is running: its choice point's index, and its continuation."""
    for index in range(len(choices) - 1, 0, -1):
        frame = choices[index][1]
        if frame is not None and frame[0] is _goal_failed and frame[2].active:
            return index, frame[1], frame[2]
    return None
