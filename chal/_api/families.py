"""Unknowns with indexes."""

from __future__ import annotations

from collections.abc import Callable, ItemsView, Iterable, Iterator, KeysView, Sequence, ValuesView
from itertools import product
from typing import Any, Generic, TypeVar

from chal._api.errors import BadType, BadValue, Missing
from chal._api.expressions import Expression

Member = TypeVar("Member", bound=Expression)


class Family(Generic[Member]):
    """`family["ann", 3]` is one unknown, and `family["ann", :]` a list. Iterating gives the unknowns."""

    def __init__(self, name: str, axes: list[list[Any]], members: dict[Any, Member]) -> None:
        self._name = name
        self._axes = axes
        self._members = members

    def __getitem__(self, index: Any) -> Any:
        parts = index if type(index) is tuple and len(self._axes) > 1 else (index,)
        if len(parts) == len(self._axes) and slice in map(type, parts):
            chosen = [
                axis[one] if type(one) is slice else [one]
                for axis, one in zip(self._axes, parts, strict=True)
            ]
            return [self[key] for key in keys_of(chosen)]
        try:
            return self._members[index]
        except (KeyError, TypeError):
            raise Missing(f"{self._name} has no index {index!r}; {self._indexes()}") from None

    def keys(self) -> KeysView[Any]:
        return self._members.keys()

    def values(self) -> ValuesView[Member]:
        return self._members.values()

    def items(self) -> ItemsView[Any, Member]:
        return self._members.items()

    def __iter__(self) -> Iterator[Member]:
        return iter(self._members.values())

    def __len__(self) -> int:
        return len(self._members)

    def __contains__(self, index: object) -> bool:
        return index in self._members

    def _indexes(self) -> str:
        listed = (", ".join(map(repr, axis[:4])) + ", ..." * (len(axis) > 4) for axis in self._axes)
        return "its indexes are " + " by ".join(f"[{axis}]" for axis in listed)

    def __repr__(self) -> str:
        return f"<{self._name}: {len(self):,} unknowns; {self._indexes()}>"


def keys_of(axes: Sequence[Sequence[Any]]) -> Iterable[Any]:
    return axes[0] if len(axes) == 1 else product(*axes)


def axes_of(index: object) -> list[list[Any]]:
    """A list of collections has one for each axis. Any other collection is the only axis."""
    if not _is_collection(index):
        raise BadType(f"an index is a collection such as range(7), or a list of collections, not {index!r}")
    is_nested = isinstance(index, list | tuple) and index and all(map(_is_collection, index))
    given: Any = index if is_nested else [index]
    axes = [axis.tolist() if hasattr(axis, "tolist") else list(axis) for axis in given]
    for axis in axes:
        try:
            is_repeated = len(set(axis)) < len(axis)
        except TypeError:
            raise BadType("an index takes numbers, strings and tuples, as the keys of a dict do") from None
        if is_repeated:
            raise BadValue(f"{next(key for key in axis if axis.count(key) > 1)!r} comes twice in the index")
    return axes


def by_index(setting: Any, keys: Sequence[Any], what: str) -> Callable[[int], Any]:
    """By a member's place: one value for all, or its own from a dict, a Series, a DataFrame or a list."""
    if not _is_collection(setting):
        return lambda place: setting
    if not hasattr(setting, "keys"):
        values = setting.ravel().tolist() if hasattr(setting, "ravel") else list(setting)
        if len(values) != len(keys):
            raise BadValue(f"{what} has {len(values):,} values, for {len(keys):,} unknowns")
        return values.__getitem__
    table = getattr(setting, "at", setting)
    try:
        return [table[key] for key in keys].__getitem__
    except (KeyError, TypeError) as missing:
        raise BadValue(f"{what} has no value for the index {missing}") from None


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
