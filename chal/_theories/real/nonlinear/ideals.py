"""What a Gröbner basis tells about the complex solutions of its equations.

For the theory, see Cox, Little and O'Shea, "Ideals, Varieties, and Algorithms".
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count, islice

from chal._base.monitor import Monitor
from chal._model.real.polynomials import ONE, UNIT, ZERO, Number, RingElement, product
from chal._theories.real.nonlinear.groebner import Basis, OverBudget
from chal._theories.real.nonlinear.rings import (
    BlockRing,
    Ring,
    joint_support,
    mask_of,
    ring_of,
    slots_in,
    square_free,
    support,
    variable_monomial,
)

_TERMS_PER_VALUE = 60


def saturated(basis: Basis, element: RingElement, monitor: Monitor) -> Basis:
    """The basis without the components on which the element is zero."""
    ring = basis.ring
    if len(basis.elements) == 1:
        rest, factor = basis.elements[0], ring.integral(element)
        while not (common := rest.gcd(factor)).is_constant():
            rest /= common
        return Basis(ring).extended([ring.rational(rest)], monitor)
    # Rabinowitsch's trick: give the element an inverse, and eliminate that.
    block, inverse, slots = BlockRing(1, ring.size + 1), ring.size, range(ring.size)
    owners = [inverse, *slots]
    generators = [ring.polynomial(one, slots) for one in basis.elements]
    generators.append({**product(ring.polynomial(element, slots), {inverse: UNIT}), ONE: -UNIT})
    places = {owner: place for place, owner in enumerate(owners)}
    full = Basis(block).extended([block.element(one, places) for one in generators], monitor)
    kept = [block.polynomial(one, owners) for one in full.elements if not block.exponents(one)[0]]
    return Basis(ring).extended([ring.element(one, {slot: slot for slot in slots}) for one in kept], monitor)


def unlimited_slots(basis: Basis, mask: int) -> list[int]:
    """Those that no lead is a power of. Each takes infinitely many values; if none does, no slot does."""
    return [slot for slot in slots_in(mask) if 1 << slot not in basis.lead_supports]


def codimension_bound(basis: Basis) -> int:
    """The size of a set of slots that meets every lead. The least such size is the codimension."""
    leads, size = basis.lead_supports, 0
    while leads:
        slot = Counter(slot for lead in leads for slot in slots_in(lead)).most_common(1)[0][0]
        leads, size = [lead for lead in leads if not lead >> slot & 1], size + 1
    return size


def standard_monomials(basis: Basis, mask: int) -> Iterator[int]:
    """Those in these slots that no lead divides: one for each solution, counted with multiplicity."""
    standard, divides = [0], basis.ring.divides
    yield 0
    for slot in slots_in(mask):
        for monomial in standard:
            monomial += variable_monomial(slot)
            if not any(divides(lead, monomial) for lead in basis.leads):
                standard.append(monomial)
                yield monomial


def has_few_solutions(basis: Basis, mask: int, limit: int) -> bool:
    """Whether these slots have at most `limit` solutions, counted with multiplicity."""
    return not unlimited_slots(basis, mask) and not any(islice(standard_monomials(basis, mask), limit, None))


def may_be_constant(basis: Basis, reduced: RingElement) -> bool:
    """A quick test of a normal form: if it is constant on the solutions, a power of its lead is reducible."""
    lead = mask_of(basis.ring.exponents(reduced))
    return any(other & ~lead == 0 for other in basis.lead_supports)


def constants_among(basis: Basis, elements: dict[int, RingElement], monitor: Monitor) -> dict[int, Number]:
    """The elements that have one value on all the solutions, with it.

    The value can only be the one on a finite part of the solutions, so that is found first.
    """
    ring, mask = basis.ring, basis.support
    if len(basis.elements) == 1:
        radical = square_free(basis.first)
        rests = {key: element % radical for key, element in elements.items()}
        return {key: rest.leading_coefficient() for key, rest in rests.items() if rest.is_constant()}
    mask |= joint_support(elements.values())
    part = basis
    while slots := unlimited_slots(part, mask):
        cuts = (part.extended([ring.generators[slots[-1]] - value], monitor) for value in count(2))
        part = next(cut for cut in cuts if not cut.is_unit)
    found = {}
    for key, element in elements.items():
        factors = minimal_factors(part, element, monitor)
        value = _root(factors[0]) if len(factors) == 1 else None
        if value is not None and (part is basis or saturated(basis, element - value, monitor).is_unit):
            found[key] = value
    return found


def may_be_rational(basis: Basis, element: RingElement, limit: int, monitor: Monitor) -> bool:
    """False if there are few solutions, and the element is irrational at each."""
    return not has_few_solutions(basis, basis.support | support(element), limit) or any(
        _root(factor) is not None for factor in minimal_factors(basis, element, monitor)
    )


def _root(factor: RingElement) -> Number | None:
    if factor.total_degree() > 1:
        return None
    return -factor(ZERO, ZERO) / factor.leading_coefficient()


def minimal_factors(
    basis: Basis, element: RingElement, monitor: Monitor, limit: int | None = None
) -> list[RingElement]:
    """The irreducible factors of the minimal polynomial of an element that takes finitely many values."""
    minimal = lexicographic(basis, [element], monitor, limit)
    return [factor for factor, _ in minimal.ring.rational(minimal.elements[0]).factor()[1]]


def lexicographic(
    basis: Basis, elements: Sequence[RingElement], monitor: Monitor, limit: int | None = None
) -> Basis:
    """The lexicographic basis of the relations between elements that take finitely many values.

    Faugère, Gianni, Lazard and Mora, "Efficient Computation of Zero-dimensional Gröbner Bases by Change of
    Ordering": go through the new monomials from the least, until their normal forms are dependent.
    If it is not known that they will be, a `limit` on their number raises OverBudget.
    """
    target: Ring = ring_of(len(elements), "lex")
    echelon: list[tuple[tuple[int, ...], RingElement, RingElement]] = []  # lead, normal form, what it is of
    relations, leads = [], list[int]()
    start = (0,) * (len(elements) + 1)
    queue, factors = [start], {start: (basis.ring.marker**0, 1)}
    while queue:
        monitor.poll()
        exponents = heappop(queue)
        combination = target.rationals.from_dict({exponents: 1})
        lead = target.lead(combination)
        if any(target.divides(other, lead) for other in leads):
            continue
        form = rest = basis.normal_form(factors[exponents][0] * factors[exponents][1])
        for pivot, other_form, other_combination in echelon:
            if factor := rest[pivot]:
                rest, combination = rest - factor * other_form, combination - factor * other_combination
        if not rest:
            relations.append(target.integral(combination))
            leads.append(lead)
            continue
        if limit is not None and (len(echelon) == limit or len(form) > _TERMS_PER_VALUE * limit):
            raise OverBudget
        scale = rest.leading_coefficient()
        echelon.append((rest.monomial(0), rest / scale, combination / scale))
        for slot, element in enumerate(elements):
            following = (*exponents[:slot], exponents[slot] + 1, *exponents[slot + 1 :])
            if following not in factors:
                factors[following] = (form, element)
                heappush(queue, following)
    return Basis(target, relations, leads)
