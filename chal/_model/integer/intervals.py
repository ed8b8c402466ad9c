"""Sets of integers, as tuples of `(low, high)` in ascending order with a gap between each two."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

Intervals: TypeAlias = tuple[tuple[int, int], ...]


class _Infinity(float):
    """Compares as fast as a float, but never turns a big integer into one. Zero times it is zero."""

    def __neg__(self) -> Any:
        return INF if self > 0 else SUP

    def __abs__(self) -> Any:
        return SUP

    def __add__(self, other: Any) -> Any:
        return self

    def __rsub__(self, other: Any) -> Any:
        return -self

    def __mul__(self, other: Any) -> Any:
        return self if other > 0 else -self if other < 0 else 0

    __radd__ = __sub__ = __add__
    __rmul__ = __floordiv__ = __mul__


def _infinity(sign: str) -> Any:
    return _Infinity(sign + "inf")


# As in library(clpfd), INF is the infimum and SUP the supremum. Each exists once, so `is` tells them.
INF: int = _infinity("-")
SUP: int = _infinity("+")
EVERYTHING: Intervals = ((INF, SUP),)


def span(low: int, high: int) -> Intervals:
    return ((low, high),) if low <= high and low is not SUP and high is not INF else ()


def union(pairs: Iterable[tuple[int, int]]) -> Intervals:
    """The set that some non-empty intervals cover."""
    merged: list[tuple[int, int]] = []
    for low, high in sorted(pairs):
        if not merged or low > merged[-1][1] + 1:
            merged.append((low, high))
        elif high > merged[-1][1]:
            merged[-1] = (merged[-1][0], high)
    return tuple(merged)


def of_values(values: Iterable[int]) -> Intervals:
    return union((value, value) for value in values)


def intersection(first: Intervals, second: Intervals) -> Intervals:
    if first is EVERYTHING:
        return second
    if len(first) == 1 == len(second):
        (low, high), (start, end) = first[0], second[0]
        low, high = low if low > start else start, high if high < end else end
        return ((low, high),) if low <= high else ()
    common = []
    i = j = 0
    while i < len(first) and j < len(second):
        low, high = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if low <= high:
            common.append((low, high))
        if first[i][1] < second[j][1]:
            i += 1
        else:
            j += 1
    return tuple(common)


def complement(intervals: Intervals) -> Intervals:
    lows = [INF, *(high + 1 for _, high in intervals)]
    highs = [*(low - 1 for low, _ in intervals), SUP]
    return tuple(
        (low, high) for low, high in zip(lows, highs, strict=True) if low is not SUP and high is not INF
    )


def shifted(intervals: Intervals, offset: int) -> Intervals:
    return tuple((low + offset, high + offset) for low, high in intervals)


def mirrored(intervals: Intervals) -> Intervals:
    return tuple((-high, -low) for low, high in reversed(intervals))


def divided(intervals: Intervals, factor: int) -> Intervals:
    """The integers whose product with a non-zero factor is in the set."""
    if factor < 0:
        intervals, factor = mirrored(intervals), -factor
    if factor == 1:
        return intervals
    return union(pair for low, high in intervals for pair in span(-(-low // factor), high // factor))


def contains(intervals: Intervals, value: int) -> bool:
    place = bisect_right(intervals, (value, SUP))
    return place > 0 and value <= intervals[place - 1][1]


def size(intervals: Intervals) -> int:
    """The number of members, or SUP."""
    return sum(high - low + 1 for low, high in intervals)


def members(intervals: Intervals) -> Iterator[int]:
    """The members of a finite set, in ascending order."""
    for low, high in intervals:
        yield from range(low, high + 1)


def to_bits(intervals: Intervals, low: int, high: int) -> int:
    """The members from `low` to `high`, as a bit set in which bit 0 stands for `low`."""
    bits = 0
    for start, end in intervals:
        if start > high:
            break
        if end >= low:
            bits |= (2 << (min(end, high) - low)) - (1 << (max(start, low) - low))
    return bits


def of_bits(bits: int, low: int) -> Intervals:
    runs = []
    while bits:
        first = bits & -bits
        carried = bits + first  # the carry stops just past the lowest run of ones
        runs.append((low + first.bit_length() - 1, low + (carried & -carried).bit_length() - 2))
        bits &= carried
    return tuple(runs)
