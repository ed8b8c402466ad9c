"""The errors that the metric comparators measure, and the objectives that add them up."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, cast

from chal._base.errors import PrologError
from chal._base.terms import Rational, joined, rational, split_list
from chal._model.expressions import Expr, read_objective
from chal._model.formula import TRUE, Formula, Norm, Objective, all_of
from chal._model.unknowns import INTEGER, REAL, Scope, Sort

_OPPOSITES = {"=": "\\=", "\\=": "=", "<": ">=", ">=": "<", ">": "=<", "=<": ">"}
_SYNONYMS = {"=:=": "=", "=\\=": "\\=", **{"#" + name: name for name in _OPPOSITES}}


class Quantity(NamedTuple):
    """A numeric expression, and its normal form."""

    expression: Expr
    objective: Objective


class Deviation(NamedTuple):
    """How far a quantity is from a range, of which one end may be None. A strict range has no least error."""

    quantity: Quantity
    low: Rational | None
    high: Rational | None
    strict: bool = False

    def distance(self, value: Rational) -> Rational:
        under = 0 if self.low is None else self.low - value
        distance = max(0, under, 0 if self.high is None else value - self.high)
        return rational(distance) if isinstance(distance, Fraction) else distance

    def within(self, distance: Rational, relation: str = "=<") -> Formula:
        objective = self.quantity.objective
        below = [] if self.high is None else [objective.compared(relation, self.high + distance)]
        above = [] if self.low is None else [(-objective).compared(relation, distance - self.low)]
        return all_of([*below, *above])

    def spelled_out(self) -> Expr:
        expression = self.quantity.expression
        if self.low == self.high:
            return ("abs", ("-", expression, self.low))
        sides: list[Expr] = [] if self.low is None else [("-", self.low, expression)]
        sides += [] if self.high is None else [("-", expression, self.high)]
        return joined("max", [0, *sides])


def deviation_of(constraint: Expr, scope: Scope) -> Deviation | None:
    """For a single comparison of numbers, other than a disequality. Anything else just holds or fails."""
    negated = False
    while constraint[0] == "\\+":
        constraint, negated = constraint[1], not negated
    if constraint[0] not in (REAL, INTEGER) or (comparison := _comparison(constraint[1], negated)) is None:
        return None
    sort, (operator, left, right) = constraint[0], comparison
    try:
        difference = ("-", left, right)
        objective: Any = read_objective(sort, difference, scope)
    except PrologError:  # it divides integers by an unknown, say
        return None
    if operator == "\\=" or objective.defined() is not TRUE:
        return None
    strict = operator in ("<", ">")
    # Between integers, a < b is a + 1 =< b.
    step = Fraction(1, objective.denominator) if strict and sort is INTEGER else 0
    low, high = None if "<" in operator else step, None if ">" in operator else -step
    return Deviation(Quantity(difference, objective), low, high, strict and sort is REAL)


def _comparison(relation: Expr, negated: bool) -> tuple[str, Expr, Expr] | None:
    while True:
        match relation:
            case (":", "alg", inner) | ("{}", inner):
                relation = inner
            case ("\\+" | "#\\", inner):
                relation, negated = inner, not negated
            case ("sum", items, operator, total):
                relation = (operator, ("sum", items), total)
            case ("scalar_product", factors, items, operator, total):
                pairs = zip(split_list(factors)[0], split_list(items)[0], strict=False)
                relation = (operator, joined("+", [("*", *pair) for pair in pairs], 0), total)
            case (name, left, right) if (operator := _SYNONYMS.get(name, name)) in _OPPOSITES:
                return _OPPOSITES[operator] if negated else operator, left, right
            case _:
                return None


def total_error(
    norm: Norm,
    deviations: Sequence[tuple[Deviation, Rational]],
    offsets: Sequence[tuple[Quantity, Rational]],
    scope: Scope,
) -> Objective:
    """The norm of weighted deviations; to a sum, multiples of some quantities may be added."""
    quantities = [deviation.quantity for deviation, _ in deviations] + [quantity for quantity, _ in offsets]
    sorts = {quantity.objective.sort for quantity in quantities if quantity.objective.unknowns}
    sort: Sort = REAL if REAL in sorts else INTEGER if sorts else quantities[0].objective.sort
    if sort is REAL and any(quantity.objective.sort is INTEGER for quantity in quantities):
        deviations = [
            (one._replace(quantity=_as_real(one.quantity, scope)), weight) for one, weight in deviations
        ]
        offsets = [(_as_real(quantity, scope), factor) for quantity, factor in offsets]

    def spell_out() -> Objective:
        errors = [(deviation.spelled_out(), weight) for deviation, weight in deviations]
        terms = [("*", weight, ("^", error, 2) if norm == "squares" else error) for error, weight in errors]
        terms += [("*", factor, quantity.expression) for quantity, factor in offsets]
        return read_objective(sort, joined("max" if norm == "max" else "+", terms), scope)

    if deviations and sort is REAL:
        from chal._model.real.errors import linear_norm

        ranges = [(one.quantity.objective, one.low, one.high, weight) for one, weight in deviations]
        multiples = [(quantity.objective, factor) for quantity, factor in offsets]
        return linear_norm(norm, ranges, multiples, spell_out) or spell_out()
    return spell_out()


def _as_real(quantity: Quantity, scope: Scope) -> Quantity:
    """A linear integer expression is written anew, since the reals lack forms such as `sum(List)`."""
    expression, objective = quantity.expression, cast(Any, quantity.objective)
    if objective.sort is REAL:
        return quantity
    if objective.numerator.is_linear:
        terms, constant = objective.numerator
        expression = ("/", joined("+", [constant, *(("*", *term) for term in terms)]), objective.denominator)
    return Quantity(expression, read_objective(REAL, expression, scope))
