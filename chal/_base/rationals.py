"""Numbers that users write as fractions, which Prolog's own arithmetic would round."""

from __future__ import annotations

from fractions import Fraction
from math import isfinite
from operator import add, mul, sub, truediv

from chal._base.terms import Rational, Term, deref, exact, is_number, rational

_OPERATIONS = {"+": add, "-": sub, "*": mul, "/": truediv, "rdiv": truediv}


def exact_value(term: Term) -> Rational | None:
    """The value of a finite number, or of arithmetic on such numbers like `1/3`; None for anything else."""
    term = deref(term)
    if is_number(term):
        return exact(term) if type(term) is not float or isfinite(term) else None
    if type(term) is tuple and len(term) == 3 and term[0] in _OPERATIONS:
        operation, left, right = _OPERATIONS[term[0]], exact_value(term[1]), exact_value(term[2])
        if left is not None and right is not None and (right or operation is not truediv):
            return rational(operation(Fraction(left), right))
    return None
