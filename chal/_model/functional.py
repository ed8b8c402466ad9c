"""Functional constraints, which hold when a plan runs one of their methods.

A plan has one method for each constraint that it enforces, writes no variable twice, and has no cycle. The
value that a back end gives a variable is the number of the constraint that writes it, or 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from chal._base.errors import PrologError, permission_error
from chal._model.formula import Atomic, Formula
from chal._model.unknowns import FUNCTIONAL, Unknown


class Way(NamedTuple):
    """A method, with the indexes of its variables. `action` is whatever its owner needs to run it."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    action: Any


class FunctionalConstraint(Atomic):
    """Its `number` is positive. If it `needs_inputs`, the plan has to compute whatever its method reads."""

    __slots__ = ("_unknowns", "essential", "narrowest", "needs_inputs", "number", "variables", "ways")
    sort = FUNCTIONAL

    def __init__(
        self, number: int, ways: Sequence[Way], unknowns: Mapping[int, Unknown], needs_inputs: bool = False
    ) -> None:
        self.number = number
        self.ways = ways
        self.essential = _undominated(ways)  # enough to tell which can be enforced, inputs aside
        self.needs_inputs = needs_inputs
        self.variables = sorted({variable for way in ways for variable in way.inputs + way.outputs})
        # The fewest variables that one of its methods touches.
        self.narrowest = min((len(way.inputs) + len(way.outputs) for way in ways), default=0)
        self._unknowns = [unknowns[variable] for variable in self.variables]

    @property
    def unknowns(self) -> list[Unknown]:
        return self._unknowns

    @property
    def is_uniform(self) -> bool:
        """Whether every method touches all its variables."""
        return self.narrowest == len(self.variables)

    def writable(self) -> list[int]:
        return sorted({variable for way in self.essential for variable in way.outputs})

    def holds(self, values: Mapping[Unknown, Any]) -> bool:
        return any(values[unknown] == self.number for unknown in self._unknowns)

    def negated(self) -> Formula:
        raise cannot_mix()


def cannot_mix() -> PrologError:
    message = "this question joins a constraint of methods/1 to others, and the planner takes each as it is"
    return permission_error("mix", "constraint_domains", ("/", "methods", 1), message)


def _undominated(ways: Sequence[Way]) -> Sequence[Way]:
    """Leave out a method that another, which writes less, could replace in any plan."""
    return [
        way
        for way in ways
        if len(way.outputs) == 1
        or not any(
            set(other.outputs) < set(way.outputs) and set(other.inputs) <= set(way.inputs + way.outputs)
            for other in ways
        )
    ]


Orientation: TypeAlias = dict[FunctionalConstraint, Way]
"""The method of each enforced constraint."""

Users: TypeAlias = dict[int, dict[FunctionalConstraint, None]]
"""The constraints on each variable, in order."""


def users_of(constraints: Iterable[FunctionalConstraint]) -> Users:
    users: Users = {}
    for constraint in constraints:
        enter(users, constraint)
    return users


def enter(users: Users, constraint: FunctionalConstraint) -> None:
    for variable in constraint.variables:
        users.setdefault(variable, {})[constraint] = None


def leave(users: Users, constraint: FunctionalConstraint) -> None:
    for variable in constraint.variables:
        del users[variable][constraint]
        if not users[variable]:
            del users[variable]


def writers_in(plan: Orientation) -> dict[int, FunctionalConstraint]:
    return {variable: constraint for constraint, way in plan.items() for variable in way.outputs}


def suppliers(plan: Orientation) -> dict[FunctionalConstraint, list[FunctionalConstraint]]:
    """For each constraint, those that write its inputs."""
    writers = writers_in(plan)
    return {
        constraint: [writers[variable] for variable in way.inputs if variable in writers]
        for constraint, way in plan.items()
    }


def has_its_inputs(plan: Orientation) -> bool:
    writers = writers_in(plan)
    return all(
        variable in writers
        for constraint, way in plan.items()
        if constraint.needs_inputs
        for variable in way.inputs
    )
