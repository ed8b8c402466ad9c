"""The record of what has been required."""

from __future__ import annotations

from typing import Any

from chal._base.source import Position
from chal._base.terms import Term
from chal._model.constraints import Constraint
from chal._model.expressions import Expr
from chal._model.formula import TRUE, Formula


class Entry(Constraint):
    """A required constraint of a running query.

    `statement` is the expression that it was read from, if any. A `loose` entry has a disjunction over
    variables with no sort yet, so it is translated anew for each use. `active` is what remains to be enforced
    of it, once a choice among its disjuncts has been required.
    """

    __slots__ = ("active", "goal", "loose", "number", "statement", "unchecked")

    def __init__(
        self,
        written: Term,
        source: Position | None,
        statement: Expr,
        formula: Formula = TRUE,
        is_general: bool = False,
    ) -> None:
        """`is_general` says that the formula takes no value for granted."""
        super().__init__(formula, written, source, None if is_general else statement)
        self.statement = statement
        self.active = formula
        self.number = 0
        self.loose = False
        self.unchecked = False  # whether it has a disjunction that no live store holds
        self.goal: Term = None  # a goal that posts it again, once one has been asked for


class FailedTest(Entry):
    """An integer constraint that was false as soon as it was called, since all its values were known."""

    __slots__ = ()


Log = tuple[Entry, Any] | None
"""The newest entry and the log before it. It never changes, so keeping it for an explanation is free."""


def entries_since(log: Log, start: Log = None) -> list[Entry]:
    """Oldest first."""
    found = []
    while log is not start and log is not None:
        found.append(log[0])
        log = log[1]
    return found[::-1]
