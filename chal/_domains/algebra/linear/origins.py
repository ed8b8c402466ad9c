"""Which equations a row came from, worked out only when a conflict asks.

The multiple of each equation is kept, so that one that cancels is not blamed.
"""

from __future__ import annotations

from typing import Any

from chal._domains.algebra.polynomials import UNIT, Number, accumulate, scaled

MAX_CAUSES = 48  # more are merged into one, which is then blamed whole


class _Cause:
    """An equation that has a reason."""

    __slots__ = ("reason",)

    def __init__(self, reason: int) -> None:
        self.reason = reason


class Origin:
    """An equation with this reason, if it has one, plus multiples of earlier origins. It can be shared."""

    __slots__ = ("_causes", "_parts", "_reason")

    def __init__(self, parts: list[tuple[Origin, Number]], reason: int = 0) -> None:
        self._parts = parts
        self._reason = reason
        self._causes: dict[_Cause, Any] | None = None

    def reason(self) -> int:
        pending = [self]
        while self._causes is None:
            top = pending[-1]
            unknown = [part for part, _ in top._parts if part._causes is None]
            if unknown:
                pending += unknown
            elif pending.pop()._causes is None:
                top._add_up()
        return _union(self._causes)

    def _add_up(self) -> None:
        total = {_Cause(self._reason): UNIT} if self._reason else {}
        for part, factor in self._parts:
            assert part._causes is not None
            if total:
                accumulate(total, part._causes, factor)
            else:
                total = dict(part._causes) if factor is UNIT else scaled(part._causes, factor)
        self._causes = total if len(total) <= MAX_CAUSES else {_Cause(_union(total)): UNIT}
        self._parts = []


def _union(causes: dict[_Cause, Any]) -> int:
    reason = 0
    for cause in causes:
        reason |= cause.reason
    return reason
