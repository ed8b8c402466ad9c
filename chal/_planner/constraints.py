"""Methods, and the constraints that are made of them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from chal._base.errors import ChalError
from chal._base.terms import Rational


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


class Handle:
    """What `Planner.add` returns. It stands for the constraint in `remove`, in plans and in conflicts."""

    __slots__ = ("_number", "_text")

    def __init__(self, number: int, text: str) -> None:
        self._number = number
        self._text = text

    def __hash__(self) -> int:
        return self._number

    def __repr__(self) -> str:
        return f"<constraint {self._number}: {self._text}>"


class Way(NamedTuple):
    """A method, with its variables numbered."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    method: Method


class Constraint:
    """`level` is None if it is required. `ways` leaves out the methods that may not be used."""

    __slots__ = ("essential", "handle", "level", "number", "variables", "ways", "weight")

    def __init__(self, handle: Handle, ways: Sequence[Way], level: int | None, weight: Rational) -> None:
        self.handle = handle
        self.number = hash(handle)
        self.ways = ways
        self.essential = _undominated(ways)  # enough to tell which constraints can be enforced
        self.level = level
        self.weight = weight
        self.variables = tuple(sorted({variable for way in ways for variable in way.inputs + way.outputs}))

    def __hash__(self) -> int:
        return self.number

    def narrowest(self) -> int:
        """The fewest variables that one of its methods touches."""
        return min((len(way.inputs) + len(way.outputs) for way in self.ways), default=0)

    def is_uniform(self) -> bool:
        """Whether every method touches all its variables."""
        return self.narrowest() == len(self.variables)

    def writable(self) -> list[int]:
        return sorted({variable for way in self.essential for variable in way.outputs})


def _undominated(ways: Sequence[Way]) -> list[Way]:
    """Leave out a method that another, which writes less, could replace in any plan."""
    return [
        way
        for way in ways
        if not any(
            set(other.outputs) < set(way.outputs) and set(other.inputs) <= set(way.inputs + way.outputs)
            for other in ways
        )
    ]


Choice: TypeAlias = dict[Constraint, Way]
"""The method of each enforced constraint."""

Users: TypeAlias = dict[int, dict[Constraint, None]]
"""The constraints on each variable, in order."""


def users_of(constraints: Iterable[Constraint]) -> Users:
    users: Users = {}
    for constraint in constraints:
        enter(users, constraint)
    return users


def enter(users: Users, constraint: Constraint) -> None:
    for variable in constraint.variables:
        users.setdefault(variable, {})[constraint] = None


def leave(users: Users, constraint: Constraint) -> None:
    for variable in constraint.variables:
        del users[variable][constraint]
        if not users[variable]:
            del users[variable]


def connected_to(start: Constraint, users: Users) -> list[Constraint]:
    """The constraints that shared variables join to this one, itself included, oldest first."""
    found = {start}
    seen = set(start.variables)
    pending = list(seen)
    while pending:
        for constraint in users.get(pending.pop(), ()):
            if constraint not in found:
                found.add(constraint)
                reached = [variable for variable in constraint.variables if variable not in seen]
                seen.update(reached)
                pending += reached
    return sorted(found, key=hash)


def suppliers(choice: Mapping[Constraint, Way]) -> dict[Constraint, list[Constraint]]:
    """For each constraint, those that write its inputs."""
    writers = {variable: constraint for constraint, way in choice.items() for variable in way.outputs}
    return {
        constraint: [writers[variable] for variable in way.inputs if variable in writers]
        for constraint, way in choice.items()
    }
