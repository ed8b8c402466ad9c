"""A plan, and running it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, TypeVar

from chal._base.errors import ChalError
from chal._model.functional import Orientation
from chal._planner.methods import Method, PlannerHandle
from chal._planner.running import in_running_order

Name = TypeVar("Name", bound=Hashable)


class PropagationPlan:
    """One method for each enforced constraint. Later edits of the planner do not change it."""

    def __init__(self, ways: Orientation, optimal: bool = True) -> None:
        self._ways = ways
        self.optimal = optimal  # False if time ran out before it was proven best

    @cached_property
    def enforced(self) -> frozenset[PlannerHandle]:
        """The handles of the constraints that hold after `run`."""
        return frozenset(way.action[0] for way in self._ways.values())

    def run(self, values: Mapping[Name, Any]) -> dict[Name, Any]:
        """The values after each method has run once. A variable that none writes keeps its given value."""
        if not isinstance(values, Mapping):
            raise ChalError(f"run takes a dict from names to values, not a {type(values).__name__}")
        results: dict[Any, Any] = dict(values)
        for method in self._methods:
            results.update(zip(method._outputs, _outputs_of(method, results), strict=True))
        return results

    @cached_property
    def _methods(self) -> list[Method]:
        return [way.action[1] for way in in_running_order(self._ways)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PropagationPlan) and other._ways == self._ways

    def __hash__(self) -> int:
        return hash(frozenset(self._ways.items()))

    def __repr__(self) -> str:
        return f"<Plan {self._methods}>"


def _outputs_of(method: Method, values: Mapping[Hashable, Any]) -> tuple[Any, ...]:
    for name in method._inputs:
        if name not in values:
            raise ChalError(f"the plan reads {name!r} and does not compute it; give it a value")
    try:
        result = method._function(*(values[name] for name in method._inputs))
    except Exception as error:
        raise ChalError(f"{method!r} raised {type(error).__name__}: {error}") from error
    if len(method._outputs) == 1:
        return (result,)
    if not isinstance(result, tuple | list) or len(result) != len(method._outputs):
        raise ChalError(f"{method!r} has to return a tuple of {len(method._outputs)} values, not {result!r}")
    return tuple(result)
