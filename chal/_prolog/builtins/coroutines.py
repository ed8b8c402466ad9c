"""Delayed goals and attributed variables."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count

from chal._base import expect
from chal._base.errors import domain_error
from chal._base.terms import Term, Var, deref, joined, operands
from chal._base.walks import term_variables
from chal._prolog.builtins.residuals import residual_goals
from chal._prolog.builtins.unifiers import Binding, deciding_variables, unifier
from chal._prolog.engine.attributes import Attribute, get_attribute, put_attribute
from chal._prolog.engine.goals import map_goals
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, rewrite

BATCH_SIZE = 16
FrozenGoals = tuple[tuple[int, Term], ...]


class Suspension:
    """A goal that waits. It sits on each variable in `watched` until it is `done`."""

    __slots__ = ("done", "goal", "watched")

    def __init__(self, goal: Term) -> None:
        self.goal = goal
        self.done = False
        self.watched: dict[Var, None] = {}

    def check(self, machine: Machine) -> bool | Term:
        """Decide the goal if that is now possible, or else watch the variables that could decide it."""
        raise NotImplementedError

    def is_open(self) -> bool:
        return not self.done

    def watch(self, machine: Machine, variables: Iterable[Var]) -> bool:
        for variable in variables:
            if variable not in self.watched:
                machine.trail.set_item(self.watched, variable, None)
                waiting = get_attribute(variable, SUSPENDED)
                if waiting is None:
                    put_attribute(machine.trail, variable, SUSPENDED, [self])
                else:
                    machine.trail.append(waiting, self)
        return True


class Difference(Suspension):
    """dif/2: the two terms are identical just if both sides of every batch in `batches` are.

    Only the last batch is looked at on waking, so that binding long lists item by item takes linear time.
    """

    __slots__ = ("batches",)

    def __init__(self, left: Term, right: Term, bindings: list[Binding]) -> None:
        super().__init__(("dif", left, right))
        self.batches = [
            tuple(zip(("v", "v"), *bindings[start : start + BATCH_SIZE], strict=True))
            for start in range(0, len(bindings), BATCH_SIZE)
        ]

    def check(self, machine: Machine) -> bool:
        while self.batches:
            bindings = unifier(*self.batches[-1])
            if bindings is None:
                machine.trail.set_attribute(self, "done", True)
                return True
            if bindings:
                return self.watch(machine, deciding_variables(bindings))
            machine.trail.on_undo(self.batches.append, self.batches.pop())
        return False

    def is_open(self) -> bool:
        return not self.done and unifier(self.goal[1], self.goal[2]) is not None


class Delay(Suspension):
    """when/2."""

    __slots__ = ()

    def check(self, machine: Machine) -> bool | Term:
        if variables := _awaited(self.goal[1]):
            return self.watch(machine, variables)
        machine.trail.set_attribute(self, "done", True)
        return self.goal[2]


def _awaited(condition: Term) -> list[Var]:
    """The variables of which one must be bound before the condition holds; none if it holds now."""
    condition = expect.bound(condition)
    match (condition[0], len(condition) - 1) if type(condition) is tuple else None:
        case ("nonvar", 1):
            return [subject] if type(subject := deref(condition[1])) is Var else []
        case ("ground", 1):
            return term_variables(condition[1])[:1]
        case ("?=", 2):
            return deciding_variables(unifier(condition[1], condition[2]) or [])
        case (",", 2):
            return next(filter(None, [_awaited(part) for part in operands(",", condition)]), [])
        case (";", 2):
            parts = [_awaited(part) for part in operands(";", condition)]
            return [variable for part in parts for variable in part] if all(parts) else []
    raise domain_error("when_condition", condition)


class Suspended(Attribute):
    """Its value is a list of Suspensions."""

    def bound(self, machine: Machine, value: list[Suspension], other: Term) -> bool | Term:
        goals = []
        for suspension in value:
            outcome = suspension.done or suspension.check(machine)
            if outcome is False:
                return False
            if outcome is not True:
                goals.append(("call", outcome))
        return joined(",", goals) if goals else True

    def is_live(self, value: list[Suspension]) -> bool:
        return any(suspension.is_open() for suspension in value)

    def residual_goals(self, machine: Machine, variable: Var, value: list[Suspension]) -> list[Term]:
        return [suspension.goal for suspension in value if suspension.is_open()]


class Frozen(Attribute):
    """Its value is a tuple of `(number, goal)`. The numbers say in which order the goals were frozen."""

    def __init__(self) -> None:
        self.numbers = count()

    def bound(self, machine: Machine, value: FrozenGoals, other: Term) -> bool | Term:
        if type(other) is not Var:
            return joined(",", [("call", goal) for _, goal in sorted(value)])
        self.add(machine, other, value)
        return True

    def add(self, machine: Machine, variable: Var, goals: FrozenGoals) -> None:
        put_attribute(machine.trail, variable, self, (get_attribute(variable, self) or ()) + goals)

    def residual_goals(self, machine: Machine, variable: Var, value: FrozenGoals) -> list[Term]:
        return [("freeze", variable, goal) for _, goal in sorted(value)]


SUSPENDED = Suspended()
FROZEN = Frozen()


@builtin("dif(?A, ?B)")
def dif(machine: Machine, left: Term, right: Term) -> bool:
    """A and B are different terms, now and after any later binding."""
    bindings = unifier(left, right)
    if not bindings:
        return bindings is None
    return Difference(left, right, bindings).watch(machine, deciding_variables(bindings))


@rewrite("when(+Condition, :Goal)")
def when(machine: Machine, condition: Term, goal: Term) -> Term:
    """Call Goal once Condition holds: `nonvar(X)`, `ground(X)` or `?=(X, Y)`, joined by `,` and `;`."""
    map_goals(condition, lambda part, parent, index: part)  # refuses a cyclic one
    outcome = Delay(("when", condition, goal)).check(machine)
    return "true" if outcome is True else outcome


@rewrite("freeze(?Variable, :Goal)")
def freeze(machine: Machine, variable: Term, goal: Term) -> Term:
    """Call Goal once Variable is bound."""
    if type(variable) is not Var:
        return goal
    FROZEN.add(machine, variable, ((next(FROZEN.numbers), goal),))
    return "true"


@builtin("frozen(@Term, -Goal)")
def frozen(machine: Machine, term: Term, goal: Term) -> bool:
    """Goal is the conjunction of the goals that wait on the variables of Term, or `true`."""
    return machine.unify(goal, joined(",", residual_goals(machine, term)))
