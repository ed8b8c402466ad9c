"""The unit of work.

A frame is the tuple `(step, continuation, *data)`. Running it is `step(machine, frame)`, which returns
the frame to run next, or None to fail. The continuation is the frame to run on success, so a chain of
frames is the whole call stack. A choice point is `(trail mark, frame to run on backtracking)`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

Frame: TypeAlias = tuple[Any, ...]
Step: TypeAlias = Callable[[Any, Frame], Frame | None]
Choice: TypeAlias = tuple[int, Any]


def fail(machine: object, frame: Frame) -> None:
    return None


FAIL: Frame = (fail, None)


def is_predicate_call(frame: Frame) -> bool:
    """The step that enters a predicate is always named `call`, and no other step is."""
    return frame[0].__name__ == "call"


def depth(frame: Frame | None) -> int:
    count = 0
    while frame is not None:
        frame = frame[1]
        count += 1
    return count
