"""Cleaning up after a goal."""

from __future__ import annotations

from chal._base import expect
from chal._base.terms import Term, Var
from chal._prolog.engine.frames import Frame
from chal._prolog.engine.interpreter import calling, commit
from chal._prolog.engine.machine import Machine, Watcher
from chal._prolog.engine.registry import control


@control("setup_call_catcher_cleanup(:Setup, :Goal, ?Catcher, :Cleanup)")
def setup_call_catcher_cleanup(
    machine: Machine, continuation: Frame, setup: Term, goal: Term, catcher: Term, cleanup: Term
) -> Frame:
    """Like setup_call_cleanup/3, if Catcher unifies with `exit`, `fail`, `!` or `exception(Ball)`."""
    guarded = (_enter, continuation, goal, catcher, cleanup)
    return calling(machine, setup, (commit, guarded, len(machine.choices)))


@control("setup_call_cleanup(:Setup, :Goal, :Cleanup)")
def setup_call_cleanup(
    machine: Machine, continuation: Frame, setup: Term, goal: Term, cleanup: Term
) -> Frame:
    """Run Setup once and then Goal. Run Cleanup when Goal has no choice left, fails, throws or is cut."""
    return setup_call_catcher_cleanup(machine, continuation, setup, goal, Var(), cleanup)


@control("call_cleanup(:Goal, :Cleanup)")
def call_cleanup(machine: Machine, continuation: Frame, goal: Term, cleanup: Term) -> Frame:
    """Like setup_call_cleanup/3, with nothing to set up."""
    return _enter(machine, (_enter, continuation, goal, Var(), cleanup))


def _enter(machine: Machine, frame: Frame) -> Frame:
    _, continuation, goal, catcher, cleanup = frame
    expect.callable_term(cleanup)

    def clean_up(reason: Term) -> None:
        machine.once((",", ("=", catcher, reason), ("call", cleanup)))

    machine.choices.append((len(machine.entries), (_after_failure, continuation)))
    machine.watch(clean_up)
    return calling(machine, goal, (_after_success, continuation, len(machine.choices)))


def _finish(machine: Machine, reason: str) -> None:
    clean_up: Watcher = machine.watchers.pop()[1]
    clean_up(reason)


def _after_failure(machine: Machine, frame: Frame) -> None:
    _finish(machine, "fail")


def _after_success(machine: Machine, frame: Frame) -> Frame:
    if len(machine.choices) == frame[2]:
        machine.choices.pop()
        _finish(machine, "exit")
    return frame[1]
