"""What watches one query: its deadline, counters, progress and warnings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from decimal import Decimal
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, Any

from chal._base.errors import PrologError, TimeUp
from chal._base.search_tree import SearchTree
from chal._base.source import Position

if TYPE_CHECKING:
    from fractions import Fraction

GRACE_SECONDS = 1.0


def progress_text(costs: Iterable[Any]) -> str:
    """For `best_cost` and `best_bound`. Unlike `str`, Decimal writes any number of digits."""
    return ", ".join(
        str(cost)
        if not hasattr(cost, "numerator")
        else f"{Decimal(cost.numerator)}" + (f"/{Decimal(cost.denominator)}" if cost.denominator > 1 else "")
        for cost in costs
    )


class Monitor:
    """Every loop that can run long calls `poll`; a native solver is given `remaining` seconds."""

    def __init__(self, timeout: float | None = None) -> None:
        self.deadline = None if timeout is None else monotonic() + timeout
        self.overtime = False
        self.gap: Fraction | None = None  # an optimisation may stop within this share of its cost
        self.workers: int | None = None  # how many cores a back end may use; None for all
        self.counts: Counter[str] = Counter()  # --stats prints the keys as they are
        self.best_cost: str | None = None  # for the progress line, which another thread draws
        self.best_bound: str | None = None
        self.children: dict[str, Any] = {}  # by name, the child processes that end when they are let go
        self.search_tree: SearchTree | None = None
        self.warn: Callable[[str, Position | None], None] = lambda message, where: None
        # Takes the error of a goal that runs during a load, which then goes on. Without it the load fails.
        self.report: Callable[[PrologError], None] | None = None
        self.paused: Callable[[], AbstractContextManager[None]] = (
            nullcontext  # while the tracer waits for a key
        )

    def poll(self) -> None:
        if self.deadline is not None and monotonic() >= self.deadline:
            raise TimeUp("time ran out")

    def remaining(self) -> float | None:
        return None if self.deadline is None else max(0.0, self.deadline - monotonic())

    @contextmanager
    def within(self, seconds: float | None) -> Iterator[None]:
        """Give the block a deadline of its own, and leave none after it."""
        self.deadline, self.overtime = None if seconds is None else monotonic() + seconds, False
        try:
            yield
        finally:
            self.deadline = None

    def sharing(self, shares: int) -> AbstractContextManager[None]:
        """Give the block one of so many equal shares of the time that remains."""
        remaining = self.remaining()
        return nullcontext() if remaining is None else self.at_most(remaining / shares)

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Give the block at most so long."""
        deadline = self.deadline
        self.deadline = min(monotonic() + seconds, inf if deadline is None else deadline)
        try:
            yield
        finally:
            self.deadline = deadline

    def is_out_of_time(self) -> bool:
        """Whether it was the deadline, and not the gap, that has just stopped an optimisation."""
        remaining = self.remaining()
        return remaining is not None and (self.gap is None or remaining < GRACE_SECONDS)

    def grant_overtime(self) -> None:
        """Allow, once, a moment in which to turn the best found so far into an answer."""
        if not self.overtime:
            self.overtime = True
            self.deadline = max(monotonic(), self.deadline or 0) + GRACE_SECONDS
