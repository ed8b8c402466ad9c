"""Polynomials that belong to no ring, so that a constraint can go into any store.

A polynomial maps monomials to nonzero coefficients. A monomial is ONE, the index of an unknown, or,
from degree 2, a sorted tuple of (index, exponent) pairs. Products are left to flint.
"""

from __future__ import annotations

import numbers
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from math import comb, prod
from typing import Any, NamedTuple, TypeAlias, cast

from flint import fmpq, fmpq_mpoly_ctx

from chal._base.errors import resource_error
from chal._base.terms import Rational

Number: TypeAlias = Any  # flint's fmpq
RingElement: TypeAlias = Any  # flint's fmpq_mpoly
Monomial: TypeAlias = Any
Polynomial: TypeAlias = dict[Monomial, Number]

ONE: Monomial = ()
ZERO, UNIT = fmpq(0), fmpq(1)

MAX_EXPONENT = 10_000
MAX_TERMS = 1_000_000
MAX_NUMBER_BITS = 10**8
MAX_POLYNOMIAL_BITS = 3 * 10**8
_TERM_BITS = 8000  # handling a term takes about as long as handling so many bits of a coefficient


def number(value: Rational) -> Number:
    return fmpq(value) if type(value) is int else fmpq(value.numerator, value.denominator)


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """Fraction copies a Rational as it is. Given two integers, it would look for a common factor again."""

    numerator: int
    denominator: int


def as_rational(value: Number) -> Rational:
    numerator, denominator = int(value.p), int(value.q)
    return numerator if denominator == 1 else Fraction(cast(Any, _LowestTerms(numerator, denominator)))


def constant(value: Number) -> Polynomial:
    return {ONE: value} if value else {}


def is_constant(polynomial: Polynomial) -> bool:
    return len(polynomial) == (ONE in polynomial)


def is_linear(polynomial: Polynomial) -> bool:
    return [monomial for monomial in polynomial if type(monomial) is not int] in ([], [ONE])


def powers(monomial: Monomial) -> tuple[tuple[int, int], ...]:
    return ((monomial, 1),) if type(monomial) is int else monomial


def monomial_of(pairs: Sequence[tuple[int, int]]) -> Monomial:
    return pairs[0][0] if len(pairs) == 1 and pairs[0][1] == 1 else tuple(sorted(pairs))


def indexes_in(polynomial: Iterable[Monomial]) -> list[int]:
    found = {}
    for monomial in polynomial:
        if type(monomial) is int:
            found[monomial] = 1
        else:
            found.update(monomial)
    return list(found)


def degree_of(polynomial: Polynomial, indexes: Container[int] | None = None) -> int:
    """The total degree in these unknowns, or in all."""
    return max(
        (sum(own for index, own in powers(one) if indexes is None or index in indexes) for one in polynomial),
        default=0,
    )


def scaled(polynomial: Polynomial, factor: Number) -> Polynomial:
    return {monomial: factor * value for monomial, value in polynomial.items()} if factor else {}


def accumulate(total: Polynomial, addend: Polynomial, factor: Number) -> Polynomial:
    """Add `factor * addend` to `total`, in place."""
    for monomial, value in addend.items():
        value = total[monomial] + factor * value if monomial in total else factor * value
        if value:
            total[monomial] = value
        else:
            total.pop(monomial, None)
    return total


def difference(left: Polynomial, right: Polynomial) -> Polynomial:
    return accumulate(dict(left), right, -UNIT)


def by_power(polynomial: Polynomial, index: int) -> dict[int, Polynomial]:
    """The coefficient of each power of one unknown."""
    parts: dict[int, Polynomial] = {}
    for monomial, value in polynomial.items():
        others = dict(powers(monomial))
        exponent = others.pop(index, 0)
        parts.setdefault(exponent, {})[monomial_of(list(others.items())) if exponent else monomial] = value
    return parts


def with_values(polynomial: Polynomial, values: Mapping[int, Number]) -> Polynomial:
    result: Polynomial = {}
    for monomial, value in polynomial.items():
        others = []
        for index, exponent in powers(monomial):
            if index in values:
                value *= number_power(values[index], exponent)
            else:
                others.append((index, exponent))
        accumulate(result, {monomial_of(others): value}, UNIT)
    return result


def value_at(polynomial: Polynomial, values: Mapping[int, Number]) -> Number:
    """The values are rationals, or balls."""
    total = ZERO
    for monomial, value in polynomial.items():
        for index, exponent in powers(monomial):
            value *= values[index] if exponent == 1 else number_power(values[index], exponent)
        total += value
    return total


def rational_ring(size: int, order: str = "degrevlex") -> Any:
    return fmpq_mpoly_ctx.get(("x", size), order)


def to_ring(polynomial: Polynomial, ring: Any, slots: Mapping[int, int]) -> RingElement:
    terms, size = {}, ring.nvars()
    for monomial, value in polynomial.items():
        exponents = [0] * size
        for index, exponent in powers(monomial):
            exponents[slots[index]] = exponent
        terms[tuple(exponents)] = value
    return ring.from_dict(terms)


def from_ring(element: Any, indexes: Sequence[Any]) -> Polynomial:
    """The inverse of `to_ring`, also for integer coefficients; `indexes` has the unknown of each slot."""
    return {
        monomial_of([(indexes[slot], int(power)) for slot, power in enumerate(exponents) if power]): fmpq(
            value
        )
        for exponents, value in element.terms()
    }


def product(left: Polynomial, right: Polynomial) -> Polynomial:
    if is_constant(left):
        return scaled(right, left.get(ONE, ZERO))
    if is_constant(right):
        return scaled(left, right.get(ONE, ZERO))
    indexes, (first, second) = _in_one_ring(left, right)
    return from_ring(ring_product(first, second), indexes)


def power(base: Polynomial, exponent: int) -> Polynomial:
    if exponent == 0 or is_constant(base):
        return constant(number_power(base.get(ONE, ZERO), exponent))
    if exponent == 1:
        return base
    indexes, (element,) = _in_one_ring(base)
    return from_ring(ring_power(element, exponent), indexes)


def substituted(polynomial: Polynomial, images: Mapping[int, Polynomial]) -> Polynomial:
    """With polynomials put for some unknowns. No image has one of those unknowns."""
    for index in indexes_in(polynomial):
        if index in images:
            parts, polynomial = by_power(polynomial, index), {}
            for exponent, coefficient in parts.items():
                accumulate(polynomial, product(coefficient, power(images[index], exponent)), UNIT)
    return polynomial


def completed_squares(
    polynomial: Polynomial, indexes: Collection[int]
) -> tuple[list[tuple[Number, Polynomial]], Polynomial]:
    """Positive weights with forms that are linear in these unknowns, and what their squares leave over.

    >>> completed_squares({((0, 2),): UNIT, 0: -2 * UNIT}, [0])
    ([(1, {0: 1, (): -1})], {(): -1})
    """
    squares, rest = [], dict(polynomial)
    for index in indexes:
        if (weight := rest.get(((index, 2),), ZERO)) > 0:
            parts = by_power(rest, index)
            products = [one for one in parts.get(1, ()) if type(one) is not int]
            if (
                max(parts) == 2
                and len(parts[2]) == 1
                and not any(one in indexes for one in indexes_in(products))
            ):
                form = {index: UNIT, **scaled(parts.get(1, {}), 1 / (2 * weight))}
                squares.append((weight, form))
                accumulate(rest, power(form, 2), -weight)
    return squares, rest


def _in_one_ring(*polynomials: Polynomial) -> tuple[list[int], list[RingElement]]:
    indexes = indexes_in(monomial for polynomial in polynomials for monomial in polynomial)
    ring, slots = rational_ring(len(indexes)), {index: slot for slot, index in enumerate(indexes)}
    return indexes, [to_ring(polynomial, ring, slots) for polynomial in polynomials]


def rational_root(value: Number) -> Number | None:
    """The square root, if it is rational."""
    return value.sqrt() if value >= 0 and value.p.is_square() and value.q.is_square() else None


def number_power(base: Number, exponent: int) -> Number:
    if type(base) is fmpq and exponent * base.height_bits() > MAX_NUMBER_BITS:
        raise resource_error("memory", "A power in this constraint would have more than 10^8 bits.")
    return base**exponent


def coefficients_in(element: RingElement, variable: RingElement) -> list[RingElement]:
    """Of each power of a ring's variable, from the lowest."""
    coefficients = []
    while element:
        element, remainder = divmod(element, variable)
        coefficients.append(remainder)
    return coefficients


def ring_product(left: RingElement, right: RingElement) -> RingElement:
    """A product, refused if it is too large: flint cannot be interrupted, and aborts without memory."""
    if len(left) * len(right) > 10_000:
        degrees = [int(one + other) for one, other in zip(left.degrees(), right.degrees(), strict=True)]
        total = int(left.total_degree() + right.total_degree())
        _check_size(len(left) * len(right), degrees, total, _height(left) + _height(right))
    return left * right


def ring_power(base: RingElement, exponent: int) -> RingElement:
    if exponent > 1 and base:
        degrees = [exponent * int(degree) for degree in base.degrees()]
        choices = comb(exponent + len(base) - 1, exponent)
        bits = exponent * (_height(base) + (len(base) - 1).bit_length())
        _check_size(choices, degrees, exponent * int(base.total_degree()), bits)
    return base**exponent


def _height(element: RingElement) -> int:
    return max(value.height_bits() for value in element.coeffs())


def _check_size(terms: int, degrees: list[int], total_degree: int, bits: int) -> None:
    used = [degree for degree in degrees if degree > 0]
    terms = min(terms, prod(degree + 1 for degree in used), comb(len(used) + total_degree, len(used)))
    advice = "Name a part of it with an unknown of its own, or lower the exponent."
    if terms > MAX_TERMS:
        raise resource_error("memory", f"This constraint expands to more than a million terms. {advice}")
    if bits > MAX_NUMBER_BITS or terms * (bits + _TERM_BITS) > MAX_POLYNOMIAL_BITS:
        raise resource_error("memory", f"The terms of this constraint are too large to expand. {advice}")
