"""Taking terms apart and building them.

A compound is a tuple, so it can be changed only if each argument sits in a cell: a bound variable that
nothing else refers to. A program pays for cells only once it mentions setarg/3 or nb_setarg/3.
"""

from __future__ import annotations

from typing import Any

from chal._base import expect
from chal._base.errors import permission_error
from chal._base.terms import Term, Var, deref
from chal._base.walks import copy_term
from chal._engine.machine import Machine
from chal._engine.registry import builtin

_CELL: dict[Any, Any] = {}  # the `attrs` that marks a cell


def _cell(value: Term) -> Var:
    cell = Var()
    cell.ref, cell.attrs = deref(value), _CELL
    return cell


def changeable(machine: Machine, term: Term) -> Term:
    """A newly built term, with its arguments in cells if the program may want to change them."""
    if type(term) is not tuple or not machine.database.mutates:
        return term
    return (term[0], *map(_cell, term[1:]))


@builtin("'$mutable'(+Compound, ?Term)")
def mutable(machine: Machine, compound: Term, term: Term) -> bool:
    """`Term = Compound`, in a program that changes arguments."""
    return machine.unify(term, changeable(machine, compound) if type(term) is Var else compound)


def _slot(index: Term, term: Term) -> Var | None:
    if not 0 < expect.natural(index) < len(expect.compound(term)):
        return None
    if type(term[index]) is not Var or term[index].attrs is not _CELL:
        advice = "only a compound made by `Term = name(...)`, functor/3, =../2 or copy_term/2 can be changed"
        raise permission_error("modify", "compound", term, advice)
    return term[index]


@builtin("setarg(+Index, +Compound, ?Value)")
def setarg(machine: Machine, index: Term, term: Term, value: Term) -> bool:
    """Replace an argument of Compound by Value, until backtracking.

    Compound must come from `Term = name(...)`, functor/3, =../2, copy_term/2 or nb_setval/2.
    """
    if (cell := _slot(index, term)) is not None:
        machine.trail.set_attribute(cell, "ref", value)
    return cell is not None


@builtin("nb_setarg(+Index, +Compound, @Value)")
def nb_setarg(machine: Machine, index: Term, term: Term, value: Term) -> bool:
    """Like setarg/3, but it stores a copy of Value, and backtracking does not undo it."""
    if (cell := _slot(index, term)) is not None:
        cell.ref = changeable(machine, copy_term(value))
    return cell is not None
