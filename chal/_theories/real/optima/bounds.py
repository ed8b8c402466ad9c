"""Cheap proofs that polynomial inequalities leave only a bounded set, on which a minimum is attained."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.polynomials import (
    UNIT,
    Polynomial,
    by_power,
    completed_squares,
    degree_of,
    monomial_of,
    powers,
)
from chal._model.real.relations import AT_MOST, EQUAL
from chal._theories.real.linear.simplex import Simplex


def _moving(polynomial: Polynomial, free: Collection[int]) -> Polynomial:
    return {one: value for one, value in polynomial.items() if any(index in free for index, _ in powers(one))}


def is_bounded(limited: Sequence[Polynomial], indexes: Collection[int], monitor: Monitor) -> bool:
    """True only if the unknowns are bounded wherever each of these polynomials has an upper bound.

    The linear forms that are known to be bounded above make a cone. An unknown that is 0 throughout the cone
    is bounded, and counts as a constant in the next round.
    """
    free = dict.fromkeys(indexes)
    while free:
        cone = Simplex(Trail(), monitor)
        shapes = [shape for polynomial in limited if (shape := _convex_shape(polynomial, free))]
        for _, linear in shapes:
            cone.add(linear, AT_MOST)
        while closed := [shape for shape in shapes if shape[0] and cone.infimum(shape[1]) is not None]:
            shapes = [shape for shape in shapes if shape not in closed]
            for form in (form for forms, _ in closed for form in forms):
                cone.add(form, EQUAL)
        moving = {index: None for index in free if cone.tableau.value_of(index) is None}
        if len(moving) == len(free):
            return False
        free = moving
    return True


def _convex_shape(
    polynomial: Polynomial, free: Collection[int]
) -> tuple[list[Polynomial], Polynomial] | None:
    """Linear forms with whose sizes it grows without bound, and the linear rest; None if it is not so."""
    squares, rest = completed_squares(polynomial, free)
    forms, linear, rest = [_moving(form, free) for _, form in squares], {}, _moving(rest, free)
    own = [[index for index, _ in powers(monomial) if index in free] for monomial in rest]
    if any(len(indexes) > 1 for indexes in own):
        return None
    for index in (present := {indexes[0] for indexes in own}):
        parts = by_power(rest, index)
        degree = max(parts)
        lead = rest.get(monomial_of([(index, degree)]))
        if lead is None or degree_of(parts[degree]):
            return None
        if degree % 2 == 0 and lead > 0:
            forms.append({index: UNIT})
        elif degree == 1 or (degree % 2 and len(present) == 1 and not squares):
            linear[index] = lead
        else:
            return None
    return forms, linear
