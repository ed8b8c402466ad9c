"""Reads `alg:` and `{}` goals. Nothing here recurses along a term, which may be very deep."""

from __future__ import annotations

from fractions import Fraction
from math import isfinite
from typing import Any

from chal._base.errors import instantiation_error, resource_error, type_error
from chal._base.evaluables import is_evaluable
from chal._base.recursion import Recursion, unwind
from chal._base.terms import CONS, NIL, Rational, Term, exact, operands
from chal._model.formula import FALSE, TRUE, Formula, all_of, any_of, negation
from chal._model.real.cases import Parts, RealObjective
from chal._model.real.polynomials import (
    MAX_EXPONENT,
    ONE,
    UNIT,
    ZERO,
    Number,
    Polynomial,
    accumulate,
    as_rational,
    is_constant,
    number,
    power,
    powers,
    product,
    scaled,
)
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, UNEQUAL, Relation, holds
from chal._model.unknowns import REAL, OpenExponent, Scope, Sort, Unknown, unknowns_in
from chal._syntax.operators import Operators
from chal._syntax.writer import format_term

_MINUS = -UNIT
_RELATIONS = {
    "=": (EQUAL, UNIT),
    "=:=": (EQUAL, UNIT),
    "=\\=": (UNEQUAL, UNIT),
    "\\=": (UNEQUAL, UNIT),
    "=<": (AT_MOST, UNIT),
    "<": (BELOW, UNIT),
    ">=": (AT_MOST, _MINUS),
    ">": (BELOW, _MINUS),
}
_POWERS = ("^", "**", "pow", "exp")
_NOT_NAMES = frozenset((CONS, ",", ";", "{}", *_RELATIONS))


def read_relation(goal: Term, scope: Scope) -> Formula:
    return unwind(_formula(goal, False, scope))


def read_objective(term: Term, scope: Scope) -> RealObjective:
    reader = _ExpressionReader(scope, True)
    return RealObjective(unwind(reader.sum([(term, UNIT)])), reader.parts)


def check_readable(term: Term) -> None:
    """Raise a type error unless the term is an expression, whatever its leaves stand for."""
    if not isinstance(term, int | Fraction | Unknown):
        unwind(_ExpressionReader(_AnyScope(), False).sum([(term, UNIT)]))


class _AnyScope:
    def resolve(self, leaf: Term, sort: Sort) -> Unknown | Rational:
        return 1


def _formula(goal: Term, real: bool, scope: Scope) -> Recursion[Formula]:
    while type(goal) is tuple and goal[0] in (":", "{}") and goal[:-1] in ((":", "alg"), ("{}",)):
        goal, real = goal[-1], real or goal[0] == "{}"
    name, arity = (goal[0], len(goal) - 1) if type(goal) is tuple else (goal, 0)
    if arity == 2 and name in _RELATIONS:
        operator, sign = _RELATIONS[name]
        reader = _ExpressionReader(scope, real)
        polynomial = yield from reader.sum([(goal[2], -sign), (goal[1], sign)])
        return reader.parts.formula(polynomial, operator, real)
    if arity == 2 and name in (",", ";"):
        parts = []
        for part in operands(name, goal):
            parts.append((yield _formula(part, real, scope)))
        return all_of(map(_decided, parts)) if name == "," else any_of(parts)
    if arity == 1 and name == "\\+":
        return negation((yield _formula(goal[1], real, scope)))
    if arity == 0 and name in ("true", "false", "fail"):
        return TRUE if name == "true" else FALSE
    if isinstance(goal, Unknown):
        raise instantiation_error("A constraint is needed here, such as X = 2*Y, but this is a variable.")
    advice = "Write =< for <=." if name == "<=" else "Compare two expressions with =, =\\=, <, =<, > or >=."
    raise type_error("algebraic_constraint", goal, f"{_shown(goal)} is not an algebraic constraint. {advice}")


def _decided(part: Formula) -> Formula:
    """A guard between numbers, as in `{N >= 1, ...}`, need not reach a store."""
    if isinstance(part, Relation) and not part.named:
        return TRUE if holds(part.polynomial.get(ONE, ZERO), part.operator) else FALSE
    return part


class _ExpressionReader:
    """Reads the expressions of one relation."""

    __slots__ = ("parts", "real", "scope")

    def __init__(self, scope: Scope, real: bool) -> None:
        self.scope = scope
        self.real = real
        self.parts = Parts()

    def sum(self, pending: list[tuple[Term, Number]]) -> Recursion[Polynomial]:
        """The sum of terms times factors, last first. Factors are pushed inward, which takes linear time."""
        total: Polynomial = {}
        while pending:
            term, factor = pending.pop()
            if type(term) is tuple:
                name, arity = term[0], len(term) - 1
                if arity == 2 and (name == "+" or name == "-"):
                    pending += ((term[2], factor if name == "+" else -factor), (term[1], factor))
                    continue
                if arity == 1 and (name == "+" or name == "-"):
                    pending.append((term[1], factor if name == "+" else -factor))
                    continue
                if arity == 2 and name == "*" and type(term[1]) is int:
                    pending.append((term[2], factor * term[1]))
                    continue
                if arity == 2 and (name == "*" or name == "/") and type(term[2]) is int and term[2]:
                    pending.append((term[1], factor * term[2] if name == "*" else factor / term[2]))
                    continue
                if is_evaluable(name, arity) or (arity == 2 and name in _POWERS):
                    accumulate(total, (yield from self._operation(term)), factor)
                    continue
            leaf = term if type(term) is int else self._leaf(term)
            if isinstance(leaf, Unknown):
                key: Any = leaf.index
                self.parts.named[key] = leaf
            else:
                key, factor = ONE, factor * number(leaf)
            total[key] = total[key] + factor if key in total else factor
        return {monomial: value for monomial, value in total.items() if value}

    def _leaf(self, term: Term) -> Unknown | Rational:
        kind = type(term)
        if kind is Fraction or (kind is float and isfinite(term)):
            return exact(term)
        if isinstance(term, Unknown) or (kind is str and term != NIL) or (kind is tuple and _is_name(term)):
            return self.scope.resolve(term, REAL)
        raise type_error(
            "algebraic_expression",
            term,
            f"{_shown(term)} cannot stand in an algebraic constraint, which takes finite numbers, variables, "
            "and names without variables such as x or pos(a, 1), joined by + - * / and ^.",
        )

    def _operation(self, term: Term) -> Recursion[Polynomial]:
        name, arity = term[0], len(term) - 1
        if not self.real and (name, arity) in (("abs", 1), ("min", 2), ("max", 2)):
            advice = "Write the constraint in braces, as in {X = abs(Y)}."
            raise type_error(
                "polynomial", term, f"{name}/{arity} needs real numbers, and alg: is complex. {advice}"
            )
        if arity == 1 and name == "abs":
            argument = yield self.sum([(term[1], UNIT)])
            return self.parts.maximum(argument, scaled(argument, _MINUS))
        if arity == 1 and name == "sqrt":
            return self.parts.square_root((yield self.sum([(term[1], UNIT)])))
        if arity != 2 or name not in ("*", "/", "rdiv", "min", "max", *_POWERS):
            raise type_error(
                "polynomial",
                term,
                f"{name}/{arity} cannot be used in an algebraic constraint, which takes + - * /, ^ with an "
                "integer exponent, sqrt and, in braces, abs, min and max. Work it out first with is/2.",
            )
        if (
            name in _POWERS
            and term[2] == 2
            and self.real
            and type(term[1]) is tuple
            and term[1][:-1] == ("abs",)
        ):
            term = (name, term[1][1], 2)  # a squared error needs no cases
        sign = _MINUS if name == "min" else UNIT
        left = yield self.sum([(term[1], sign)])
        right = yield self.sum([(term[2], sign)])
        if name in ("min", "max"):
            return scaled(self.parts.maximum(left, right), sign)
        if name in _POWERS:
            return self._power(left, right, term)
        return product(left, right if name == "*" else self.parts.inverse(right))

    def _power(self, base: Polynomial, exponent: Polynomial, term: Term) -> Polynomial:
        count = as_rational(exponent.get(ONE, ZERO))
        if not is_constant(exponent) and unknowns_in(term[2]):
            raise OpenExponent(unknowns_in(term[2]))
        if not is_constant(exponent) or type(count) is not int:
            raise type_error(
                "integer",
                term[2],
                "An exponent in a constraint must be a known integer. For a root, write sqrt(X) or Y^3 = X.",
            )
        degree = max((own for monomial in base for _, own in powers(monomial)), default=1)
        if abs(count) * degree > MAX_EXPONENT:
            raise resource_error("exponent", f"An exponent in a constraint can be at most {MAX_EXPONENT:,}.")
        return power(self.parts.inverse(base) if count < 0 else base, abs(count))


def _shown(term: Term) -> str:
    text = format_term(term, Operators())
    return text if len(text) <= 60 else f"{text[:57]}..."


def _is_name(compound: Term) -> bool:
    if compound[0] in _NOT_NAMES:
        return False
    pending = [compound]
    while pending:
        term = pending.pop()
        if type(term) is tuple:
            pending += term[1:]
        elif isinstance(term, Unknown):
            return False
    return True
