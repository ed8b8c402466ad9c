"""Which equations a row came from, worked out only when a conflict asks.

The multiple of each equation is kept, so that one that cancels is not blamed.
"""

from __future__ import annotations

from chal._model.real.polynomials import UNIT, Number, accumulate

MAX_CAUSES = 48  # more are merged into one, which is then blamed whole


class _Cause:
    """An equation that has a reason."""

    __slots__ = ("reason",)

    def __init__(self, reason: int) -> None:
        self.reason = reason


class Origin:
    """An equation with this reason, if it has one, plus multiples of earlier origins. It can be shared."""

    __slots__ = ("_causes", "_parts", "_reason", "_scale")
    _scale: Number

    def __init__(self, parts: list[tuple[Origin, Number]], reason: int = 0) -> None:
        self._parts = parts
        self._reason = reason
        self._causes: dict[_Cause, Number] | None = None  # their multiples, all divided by `_scale`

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
        """The longest part sets the scale, and so needs no arithmetic."""
        addends = [(part._causes or {}, factor * part._scale) for part, factor in self._parts]
        if self._reason:
            addends.append(({_Cause(self._reason): UNIT}, UNIT))
        total, self._scale = longest = max(addends, key=lambda addend: len(addend[0]))
        if len(addends) > 1:
            total = dict(total)
            for addend in addends:
                if addend is not longest:
                    accumulate(total, addend[0], addend[1] / self._scale)
        self._causes = total if len(total) <= MAX_CAUSES else {_Cause(_union(total)): UNIT}
        self._parts = []


def _union(causes: dict[_Cause, Number]) -> int:
    reason = 0
    for cause in causes:
        reason |= cause.reason
    return reason
