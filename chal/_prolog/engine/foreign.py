"""The steps that call predicates written in Python, one for each kind in the registry."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from chal._base.terms import deref
from chal._prolog.engine.frames import FAIL, Frame, Step
from chal._prolog.engine.interpreter import calling
from chal._prolog.engine.registry import LAST, Builtin

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


def foreign_step(builtin: Builtin) -> Step:
    return _STEP_MAKERS[builtin.kind](builtin.function)


def _deterministic(function: Callable[..., Any]) -> Step:
    def call(machine: Machine, frame: Frame) -> Frame | None:
        machine.check_clock()
        return frame[1] if function(machine, *map(deref, frame[2:])) else None

    return call


def _rewriting(function: Callable[..., Any]) -> Step:
    def call(machine: Machine, frame: Frame) -> Frame | None:
        machine.check_clock()
        return calling(machine, function(machine, *map(deref, frame[2:])), frame[1])

    return call


def _controlling(function: Callable[..., Any]) -> Step:
    def call(machine: Machine, frame: Frame) -> Frame | None:
        return function(machine, frame[1], *map(deref, frame[2:]))

    return call


def _choosing(function: Callable[..., Any]) -> Step:
    def call(machine: Machine, frame: Frame) -> Frame | None:
        machine.check_clock()
        attempts = iter(function(machine, *map(deref, frame[2:])))
        return _next_attempt(machine, (_next_attempt, frame[1], attempts, machine.where))

    return call


def _next_attempt(machine: Machine, frame: Frame) -> Frame | None:
    _, continuation, attempts, machine.where = frame
    mark = len(machine.entries)
    outcome = next(attempts, FAIL)
    if outcome is LAST:
        return continuation
    if outcome is FAIL:
        return None
    machine.choices.append((mark, frame))
    return continuation if outcome else None


def _searching(function: Callable[..., Any]) -> Step:
    def call(machine: Machine, frame: Frame) -> Frame | None:
        solutions = function(machine, *map(deref, frame[2:]))
        return _search_on(machine, (_resume_search, frame[1], solutions, machine.where))

    return call


def _resume_search(machine: Machine, frame: Frame) -> Frame | None:
    machine.watchers.pop()
    return _search_on(machine, frame)


def _search_on(machine: Machine, frame: Frame) -> Frame | None:
    _, continuation, solutions, machine.where = frame
    outcome = next(solutions, FAIL)
    if outcome is LAST:
        solutions.close()
        return continuation
    if outcome is FAIL:
        return None
    machine.choices.append((len(machine.entries), frame))
    machine.watch(lambda reason: solutions.close())
    return continuation if outcome else None


_STEP_MAKERS = {
    "builtin": _deterministic,
    "rewrite": _rewriting,
    "control": _controlling,
    "choices": _choosing,
    "search": _searching,
}
