"""Whether some constraints can all be enforced, and by which methods."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from chal._planner.constraints import Choice, Constraint, leave, users_of
from chal._planner.encoding import Encoding


def peel(constraints: Sequence[Constraint]) -> tuple[Choice, list[Constraint]]:
    """Methods for the constraints that can run last, and the rest, which have a plan if all do.

    A method whose outputs no other constraint mentions can follow any plan of the others (Vander Zanden,
    "An Incremental Algorithm for Satisfying Hierarchies of Multiway Dataflow Constraints").
    """
    users = users_of(constraints)
    choice: Choice = {}
    pending = list(constraints)
    while pending:
        constraint = pending.pop()
        if constraint in choice:
            continue
        for way in constraint.ways:
            if all(len(users[variable]) == 1 for variable in way.outputs):
                choice[constraint] = way
                leave(users, constraint)
                for variable in constraint.variables:
                    if len(users.get(variable, ())) == 1:
                        pending += users[variable]
                break
    return choice, [constraint for constraint in constraints if constraint not in choice]


def plan_for(constraints: Sequence[Constraint]) -> Choice | None:
    choice, knot = peel(constraints)
    if not knot:
        return choice
    # If every method touches all the variables of its constraint, the last of a plan can be peeled.
    if all(constraint.is_uniform() for constraint in knot):
        return None
    rest = next(all_plans_for(knot), None)
    return None if rest is None else rest | choice


def all_plans_for(constraints: Iterable[Constraint]) -> Iterator[Choice]:
    encoding = Encoding({constraint: constraint.ways for constraint in constraints})
    encoding.require(encoding.enforced)
    while encoding.solve():
        choice = encoding.choice()
        yield choice
        encoding.forbid(choice)


def minimal_conflict(constraints: Sequence[Constraint]) -> list[Constraint]:
    """Of constraints that have no plan, some that have none either, but do without any one of them."""
    conflict = peel(constraints)[1]
    needed: set[Constraint] = set()
    for candidate in reversed(conflict):
        if candidate in needed or candidate not in conflict:
            continue
        rest = [constraint for constraint in conflict if constraint is not candidate]
        if plan_for(rest) is None:
            conflict = peel(rest)[1]
            continue
        # A constraint is needed too if, without it, a needed one could be peeled.
        users = users_of(conflict)
        needed.add(candidate)
        pending = [candidate]
        while pending:
            member = pending.pop()
            for way in member.ways:
                rivals = {other for variable in way.outputs for other in users[variable]} - {member}
                if len(rivals) == 1 and not rivals <= needed:
                    needed |= rivals
                    pending += rivals
    return conflict
