"""Integer comparisons, domains and connectives."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction

from chal._base.errors import type_error
from chal._base.terms import Term, Var, deref, joined
from chal._base.walks import resolved
from chal._clp.predicates.clpfd.differences import post_difference
from chal._clp.predicates.clpfd.sums import post_linear
from chal._clp.predicates.clpfd.variables import post, var_of
from chal._clp.required.log import FailedTest
from chal._clp.required.state import ConstraintState
from chal._model.integer.expressions import FUNCTIONS
from chal._model.integer.reading.arithmetic import UNARY, not_an_expression
from chal._model.unknowns import INTEGER
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, rewrite

_BINARY: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    **{name: function for name, function in FUNCTIONS.items() if name not in UNARY},
}
_UNARY: dict[str, Callable[[int], int]] = {"-": operator.neg, "#": operator.pos, "abs": abs}
_INEXACT = {"/": "divide integers with // or div", "**": "write an integer power with ^"}
_SHALLOW = 40
_MOST_CHECKED = 1_000_000  # subterms, since a term may be cyclic


def _value(term: Term, depth: int = _SHALLOW) -> int | None:
    """The value of a small ground expression. Anything else, errors too, is left to the solver."""
    while type(term) is Var:
        term = term.ref
    if type(term) is int:
        return term
    if type(term) is not tuple or not depth or (left := _value(term[1], depth - 1)) is None:
        return None
    if len(term) == 2:
        return _UNARY[term[0]](left) if term[0] in _UNARY else None
    if len(term) != 3 or term[0] not in _BINARY or (right := _value(term[2], depth - 1)) is None:
        return None
    try:
        return _BINARY[term[0]](left, right)
    except ZeroDivisionError:
        return None


def post_integral(machine: Machine, *goal: Term) -> bool:
    """Post a goal, but refuse the fractions that the domain reads for the sake of untagged arithmetic."""
    parts = list(goal)
    for term in parts:
        while type(term) is Var:
            term = term.ref
        if type(term) is tuple:
            if term[0] in _INEXACT and len(term) == 3:
                raise not_an_expression(term, _INEXACT[term[0]])
            if len(parts) > _MOST_CHECKED:
                break
            parts += term[1:]
        elif type(term) is float or type(term) is Fraction:
            raise not_an_expression(term, "integer constraints take integers only; for reals use {...}")
    return post(machine, *goal)


def _tested(machine: Machine, holds: bool, *goal: Term) -> bool:
    """A test that fails is kept for explanations, if none has failed after so many constraints."""
    state = machine.extension(ConstraintState)
    if (state.rules.current or not holds) and state.unknowns.has_traceable(goal):
        return state.post(goal, INTEGER)
    if holds:
        return True
    if state.divert and state.divert(goal):
        return True
    number = 1 if state.log is None else state.log[0].number + 1
    if state.longest_test is None or number > state.longest_test[0].number:
        entry = FailedTest(resolved(goal), machine.where, None)
        entry.number = number
        state.rules.stamp(entry)
        state.longest_test = entry, None
    return False


def _compare(machine: Machine, name: str, test: Callable[[int, int], bool], left: Term, right: Term) -> bool:
    if type(left) is int and type(right) is int:
        return _tested(machine, test(left, right), name, left, right)
    if (holds := post_difference(machine, name, left, right)) is not None:
        return holds
    if (
        type(left) is not Var
        and (first := _value(left)) is not None
        and (second := _value(right)) is not None
    ):
        return _tested(machine, test(first, second), name, left, right)
    if (holds := post_linear(machine, name, left, right)) is not None:
        return holds
    return post_integral(machine, name, left, right)


@builtin("'#='(?X, ?Y)")
def equal(machine: Machine, left: Term, right: Term) -> bool:
    """The integer expressions X and Y are equal. They may use + - * // div mod rem ^ abs min max."""
    first, second = None if type(left) is Var else _value(left), _value(right)
    if first is not None and second is not None:
        return _tested(machine, first == second, "#=", left, right)
    variable, value = (left, second) if first is None else (right, first)
    state = machine.extension(ConstraintState)
    # A clash must be able to blame a rule, and a question to relax it.
    is_rule = state.rules.current or state.divert
    if value is not None and type(variable) is Var and not variable.attrs and not is_rule:
        machine.bind(variable, value)
        return True
    if type(left) is Var and type(right) is Var and not is_rule:
        is_integer = var_of(machine, left) is not None or var_of(machine, right) is not None
        return (is_integer or post(machine, "#=", left, right)) and machine.unify(left, right)
    holds = post_linear(machine, "#=", left, right)
    return post_integral(machine, "#=", left, right) if holds is None else holds


@builtin("'#\\='(?X, ?Y)")
def unequal(machine: Machine, left: Term, right: Term) -> bool:
    """The integer expressions X and Y differ."""
    return _compare(machine, "#\\=", operator.ne, left, right)


@builtin("'#<'(?X, ?Y)")
def less(machine: Machine, left: Term, right: Term) -> bool:
    """The integer expression X is less than Y."""
    return _compare(machine, "#<", operator.lt, left, right)


@builtin("'#=<'(?X, ?Y)")
def at_most(machine: Machine, left: Term, right: Term) -> bool:
    """The integer expression X is at most Y."""
    return _compare(machine, "#=<", operator.le, left, right)


@builtin("'#>'(?X, ?Y)")
def greater(machine: Machine, left: Term, right: Term) -> bool:
    """The integer expression X is greater than Y."""
    return _compare(machine, "#>", operator.gt, left, right)


@builtin("'#>='(?X, ?Y)")
def at_least(machine: Machine, left: Term, right: Term) -> bool:
    """The integer expression X is at least Y."""
    return _compare(machine, "#>=", operator.ge, left, right)


@builtin("in(?X, +Domain)")
def in_domain(machine: Machine, item: Term, domain: Term) -> bool:
    """X is an integer in Domain, which is written like 1..9, 0..sup, inf..0 or 1..3\\/7."""
    if type(item) is int and type(domain) is tuple and len(domain) == 3 and domain[0] == "..":
        low, high = deref(domain[1]), deref(domain[2])
        if type(low) is int and type(high) is int:
            return _tested(machine, low <= item <= high, "in", item, domain)
    return post(machine, "in", item, domain)


@builtin("ins(+Xs, +Domain)")
def all_in_domain(machine: Machine, items: Term, domain: Term) -> bool:
    """Every member of Xs is an integer in Domain."""
    return post(machine, "ins", items, domain)


@builtin("'#<==>'(?P, ?Q)")
def equivalent(machine: Machine, left: Term, right: Term) -> bool:
    """P and Q both hold or both fail. Each is an integer constraint, or a variable that is 1 for true."""
    return post_integral(machine, "#<==>", left, right)


@builtin("'#==>'(?P, ?Q)")
def implies(machine: Machine, left: Term, right: Term) -> bool:
    """If the integer constraint P holds, so does Q."""
    return post_integral(machine, "#==>", left, right)


@builtin("'#<=='(?P, ?Q)")
def follows_from(machine: Machine, left: Term, right: Term) -> bool:
    """If the integer constraint Q holds, so does P."""
    return post_integral(machine, "#<==", left, right)


@builtin("'#\\/'(?P, ?Q)")
def either(machine: Machine, left: Term, right: Term) -> bool:
    """At least one of the integer constraints P and Q holds. It leaves no choice point."""
    return post_integral(machine, "#\\/", left, right)


@builtin("'#/\\'(?P, ?Q)")
def both(machine: Machine, left: Term, right: Term) -> bool:
    """Both integer constraints hold."""
    return post_integral(machine, "#/\\", left, right)


@builtin("'#\\'(?P, ?Q)")
def just_one(machine: Machine, left: Term, right: Term) -> bool:
    """Exactly one of the integer constraints P and Q holds."""
    return post_integral(machine, "#\\", left, right)


@builtin("'#\\'(?P)")
def fails(machine: Machine, constraint: Term) -> bool:
    """The integer constraint P does not hold."""
    return post_integral(machine, "#\\", constraint)


@rewrite("zcompare(?Order, ?A, ?B)")
def zcompare(machine: Machine, order: Term, left: Term, right: Term) -> Term:
    """Like compare/3 on integers, but as a constraint: any of the three may be bound later."""
    for side in (left, right):
        if type(side) not in (Var, int):
            raise type_error("integer", side)
    if type(left) is int and type(right) is int:
        return ("=", order, "<" if left < right else "=" if left == right else ">")
    if type(order) is not Var:
        is_order = type(order) is str and order in ("<", "=", ">")
        return (":", "chal", ("#" + order, left, right)) if is_order else "fail"
    goals: list[Term] = [("freeze", order, ("zcompare", order, left, right))]
    for symbol in "<=>":
        truth = Var()
        goals.append(("#<==>", truth, ("#" + symbol, left, right)))
        goals.append(("freeze", truth, (";", ("->", ("==", truth, 1), ("=", order, symbol)), "true")))
    return (":", "chal", joined(",", goals))
