"""The image of a totally ordered semiring in what the back ends take: wishes to assume, and whole weights.

A soft problem is first written as wishes, each with the value that it has where it breaks. So the value of an
assignment is the product of the values of its dropped wishes, which are given by their numbers.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from decimal import Context, Decimal

from chal._backends.sat.search import whole_weights
from chal._semirings.algebra import Probabilistic, Semiring, Value

TOTAL_OF_LOGARITHMS = 2**40  # as fine as every back end can bear
MOST_COUNTS_TRIED = 20_000

_DECIMALS = Context(prec=60)


class Image:
    """A weighted semiring is its own image. An idempotent one needs no weights: its cuts say everything."""

    rounding = 0  # a weight falls short of its wish's true cost by no more than this

    def __init__(self, semiring: Semiring, values: Mapping[int, Value]) -> None:
        self.semiring = semiring
        self.values = {wish: value for wish, value in values.items() if value != semiring.one}
        priced = {wish: value for wish, value in self.values.items() if value != semiring.zero}
        self.weights = {} if semiring.idempotent else self._weights(priced)

    def _weights(self, priced: Mapping[int, Value]) -> dict[int, int]:
        return whole_weights(priced)

    def value(self, dropped: Collection[int]) -> Value:
        return self.semiring.product(self.values[wish] for wish in dropped if wish in self.values)

    def cut(self, level: Value, strict: bool = False) -> list[int]:
        """The wishes that have to hold for a value as good as the level, or else for a better one."""
        at_least = self.semiring.at_least
        return [
            wish
            for wish, value in self.values.items()
            if (at_least(level, value) if strict else not at_least(value, level))
        ]

    def cost(self, dropped: Collection[int]) -> int:
        return sum(self.weights.get(wish, 0) for wish in dropped)

    def ceiling(self, dropped: Collection[int]) -> int:
        """No assignment that is as good as this one costs more."""
        return self.cost(dropped) + self.rounding * len(dropped)

    def is_faithful_at(self, dropped: Collection[int]) -> bool:
        """Whether it is sure that every better assignment costs less than this one."""
        return True


class Logarithms(Image):
    """A probability costs its negated logarithm, scaled and rounded down."""

    rounding = 3

    def _weights(self, priced: Mapping[int, Value]) -> dict[int, int]:
        logarithms = {
            value: _DECIMALS.subtract(_DECIMALS.ln(value.denominator), _DECIMALS.ln(value.numerator))
            for value in set(priced.values())
        }
        total = max(sum(logarithms[value] for value in priced.values()), Decimal("1e-20"))
        scale = _DECIMALS.divide(TOTAL_OF_LOGARITHMS, total)
        # Taking off one more unit covers the error in the last of the sixty digits.
        self._by_value = {
            value: max(0, int(_DECIMALS.multiply(scale, logarithm)) - 1)
            for value, logarithm in logarithms.items()
        }
        return {wish: self._by_value[value] for wish, value in priced.items() if self._by_value[value]}

    def is_faithful_at(self, dropped: Collection[int]) -> bool:
        """It tries each way to count dropped wishes by value whose cost is from this cost to its ceiling."""
        low, high, reached = self.cost(dropped), self.ceiling(dropped), self.value(dropped)
        classes = sorted(Counter(value for value in self.values.values() if value).items())
        pending: list[tuple[int, int, Value]] = [(0, 0, 1)]  # the classes counted, their cost and their value
        for _ in range(MOST_COUNTS_TRIED):
            if not pending:
                return True
            place, cost, product = pending.pop()
            if place < len(classes):
                value, count = classes[place]
                weight = self._by_value[value]
                most = min(count, (high - cost) // weight) if weight else count
                pending += ((place + 1, cost + n * weight, product * value**n) for n in range(most + 1))
            elif cost >= low and product > reached:
                return False
        return False


def image_of(semiring: Semiring, values: Mapping[int, Value]) -> Image:
    return (Logarithms if isinstance(semiring, Probabilistic) else Image)(semiring, values)
