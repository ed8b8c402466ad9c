"""Reads arithmetic. `/`, floats and rationals are exact: they are multiplied out."""

from __future__ import annotations

from fractions import Fraction
from math import isfinite, lcm
from typing import NamedTuple

from chal._base.errors import PrologError, domain_error, type_error
from chal._base.recursion import Recursion
from chal._base.terms import Term, exact, operands
from chal._model.integer.constraints import (
    DIFFERENCES,
    Connective,
    IntegerConstraint,
    LetBuilder,
    Member,
    comparison,
)
from chal._model.integer.expressions import (
    FUNCTIONS,
    LEAST_ARGUMENT,
    Operation,
    Sum,
    Truth,
    applied,
    as_sum,
    combination,
)
from chal._model.integer.reading.operands import Resolve, is_compound, read_list, read_operand
from chal._model.integer.vocabulary import GOALS
from chal._model.unknowns import Unknown

Multiples = list[tuple[int, Term]]

ONE = Sum((), 1)
UNARY = ("abs", *LEAST_ARGUMENT)
MOST_EXPONENT = 10_000
_OPERATORS = {*FUNCTIONS, "/", "rdiv", "**", "\\"}


class _Ratio(NamedTuple):
    """A constant denominator is positive."""

    numerator: Sum
    denominator: Sum = ONE


def not_an_expression(term: Term, advice: str | None = None) -> PrologError:
    return domain_error("clpfd_expression", term, advice)


def _times(left: Sum, right: Sum) -> Sum:
    return applied("*", left, right)


def _spread(pending: Multiples, resolve: Resolve) -> tuple[Sum, Multiples]:
    """Multiples of terms as their linear integer part, and the rest. Sums of any length take no recursion."""
    coefficients: dict[Unknown, int] = {}
    constant = 0
    rest = []
    while pending:
        factor, term = pending.pop()
        if type(term) is tuple:
            name = term[0] if len(term) == 3 else None
            if name == "+" or name == "-":
                pending += (factor if name == "+" else -factor, term[2]), (factor, term[1])
            elif name == "*" and type(term[1]) is int:
                pending.append((factor * term[1], term[2]))
            elif name == "*" and type(term[2]) is int:
                pending.append((factor * term[2], term[1]))
            elif len(term) == 2 and term[0] in ("+", "-"):
                pending.append((factor if term[0] == "+" else -factor, term[1]))
            elif len(term) == 2 and term[0] == "sum":
                pending += [(factor, item) for item in reversed(read_list(term[1]))]
            else:
                rest.append((factor, term))
        elif type(term) is int:
            constant += factor * term
        elif not isinstance(term, Unknown):
            rest.append((factor, term))
        elif isinstance(meaning := resolve(term), Unknown):
            coefficients[meaning] = coefficients.get(meaning, 0) + factor
        else:
            pending.append((factor, meaning))
    terms = [(factor, unknown) for unknown, factor in coefficients.items() if factor]
    return Sum(tuple(terms), constant), rest


def plain_sum(multiples: Multiples, resolve: Resolve) -> Sum | None:
    """A short cut for the commonest expressions: linear ones, with perhaps one `abs` of a linear one."""
    linear, rest = _spread(multiples, resolve)
    if not rest:
        return linear
    if len(rest) == 1 and is_compound(rest[0][1], "abs", 1):
        inner, others = _spread([(1, rest[0][1][1])], resolve)
        if inner.terms and rest[0][0] and not others:
            return Sum((*linear.terms, (rest[0][0], Operation("abs", (inner,)))), linear.constant)
    return None


class ArithmeticReader:
    """Reads the expressions of one goal. Each method takes the depth at which its term stands in the goal.

    What the methods give may mention the `steps`, so the caller closes it over them in the end.
    """

    __slots__ = ("divisors", "resolve", "steps")

    def __init__(self, resolve: Resolve) -> None:
        self.resolve = resolve
        self.steps = LetBuilder()
        self.divisors: list[Sum] = []  # of the comparison that is being read: those that may be zero

    def truth(self, term: Term, depth: int) -> Recursion[IntegerConstraint]:
        """Reads a constraint, which as an expression is 1 if it holds and 0 if not."""
        raise NotImplementedError

    def comparison(self, goal: Term, depth: int) -> Recursion[IntegerConstraint]:
        relation, left, right = goal
        outer, self.divisors = self.divisors, []
        numerator, denominator = yield self.ratio(("-", left, right), depth)
        divisors, self.divisors = self.divisors, outer
        if denominator.terms and relation not in ("#=", "#\\="):
            numerator = _times(numerator, denominator)  # which has the ratio's sign
        member = Member(numerator, DIFFERENCES[relation])
        if not divisors:
            return member
        return Connective("and", [*(comparison(divisor, "#\\=", 0) for divisor in divisors), member])

    def ratio(self, term: Term, depth: int) -> Recursion[_Ratio]:
        linear, rest = _spread([(1, term)], self.resolve)
        if not rest:
            return _Ratio(linear)
        ratios = [(1, _Ratio(linear))]
        for factor, part in rest:
            ratio = yield self._function(part, depth + 1)
            ratios.append((factor, _Ratio(*[self.steps.shallow(side, depth + 1) for side in ratio])))
        simple = [(factor, ratio) for factor, ratio in ratios if not ratio.denominator.terms]
        scale = lcm(*[ratio.denominator.constant for _, ratio in simple])
        total = combination([(factor * scale // under.constant, over) for factor, (over, under) in simple])
        common = Sum((), scale)
        for factor, (numerator, denominator) in ratios:
            if denominator.terms:
                total = _times(total, denominator).plus(_times(numerator, common), factor)
                common = _times(common, denominator)
        return _Ratio(total, common)

    def _function(self, term: Term, depth: int) -> Recursion[_Ratio]:
        if isinstance(term, Fraction) or (isinstance(term, float) and isfinite(term)):
            number = exact(term)
            return _Ratio(Sum((), number.numerator), Sum((), number.denominator))
        if type(term) is not tuple:
            raise not_an_expression(term)
        name, arity = term[0], len(term) - 1
        if name in ("#", "?") and arity == 1:
            return _Ratio(as_sum(read_operand(term[1], self.resolve)))
        if (name, arity) in GOALS:
            condition = yield self.truth(term, depth)
            return _Ratio(as_sum(Truth(condition) if condition.unknowns else int(condition.holds({}))))
        if name not in _OPERATORS or arity != (1 if name in (*UNARY, "\\") else 2):
            raise not_an_expression(term)
        arguments = list(operands(name, term)) if name in ("min", "max") else term[1:]
        ratios = []
        for argument in arguments:
            ratios.append((yield self.ratio(argument, depth)))
        if name in ("/", "rdiv"):
            return self._quotient(*ratios)
        if name in ("^", "**"):
            return self._power(term, ratios[0], _whole(term[2], ratios[1]))
        if name in ("*", "abs"):
            numerators, denominators = zip(*ratios, strict=True)
            return _Ratio(applied(name, *numerators), applied(name, *denominators))
        if name in ("min", "max"):
            return _extreme(name, ratios)
        wholes = list(map(_whole, arguments, ratios))
        return _Ratio(Sum((), -1).minus(wholes[0]) if name == "\\" else applied(name, *wholes))

    def _quotient(self, dividend: _Ratio, divisor: _Ratio) -> _Ratio:
        numerator = _times(dividend.numerator, divisor.denominator)
        denominator = _times(dividend.denominator, divisor.numerator)
        if divisor.numerator.terms or not divisor.numerator.constant:
            self.divisors.append(divisor.numerator)
        if denominator.terms or denominator.constant > 0:
            return _Ratio(numerator, denominator)
        return _Ratio(numerator.times(-1), Sum((), -denominator.constant or 1))

    def _power(self, term: Term, base: _Ratio, exponent: Sum) -> _Ratio:
        if base.numerator.terms and not exponent.terms and abs(exponent.constant) > MOST_EXPONENT:
            raise domain_error("exponent", term[2], "an exponent in a constraint can be at most 10,000")
        if not exponent.terms and exponent.constant < 0 and (term[0] == "**" or base.denominator != ONE):
            base, exponent = self._quotient(_Ratio(ONE), base), exponent.times(-1)
        if base.denominator == ONE:
            return _Ratio(applied("^", base.numerator, exponent))
        if exponent.terms:
            raise type_error("integer", term[1])
        return _Ratio(applied("^", base.numerator, exponent), applied("^", base.denominator, exponent))


def _whole(term: Term, ratio: _Ratio) -> Sum:
    numerator, denominator = ratio
    if denominator == ONE:
        return numerator
    if numerator.terms or denominator.terms or numerator.constant % denominator.constant:
        raise type_error("integer", term)
    return Sum((), numerator.constant // denominator.constant)


def _extreme(name: str, ratios: list[_Ratio]) -> _Ratio:
    """The `min` or `max` of ratios, over a common positive denominator."""
    numerators: list[Sum] = []
    common = ONE
    for numerator, denominator in ratios:
        if denominator.terms:
            numerator, denominator = _times(numerator, denominator), _times(denominator, denominator)
        if denominator != common:
            numerators = [_times(earlier, denominator) for earlier in numerators]
            numerator, common = _times(numerator, common), _times(common, denominator)
        numerators.append(numerator)
    return _Ratio(applied(name, *numerators), common)
