"""Command lines and scripts."""

from __future__ import annotations

from contextlib import suppress

from chal._base import expect
from chal._base.errors import Halt, PrologError
from chal._base.monitor import Monitor
from chal._base.source import Position
from chal._base.terms import Term
from chal._base.walks import copy_term, variant_key
from chal._prolog.engine.loader import Loader
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin
from chal._prolog.engine.runtime import Declarations, Runtime


class HaltHooks(Declarations):
    """The goals of at_halt/1, in the order in which they are to run."""

    def __init__(self, runtime: Runtime) -> None:
        self.goals: list[tuple[Term, Position | None]] = []

    def run(self, runtime: Runtime, monitor: Monitor) -> None:
        """Each runs once, whatever became of those before it."""
        while self.goals:
            machine = Machine(runtime, monitor)
            (goal, machine.where), *self.goals = self.goals
            try:
                with suppress(Halt):
                    if not machine.once(goal):
                        monitor.warn("the goal of at_halt/1 failed", machine.where)
            except PrologError as fault:
                if monitor.report is None:
                    raise
                monitor.report(fault)


@builtin("at_halt(:Goal)")
def at_halt(machine: Machine, goal: Term) -> bool:
    """Run Goal when the command ends: the goals of queries first, latest first, and then those of directives
    in their order."""
    hooks, hook = machine.runtime.extension(HaltHooks), (copy_term(expect.callable_term(goal)), machine.where)
    if not machine.runtime.extension(Loader).reading:
        hooks.goals = [hook, *hooks.goals]
    elif _identity(*hook) not in (_identity(*known) for known in hooks.goals):  # a file may load again
        hooks.goals = [*hooks.goals, hook]
    return True


def _identity(goal: Term, where: Position | None) -> object:
    return variant_key(goal), str(where)
