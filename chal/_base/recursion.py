"""Recursion of any depth, for terms and diagrams that would overflow Python's stack."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, TypeAlias, TypeVar

Result = TypeVar("Result")
Recursion: TypeAlias = Generator[Any, Any, Result]
"""A function that writes each recursive call as `result = yield call(...)`."""


def unwind(call: Recursion[Result]) -> Result:
    callers = [call]
    result: Any = None
    while callers:
        try:
            callers.append(callers[-1].send(result))
            result = None
        except StopIteration as finished:
            callers.pop()
            result = finished.value
    return result
