"""Conditions on one real variable, among them an equation, decided by isolating its roots.

The isolation is that of Collins and Akritas, "Polynomial Real Root Isolation Using Descartes' Rule of
Signs". flint's own finds the complex roots too, and cannot be interrupted.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

from flint import fmpq_poly, fmpz_poly

from chal._base.monitor import Monitor
from chal._domains.algebra.polynomials import UNIT, ZERO, Number, RingElement
from chal._domains.algebra.relations import holds

Dense: TypeAlias = Any  # flint's fmpq_poly


def feasible_factors(
    equation: RingElement, conditions: Sequence[tuple[RingElement, str]], monitor: Monitor
) -> list[RingElement]:
    """The irreducible factors of the equation that have a real root at which the conditions hold."""
    feasible = []
    for factor, _ in equation.factor()[1]:
        dense, rests = _dense(factor), [(_dense(one % factor), operator) for one, operator in conditions]
        if any(
            all(holds(_sign_at_root(rest, dense, low, high, monitor), operator) for rest, operator in rests)
            for low, high in _isolated_roots(dense, monitor)
        ):
            feasible.append(factor)
    return feasible


def _dense(element: RingElement) -> Dense:
    coefficients = [ZERO] * (element.total_degree() + 1)
    for exponents, value in element.terms():
        coefficients[sum(exponents)] = value
    return fmpq_poly(coefficients)


def _sign_changes(polynomial: Dense, low: Number, high: Number) -> int:
    """A bound on the roots strictly between two numbers, which is exact if it is 0 or 1."""
    stretched = polynomial(fmpq_poly([low, high - low])).numer()
    signs = [value > 0 for value in fmpz_poly(stretched.coeffs()[::-1])(fmpz_poly([1, 1])).coeffs() if value]
    return sum(one != other for one, other in pairwise(signs))


def _isolated_roots(irreducible: Dense, monitor: Monitor) -> Iterator[tuple[Number, Number]]:
    """An open interval for each real root. Above degree 1, no root is rational, so none is an end."""
    lead, *others = [value.bit_length() for value in reversed(irreducible.numer().coeffs())]
    bound = UNIT * 4 * 2 ** max(0, *((bits - lead + 1) // place for place, bits in enumerate(others, 1)))
    pending = [(-bound, bound)]
    while pending:
        monitor.poll()
        low, high = pending.pop()
        changes = _sign_changes(irreducible, low, high)
        if changes == 1:
            yield low, high
        elif changes:
            pending += ((low, (low + high) / 2), ((low + high) / 2, high))


def _sign_at_root(rest: Dense, irreducible: Dense, low: Number, high: Number, monitor: Monitor) -> Number:
    """A number with the sign of a remainder, which is zero at the root only if it is zero everywhere."""
    while rest.degree() > 0 and _sign_changes(rest, low, high):
        monitor.poll()
        middle = (low + high) / 2
        low, high = (middle, high) if (irreducible(middle) > 0) == (irreducible(low) > 0) else (low, middle)
    return rest((low + high) / 2)
