"""Runs goals that are not worth compiling: queries, call/N, and clauses that are new or huge."""

from __future__ import annotations

from typing import TYPE_CHECKING

from chal._base.source import Position
from chal._base.terms import Term
from chal._prolog.engine.database import USER
from chal._prolog.engine.frames import FAIL, Frame
from chal._prolog.engine.goals import AT, CONNECTIVES, has_functor, to_goal
from chal._prolog.engine.modules import call_frame

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


def calling(machine: Machine, goal: Term, continuation: Frame, module: str = USER) -> Frame:
    """The frame that runs the goal as call/1 does, if no choice point is made before it runs."""
    return (run_body, continuation, to_goal(goal), len(machine.choices), module)


def run_goal(machine: Machine, frame: Frame) -> Frame | None:
    """The step of `(run_goal, continuation, goal)`, which is call/1 whenever it runs."""
    return run_body(machine, calling(machine, frame[2], frame[1]))


def run_body(machine: Machine, frame: Frame) -> Frame | None:
    """Run a converted body, in which a cut goes back to `barrier` choice points."""
    _, continuation, goal, barrier, module = frame
    while type(goal) is tuple:
        name = goal[0]
        if name in CONNECTIVES and len(goal) == 3:
            if name == ",":
                continuation = (run_body, continuation, goal[2], barrier, module)
                goal = goal[1]
                continue
            choices = machine.choices
            height = len(choices)
            otherwise = FAIL
            if name == ";":
                otherwise = (run_body, continuation, goal[2], barrier, module)
                goal = goal[1]
            choices.append((len(machine.entries), otherwise))
            if has_functor(goal, "->", 2) or has_functor(goal, "*->", 2):
                then = (run_body, continuation, goal[2], barrier, module)
                continuation = (commit if goal[0] == "->" else _commit_softly, then, height)
                goal, barrier = goal[1], height + 1
        elif name == AT and len(goal) == 3 and type(goal[1]) is Position:
            _, machine.where, goal = goal
        else:
            callee = machine.database.resolve((name, len(goal) - 1), module)
            if callee.meta is None or (module == USER and name != ":" and callee.entry is not None):
                return (callee.code, continuation) + goal[1:]
            if name != ":":
                return call_frame(machine.database, callee, goal, continuation, module)
            inner, module = machine.database.split(goal, module)
            if inner is goal:  # a tag, or an error
                return (callee.code, continuation) + goal[1:]
            if inner is not goal[2]:  # a variable is called, so a cut in it goes no further
                barrier = len(machine.choices)
            goal = to_goal(inner)
    if goal == "!":
        machine.cut(barrier)
    elif goal != "true":
        return call_frame(
            machine.database, machine.database.resolve((goal, 0), module), goal, continuation, module
        )
    return continuation


def commit(machine: Machine, frame: Frame) -> Frame:
    """The step of `(commit, continuation, height)`: a cut."""
    machine.cut(frame[2])
    return frame[1]


def _commit_softly(machine: Machine, frame: Frame) -> Frame:
    machine.cut_softly(frame[2])
    return frame[1]
