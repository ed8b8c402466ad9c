"""Compounds that setarg/3 can change.

A compound is a tuple, so it can be changed only if each argument sits in a cell: a bound variable that
nothing else refers to. A program pays for cells only once it mentions setarg/3 or nb_setarg/3.
"""

from __future__ import annotations

from typing import Any

from chal._base.terms import Term, Var, deref

_CELL: dict[Any, Any] = {}  # the `attrs` that marks a cell


def _cell(value: Term) -> Var:
    cell = Var()
    cell.ref, cell.attrs = deref(value), _CELL
    return cell


def in_cells(compound: Term) -> Term:
    return (compound[0], *map(_cell, compound[1:]))


def is_cell(argument: Term) -> bool:
    return type(argument) is Var and argument.attrs is _CELL
