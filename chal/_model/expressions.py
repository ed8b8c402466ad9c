r"""Constraints as they are stated, and the one way from there to a normal form.

An expression is an Unknown, a number, a name such as `x` or `c(1)`, or a tuple `(operator, *arguments)`.
Prolog, Python and answers all use this form, with the operators of the language reference. A constraint is
`(sort, relation)`, or constraints joined as `(",", *parts)`, `(";", *parts)` or `("\\+", part)`.

>>> from chal._model.unknowns import INTEGER, Unknown
>>> x = Unknown(1, "X")
>>> outside = read(("\\+", (INTEGER, ("in", x, ("..", 1, 3)))), Literally())
>>> [value for value in range(6) if outside.holds({x: value})]
[0, 4, 5]
"""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import Any, TypeAlias

from chal._base.errors import PrologError, type_error
from chal._base.recursion import Recursion, unwind
from chal._base.terms import Rational, Term
from chal._model.formula import Formula, Objective, all_of, any_of, negation
from chal._model.unknowns import BOOLEAN, FUNCTIONAL, INTEGER, REAL, Scope, Sort, Unknown

Expr: TypeAlias = Any


def read(constraint: Expr, scope: Scope, general: bool = False) -> Formula:
    """The normal form of a constraint.

    A relation in which values have replaced some unknowns may have a third member that still has them. With
    `general`, that one is read wherever it can be.
    """
    if type(constraint[0]) is Sort:
        return _relation(constraint, scope, general)
    return unwind(_joined(constraint, scope, general, False))


def _relation(constraint: Expr, scope: Scope, general: bool) -> Formula:
    if general and len(constraint) == 3:
        with suppress(PrologError):  # a value stood where no unknown can, as in x^N or 1..N
            return read_relation(constraint[0], constraint[2], scope)
    return read_relation(constraint[0], constraint[1], scope)


def _joined(constraint: Expr, scope: Scope, general: bool, negated: bool) -> Recursion[Formula]:
    connective = constraint[0]
    negated ^= connective == "\\+"
    parts = []
    for part in constraint[1:]:
        if type(part[0]) is Sort:
            formula = _relation(part, scope, general)
            parts.append(negation(formula) if negated else formula)
        else:
            parts.append((yield _joined(part, scope, general, negated)))
    return any_of(parts) if (connective == ";") != negated else all_of(parts)


def read_relation(sort: Sort, relation: Expr, scope: Scope) -> Formula:
    """The normal form of a relation such as `alg:x = 1`, `{X > 0}`, `bool:a` or `X #< Y`."""
    return _reader(sort).read_relation(relation, scope)


def read_objective(sort: Sort, expression: Expr, scope: Scope) -> Objective:
    return _reader(sort).read_objective(expression, scope)


@cache
def _reader(sort: Sort) -> Any:
    """Each is loaded on first use, since start-up time counts."""
    if sort is REAL:
        import chal._model.real.reading as real

        return real
    if sort is INTEGER:
        import chal._model.integer.reading.goals as integer

        return integer
    if sort is BOOLEAN:
        import chal._model.boolean.reading as boolean

        return boolean
    import chal._model.herbrand as herbrand

    return herbrand


def equation(sort: Sort, unknown: Unknown, other: Expr) -> Expr:
    """The relation that the two are equal. It is a type error if the sort has no such value."""
    if sort is INTEGER:
        if not isinstance(other, int | Unknown):
            raise type_error("integer", other)
        return ("#=", unknown, other)
    if sort is REAL:
        _reader(sort).check_readable(other)
        return (":", "alg", ("=", unknown, other))
    return (":", "bool", ("=", unknown, other)) if sort is BOOLEAN else ("=", unknown, other)


def fact(sort: Sort, unknown: Unknown, value: Term) -> Formula:
    """The constraint that the unknown has this value."""
    if sort is FUNCTIONAL:  # its value is not known until a plan runs
        return all_of(())
    return read_relation(sort, equation(sort, unknown, value), Literally())


class Literally:
    """The scope of expressions whose leaves are the unknowns that they stand for, with no value known."""

    def resolve(self, leaf: Expr, sort: Sort) -> Unknown | Rational:
        return leaf
