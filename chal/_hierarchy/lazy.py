"""Sequences that are computed as they are read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Lazy(Generic[Item]):
    """An iterable that can be read many times, and computes each item once."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._source: Iterator[Item] | None = iter(items)
        self._items: list[Item] = []
        self._error: BaseException | None = None

    def has(self, index: int) -> bool:
        while len(self._items) <= index and self._source is not None:
            if self._error is not None:  # the source died, and must not pass for exhausted
                raise self._error
            try:
                self._items.append(next(self._source))
            except StopIteration:
                self._source = None
            except BaseException as error:
                self._error = error
                raise
        return index < len(self._items)

    def __getitem__(self, index: int) -> Item:
        return self._items[index]

    def __iter__(self) -> Iterator[Item]:
        index = 0
        while self.has(index):
            yield self._items[index]
            index += 1


def lazy_product(factors: Sequence[Lazy[Item]]) -> Iterator[list[Item]]:
    """Each way to take one item from every factor. The last factor turns fastest."""
    if not all(factor.has(0) for factor in factors):
        return
    indexes = [0] * len(factors)
    while True:
        yield [factor[index] for factor, index in zip(factors, indexes, strict=True)]
        for place in reversed(range(len(factors))):
            if factors[place].has(indexes[place] + 1):
                indexes[place] += 1
                break
            indexes[place] = 0
        else:
            return
