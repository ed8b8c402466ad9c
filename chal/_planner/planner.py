"""Local propagation for hierarchies of functional constraints, under the global criteria of Bouzoubaa's
Houria solver.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count
from math import inf

from chal._base.errors import ChalError, Conflict
from chal._base.terms import Rational, exact
from chal._planner.constraints import (
    Choice,
    Constraint,
    Handle,
    Method,
    Users,
    Way,
    connected_to,
    enter,
    leave,
    variable_names,
)
from chal._planner.feasibility import minimal_conflict, plan_for
from chal._planner.parts import Aim, Part
from chal._planner.plan import Plan

__all__ = ["Handle", "Method", "Plan", "Planner"]

COMPARATORS = ("satisfied_count", "best_case_predicate", "weighted_sum_predicate")
LEVEL_NAMES = {"required": None, "strong": 0, "medium": 1, "weak": 2}


class Planner:
    """Chooses which constraints to enforce, and a method for each, so that values can be propagated.

    An edit only notes what it touched, apart from checking a required constraint. The work is done when
    a plan is asked for, and only in the connected parts that have changed.
    """

    def __init__(self, comparator: str = "satisfied_count") -> None:
        self._comparator = comparator.replace("-", "_") if isinstance(comparator, str) else comparator
        if self._comparator not in COMPARATORS:
            raise ChalError(f"a planner's comparator is one of {', '.join(COMPARATORS)}; not {comparator!r}")
        self._serials = count(1)
        self._variables: dict[Hashable, int] = {}
        self._constraints: dict[Handle, Constraint] = {}
        self._users: Users = {}
        self._required_users: Users = {}
        self._parts: dict[Constraint, Part] = {}  # of the constraints that no edit has come near
        # What the last plan did, in the parts where it would still be best without the newer constraints.
        self._was_enforced: dict[Constraint, bool] = {}

    def add(
        self,
        methods: Iterable[Method],
        level: int | str | None = None,
        weight: int | float | Fraction = 1,
        read_only: Iterable[Hashable] = (),
    ) -> Handle:
        """Add a constraint that any one of the methods satisfies, and that never writes `read_only`.

        Level 0 is the strongest, and None is required. If a required constraint cannot be planned
        beside the others, this raises Conflict and changes nothing.
        """
        constraint = self._new_constraint(methods, _level(level), _weight(weight), read_only)
        if constraint.level is None:
            self._check_required(constraint)
            enter(self._required_users, constraint)
        for variable in constraint.variables:
            if variable in self._users:
                self._dissolve_part(next(iter(self._users[variable])))
        enter(self._users, constraint)
        self._constraints[constraint.handle] = constraint
        return constraint.handle

    def remove(self, handle: Handle) -> None:
        """Take away a constraint that `add` returned."""
        if not isinstance(handle, Handle) or handle not in self._constraints:
            raise ChalError(f"{handle!r} is not in this planner; remove takes what add returned, once")
        constraint = self._constraints.pop(handle)
        self._dissolve_part(constraint)
        if self._was_enforced.pop(constraint, False):
            self._was_enforced.clear()
        leave(self._users, constraint)
        if constraint.level is None:
            leave(self._required_users, constraint)

    def plans(self) -> Iterator[Plan]:
        """Every best plan for the constraints as they are now, each once, found as they are asked for."""
        for constraint in self._constraints.values():
            if constraint not in self._parts:
                part = Part(connected_to(constraint, self._users))
                self._parts.update(dict.fromkeys(part.constraints, part))
        return self._plans_of(list(dict.fromkeys(map(self._parts.__getitem__, self._constraints.values()))))

    def _plans_of(self, parts: list[Part]) -> Iterator[Plan]:
        if self._comparator == "best_case_predicate":
            aims = _heaviest_enforceable(parts)
        else:
            aims = sorted({aim for part in parts for aim in part.aims if aim.weight is None})
            for part in parts:
                self._follow_last_plan(part, aims)
        for choices in _lazy_product([part.plans(aims) for part in parts]):
            yield Plan({constraint: way for choice in choices for constraint, way in choice.items()})

    def _follow_last_plan(self, part: Part, aims: Sequence[Aim]) -> None:
        """If the new constraints fit beside those that were enforced, no better plan can exist."""
        if self._parts.get(part.constraints[0]) is part:
            ceiling = [
                constraint for constraint in part.constraints if self._was_enforced.get(constraint, True)
            ]
            choice = part.first_plan(aims, ceiling)
            self._was_enforced.update({constraint: constraint in choice for constraint in part.constraints})

    def _dissolve_part(self, member: Constraint) -> None:
        if member in self._parts:
            for constraint in self._parts[member].constraints:
                del self._parts[constraint]

    def _new_constraint(
        self, methods: Iterable[Method], level: int | None, weight: Rational, read_only: Iterable[Hashable]
    ) -> Constraint:
        listed = list(methods) if isinstance(methods, Iterable) else []
        if not listed or not all(isinstance(method, Method) for method in listed):
            raise ChalError(f"a constraint is a list of one or more chal.Method objects, not {methods!r}")
        names = dict.fromkeys(name for method in listed for name in method._inputs + method._outputs)
        protected = variable_names("the read_only variables", read_only)
        ways = [
            Way(self._numbered(method._inputs), self._numbered(method._outputs), method)
            for method in dict.fromkeys(listed)
            if not any(name in protected for name in method._outputs)
        ]
        strength = "required" if level is None else f"level {level}"
        handle = Handle(next(self._serials), f"{strength}, on {', '.join(map(str, names))}")
        return Constraint(handle, ways, level, 1 if self._comparator == "satisfied_count" else weight)

    def _numbered(self, names: Iterable[Hashable]) -> tuple[int, ...]:
        return tuple(self._variables.setdefault(name, len(self._variables)) for name in dict.fromkeys(names))

    def _check_required(self, constraint: Constraint) -> None:
        users = self._required_users
        for way in constraint.ways:
            can_run_last = not any(variable in users for variable in way.outputs)
            if can_run_last or not any(
                variable in other.writable()
                for variable in way.inputs + way.outputs
                for other in users.get(variable, ())
            ):
                return
        required = connected_to(constraint, users)
        if plan_for(required) is None:
            handles: list[object] = [member.handle for member in minimal_conflict(required)]
            shown = ", ".join(map(repr, handles[:10])) + (", ..." if len(handles) > 10 else "")
            if constraint.ways:
                raise Conflict(
                    f"these required constraints would write a variable twice or form a cycle: {shown}; "
                    "give one of them a level, or another method",
                    handles,
                )
            raise Conflict(f"every method of {shown} writes a read-only variable", handles)


def _level(level: object) -> int | None:
    if isinstance(level, str) and level in LEVEL_NAMES:
        return LEVEL_NAMES[level]
    if level is None or (type(level) is int and level >= 0):
        return level
    raise ChalError(
        f"a level is None (required), 0, 1, 2, ... or 'strong', 'medium' or 'weak'; not {level!r}"
    )


def _weight(weight: object) -> Rational:
    if isinstance(weight, int | float | Fraction) and not isinstance(weight, bool) and 0 < weight < inf:
        return exact(float(weight) if isinstance(weight, float) else weight)
    raise ChalError(f"a weight is a positive number, not {weight!r}")


def _heaviest_enforceable(parts: Sequence[Part]) -> list[Aim]:
    """For each level, the greatest weight that some part can enforce, given the stronger levels."""
    holders: dict[Aim, list[Part]] = {}
    for part in parts:
        for aim in part.aims:
            if aim.weight is not None:
                holders.setdefault(aim, []).append(part)
    aims: list[Aim] = []
    for aim in sorted(holders, key=lambda aim: (aim.level, -(aim.weight or 0))):
        if (not aims or aims[-1].level < aim.level) and any(
            part.enforces([*aims, aim]) for part in holders[aim]
        ):
            aims.append(aim)
    return aims


def _lazy_product(sources: Sequence[Iterator[Choice]]) -> Iterator[list[Choice]]:
    """Like itertools.product, but it takes an item only when it needs it. No source is empty."""
    seen = [[next(source)] for source in sources]
    places = [0] * len(sources)
    while True:
        yield [items[place] for items, place in zip(seen, places, strict=True)]
        for wheel in reversed(range(len(sources))):
            places[wheel] += 1
            if places[wheel] == len(seen[wheel]) and (item := next(sources[wheel], None)) is not None:
                seen[wheel].append(item)
            if places[wheel] < len(seen[wheel]):
                break
            places[wheel] = 0
        else:
            return
