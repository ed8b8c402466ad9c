"""Turns runaway recursion into a resource error."""

from __future__ import annotations

import mmap
import sys
from collections.abc import Mapping
from time import monotonic

from chal._base.errors import resource_error
from chal._base.terms import Term
from chal._prolog.engine.frames import Frame, depth

BYTES_PER_FRAME = 256  # what a pending call or a choice point counts for against stack_limit
# What collected things count for. It is more than they take, so that a runaway also ends soon.
BYTES_PER_SOLUTION = 200
BYTES_PER_CLAUSE = 512
SECONDS_BETWEEN_CHECKS = 0.05
# A slow runaway is stopped early: once past 30% of the greatest depth, it may deepen only for so long.
SECONDS_OF_DEEPENING = 10
_REMEDY = "look for a loop or a recursion that never ends, or raise the flag stack_limit"


def check_count(count: int, bytes_each: int, flags: Mapping[str, Term], what: str) -> None:
    if count * bytes_each > flags["stack_limit"]:
        raise resource_error("memory", f"{what} is over {count - 1:,}; {_REMEDY}")


def _bytes_in_use() -> int:
    try:
        with open("/proc/self/statm", "rb") as status:
            return int(status.read().split()[1]) * mmap.PAGESIZE
    except OSError:
        return sys.getallocatedblocks() * 64


class Limits:
    """Bounds a query's depth, its choice points, and how far it makes the process grow."""

    def __init__(self) -> None:
        self._due = self._depth_due = self._deepening_since = 0.0
        self._calls = 0
        self._baseline: int | None = None
        self._exceeded = False

    def check(self, now: float, frame: Frame | None, choice_points: int, limit: int) -> None:
        if now < self._due:
            return
        self._due = now + SECONDS_BETWEEN_CHECKS
        used = _bytes_in_use()
        if self._baseline is None:
            self._baseline = used
        if self._exceeded:  # the allocator may not have handed back what the runaway used
            self._baseline = max(self._baseline, used - limit + limit // 8)
            self._exceeded = False
        if used - self._baseline > limit:
            self._exceeded = True
            raise resource_error("memory", f"the query needs over {limit >> 20} MB of memory; {_REMEDY}")
        most = limit // BYTES_PER_FRAME
        if choice_points > most:
            raise resource_error("stack", f"over {most:,} choice points are open; {_REMEDY}")
        if now >= self._depth_due and frame is not None:
            calls = depth(frame)
            self._depth_due = now + 20 * (monotonic() - now)  # so measuring takes 5% of the time at most
            if calls <= self._calls or self._calls <= most * 3 // 10:
                self._deepening_since = now
            self._calls = calls
            if calls > most or now - self._deepening_since > SECONDS_OF_DEEPENING:
                raise resource_error("stack", f"recursion is {calls:,} calls deep; {_REMEDY}")
