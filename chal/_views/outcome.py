"""How a query ended, and what a view of a whole query is told."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from chal._model.solutions import Clash, Solution, Status

Clashes = dict[int, Clash]


class Outcome(NamedTuple):
    query: str
    answers: int
    status: Status
    message: str | None = None  # of an error
    clash: Clash | None = None  # of a query that failed, if it was asked for


class Endings(NamedTuple):
    usual: str  # as the answer's text ends
    lone: str  # takes the place of that and of the query's end


class QueryText(Protocol):
    """Turns one query into text, piece by piece, as it runs."""

    @property
    def endings(self) -> Endings | None:
        """Those of the latest answer, if it is the first and may yet prove to be the only one."""

    def answer(self, solution: Solution, clashes: Clashes | None) -> str:
        """`clashes` is None unless explanations were asked for."""

    def end(self, outcome: Outcome) -> str: ...
