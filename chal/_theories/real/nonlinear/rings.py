"""Polynomial rings with a monomial order, on flint. A ring's variables are called slots."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, reduce
from itertools import compress
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly_ctx

from chal._model.real.polynomials import ZERO, Polynomial, RingElement, from_ring, to_ring

Integral: TypeAlias = Any  # flint's fmpz_mpoly

_LONG, _EUCLID_STEPS = 1000, 3
_WIDTH = 32
_FIELD = (1 << _WIDTH) - 1


class Ring:
    """Slot 0 is the greatest. A monomial is packed into one integer, with a field for each slot.

    One more variable than the slots, the marker, is kept for `Basis.normal_form`.
    """

    def __init__(self, size: int, order: str, extra: int = 0) -> None:
        self.size = size
        self.is_graded = order == "degrevlex"
        self.integers = fmpz_mpoly_ctx.get(("x", size + 1 + extra), order)
        self.rationals = fmpq_mpoly_ctx.get(("x", size + 1 + extra), order)
        self.generators = self.rationals.gens()
        self.marker = self.generators[-1]
        self._guards = sum(1 << (_WIDTH * slot + _WIDTH - 1) for slot in range(size))

    def element(self, polynomial: Polynomial, slots: Mapping[int, int]) -> RingElement:
        return to_ring(polynomial, self.rationals, slots)

    def polynomial(self, element: RingElement | Integral, owners: Sequence[Any]) -> Polynomial:
        return from_ring(element, owners)

    def integral(self, element: RingElement) -> Integral:
        """A multiple with integer coefficients."""
        coefficients = element.coeffs()
        content = reduce(fmpq.gcd, coefficients, ZERO)
        numerators = [(value / content).p for value in coefficients]
        return self.integers.from_dict(dict(zip(element.monoms(), numerators, strict=True)))

    def rational(self, element: Integral) -> RingElement:
        return fmpq_mpoly(element, self.rationals)

    def exponents(self, element: RingElement | Integral) -> Sequence[int]:
        """Of the leading monomial."""
        return element.monomial(0)[: self.size]

    def lead(self, element: RingElement | Integral) -> int:
        packed = 0
        for slot, exponent in enumerate(self.exponents(element)):
            if exponent:
                packed |= int(exponent) << (_WIDTH * slot)
        return packed

    def divides(self, divisor: int, monomial: int) -> bool:
        return ((monomial | self._guards) - divisor) & self._guards == self._guards

    def lcm(self, one: int, other: int) -> int:
        greater = ((((one | self._guards) - other) & self._guards) >> (_WIDTH - 1)) * _FIELD
        return (one & greater) | (other & ~greater)

    def total_degree(self, element: Integral) -> int:
        return int(element.total_degree())

    def s_polynomial(self, one: Integral, other: Integral, leads: tuple[int, int]) -> Integral:
        return one.spoly(other)


class BlockRing(Ring):
    """An elimination order: first the first `hidden` slots, then the rest, each by degree.

    flint has no such order. So each block gets one more variable, whose exponent is always the block's
    degree, and the order is lexicographic. Division cannot tell the difference.
    """

    def __init__(self, hidden: int, size: int) -> None:
        super().__init__(size, "lex", 2)
        self._hidden = hidden
        first = (1 << (_WIDTH * hidden)) - 1
        self._blocks = ((self.integers.gen(0), first), (self.integers.gen(hidden + 1), ~first))

    def element(self, polynomial: Polynomial, slots: Mapping[int, int]) -> RingElement:
        plain, terms = ring_of(self.size).element(polynomial, slots), {}
        for exponents, value in plain.terms():
            first, second = exponents[: self._hidden], exponents[self._hidden :]
            terms[(sum(first), *first, sum(second), *second)] = value
        return self.rationals.from_dict(terms)

    def polynomial(self, element: RingElement | Integral, owners: Sequence[Any]) -> Polynomial:
        plain = element.subs({0: 1, self._hidden + 1: 1})
        return from_ring(plain, [None, *owners[: self._hidden], None, *owners[self._hidden :]])

    def exponents(self, element: RingElement | Integral) -> Sequence[int]:
        exponents = element.monomial(0)
        return exponents[1 : self._hidden + 1] + exponents[self._hidden + 2 : -1]

    def total_degree(self, element: Integral) -> int:
        return int(element.total_degree()) // 2

    def s_polynomial(self, one: Integral, other: Integral, leads: tuple[int, int]) -> Integral:
        result, common = one.spoly(other), self.lcm(*leads)
        for weight, block in self._blocks:
            result *= weight ** (degree(common & block) - max(degree(lead & block) for lead in leads))
        return result


@cache
def ring_of(size: int, order: str = "degrevlex") -> Ring:
    return Ring(size, order)


def degree(monomial: int) -> int:
    return monomial % _FIELD


def variable_monomial(slot: int) -> int:
    return 1 << (_WIDTH * slot)


def support(element: RingElement | Integral) -> int:
    """The slots that occur, as a bit set."""
    return 0 if element.is_constant() else mask_of(element.degrees())


def square_free(element: RingElement) -> RingElement:
    """The product of its distinct factors."""
    repeated = element
    for slot in slots_in(support(element)):
        repeated = common_factor(repeated, element.derivative(slot))
    return element / repeated


def common_factor(one: Any, other: Any) -> Any:
    """The greatest. For a high power of a short polynomial, Euclid's first steps beat flint's method."""
    for _ in range(_EUCLID_STEPS if len(one) > _LONG else 0):
        if len(one) - len(other) > 2:  # the quotient would be long
            break
        one, other = other, one % other
        if not other:
            return one / one.leading_coefficient()
    return one.gcd(other)


def real_and_imaginary(
    element: RingElement, ring: Ring, complex_slots: int
) -> tuple[RingElement, RingElement]:
    """Its two parts, in a ring with twice the slots: the later ones are the slots' imaginary parts."""
    double = ring_of(2 * ring.size)
    unit, slots = double.marker, double.generators
    images = [
        slots[slot] + unit * slots[ring.size + slot] * (complex_slots >> slot & 1)
        for slot in range(ring.size)
    ]
    imaginary, real = divmod(element.compose(*images, unit, ctx=double.rationals) % (unit**2 + 1), unit)
    return real, imaginary


def joint_support(elements: Iterable[RingElement | Integral]) -> int:
    mask = 0
    for element in elements:
        mask |= support(element)
    return mask


def mask_of(exponents: Sequence[int]) -> int:
    mask = 0
    for slot in compress(range(len(exponents)), exponents):
        mask |= 1 << slot
    return mask


def slots_in(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
