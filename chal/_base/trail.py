"""The record of changes that backtracking undoes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, MutableMapping
from contextlib import contextmanager
from typing import Any

from chal._base.terms import Var


class Trail:
    """An entry is a bound Var, or a tuple `(function, *arguments)` whose call undoes one change.

    Hot loops may append to `entries` directly. The list object is never replaced.
    """

    __slots__ = ("entries",)

    def __init__(self, entries: list[Any] | None = None) -> None:
        self.entries: list[Any] = [] if entries is None else entries

    def mark(self) -> int:
        return len(self.entries)

    def undo(self, mark: int) -> None:
        entries = self.entries
        for _ in range(len(entries) - mark):
            entry = entries.pop()
            if type(entry) is Var:
                entry.ref = None
            else:
                entry[0](*entry[1:])

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """Undo whatever the block changes. Never yield from a generator inside it."""
        mark = len(self.entries)
        try:
            yield
        finally:
            self.undo(mark)

    def on_undo(self, function: Callable[..., object], *arguments: object) -> None:
        self.entries.append((function, *arguments))

    def set_attribute(self, holder: object, name: str, value: object) -> None:
        self.entries.append((setattr, holder, name, getattr(holder, name)))
        setattr(holder, name, value)

    def set_item(self, mapping: MutableMapping[Any, Any], key: object, value: object) -> None:
        if key in mapping:
            self.entries.append((mapping.__setitem__, key, mapping[key]))
        else:
            self.entries.append((mapping.__delitem__, key))
        mapping[key] = value

    def append(self, items: list[Any], item: object) -> None:
        self.entries.append((items.pop,))
        items.append(item)
