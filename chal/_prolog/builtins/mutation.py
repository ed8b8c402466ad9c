"""Taking terms apart and building them."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import permission_error
from chal._base.terms import Term, Var
from chal._base.walks import copy_term
from chal._prolog.engine.cells import in_cells, is_cell
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


def changeable(machine: Machine, term: Term) -> Term:
    """A newly built term, with its arguments in cells if the program may want to change them."""
    if type(term) is not tuple or not machine.database.mutates:
        return term
    return in_cells(term)


@builtin("'$mutable'(+Compound, ?Term)")
def mutable(machine: Machine, compound: Term, term: Term) -> bool:
    """`Term = Compound`, in a program that changes arguments."""
    return machine.unify(term, changeable(machine, compound) if type(term) is Var else compound)


def _slot(index: Term, term: Term) -> Var | None:
    if not 0 < expect.natural(index) < len(expect.compound(term)):
        return None
    if not is_cell(term[index]):
        advice = "this compound is shared and cannot change; make one that can with duplicate_term/2"
        raise permission_error("modify", "compound", term, advice)
    return term[index]


@builtin("setarg(+Index, +Compound, ?Value)")
def setarg(machine: Machine, index: Term, term: Term, value: Term) -> bool:
    """Replace an argument of Compound by Value, until backtracking.

    Compound must be written in a clause, or come from `Term = name(...)`, functor/3, =../2, copy_term/2 or
    nb_setval/2.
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
