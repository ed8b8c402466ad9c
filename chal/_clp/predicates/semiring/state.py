"""The soft problem of a running query."""

from __future__ import annotations

from collections.abc import Iterable

from chal._base import expect
from chal._base.errors import domain_error, error, permission_error
from chal._base.rationals import exact_value
from chal._base.terms import Rational, Term, joined
from chal._base.walks import variant_key
from chal._clp.predicates.clpfd.variables import integer_store
from chal._clp.required.state import ConstraintState
from chal._model.integer.constraints import IntegerConstraint
from chal._model.integer.expressions import Assignment, Operand
from chal._model.integer.reading.operands import read_operands
from chal._model.unknowns import INTEGER
from chal._prolog.engine.machine import Machine
from chal._semirings.algebra import Semiring, Value
from chal._semirings.functions import SoftFunction, Valued
from chal._semirings.restrictions import Combiners, GoodEnough, SoftProblem


class SoftState:
    """Every change is on the trail.

    Invariant: the store rejects the assignments that the problem does. It gets no constraint for that while
    `_floor`, which is no better than any assignment's value, is itself accepted.
    """

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._state = machine.extension(ConstraintState)
        self._problem: SoftProblem | None = None
        self._written: Term = None  # the argument of semiring/1
        self._floor: Value = None
        self._combiners: Combiners = {}
        self._unshown: tuple[SoftFunction, ...] = ()  # those that no posted constraint's goal shows yet
        self.softness: Rational = 1

    @property
    def has_semiring(self) -> bool:
        return self._problem is not None

    @property
    def problem(self) -> SoftProblem:
        if self._problem is None:
            message = "no semiring has been chosen: call semiring/1 first, as in semiring(weighted)"
            raise error(("existence_error", "semiring", "current"), message)
        return self._problem

    @property
    def semiring(self) -> Semiring:
        return self.problem.semiring

    def choose(self, written: Term, semiring: Semiring) -> None:
        if self._problem is not None:
            if variant_key(written) == variant_key(self._written):
                return
            if self.labelling() is None:
                message = (
                    "the soft constraints of another semiring are still open: combine two with product/1"
                )
                raise permission_error("change", "semiring", written, message)
        self._set(
            _problem=SoftProblem(semiring, semiring.zero, (), ()), _written=written, _floor=semiring.one
        )
        self._set(_combiners={}, _unshown=(), softness=1)
        self._machine.trail.set_attribute(integer_store(self._machine), "solution_value", self.valuation)

    def soften(self, degree: Term) -> None:
        name, softness = self.semiring.name, exact_value(expect.bound(degree))
        if softness is None or softness < 0:
            raise domain_error(
                "softness", degree, f"a softness degree in the {name} semiring is a number, 0 or more"
            )
        self._set(softness=softness)

    def operands(self, items: Term) -> list[Operand]:
        return read_operands(self._state.close(items), lambda unknown: self._state.resolve(unknown, INTEGER))

    def add(self, function: SoftFunction) -> bool:
        floor = function.floor(integer_store(self._machine).compiler)
        self._set(_problem=self.problem.joined_by(function), _floor=self.semiring.times(self._floor, floor))
        if self._judges_each_alone():
            return self._restrict_alone(function, floor)
        self._set(_unshown=(*self._unshown, function))
        return self._restrict_all()

    def raise_level(self, level: Value) -> bool:
        problem, compiler = self.problem, integer_store(self._machine).compiler
        self._set(_problem=problem._replace(level=problem.semiring.plus(problem.level, level)))
        if self._judges_each_alone():
            return all(
                self._restrict_alone(function, function.floor(compiler)) for function in problem.functions
            )
        self._set(_unshown=problem.functions)
        return self._restrict_all()

    def keep_to(self, value: Value) -> bool:
        """Have the functions so far reach this value, with no effect on later ones."""
        problem = self.problem._replace(level=value)
        return self._post(problem, problem.functions, {})

    def labelling(self) -> Assignment | None:
        """The value of each of the problem's unknowns, if all have one."""
        int_vars = {unknown: integer_store(self._machine).var(unknown) for unknown in self.problem.unknowns}
        if any(var.low != var.high for var in int_vars.values()):
            return None
        return {unknown: var.low for unknown, var in int_vars.items()}

    def valuation(self) -> Term:
        """The combined value, or None while it is open."""
        point = self.labelling()
        return None if point is None else self.semiring.term(self.problem.value(point))

    def beyond_its_own(self, constraints: Iterable[IntegerConstraint]) -> list[IntegerConstraint]:
        """The constraints that say more than the problem itself."""
        problem, functions = self.problem, set(self.problem.functions)
        return [
            one
            for one in constraints
            if not (
                isinstance(one, GoodEnough)
                and one.problem.semiring is problem.semiring
                and problem.semiring.at_least(problem.level, one.problem.level)
                and functions.issuperset(one.problem.functions)
            )
        ]

    def _judges_each_alone(self) -> bool:
        """Whether a product is accepted as soon as each of its factors is."""
        semiring = self.semiring
        return semiring.idempotent or (semiring.totally_ordered and self.problem.level == semiring.zero)

    def _restrict_alone(self, function: SoftFunction, floor: Value) -> bool:
        problem = self.problem
        if problem.accepts(floor):
            return True
        if isinstance(function, Valued):
            return self._state.post_formula(function.constraint, function.goal)
        return self._post(
            problem._replace(functions=(function,), unknowns=function.unknowns), (function,), {}
        )

    def _restrict_all(self) -> bool:
        if self.problem.accepts(self._floor):
            return True
        shown = self._unshown
        self._set(_unshown=())
        return self._post(self.problem, shown, self._combiners)

    def _post(self, problem: SoftProblem, shown: tuple[SoftFunction, ...], combiners: Combiners) -> bool:
        goals = [("semiring", self._written)]
        if problem.level != problem.semiring.zero:
            goals.append(("min_level", problem.semiring.term(problem.level)))
        goal = joined(",", [*goals, *(function.goal for function in shown)])
        return self._state.post_formula(GoodEnough(problem, goal, combiners), goal)

    def _set(self, **changes: object) -> None:
        for name, value in changes.items():
            self._machine.trail.set_attribute(self, name, value)
