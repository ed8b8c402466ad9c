"""A trail whose changes can be saved, and made again after backtracking."""

from __future__ import annotations

from collections.abc import MutableMapping
from typing import Any

from chal._base.terms import Var
from chal._base.trail import Trail

_ABSENT = object()


def _reset_attribute(holder: object, name: str, value: object) -> None:
    setattr(holder, name, value)


def _reset_item(mapping: MutableMapping[Any, Any], key: object, value: object) -> None:
    if value is _ABSENT:
        del mapping[key]
    else:
        mapping[key] = value


def _reset_list(items: list[Any], before: list[Any] | None) -> None:
    if before is None:
        items.pop()
    else:
        items[:] = before


class Changes:
    """The values that a stretch of the trail has left."""

    def __init__(self, entries: list[Any]) -> None:
        self.bindings = [(entry, entry.ref) for entry in entries if type(entry) is Var]
        self.attributes: dict[tuple[int, str], tuple[Any, str, Any]] = {}
        self.items: dict[tuple[int, Any], tuple[Any, Any, Any]] = {}
        self.lists: dict[int, tuple[list[Any], list[Any]]] = {}
        for entry in entries:
            undo = None if type(entry) is Var else entry[0]
            if undo is _reset_attribute:
                self.attributes[id(entry[1]), entry[2]] = entry[1], entry[2], getattr(entry[1], entry[2])
            elif undo is _reset_item and entry[2] in entry[1]:
                self.items[id(entry[1]), entry[2]] = entry[1], entry[2], entry[1][entry[2]]
            elif undo is _reset_list and id(entry[1]) not in self.lists:
                self.lists[id(entry[1])] = entry[1], list(entry[1])


def undo_of_append(items: list[Any]) -> tuple[Any, ...]:
    """The trail entry for an append to this list. One entry serves for any number of appends."""
    return _reset_list, items, None


class RedoableTrail(Trail):
    """Its helpers mark their entries, so that `Changes` can tell them from those of a plain Trail on the
    same list, and from `on_undo`, whose effects only their makers know.
    """

    __slots__ = ()

    def set_attribute(self, holder: object, name: str, value: object) -> None:
        self.entries.append((_reset_attribute, holder, name, getattr(holder, name)))
        setattr(holder, name, value)

    def set_item(self, mapping: MutableMapping[Any, Any], key: object, value: object) -> None:
        self.entries.append((_reset_item, mapping, key, mapping.get(key, _ABSENT)))
        mapping[key] = value

    def append(self, items: list[Any], item: object) -> None:
        self.entries.append((_reset_list, items, None))
        items.append(item)

    def redo(self, changes: Changes) -> None:
        """Make the changes again. No attribute hook runs, since what the hooks did is among them."""
        for variable, value in changes.bindings:
            variable.ref = value
            self.entries.append(variable)
        for holder, name, value in changes.attributes.values():
            self.set_attribute(holder, name, value)
        for mapping, key, value in changes.items.values():
            self.set_item(mapping, key, value)
        for items, content in changes.lists.values():
            self.entries.append((_reset_list, items, list(items)))
            items[:] = content
