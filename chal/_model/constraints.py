"""The model that Prolog, Python and problem files all build, and that `_hierarchy` solves."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from chal._base.source import Position
from chal._base.terms import Named, Rational, Term
from chal._model.deviations import Deviation, Quantity, deviation_of
from chal._model.expressions import Expr, Literally, read, read_objective
from chal._model.formula import TRUE, Formula, Objective, unknowns_of
from chal._model.unknowns import Scope, Sort, Unknown, replace_unknowns


class Constraint:
    """A constraint that must hold. It does not change once it is in a model.

    `written` is what people are shown: a term with Unknown leaves. `name` is the rule that it belongs to.
    `formula` may take known values for granted. If it does, `expression` can be read without them, so that
    an explanation can blame the constraints that gave those values. Otherwise `expression` may be None.
    The expression `("=", unknown, value)` is an equation in each sort that has read the unknown.
    """

    __slots__ = ("_shown", "expression", "formula", "name", "source", "written")

    def __init__(
        self,
        formula: Formula,
        written: Term = None,
        source: Position | None = None,
        expression: Expr = None,
        name: Term = None,
    ) -> None:
        self.formula = formula
        self.written = written
        self.source = source
        self.expression = expression
        self.name = name
        self._shown: Term = None

    @property
    def unknowns(self) -> Collection[Unknown]:
        return unknowns_of(self.formula)

    @property
    def shown(self) -> Term:
        if self._shown is None:
            self._shown = detached(self.written)
        return self._shown


class Wish(Constraint):
    """A soft constraint, or an objective. Level 0 is stronger than level 1.

    An objective has a `quantity`, which is minimised if `sign` is 1 and maximised if it is -1. Under a metric
    comparator a comparison has a `deviation`. Any other wish has an error of 0 or 1.
    """

    __slots__ = ("deviation", "level", "quantity", "sign", "weight")

    def __init__(
        self,
        formula: Formula,
        level: int,
        weight: Rational = 1,
        written: Term = None,
        source: Position | None = None,
        name: Term = None,
    ) -> None:
        super().__init__(formula, written, source, None, name)
        self.level = level
        self.weight = weight
        self.deviation: Deviation | None = None
        self.quantity: Quantity | None = None
        self.sign = 1

    @property
    def measure(self) -> Objective | None:
        """The number that it optimises, or whose deviation is its error."""
        quantity = self.quantity or (self.deviation and self.deviation.quantity)
        return None if quantity is None else quantity.objective

    @property
    def unknowns(self) -> Collection[Unknown]:
        if (measure := self.measure) is None:
            return unknowns_of(self.formula)
        return list(dict.fromkeys([*unknowns_of(self.formula), *measure.unknowns]))


Imposed = Sequence[tuple[Constraint, Formula]]
"""Formulas to require, each with the constraint or wish that it comes from."""


def detached(written: Term) -> Term:
    """A term as answers show it: with its name for each unknown of a variable, and its term for any other."""
    return replace_unknowns(
        written, lambda one: one.term if type(one.term) in (str, tuple) else Named(one.name)
    )


def read_wish(expression: Expr, level: int, weight: Rational, scope: Scope, measuring: bool) -> Wish:
    """Besides a constraint C, it takes `("all_or_nothing", C)` and `("minimize" or "maximize", sort, E)`."""
    if expression[0] in ("minimize", "maximize"):
        wish = Wish(TRUE, level, weight)
        wish.quantity = Quantity(expression[2], read_objective(expression[1], expression[2], scope))
        wish.sign = 1 if expression[0] == "minimize" else -1
        return wish
    if expression[0] == "all_or_nothing":
        expression, measuring = expression[1], False
    wish = Wish(read(expression, scope), level, weight)
    wish.expression = expression
    wish.deviation = deviation_of(expression, scope) if measuring else None
    return wish


class Model(NamedTuple):
    """A constraint hierarchy.

    `fixed` has values that are known to follow from the required constraints, and such an unknown joins no
    components. `required` need only have what bears on the wishes, if `premises` gives every required
    constraint for an explanation. `scope` resolves the leaves of the wishes' expressions as it did when they
    were read, and `general_scope` resolves them with no value known.
    `show` gives a constraint as answers show it. `hint` has values that a search may start from.
    The `given` unknowns are inputs, which no wish may choose.
    """

    required: Sequence[Constraint]
    wishes: Sequence[Wish]
    fixed: Mapping[Unknown, tuple[Sort, Term]] = {}
    scope: Scope = Literally()
    general_scope: Scope = Literally()
    premises: Callable[[], Sequence[Constraint]] | None = None
    show: Callable[[Constraint], Term] = attrgetter("shown")
    hint: Mapping[Unknown, Term] = {}
    given: Collection[Unknown] = ()
