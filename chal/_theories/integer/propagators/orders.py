"""Propagators for schedules, tours and lexicographic order."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from chal._theories.integer.kernel import BOUNDS, IntVar, Propagator, Wipeout


class Timetable(Propagator):
    """Keeps each task away from the times that the compulsory parts of the others fill.

    A task is four variables: start, duration, end and use. Other propagators relate the first three.
    """

    __slots__ = ("limit", "tasks")
    costly = True

    def __init__(self, tasks: Sequence[Sequence[IntVar]], limit: int) -> None:
        super().__init__([var for task in tasks for var in task], BOUNDS)
        self.tasks = tasks
        self.limit = limit

    def propagate(self) -> None:
        parts = [(start.high, end.low, use.low) for start, _, end, use in self.tasks]
        profile = self._profile(parts)
        for (start, duration, end, use), (first, stop, own) in zip(self.tasks, parts, strict=True):
            for since, until, height in profile:
                if first <= since and until <= stop:
                    use.at_most(self.limit - height + own)
                elif height + use.low > self.limit:
                    start.remove_span(since - duration.low + 1, until - 1)
                    end.remove_span(since + 1, until + duration.low - 1)
                    if start.high < until:
                        end.at_most(since)
                    if end.low > since:
                        start.at_least(until)

    @staticmethod
    def _profile(parts: Sequence[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
        """The stretches `(since, until, height)` in which something is surely used."""
        steps: dict[int, int] = {}
        for first, stop, use in parts:
            if first < stop:
                steps[first] = steps.get(first, 0) + use
                steps[stop] = steps.get(stop, 0) - use
        profile, height = [], 0
        for since, until in pairwise(sorted(steps)):
            height += steps[since]
            if height:
                profile.append((since, until, height))
        return profile


class NoSubtour(Propagator):
    """Successors from 1 to n, which a ForwardChecking keeps apart, make a single cycle.

    No path may close early, and every node has to reach, and be reached from, the first.
    """

    __slots__ = ()
    costly = True

    def propagate(self) -> None:
        int_vars = self.int_vars
        entered = {var.low for var in int_vars if var.bits == 1}
        for head in range(1, len(int_vars) + 1):
            if head not in entered:
                tail, length = int_vars[head - 1], 1
                while tail.bits == 1 and length < len(int_vars):
                    tail, length = int_vars[tail.low - 1], length + 1
                if length < len(int_vars):
                    tail.remove(head)
        successors = [sum(1 << (node - 1) for node in var.values()) for var in int_vars]
        ahead = behind = 1
        while True:
            before = ahead, behind
            for node, bits in enumerate(successors):
                if ahead >> node & 1:
                    ahead |= bits
                if bits & behind:
                    behind |= 1 << node
            if (ahead, behind) == before:
                break
        if (ahead & behind).bit_count() < len(int_vars):
            raise Wipeout


class Lexicographic(Propagator):
    """The first variables of some pairs come no later than the second ones.

    See Frisch, Hnich, Kiziltan, Miguel and Walsh, "Global constraints for lexicographic orderings".
    """

    __slots__ = ("pairs",)

    def __init__(self, pairs: Sequence[tuple[IntVar, IntVar]]) -> None:
        super().__init__([var for pair in pairs for var in pair], BOUNDS)
        self.pairs = [(left, right) for left, right in pairs if left is not right]

    def propagate(self) -> None:
        for place, (left, right) in enumerate(self.pairs):
            if not left.low == left.high == right.low == right.high:
                margin = int(self._is_surely_later(place + 1))
                left.at_most(right.high - margin)
                right.at_least(left.low + margin)
                if left.high < right.low:
                    self.retire()
                return

    def _is_surely_later(self, start: int) -> bool:
        for left, right in self.pairs[start:]:
            if left.low != right.high:
                return left.low > right.high
        return False
