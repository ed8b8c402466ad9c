"""Arithmetic."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import evaluation_error, instantiation_error, type_error
from chal._base.terms import Term, Var, is_number
from chal._prolog.engine.arithmetic import evaluate
from chal._prolog.engine.integers import raised, whole_root
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


@builtin("is(?Value, +Expression)", protected=True)
def is_(machine: Machine, value: Term, expression: Term) -> bool:
    """Value unifies with the number that Expression evaluates to."""
    return machine.unify(value, evaluate(expression, machine))


@builtin("'=:='(+A, +B)", protected=True)
def equal(machine: Machine, left: Term, right: Term) -> bool:
    """A and B evaluate to equal numbers."""
    return evaluate(left, machine) == evaluate(right, machine)


@builtin("'=\\='(+A, +B)", protected=True)
def unequal(machine: Machine, left: Term, right: Term) -> bool:
    """A and B evaluate to different numbers."""
    return evaluate(left, machine) != evaluate(right, machine)


@builtin("'<'(+A, +B)", protected=True)
def less(machine: Machine, left: Term, right: Term) -> bool:
    """A evaluates to less than B."""
    return evaluate(left, machine) < evaluate(right, machine)


@builtin("'>'(+A, +B)", protected=True)
def greater(machine: Machine, left: Term, right: Term) -> bool:
    """A evaluates to more than B."""
    return evaluate(left, machine) > evaluate(right, machine)


@builtin("'=<'(+A, +B)", protected=True)
def at_most(machine: Machine, left: Term, right: Term) -> bool:
    """A evaluates to at most B."""
    return evaluate(left, machine) <= evaluate(right, machine)


@builtin("'>='(+A, +B)", protected=True)
def at_least(machine: Machine, left: Term, right: Term) -> bool:
    """A evaluates to at least B."""
    return evaluate(left, machine) >= evaluate(right, machine)


@builtin("succ(?Number, ?Next)")
def succ(machine: Machine, number: Term, following: Term) -> bool:
    """Next is the natural Number plus one. One of them must be bound."""
    for term in (number, following):
        if type(term) is not Var and expect.integer(term) < 0:
            raise type_error("not_less_than_zero", term)
    if type(number) is not Var:
        return machine.unify(following, number + 1)
    return expect.integer(following) > 0 and machine.unify(number, following - 1)


@builtin("plus(?A, ?B, ?Sum)")
def plus(machine: Machine, left: Term, right: Term, total: Term) -> bool:
    """Sum is A + B. Two of them must be bound."""
    known = [term for term in (left, right, total) if type(term) is not Var]
    for term in known:
        if not is_number(term):
            raise type_error("integer", term)
    if len(known) < 2:
        raise instantiation_error()
    if type(left) is Var:
        return is_(machine, left, ("-", total, right))
    if type(right) is Var:
        return is_(machine, right, ("-", total, left))
    return is_(machine, total, ("+", left, right))


@builtin("divmod(+Dividend, +Divisor, -Quotient, -Remainder)")
def divmod_(machine: Machine, dividend: Term, divisor: Term, quotient: Term, remainder: Term) -> bool:
    """Quotient is `Dividend div Divisor`, and Remainder is `Dividend mod Divisor`."""
    operands = expect.integer(dividend), expect.integer(divisor)
    return is_(machine, quotient, ("div", *operands)) and is_(machine, remainder, ("mod", *operands))


@builtin("nth_integer_root_and_remainder(+N, +Integer, -Root, -Remainder)")
def nth_root(machine: Machine, degree: Term, number: Term, root: Term, remainder: Term) -> bool:
    """Root is the Nth root of Integer, rounded towards zero, and `Root^N + Remainder` is Integer."""
    if expect.integer(degree) < 1:
        raise type_error("not_less_than_one", degree)
    if expect.integer(number) < 0 and degree % 2 == 0:
        raise evaluation_error("undefined")
    whole = whole_root(abs(number), degree) * (1 if number >= 0 else -1)
    return machine.unify(root, whole) and machine.unify(remainder, number - raised(whole, degree))
