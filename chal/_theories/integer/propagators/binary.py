"""Propagators on two variables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from chal._model.integer import intervals as sets
from chal._model.integer.intervals import INF, SUP, Intervals
from chal._theories.integer.kernel import BOUNDS, FIXED, IntVar, Propagator

MOST_INTERVALS = 1024
MOST_PAIRS = 1024


@lru_cache(maxsize=1024)
def few_excluded(values: Intervals) -> list[int] | None:
    """The integers that are not in the set, if each stands alone."""
    excluded = sets.complement(values)
    return [low for low, _ in excluded] if all(low == high for low, high in excluded) else None


@lru_cache(maxsize=1024)
def difference(values: Intervals) -> Callable[[IntVar, IntVar], Propagator]:
    """What makes the best propagator for `left - right` in a set that is not empty."""
    if (offsets := few_excluded(values)) is not None:
        return partial(NotEqual, offsets)
    if len(values) == 2 and values[0][0] is INF and values[1][1] is SUP:
        return partial(MinimumDistance, values[0][1] + 1, values[1][0] - 1)
    if len(values) == 1 and values[0][0] is INF:
        return partial(Precedes, values[0][1])
    if len(values) == 1 and values[0][1] is SUP:
        return lambda left, right: Precedes(-values[0][0], right, left)
    return partial(DifferenceIn, values, sets.mirrored(values))


class Precedes(Propagator):
    """`left - right =< most`."""

    __slots__ = ("most",)

    def __init__(self, most: int, left: IntVar, right: IntVar) -> None:
        super().__init__((left, right), BOUNDS)
        self.most = most

    def propagate(self) -> None:
        left, right = self.int_vars
        left.at_most(right.high + self.most)
        right.at_least(left.low - self.most)
        if left.high <= right.low + self.most:
            self.retire()


class NotEqual(Propagator):
    """`left - right` is none of a few values. It waits for a fixed variable, as library(clpfd) does."""

    __slots__ = ("offsets",)

    def __init__(self, offsets: Sequence[int], left: IntVar, right: IntVar) -> None:
        # Models have these by the thousand, so the base's set-up is written out.
        self.int_vars = left, right
        self.event = FIXED
        self.idle = self.retired = False
        self.offsets = offsets

    def propagate(self) -> None:
        fixed, other = self.int_vars
        sign = -1
        if fixed.bits != 1:
            fixed, other, sign = other, fixed, 1
            if fixed.bits != 1:
                return
        self.retire()
        for offset in self.offsets:
            value = fixed.low + sign * offset
            if other.low <= value <= other.high:
                other.remove(value)


class MinimumDistance(Propagator):
    """`left - right` is not from `first` to `last`. Domain-consistent."""

    __slots__ = ("first", "last")

    def __init__(self, first: int, last: int, left: IntVar, right: IntVar) -> None:
        super().__init__((left, right), BOUNDS)
        self.first = first
        self.last = last

    def propagate(self) -> None:
        left, right = self.int_vars
        first, last = self.first, self.last
        if left.bits == 1 or right.bits == 1:
            self.retire()
        if right.high + first <= right.low + last:
            left.remove_span(right.high + first, right.low + last)
        if left.high - last <= left.low - first:
            right.remove_span(left.high - last, left.low - first)


class DifferenceIn(Propagator):
    """`left - right` is in a set. Domain-consistent."""

    __slots__ = ("backward", "forward")

    def __init__(self, forward: Intervals, backward: Intervals, left: IntVar, right: IntVar) -> None:
        super().__init__((left, right))
        self.forward = forward
        self.backward = backward

    def propagate(self) -> None:
        left, right = self.int_vars
        _follow(left, right, self.forward)
        _follow(right, left, self.backward)


class SumIn(Propagator):
    """`left + right` is in a set. Domain-consistent."""

    __slots__ = ("values",)

    def __init__(self, left: IntVar, right: IntVar, values: Intervals) -> None:
        super().__init__((left, right))
        self.values = values

    def propagate(self) -> None:
        left, right = self.int_vars
        left.restrict(_sums(sets.mirrored(right.intervals()), self.values))
        right.restrict(_sums(sets.mirrored(left.intervals()), self.values))


def _follow(target: IntVar, source: IntVar, offsets: Intervals) -> None:
    """Keep the target's values that are one of the source's plus an offset."""
    if not (target.bits and source.bits):
        target.restrict(_sums(source.intervals(), offsets))
        return
    mask = 0
    for first, last in offsets:
        low, high = source.low + first, source.high + last
        if low > target.high or high < target.low:
            continue
        if first is INF or last - first >= source.high - source.low:
            mask |= sets.to_bits(((low, high),), target.low, target.high)
            continue
        bits, spread = source.bits, 0
        while spread < last - first:
            step = min(spread + 1, last - first - spread)
            bits |= bits << step
            spread += step
        mask |= bits << (low - target.low) if low >= target.low else bits >> (target.low - low)
    target.keep(mask)


def _sums(values: Intervals, offsets: Intervals) -> Intervals:
    if len(values) == 1 == len(offsets):
        return ((values[0][0] + offsets[0][0], values[0][1] + offsets[0][1]),)
    if len(offsets) > 1 and len(values) * len(offsets) > MOST_INTERVALS:
        values = ((values[0][0], values[-1][1]),)
    return sets.union((low + first, high + last) for low, high in values for first, last in offsets)


class ArcConsistency(Propagator):
    """Makes any test of two values domain-consistent, while the domains are small.

    Each value remembers its last support, as in Lecoutre and Hemery, "A study of residual supports in
    arc consistency".
    """

    __slots__ = ("allows", "supports")
    costly = True

    def __init__(self, left: IntVar, right: IntVar, allows: Callable[[int, int], bool]) -> None:
        super().__init__((left, right))
        self.allows = allows
        self.supports: tuple[dict[int, int], dict[int, int]] = ({}, {})

    def propagate(self) -> None:
        left, right = self.int_vars
        if left.size * right.size <= MOST_PAIRS:
            if left.bits == 1 or right.bits == 1:
                self.retire()
            self._revise(left, right, self.supports[0], self.allows)
            self._revise(right, left, self.supports[1], lambda own, other: self.allows(other, own))

    @staticmethod
    def _revise(
        var: IntVar, other: IntVar, supports: dict[int, int], allows: Callable[[int, int], bool]
    ) -> None:
        candidates = dict.fromkeys(other.values())
        for value in var.values():
            if supports.get(value) not in candidates:
                for candidate in candidates:
                    if allows(value, candidate):
                        supports[value] = candidate
                        break
                else:
                    var.remove(value)
