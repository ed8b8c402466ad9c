"""Bottom-up conversion of trees that may be deep, shared or cyclic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from chal._base.errors import ChalError

Children = Callable[[Any], Sequence[Any] | None]


def fold(root: Any, children_of: Children, build: Callable[[Any, list[Any]], Any]) -> Any:
    """`build(node, results of its children)` for the root. A leaf's children are None.

    A shared node is built once. It uses no recursion, and raises ChalError on a cycle.
    """
    built: dict[int, tuple[Any, Any]] = {}  # holding the node keeps its id from being reused
    entered: set[int] = set()
    results: list[Any] = []
    pending: list[tuple[Any, int | None]] = [(root, None)]
    while pending:
        node, start = pending.pop()
        if start is not None:
            results[start:] = [build(node, results[start:])]
            built[id(node)] = node, results[-1]
        elif id(node) in built:
            results.append(built[id(node)][1])
        elif (children := children_of(node)) is None:
            results.append(build(node, []))
        elif id(node) in entered:
            raise ChalError("a cyclic value cannot be converted")
        else:
            entered.add(id(node))
            pending.append((node, len(results)))
            pending += [(child, None) for child in reversed(children)]
    return results[0]
