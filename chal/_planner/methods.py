"""Methods as Python functions, and the handles of the constraints that are made of them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any

from chal._base.errors import ChalError


class Method:
    """One way to satisfy a constraint: `function(*inputs)` gives the output, or a tuple of the outputs."""

    __slots__ = ("_function", "_inputs", "_outputs")

    def __init__(
        self, inputs: Iterable[Hashable], outputs: Iterable[Hashable], function: Callable[..., Any]
    ) -> None:
        self._inputs = variable_names("a method's inputs", inputs)
        self._outputs = variable_names("a method's outputs", outputs)
        self._function = function
        if not self._outputs:
            raise ChalError("a method needs at least one output")
        for place, name in enumerate(self._outputs):
            if name in self._outputs[:place]:
                raise ChalError(f"a method cannot write {name!r} twice; list each output once")
            if name in self._inputs:
                raise ChalError(f"a method cannot both read and write {name!r}; give the result a new name")
        if not callable(function):
            raise ChalError(f"a method's third argument is the function to call, not {function!r}")

    def __repr__(self) -> str:
        return f"<Method ({', '.join(map(str, self._inputs))}) -> {', '.join(map(str, self._outputs))}>"


def variable_names(role: str, names: Iterable[Hashable]) -> tuple[Hashable, ...]:
    if isinstance(names, str | bytes):
        raise ChalError(f"{role} are a list of names; write [{names!r}]")
    try:
        listed = tuple(names)
        hash(listed)
    except TypeError:
        raise ChalError(f"{role} are a list of hashable names, such as strings, not {names!r}") from None
    return listed


class PlannerHandle:
    """What `Planner.add` returns. It stands for the constraint in `remove`, in plans and in conflicts."""

    __slots__ = ("_number", "_text")

    def __init__(self, number: int, text: str) -> None:
        self._number = number
        self._text = text

    def __hash__(self) -> int:
        return self._number

    def __repr__(self) -> str:
        return f"<constraint {self._number}: {self._text}>"
