"""The error of `$(Goal)`, which both compiled and interpreted code raise."""

from __future__ import annotations

from typing import TYPE_CHECKING

from chal._base.errors import PrologError, error
from chal._base.terms import Term
from chal._syntax.writer import format_term

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


def determinism_error(machine: Machine, goal: Term, outcome: str) -> PrologError:
    text = format_term(goal, machine.runtime.operators, max_depth=10)
    fault = "failed" if outcome == "fail" else "left a choice point"
    message = f"{text} must succeed exactly once, but it {fault}"
    return error(("determinism_error", goal, "det", outcome, "guard"), message)
