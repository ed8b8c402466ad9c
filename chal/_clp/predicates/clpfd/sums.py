"""A short cut for the bulk of a large model: linear constraints on variables that are integers already.

One pass over the goal closes it and reads it. It leaves what the general way would have left, and gives up
on anything else, errors included.
"""

from __future__ import annotations

from typing import Any

from chal._base.terms import CONS, NIL, Term, Var, deref, make_list
from chal._clp.required.state import CONSTRAINED, ConstraintState
from chal._model.integer.constraints import DIFFERENCES, Member
from chal._model.integer.expressions import Sum
from chal._model.unknowns import INTEGER
from chal._prolog.engine.machine import Machine

_DEEPEST = 60
_LONGEST = 10_000  # since a list may be cyclic
_new = tuple.__new__  # twice as quick as a NamedTuple's own constructor


class _OtherForm(Exception):
    pass


class _LinearGoal:
    __slots__ = ("coefficients", "constant", "is_general", "state")

    def __init__(self, machine: Machine) -> None:
        self.state = machine.extension(ConstraintState)
        self.coefficients: dict[Any, int] = {}
        self.constant = 0
        self.is_general = True  # whether no unknown has given way to its value

    def add(self, term: Term, factor: int, room: int = _DEEPEST) -> Term:
        """Add a multiple of the term, and give the term closed."""
        while type(term) is Var:
            if term.attrs is not None:
                unknown = term.attrs.get(CONSTRAINED)
                if unknown is None or unknown.sort is not INTEGER:
                    raise _OtherForm
                if unknown.value is None:
                    self.coefficients[unknown] = self.coefficients.get(unknown, 0) + factor
                else:
                    self.constant += factor * unknown.value
                    self.is_general = False
                return unknown
            term = term.ref
        if type(term) is int:
            self.constant += factor * term
            if (origin := self.state.unknowns.origins.get(id(term))) is None or origin.sort is not INTEGER:
                return term
            self.is_general = False
            return origin
        if type(term) is tuple and len(term) == 3 and room:
            name, left, right = term
            if name == "+" or name == "-":
                left = self.add(left, factor, room - 1)
                return name, left, self.add(right, factor if name == "+" else -factor, room - 1)
            if name == "*" and type(left) is int:
                return name, left, self.add(right, factor * left, room - 1)
        raise _OtherForm

    def post(self, goal: Term, relation: str) -> bool | None:
        coefficients = self.coefficients
        if 0 in coefficients.values():
            return None
        terms = tuple(
            [unknown.alone if factor == 1 else (factor, unknown) for unknown, factor in coefficients.items()]
        )
        unknowns = tuple(coefficients)
        member = Member(_new(Sum, (terms, self.constant)), DIFFERENCES[relation], unknowns)
        state = self.state
        if state.divert and state.divert(goal):
            return True
        state.log_read(goal, member, INTEGER, self.is_general)
        return state.absorbed(state.stores.of(INTEGER).add(member), unknowns)


def post_linear(machine: Machine, relation: str, left: Term, right: Term) -> bool | None:
    """Whether the comparison holds, or None if it has another form."""
    linear = _LinearGoal(machine)
    try:
        goal = relation, linear.add(left, 1), linear.add(right, -1)
    except _OtherForm:
        return None
    return linear.post(goal, relation)


def post_sum(machine: Machine, factors: Term, terms: Term, relation: Term, total: Term) -> bool | None:
    """The same for scalar_product/4, or for sum/3 if the factors are None."""
    linear, items = _LinearGoal(machine), _items(terms)
    weights = None if items is None else [1] * len(items) if factors is None else _items(factors)
    if items is None or weights is None or type(relation) is not str or relation not in DIFFERENCES:
        return None
    if factors is not None:
        weights = [weight.ref if type(weight) is Var and not weight.attrs else weight for weight in weights]
        if len(weights) != len(items) or any(type(weight) is not int for weight in weights):
            return None
    try:
        rest = make_list(map(linear.add, items, weights)), relation, linear.add(total, -1)
    except _OtherForm:
        return None
    goal = ("sum", *rest) if factors is None else ("scalar_product", make_list(weights), *rest)
    return linear.post(goal, relation)


def _items(cells: Term) -> list[Term] | None:
    """Those of a proper list. They are not dereferenced, since a bound variable still tells its unknown."""
    items: list[Term] = []
    while type(cells) is tuple and len(cells) == 3 and cells[0] == CONS and len(items) < _LONGEST:
        items.append(cells[1])
        cells = deref(cells[2])
    return items if type(cells) is str and cells == NIL else None
