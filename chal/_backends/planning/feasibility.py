"""Whether some constraints can all be enforced, and by which methods."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._backends.planning.encoding import PlanClauses
from chal._base.monitor import Monitor
from chal._model.components import reachable
from chal._model.conflicts import minimal_conflict
from chal._model.functional import FunctionalConstraint, Orientation, has_its_inputs, leave, users_of


def peel(constraints: Sequence[FunctionalConstraint]) -> tuple[Orientation, list[FunctionalConstraint]]:
    """Methods for the constraints that can run last, and the rest, which have a plan if all do.

    A method whose outputs no other constraint mentions can follow any plan of the others (Vander Zanden,
    "An Incremental Algorithm for Satisfying Hierarchies of Multiway Dataflow Constraints").
    """
    users = users_of(constraints)
    plan: Orientation = {}
    pending = list(constraints)
    while pending:
        constraint = pending.pop()
        if constraint in plan:
            continue
        for way in constraint.ways:
            if all(len(users[variable]) == 1 for variable in way.outputs):
                plan[constraint] = way
                leave(users, constraint)
                for variable in constraint.variables:
                    if len(users.get(variable, ())) == 1:
                        pending += users[variable]
                break
    return plan, [constraint for constraint in constraints if constraint not in plan]


def plan_for(constraints: Sequence[FunctionalConstraint], monitor: Monitor) -> Orientation | None:
    """A plan that enforces them all, if there is one. It takes every input to have a value."""
    if len(constraints) > len({variable for constraint in constraints for variable in constraint.variables}):
        return None
    plan, rest = peel(constraints)
    if not rest:
        return plan
    # If every method touches all the variables of its constraint, the last of a plan can be peeled.
    if all(constraint.is_uniform for constraint in rest):
        return None
    clauses = PlanClauses({constraint: constraint.ways for constraint in rest}, monitor)
    return clauses.plan() | plan if clauses.solve(list(clauses.enforced.values())) else None


def all_plans_for(constraints: Sequence[FunctionalConstraint], monitor: Monitor) -> Iterator[Orientation]:
    """Each plan that enforces just these, and computes the inputs of those that need it."""
    first = plan_for(constraints, monitor)
    if first is None:
        return
    if has_its_inputs(first):
        yield first
        # Then each variable in turn can come from just one constraint.
        if all(
            constraint.needs_inputs
            and constraint.is_uniform
            and len({way.outputs for way in constraint.ways if len(way.outputs) == 1}) == len(constraint.ways)
            for constraint in constraints
        ):
            return
    clauses = PlanClauses({constraint: constraint.ways for constraint in constraints}, monitor)
    clauses.require(constraints)
    clauses.require_inputs()
    clauses.forbid(first)
    while clauses.solve():
        plan = clauses.plan()
        yield plan
        clauses.forbid(plan)


def conflict_with(
    newest: FunctionalConstraint, constraints: Sequence[FunctionalConstraint], monitor: Monitor
) -> list[FunctionalConstraint]:
    """A minimal set of the constraints that has no plan. They have none, but do without the newest."""
    rest = peel(constraints)[1]
    users = users_of(rest)

    def sole_rivals(member: FunctionalConstraint) -> Iterator[FunctionalConstraint]:
        """Without one of these the member could be peeled, so each is needed if the member is."""
        for way in member.ways:
            if (
                len(rivals := {other for variable in way.outputs for other in users[variable]} - {member})
                == 1
            ):
                yield from rivals

    needed = dict.fromkeys(reachable([newest], sole_rivals))

    def core(members: list[FunctionalConstraint]) -> list[FunctionalConstraint] | None:
        together = [*members, *needed]
        return peel(together)[1] if plan_for(together, monitor) is None else None

    found = {*needed, *minimal_conflict([member for member in rest if member not in needed], core)}
    return [member for member in rest if member in found]
