"""Integer constraints on lists: transpose/2, which library(clpfd) exports but which needs no solver."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import instantiation_error
from chal._base.terms import Term, Var, make_list, split_list
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


@builtin("transpose(+Rows, ?Columns)")
def transpose(machine: Machine, matrix: Term, transposed: Term) -> bool:
    """Columns are the columns of Rows, a list of equally long lists."""
    rows = expect.proper_list(matrix)
    # One whole row is enough to tell the length of the partial ones.
    whole = [row for row in rows if type(split_list(row)[1]) is not Var]
    if rows and not whole:
        raise instantiation_error()
    widths = [len(expect.proper_list(row)) for row in whole]
    for row in rows:
        items, tail = split_list(row)
        if not machine.unify(tail, make_list([Var() for _ in range(widths[0] - len(items))])):
            return False
    table = [expect.proper_list(row) for row in rows]
    if any(len(row) != widths[0] for row in table):
        return False
    return machine.unify(transposed, make_list(map(make_list, zip(*table, strict=True))))
