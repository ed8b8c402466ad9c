"""How a query ended, and what a view of a whole query is told."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from chal._session.results import Clash, Solution, Status

Clashes = dict[int, Clash]


class Outcome(NamedTuple):
    query: str
    answers: int
    status: Status
    message: str | None = None  # of an error
    clash: Clash | None = None  # of a query that failed, if it was asked for


class Stream(Protocol):
    """Turns one query into text, piece by piece, as it runs."""

    def answer(self, solution: Solution, clashes: Clashes | None) -> str:
        """`clashes` is None unless explanations were asked for."""

    def end(self, outcome: Outcome) -> str: ...
