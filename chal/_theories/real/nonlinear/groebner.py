"""Reduced Gröbner bases, extended a few polynomials at a time by Buchberger's algorithm.

Pairs are pruned as in Gebauer and Möller, "On an Installation of Buchberger's Algorithm", and chosen as in
Giovini and others, "'One sugar cube, please', or Selection strategies in the Buchberger algorithm".
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from flint import fmpz_mpoly_vec

from chal._base.monitor import Monitor
from chal._model.real.polynomials import RingElement
from chal._theories.real.nonlinear.hilbert import HilbertBound
from chal._theories.real.nonlinear.rings import Integral, Ring, degree, joint_support, mask_of, slots_in

_SMALL_COUNT, _SMALL_TERMS, _SMALL_DEGREE = 10, 16, 4
_REMEMBERED = 48
_SMALL_LIMITS = 16, 60, 400  # elements, terms and bits


class OverBudget(Exception):
    """A basis would take more work than its caller allowed."""


class Basis:
    """A reduced Gröbner basis, each element scaled to coprime integers. It never changes."""

    def __init__(self, ring: Ring, elements: Iterable[Integral] = (), leads: list[int] | None = None) -> None:
        self.ring = ring
        self.elements = list(elements)
        self._extensions: dict[str, Basis | None] = {}  # a search that backtracks asks for the same again
        if leads is not None:
            self.leads = leads

    @property
    def is_unit(self) -> bool:
        """Whether the equations have no complex solution."""
        return len(self.elements) == 1 and self.elements[0].is_constant()

    @cached_property
    def leads(self) -> list[int]:
        return [self.ring.lead(element) for element in self.elements]

    @cached_property
    def support(self) -> int:
        return joint_support(self.elements)

    @cached_property
    def lead_supports(self) -> list[int]:
        return [mask_of(self.ring.exponents(element)) for element in self.elements]

    @cached_property
    def solved_slots(self) -> dict[int, RingElement]:
        """What each linear element says that its leading slot is."""
        ring, solved = self.ring, {}
        for element in self.elements:
            if element.total_degree() == 1:
                slot = ring.exponents(element).index(1)
                solved[slot] = ring.generators[slot] - ring.rational(element) / element.leading_coefficient()
        return solved

    @cached_property
    def nonlinear(self) -> Basis:
        return Basis(self.ring, [element for element in self.elements if element.total_degree() > 1])

    @cached_property
    def _vector(self) -> Any:
        return fmpz_mpoly_vec(self.elements, self.ring.integers)

    @cached_property
    def first(self) -> RingElement:
        return self.ring.rational(self.elements[0])

    def normal_form(self, element: RingElement) -> RingElement:
        if not self.elements or element.is_constant():
            return element
        if len(self.elements) == 1:
            return element % self.first
        # flint gives the remainder only up to a factor. The marker, which nothing reduces, shows which.
        ring = self.ring
        remainder = ring.rational(ring.integral(element + ring.marker).reduction_primitive_part(self._vector))
        return remainder / remainder[ring.marker.monomial(0)] - ring.marker

    def extended(self, elements: Iterable[RingElement], monitor: Monitor, budget: int | None = None) -> Basis:
        """The basis with these added. A budget is spent by the sizes of intermediate results."""
        ring, added = self.ring, [one for one in elements if one]
        if budget is None and ring.is_graded and _are_small([*added, *self.elements]):
            monitor.poll()
            key = str(added)
            if key not in self._extensions:
                if len(self._extensions) == _REMEMBERED:
                    self._extensions.clear()
                self._extensions[key] = _small_basis(ring, [*map(ring.integral, added), *self.elements])
            if (small := self._extensions[key]) is not None:
                return small
        return _Completion(self, monitor, budget).run(list(map(ring.integral, added)))


def _are_small(generators: list[RingElement | Integral]) -> bool:
    return 1 < len(generators) <= _SMALL_COUNT and all(
        len(one) <= _SMALL_TERMS and one.total_degree() <= _SMALL_DEGREE for one in generators
    )


def _small_basis(ring: Ring, generators: list[Integral]) -> Basis | None:
    """By flint's plain Buchberger algorithm, which wins while all is small. The limits keep it short."""
    # To autoreduce them first would be quicker as a rule, but has no limits, and can take seconds.
    vector, finished = fmpz_mpoly_vec(generators, ring.integers).buchberger_naive(limits=_SMALL_LIMITS)
    return Basis(ring, vector.autoreduction()) if finished else None


class _Completion:
    """Invariant: every S-polynomial of the elements is queued, reduces to zero, or is needless."""

    def __init__(self, start: Basis, monitor: Monitor, budget: int | None) -> None:
        self.ring = start.ring
        self.monitor = monitor
        self.budget = budget
        self.elements = list(start.elements)
        self.leads = list(start.leads)
        self.sugars = [self.ring.total_degree(element) for element in self.elements]
        self.active = list(range(len(self.elements)))  # those whose leads no later lead divides
        self.pairs: list[tuple[int, int, int, int, int]] = []  # sugar, degree, -lcm, and the two elements
        self.reducers = start._vector
        self.untidy = False

    def run(self, inputs: list[Integral]) -> Basis:
        ring, level = self.ring, 0
        inputs.sort(key=ring.total_degree, reverse=True)
        bound = self._hilbert_bound(inputs)
        while inputs or self.pairs:
            self.monitor.poll()
            if inputs and (not self.pairs or ring.total_degree(inputs[-1]) <= self.pairs[-1][0]):
                candidate = inputs.pop()
                sugar = ring.total_degree(candidate)
            else:
                sugar, _, _, one, other = self.pairs.pop()
                if bound is not None and bound.is_complete(sugar):
                    continue
                if sugar != level:
                    level = sugar
                    self._tidy()
                leads = self.leads[one], self.leads[other]
                candidate = ring.s_polynomial(self.elements[one], self.elements[other], leads)
            remainder = self._reduced(candidate, self.reducers)
            if remainder:
                if remainder.is_constant():
                    return Basis(ring, [remainder], [0])
                self._insert(remainder, max(sugar, ring.total_degree(remainder)))
                if bound is not None:
                    bound.note(self.leads[-1], sugar)
        self._tidy()
        return Basis(
            ring, [self.elements[one] for one in self.active], [self.leads[one] for one in self.active]
        )

    def _hilbert_bound(self, inputs: list[Integral]) -> HilbertBound | None:
        if self.elements or len(inputs) < 4 or not self.ring.is_graded:
            return None
        slots = list(slots_in(joint_support(inputs)))
        return HilbertBound(self.ring, slots, [self.ring.total_degree(one) for one in inputs])

    def _reduced(self, element: Integral, reducers: Any) -> Integral:
        remainder = element.reduction_primitive_part(reducers)
        if self.budget is not None:
            bits = remainder.leading_coefficient().bit_length()
            self.budget -= 20 + (len(element) + len(remainder)) * (1 + bits // 64 + (bits // 256) ** 2)
            if self.budget < 0:
                raise OverBudget
        return remainder

    def _vector(self, places: Iterable[int]) -> Any:
        return fmpz_mpoly_vec([self.elements[place] for place in places], self.ring.integers)

    def _tidy(self) -> None:
        """Reduce the elements by one another, which also keeps their coefficients small."""
        if self.untidy and len(self.active) > 1:
            for place in self.active:
                self.monitor.poll()
                others = self._vector(other for other in self.active if other != place)
                self.elements[place] = self._reduced(self.elements[place], others)
            self.reducers = self._vector(self.active)
        self.untidy = False

    def _insert(self, element: Integral, sugar: int) -> None:
        lead, leads, new = self.ring.lead(element), self.leads, len(self.elements)
        lcm, divides = self.ring.lcm, self.ring.divides
        self.pairs = [
            pair
            for pair in self.pairs
            if not divides(lead, -pair[2])
            or -pair[2] in (lcm(lead, leads[pair[3]]), lcm(lead, leads[pair[4]]))
        ]
        partners: dict[int, int | None] = {}  # for each lcm one partner, or None if one has a coprime lead
        for place in self.active:
            common = lcm(lead, leads[place])
            partners[common] = None if common == lead + leads[place] else partners.get(common, place)
        minimal: list[int] = []
        for common in sorted(partners):
            if not any(divides(other, common) for other in minimal):
                minimal.append(common)
                if (partner := partners[common]) is not None:
                    excess = max(sugar - degree(lead), self.sugars[partner] - degree(leads[partner]))
                    self.pairs.append((excess + degree(common), degree(common), -common, partner, new))
        self.pairs.sort(reverse=True)
        self.elements.append(element)
        self.sugars.append(sugar)
        leads.append(lead)
        self.active = [place for place in self.active if not divides(lead, leads[place])] + [new]
        self.reducers = self._vector(self.active)
        self.untidy = True
