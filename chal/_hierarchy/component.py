"""A component of a model, and the searches that comparators make in it."""

from __future__ import annotations

import numbers
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from chal._backends.contract import Goal, GrowingSolver, NoOptimum, Problem, Result, Search
from chal._backends.table import open_solver
from chal._base.errors import PrologError, TimeUp, error
from chal._base.monitor import Monitor
from chal._base.terms import Rational, String, Term
from chal._hierarchy.stores.oracle import Oracle
from chal._hierarchy.stores.solver import StoreSolver
from chal._model.constraints import Constraint, Imposed, Model, Wish
from chal._model.deviations import total_error
from chal._model.expressions import fact
from chal._model.formula import TRUE, Formula, Norm, Objective, all_of, has_disjunction, sorts_of
from chal._model.solutions import Cost
from chal._model.unknowns import INTEGER, REAL, Sort, Unknown
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint

_NO_OPTIMUM = {
    "unbounded": ("bounded_objective", "is unbounded. Add a constraint that bounds it"),
    "undefined": ("defined_objective", "has no value where the constraints and the stronger wishes hold"),
    "unattained": (
        "attained_bound",
        "comes ever closer to a bound that is not attained. "
        "Use =< or >= in place of a strict constraint that is in its way, or bound an unknown that runs off",
    ),
}


class Restriction(NamedTuple):
    """The solutions that keep the `held` wishes, meet the `bounds`, and among those minimise the `goals`.

    `cost` has the cost of each level that this decides.
    """

    held: tuple[int, ...] = ()
    bounds: Imposed = ()
    goals: tuple[Goal, ...] = ()
    cost: Mapping[int, Cost] = {}


UNRESTRICTED = Restriction()


class Incumbent(NamedTuple):
    restriction: Restriction
    result: Result


class Component:
    """Constraints that share no unknown with the rest of their model. Wishes are numbered by their place.

    A search that a time limit or a gap cuts short sets `bound`: what is proven of each level's cost. The
    `incumbent` is then the answer. An oracle for the same required constraints may be handed on.
    """

    def __init__(
        self,
        model: Model,
        required: Imposed,
        wishes: Sequence[Wish],
        monitor: Monitor,
        oracle: Oracle | None = None,
    ) -> None:
        self.required = required
        self.wishes = wishes
        self.monitor = monitor
        self.levels: dict[int, list[int]] = {}
        for number in sorted(range(len(wishes)), key=lambda number: wishes[number].level):
            self.levels.setdefault(wishes[number].level, []).append(number)
        self.memo: dict[
            Hashable, Any
        ] = {}  # what a comparator has worked out, which outlives edits elsewhere
        self.incumbent: Incumbent | None = None
        self.bound: dict[int, Cost] | None = None
        self.given: Mapping[Unknown, Sort] = {}  # the unknowns that its searches may not choose
        self.cell = Constraint(TRUE)  # the owner of any conditions that confine those
        self._scope, self.show = model.scope, model.show
        self._hint = model.hint
        self._oracle = oracle
        self._goals: dict[int, Goal] = {}
        self._solvers: dict[Hashable, GrowingSolver] = {}
        self._pins: dict[tuple[Objective, Rational], Formula] = {}

    @property
    def oracle(self) -> Oracle:
        if self._oracle is None:
            self._oracle = Oracle((formula for _, formula in self.required), self.monitor)
        return self._oracle

    @cached_property
    def sorts(self) -> dict[Unknown, Sort]:
        """Of every unknown."""
        quantities = (wish.quantity or (wish.deviation and wish.deviation.quantity) for wish in self.wishes)
        measured = {
            one: found.objective.sort for found in quantities if found for one in found.objective.unknowns
        }
        formulas = [*(formula for _, formula in self.required), *(wish.formula for wish in self.wishes)]
        return measured | sorts_of(formulas)

    def predicates(self, level: int | None = None) -> list[int]:
        """The wishes that just hold or fail: those of one level, or all with the strongest first."""
        levels = self.levels.values() if level is None else [self.levels[level]]
        wishes = self.wishes
        return [n for numbers in levels for n in numbers if not (wishes[n].quantity or wishes[n].deviation)]

    def goal(self, level: int, norm: Norm = "sum", weighted: bool = True) -> Goal:
        """The level's predicates with their weights, and the norm of its errors plus its objectives."""
        if level not in self._goals:
            wishes = [self.wishes[number] for number in self.levels[level]]
            weights = {n: self.wishes[n].weight if weighted else 1 for n in self.predicates(level)}
            deviations = [(wish.deviation, wish.weight) for wish in wishes if wish.deviation]
            offsets = [(wish.quantity, wish.sign * wish.weight) for wish in wishes if wish.quantity]
            objective = None
            if len(offsets) == 1 and not deviations and abs(offsets[0][1]) == 1:
                objective = offsets[0][0].objective if offsets[0][1] > 0 else -offsets[0][0].objective
            elif deviations or offsets:
                with self._on_behalf_of(self.measured(level)):
                    objective = total_error(norm if deviations else "sum", deviations, offsets, self._scope)
            self._goals[level] = Goal(weights, objective)
        return self._goals[level]

    def measured(self, level: int) -> Wish:
        """The wish that stands for a level's numeric part: its first objective, or its first deviation."""
        wishes = [self.wishes[number] for number in self.levels[level]]
        return min(wishes, key=lambda wish: (wish.quantity is None, wish.deviation is None))

    def optimum(self, restriction: Restriction) -> Result | None:
        """One of the restriction's solutions, if it has any. It may raise NoOptimum."""
        return self._next(self._search(restriction, ()), restriction)

    def optima(
        self, restriction: Restriction, among: Sequence[int], clauses: Sequence[Collection[int]] = ()
    ) -> Iterator[Result]:
        """A solution for each set of wishes from `among` that the restriction's solutions keep, once.

        A set that another contains is left out, unless a level's objective makes up for the difference. Each
        set has a wish of each of the `clauses`, to which the caller may add between results.
        """
        held = frozenset(restriction.held)
        free = [number for number in among if number not in held]
        traded = [number for goal in restriction.goals if goal.objective for number in goal.weights]
        search, heeded = self._search(restriction, free), 0
        while True:
            for clause in filter(held.isdisjoint, clauses[heeded:]):
                if not clause:
                    return
                search.block(clause)
            heeded = len(clauses)
            with self.naming_faults(restriction.goals):
                result = self._next(search, restriction)
            if result is None:
                return
            yield result._replace(satisfied=result.satisfied.intersection(free) | held)
            dropped = [number for number in free if number not in result.satisfied]
            kept = [number for number in traded if number in result.satisfied]
            if not dropped and not kept:
                return
            search.block(dropped, kept)

    def pinned(self, restriction: Restriction, result: Result) -> Imposed:
        """The restriction's bounds, and for each objective of its goals one at the result's value."""
        bounds = list(restriction.bounds)
        # They say the same as the bounds, in the words of the search, whose minima the oracle remembers.
        formulas = [
            *(self.wishes[one].formula for one in sorted(result.satisfied)),
            *(one for _, one in bounds),
        ]
        self.oracle.checker.suggest(result.values)
        for goal, cost in zip(restriction.goals, result.costs, strict=False):
            if goal.objective is not None:
                lost = sum(
                    weight for number, weight in goal.weights.items() if number not in result.satisfied
                )
                value = cost - lost if lost else cost
                owner = self.measured(self.level_of(goal.objective))
                with self._on_behalf_of(owner):
                    bounds.append((owner, self._pin(goal.objective, value, formulas)))
                formulas.append(self.oracle.known_face(goal.objective, formulas) or bounds[-1][1])
        if result.forced:
            last, facts = bounds[-1][0], all_of(fact(INTEGER, *pair) for pair in result.forced.items())
            bounds.insert(0, (Constraint(facts, last.written, last.source, None, last.name), facts))
        return bounds

    def _pin(self, objective: Objective, value: Rational, formulas: Sequence[Formula]) -> Formula:
        if self._needs_face(objective, value) or not isinstance(value, numbers.Rational):
            least = self.oracle.minimum(objective, list(map(self.oracle.guarded, formulas)))
            if least is not None and least.face is not None:
                return least.face
        if (objective, value) not in self._pins:
            self._pins[objective, value] = objective.compared("=", value)
        return self._pins[objective, value]

    @property
    def has_convex_optima(self) -> bool:
        """Whether it is plain, without making them, that no goal's bounds have a disjunction of their own."""
        objectives: list[Any] = [
            goal.objective for goal in self._goals.values() if goal.objective is not None
        ]
        return all(
            _is_linear_norm(one)
            or (
                one.sort is REAL
                and not one.needs_face
                and one.linear
                and not has_disjunction(one.compared("=", 0))
            )
            for one in objectives
        )

    def _needs_face(self, objective: Any, value: Rational) -> bool:
        """No error is described as simply without one. Among integers a face takes a second search."""
        if not objective.needs_face:  # where a curved one is least, linear equations may say the same
            return objective.sort is REAL and not objective.linear
        if not (value or objective.offset.polynomial):
            return False
        return not (_is_linear_norm(objective) and INTEGER in self.sorts.values())

    def level_of(self, objective: Objective) -> int:
        return next(level for level, goal in self._goals.items() if goal.objective is objective)

    def _search(self, restriction: Restriction, maximal: Sequence[int]) -> Search:
        bounds = tuple(formula for _, formula in restriction.bounds)
        objectives = tuple(goal.objective for goal in restriction.goals if goal.objective is not None)
        key = bounds, tuple(map(id, objectives))
        if key not in self._solvers:
            wishes = [wish.formula for wish in self.wishes]
            problem = Problem([*(formula for _, formula in self.required), *bounds], wishes, objectives)
            stores = StoreSolver(lambda: self.oracle, bounds, wishes)
            self._solvers[key] = open_solver(problem, self.monitor, stores)
        hint = self.incumbent.result.values if self.incumbent else self._own_hint()
        return self._solvers[key].search(restriction.goals, restriction.held, hint, maximal)

    def _own_hint(self) -> dict[Unknown, Rational]:
        known = ((one, self._hint.get(one)) for one in self.sorts) if self._hint else ()
        return {one: value for one, value in known if isinstance(value, int | Fraction)}

    def _next(self, search: Search, restriction: Restriction) -> Result | None:
        result = search.next()
        if result.status == "infeasible":
            return None
        result = result._replace(satisfied=frozenset(n for n in result.satisfied if n < len(self.wishes)))
        before = self.incumbent
        is_retry = before is not None and before.restriction.goals == restriction.goals
        if before is None or not (
            is_retry and result.status == "feasible" and before.result.costs < result.costs
        ):
            self.incumbent = Incumbent(restriction, result)
        if result.status == "feasible":
            levels = {id(goal): level for level, goal in self._goals.items()}
            known = zip(restriction.goals, result.bound, strict=False)
            proven = {levels[id(goal)]: bound for goal, bound in known if id(goal) in levels}
            self.bound = {**restriction.cost, **proven} if self.bound is None else self.bound
            if self.monitor.is_out_of_time() or len(result.costs) < len(restriction.goals):
                raise TimeUp("time ran out")
        return result

    @contextmanager
    def naming_faults(self, goals: Sequence[Goal]) -> Iterator[None]:
        """Turn what keeps an objective from being optimised into an error that names its wish."""
        objectives = [goal.objective for goal in goals]
        first = next((objective for objective in objectives if objective is not None), None)
        try:
            with nullcontext() if first is None else self._on_behalf_of(self.measured(self.level_of(first))):
                yield
        except NoOptimum as fault:
            objective = objectives[fault.goal]
            assert objective is not None
            raise self.no_optimum(self.level_of(objective), fault.reason) from None

    def no_optimum(self, level: int, reason: str, culprit: Wish | None = None) -> PrologError:
        wish, oracle = culprit or self.measured(level), self.oracle
        if wish.quantity is None:
            wishes = (self.wishes[number] for number in self.levels[level])
            wish = next((one for one in wishes if not oracle.admits([oracle.guarded(one.formula)], ())), wish)
        kind, predicate = _NO_OPTIMUM[reason]
        subject = "the objective" if wish.quantity else "the error of"
        return unfit(wish, self.show(wish), kind, f"{subject} {{}} {predicate}")

    @contextmanager
    def _on_behalf_of(self, wish: Wish) -> Iterator[None]:
        try:
            yield
        except PrologError as fault:
            match fault.ball:
                case ("error", formal, ("context", _, String() as reason)):
                    text = format_constraint(self.show(wish), Operators())
                    fault.ball = error(formal, f"{text} cannot be optimised. {reason.text}").ball
                    fault.where = wish.source
            raise


def _is_linear_norm(objective: Objective) -> bool:
    return getattr(objective, "norm", None) in ("sum", "max")


def unfit(wish: Wish, shown: Term, kind: str, message: str) -> PrologError:
    """The error for a wish that is not of the kind that it should be. The message has `{}` for the wish."""
    text = message.replace("{}", format_constraint(shown, Operators()), 1)
    return error(("domain_error", kind, shown), text, wish.source)
