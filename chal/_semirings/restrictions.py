"""The hard integer constraints that soft ones give rise to."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from chal._base.terms import Term
from chal._model.integer.expressions import Assignment, Operand, value_of
from chal._model.integer.intervals import Intervals, contains
from chal._model.unknowns import Unknown
from chal._semirings.algebra import Semiring, Value
from chal._semirings.functions import NoValue, SoftFunction
from chal._semirings.pruning import Combiner
from chal._theories.integer.kernel import IntVar, Propagator, Wipeout
from chal._theories.integer.posting import ConstraintCompiler, CustomConstraint

MOST_FILTERED_VALUES = 100_000


class SoftProblem(NamedTuple):
    semiring: Semiring
    level: Value
    functions: tuple[SoftFunction, ...]
    unknowns: tuple[Unknown, ...]  # of the functions

    def accepts(self, value: Value) -> bool:
        return value != self.semiring.zero and self.semiring.at_least(value, self.level)

    def value(self, assignment: Assignment) -> Value:
        return self.semiring.product(function.value(assignment) for function in self.functions)

    def joined_by(self, function: SoftFunction) -> SoftProblem:
        new = tuple(unknown for unknown in function.unknowns if unknown not in self.unknowns)
        return self._replace(functions=(*self.functions, function), unknowns=self.unknowns + new)


Combiners = dict[ConstraintCompiler, tuple[Combiner, Value]]
"""For each store, the propagator of a problem and the level that it keeps."""


class GoodEnough(CustomConstraint):
    """The problem accepts the combined value.

    A problem that grows posts one of these at each step, and each implies those before it. They have the
    same `combiners`, through which they share one propagator in each store.
    """

    __slots__ = ("combiners", "goal", "problem")

    def __init__(self, problem: SoftProblem, goal: Term, combiners: Combiners) -> None:
        self.unknowns = problem.unknowns
        self.problem = problem
        self.goal = goal
        self.combiners = combiners

    def holds(self, assignment: Assignment) -> bool:
        try:
            return self.problem.accepts(self.problem.value(assignment))
        except NoValue:
            return True  # as in pruning, the error waits for whoever asks for the value

    def propagators(self, compiler: ConstraintCompiler) -> Iterable[Propagator]:
        problem = self.problem
        combiner, level = self.combiners.get(compiler, (None, problem.level))
        if combiner is None:
            combiner = Combiner(problem.semiring, problem.accepts)
            compiler.network.post(combiner)
        # An explanation may add these in any order, so the level must never fall.
        level = problem.semiring.plus(level, problem.level)
        compiler.trail.set_item(self.combiners, compiler, (combiner, level))
        compiler.trail.set_attribute(combiner, "is_enough", problem._replace(level=level).accepts)
        combiner.add(problem.functions, compiler)
        return ()

    def residual(self) -> Term:
        return self.goal


Narrowing = Callable[[list[list[int]]], Sequence[Intervals] | None]
"""Given the values of each item: the values to keep, or None if there is no solution."""


class Filtered(CustomConstraint):
    """A user's own pruning."""

    __slots__ = ("items", "narrow")

    def __init__(self, items: Sequence[Operand], narrow: Narrowing) -> None:
        super().__init__(items)
        self.items = items
        self.narrow = narrow

    def holds(self, assignment: Assignment) -> bool:
        values = [value_of(item, assignment) for item in self.items]
        kept = self.narrow([[value] for value in values])
        return kept is not None and all(map(contains, kept, values))

    def propagators(self, compiler: ConstraintCompiler) -> Iterable[Propagator]:
        return [_Filter(map(compiler.var, self.items), self.narrow)]

    def residual(self) -> Term:
        return None  # the valuation beside it is shown with its filter


class _Filter(Propagator):
    __slots__ = ("narrow",)

    def __init__(self, int_vars: Iterable[IntVar], narrow: Narrowing) -> None:
        super().__init__(int_vars)
        self.narrow = narrow

    def propagate(self) -> None:
        if sum(var.size for var in self.int_vars) <= MOST_FILTERED_VALUES:
            kept = self.narrow([list(var.values()) for var in self.int_vars])
            if kept is None:
                raise Wipeout
            for var, values in zip(self.int_vars, kept, strict=True):
                var.restrict(values)
