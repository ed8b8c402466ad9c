"""The record of what has been required."""

from __future__ import annotations

from typing import Any

from chal._base.source import Position
from chal._base.terms import Term
from chal._clp.required.statements import Statement
from chal._model.formula import TRUE, Formula


class Entry:
    """One required constraint.

    `formula` is what it meant when it was posted, and `shown` is the closed term that the user wrote.
    A `loose` entry has a disjunction over loose variables, so it is translated anew for each use. Without
    a `statement` it cannot be read again, and explanations take the formula as it is.
    """

    __slots__ = ("formula", "goal", "loose", "number", "shown", "statement", "unchecked", "where")

    def __init__(
        self, shown: Term, where: Position | None, statement: Statement | None, formula: Formula = TRUE
    ) -> None:
        self.shown = shown
        self.where = where
        self.statement = statement
        self.formula = formula
        self.number = 0
        self.loose = False
        self.unchecked = False  # whether it has a disjunction that no live store holds
        self.goal: Term = None  # a goal that posts it again, once one has been asked for


class Binding(Entry):
    """A loose variable was bound. Only explanations need to know; `shown` is `Unknown = Value`."""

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
