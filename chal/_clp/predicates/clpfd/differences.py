"""A short cut for the bulk of most models: comparisons of two integer variables that already have domains.

It takes `X + A rel Y + B`, `X - Y rel C` and `abs(X - Y) rel C`, and leaves what the reader would have left.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from chal._base.terms import Term, Var
from chal._clp.required.state import CONSTRAINED, ConstraintState
from chal._model.integer.constraints import DIFFERENCES, Member
from chal._model.integer.expressions import Operation, Sum
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import INTEGER, Unknown
from chal._prolog.engine.machine import Machine
from chal._theories.integer.propagators.binary import few_excluded

_FIRST, _SECOND = Unknown(1, "X"), Unknown(2, "Y")
_new = tuple.__new__  # twice as quick as a NamedTuple's own constructor


def post_difference(machine: Machine, name: str, left: Term, right: Term) -> bool | None:
    """Whether it holds, or None if it has another form. Both sides are dereferenced."""
    is_absolute = False
    state = machine.extension(ConstraintState)
    if state.unknowns.has_traceable((name, left, right)):
        return None
    if type(right) is int:
        if is_absolute := type(left) is tuple and len(left) == 2 and left[0] == "abs":
            left = left[1]
        if type(left) is not tuple or len(left) != 3 or left[0] != "-":
            return None
        first, second, constant = _open(left[1]), _open(left[2]), -right
        goal = (name, ("abs", ("-", first, second)) if is_absolute else ("-", first, second), right)
    elif type(left) is Var and type(right) is Var:
        first, second, constant = _open(left), _open(right), 0
        goal = (name, first, second)
    else:
        (first, ahead, left), (second, behind, right) = _shifted(left), _shifted(right)
        goal, constant = (name, left, right), ahead - behind
    if first is None or second is None or first is second:
        return None
    member = _member(name, first, second, constant, is_absolute)
    if state.divert and state.divert(goal):
        return True
    state.log_read(goal, member, INTEGER)
    store: Any = state.stores.of(INTEGER)
    offsets = _forbidden(name, constant, is_absolute)
    if offsets and store.add_not_equal(member, first, second, offsets):
        return True
    return state.absorbed(store.add(member), (first, second))


def _open(term: Term) -> Any:
    """The unknown of an integer variable that is neither bound nor fixed, nor made equal to another."""
    while type(term) is Var:
        if term.attrs is not None:
            unknown = term.attrs.get(CONSTRAINED)
            is_open = unknown is not None and unknown.sort is INTEGER and unknown.value is None
            return unknown if is_open and term.ref is None else None
        term = term.ref
    return None


def _shifted(term: Term) -> tuple[Any, int, Term]:
    """The unknown and the number of `X`, `X + N` or `X - N`, and its closed form."""
    if type(term) is not tuple:
        unknown = _open(term)
        return unknown, 0, unknown
    number = term[-1]
    while type(number) is Var:
        number = number.ref
    if len(term) != 3 or type(number) is not int or term[0] not in ("+", "-"):
        return None, 0, None
    unknown = _open(term[1])
    return unknown, number if term[0] == "+" else -number, (term[0], unknown, number)


def _member(name: str, first: Unknown, second: Unknown, constant: int, is_absolute: bool) -> Member:
    terms: Any = ((1, first), (-1, second))
    if is_absolute:
        terms = ((1, _new(Operation, ("abs", (_new(Sum, (terms, 0)),)))),)
    return Member(_new(Sum, (terms, constant)), DIFFERENCES[name], (first, second))


@lru_cache(maxsize=4096)
def _forbidden(name: str, constant: int, is_absolute: bool) -> list[int] | None:
    """The values that the first less the second cannot have, if each stands alone."""
    normal = normal_form(_member(name, _FIRST, _SECOND, constant, is_absolute))
    return few_excluded(normal.values) if isinstance(normal, Member) else None
