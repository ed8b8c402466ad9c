"""Local propagation for hierarchies of functional constraints, under the global criteria of Bouzoubaa's
Houria solver.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count
from math import inf
from numbers import Real

from chal._backends.planning.feasibility import conflict_with, plan_for
from chal._base.errors import ChalError, Conflict, TimeUp
from chal._base.monitor import Monitor
from chal._base.terms import Rational, exact
from chal._hierarchy.comparators import comparator_named
from chal._hierarchy.decomposition import Cache
from chal._hierarchy.solver import kept_sets
from chal._model.components import reachable
from chal._model.constraints import Constraint, Model, Wish
from chal._model.functional import FunctionalConstraint, Orientation, Users, Way, enter, leave
from chal._model.unknowns import Unknown
from chal._planner.methods import Method, PlannerHandle, variable_names
from chal._planner.plan import PropagationPlan
from chal._planner.running import CRITERIA, plans_of

__all__ = ["Method", "Planner"]

LEVEL_NAMES = {"required": None, "strong": 0, "medium": 1, "weak": 2}


class Planner:
    """Chooses which constraints to enforce, and a method for each, so that values can be propagated.

    An edit does no work, apart from checking a required constraint. The work is done when a plan is asked
    for, and only in the connected components that have changed.
    """

    def __init__(self, comparator: str = "satisfied_count") -> None:
        if not isinstance(comparator, str) or comparator.replace("-", "_") not in CRITERIA:
            raise ChalError(f"a planner's comparator is one of {', '.join(CRITERIA)}; not {comparator!r}")
        self._comparator = comparator_named(comparator)
        self._serials = count(1)
        self._variables: dict[Hashable, int] = {}
        self._unknowns: dict[int, Unknown] = {}
        self._constraints: dict[PlannerHandle, tuple[FunctionalConstraint, Constraint]] = {}
        self._required: dict[FunctionalConstraint, PlannerHandle] = {}
        self._required_users: Users = {}
        self._monitor = Monitor()
        self._solved: Cache = {}
        # What the last best plan left out, until something else is removed. Each removal makes a new set.
        self._left_out: set[FunctionalConstraint] = set()

    def add(
        self,
        methods: Iterable[Method],
        level: int | str | None = None,
        weight: int | float | Fraction = 1,
        read_only: Iterable[Hashable] = (),
    ) -> PlannerHandle:
        """Add a constraint that any one of the methods satisfies, and that never writes `read_only`.

        Level 0 is the strongest, and None is required. If a required constraint cannot be planned
        beside the others, this raises Conflict and changes nothing.
        """
        strength, worth = _level(level), _weight(weight)
        handle, constraint = self._new_constraint(methods, strength, read_only)
        if strength is None:
            self._check_required(constraint, handle)
            self._required[constraint] = handle
            enter(self._required_users, constraint)
        stated = Constraint(constraint) if strength is None else Wish(constraint, strength, worth)
        self._constraints[handle] = constraint, stated
        return handle

    def remove(self, handle: PlannerHandle) -> None:
        """Take away a constraint that `add` returned."""
        if not isinstance(handle, PlannerHandle) or handle not in self._constraints:
            raise ChalError(f"{handle!r} is not in this planner; remove takes what add returned, once")
        constraint, _ = self._constraints.pop(handle)
        self._left_out = self._left_out - {constraint} if constraint in self._left_out else set()
        if self._required.pop(constraint, None):
            leave(self._required_users, constraint)

    def plans(self, timeout: float | None = None) -> Iterator[PropagationPlan]:
        """Every best plan for the constraints as they are now, each once, found as they are asked for.

        `timeout` is in seconds from now. When it passes, iterating raises a ChalError. If no best plan has
        been proven by then, the best found comes first, and its `optimal` is False.
        """
        if timeout is not None and not (isinstance(timeout, Real) and float(timeout) >= 0):
            raise ChalError(f"a timeout is a number of seconds, or None, not {timeout!r}")
        # Solved components keep their monitor and their unfinished searches, so a deadline gets new ones.
        monitor, solved = (self._monitor, self._solved) if timeout is None else (Monitor(timeout), {})
        return self._plans(dict(self._constraints.values()), self._left_out, monitor, solved)

    def _plans(
        self,
        constraints: dict[FunctionalConstraint, Constraint],
        left_out: set[FunctionalConstraint],
        monitor: Monitor,
        solved: Cache,
    ) -> Iterator[PropagationPlan]:
        first: Orientation | None = None
        # Under a sum, nothing can beat the last best plan's constraints together with all the new ones.
        if self._comparator.adds or not left_out:
            first = plan_for([one for one in constraints if one not in left_out], monitor)
        if first is not None:
            yield PropagationPlan(first)
        wishes = [one for one in constraints.values() if isinstance(one, Wish)]
        model = Model([one for one in constraints.values() if not isinstance(one, Wish)], wishes)
        try:
            for kept_set in kept_sets(model, self._comparator, monitor, solved):
                if not kept_set.proven:
                    if first is None:
                        yield PropagationPlan(next(plans_of(kept_set)), optimal=False)
                    raise TimeUp("time ran out")
                for plan in plans_of(kept_set):
                    monitor.poll()
                    if first is None and left_out is self._left_out:
                        self._left_out = constraints.keys() - plan.keys()
                    if plan != first:
                        yield PropagationPlan(plan)
        except GeneratorExit:
            raise
        except BaseException:
            solved.clear()  # an interrupted search cannot go on
            raise

    def _new_constraint(
        self, methods: Iterable[Method], level: int | None, read_only: Iterable[Hashable]
    ) -> tuple[PlannerHandle, FunctionalConstraint]:
        listed = list(methods) if isinstance(methods, Iterable) else []
        if not listed or not all(isinstance(method, Method) for method in listed):
            raise ChalError(f"a constraint is a list of one or more chal.Method objects, not {methods!r}")
        names = dict.fromkeys(name for method in listed for name in method._inputs + method._outputs)
        protected = variable_names("the read_only variables", read_only)
        strength = "required" if level is None else f"level {level}"
        handle = PlannerHandle(next(self._serials), f"{strength}, on {', '.join(map(str, names))}")
        for name in names:
            if name not in self._variables:
                index = self._variables[name] = len(self._variables)
                self._unknowns[index] = Unknown(index, "")
        ways = [
            Way(self._indexes(method._inputs), self._indexes(method._outputs), (handle, method))
            for method in dict.fromkeys(listed)
            if not any(name in protected for name in method._outputs)
        ]
        return handle, FunctionalConstraint(hash(handle), ways, self._unknowns)

    def _indexes(self, names: Sequence[Hashable]) -> tuple[int, ...]:
        return tuple([self._variables[name] for name in dict.fromkeys(names)])

    def _check_required(self, constraint: FunctionalConstraint, handle: PlannerHandle) -> None:
        users = self._required_users
        for way in constraint.ways:
            can_run_last = not any(variable in users for variable in way.outputs)
            if can_run_last or not any(
                variable in other.writable()
                for variable in way.inputs + way.outputs
                for other in users.get(variable, ())
            ):
                return
        variables = reachable(
            constraint.variables,
            lambda variable: (v for one in users.get(variable, ()) for v in one.variables),
        )
        joined = {constraint, *(one for variable in variables for one in users.get(variable, ()))}
        required = sorted(joined, key=lambda one: one.number)
        if plan_for(required, self._monitor) is None:
            members = conflict_with(constraint, required, self._monitor)
            handles: list[object] = [self._required.get(member, handle) for member in members]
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
