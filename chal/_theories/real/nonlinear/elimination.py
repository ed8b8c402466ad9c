"""Eliminates hidden unknowns from polynomial equations, and finds the basis to print."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from chal._base.monitor import Monitor
from chal._model.real.polynomials import UNIT, Polynomial, difference, is_constant, monomial_of, powers
from chal._model.real.relations import EQUAL, UNEQUAL
from chal._theories.real.nonlinear import ideals
from chal._theories.real.nonlinear.component import FEW_SOLUTIONS, NonlinearComponent
from chal._theories.real.nonlinear.groebner import Basis, OverBudget
from chal._theories.real.nonlinear.rings import BlockRing, Ring, ring_of, slots_in, support

LEXICOGRAPHIC_BUDGET = 200_000


class EliminationIdeal:
    """The equations between the `visible` members of a component, ranked greatest first.

    `slots` is a bit set of coordinates, closed under the nonlinear's equations, that holds their images.
    The nonlinear's basis may lag only if there is no hidden coordinate and no disequality.
    """

    def __init__(
        self, nonlinear: NonlinearComponent, slots: int, visible: list[int], monitor: Monitor
    ) -> None:
        images = nonlinear.images
        self._monitor = monitor
        self._visible = visible
        owners = [owner for slot in slots_in(slots) if (owner := images.owners[slot]) is not None]
        self.hidden = sorted(set(owners) - set(visible), reverse=True)
        self._owners = [*self.hidden, *visible]
        self._full: Basis | None = None  # in an order that eliminates; needless if nothing is hidden
        self.graded = False
        self.equations: list[Polynomial]  # each with its terms in order, greatest first
        own = Basis(images.ring, [one for one in nonlinear.basis.elements if support(one) & slots])
        if not nonlinear.lags and ideals.has_few_solutions(own, slots, FEW_SOLUTIONS):
            self._full = ideals.lexicographic(own, [images[index] for index in self._owners], monitor)
            self.equations = self._visible_part(self._full)
            return
        defined = [index for index in visible if index not in owners]
        forms = [images.polynomial(own.normal_form(images[index])) for index in defined]
        generators = [difference({index: UNIT}, form) for index, form in zip(defined, forms, strict=True)]
        if nonlinear.keys(UNEQUAL):
            generators += map(images.polynomial, own.elements)
        else:  # the equations as posted are fewer, and have a basis in another order sooner
            generators += [
                images.polynomial(one) for one in nonlinear.elements(EQUAL) if support(one) & slots
            ]
        if self.hidden:
            ring = BlockRing(len(self.hidden), len(self._owners))
            self._full = self._basis(ring, generators, self._owners)
            generators = self._visible_part(self._full)
        basis = self._printable(generators)
        self.equations = [basis.ring.polynomial(element, visible) for element in basis.elements]

    def _basis(
        self, ring: Ring, generators: list[Polynomial], owners: list[int], budget: int | None = None
    ) -> Basis:
        slots = {owner: slot for slot, owner in enumerate(owners)}
        return Basis(ring).extended([ring.element(one, slots) for one in generators], self._monitor, budget)

    def _visible_part(self, full: Basis) -> list[Polynomial]:
        hidden = (1 << len(self.hidden)) - 1
        pairs = zip(full.elements, full.lead_supports, strict=True)
        return [full.ring.polynomial(element, self._owners) for element, lead in pairs if not lead & hidden]

    def _printable(self, generators: list[Polynomial]) -> Basis:
        """The lexicographic basis if it has few solutions or takes little work, else the graded one."""
        visible, size = self._visible, len(self._visible)
        everything, lexicographic = (1 << size) - 1, ring_of(size, "lex")
        with suppress(OverBudget):  # enough for generators that are nearly a basis already
            budget = 1000 + 100 * len(generators) + 10 * sum(map(len, generators))
            return self._basis(lexicographic, generators, visible, budget if len(generators) > 1 else None)
        basis = self._basis(ring_of(size), generators, visible)
        if ideals.has_few_solutions(basis, everything, FEW_SOLUTIONS):
            return ideals.lexicographic(basis, basis.ring.generators[:size], self._monitor)
        if ideals.unlimited_slots(basis, everything):
            with suppress(OverBudget):
                return self._basis(lexicographic, generators, visible, LEXICOGRAPHIC_BUDGET)
        self.graded = True
        return basis

    def rewritten(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the coordinates, with as little of the hidden ones as the equations allow."""
        if self._full is None:
            return polynomial
        ring, slots = self._full.ring, {owner: slot for slot, owner in enumerate(self._owners)}
        return ring.polynomial(self._full.normal_form(ring.element(polynomial, slots)), self._owners)

    def _hidden_equations(self) -> list[dict[object, Polynomial]]:
        """Each as a polynomial in the hidden unknowns, leading term first, with visible coefficients."""
        found, hidden = [], set(self.hidden)
        for element in self._full.elements if self._full is not None else ():
            assert self._full is not None
            parts: dict[object, Polynomial] = {}
            for monomial, value in self._full.ring.polynomial(element, self._owners).items():
                inner = tuple(pair for pair in powers(monomial) if pair[0] in hidden)
                outer = monomial_of([pair for pair in powers(monomial) if pair[0] not in hidden])
                parts.setdefault(inner, {})[outer] = value
            if any(parts):
                found.append(parts)
        return found

    def is_linear_in_hidden(self) -> bool:
        return all(_degree(monomial) <= 1 for parts in self._hidden_equations() for monomial in parts)

    def only_defines_hidden(self) -> bool:
        """Whether the hidden unknowns that `rewritten` leaves can take any values."""
        leads = [next(iter(parts.items())) for parts in self._hidden_equations()]
        return all(_degree(monomial) == 1 and is_constant(own) for monomial, own in leads)

    def always_extends(self, nonzero: Sequence[Polynomial]) -> bool:
        """Whether each complex solution of the visible equations and disequalities extends to the hidden.

        It does where the basis keeps its least leading monomials in the hidden unknowns: see Kalkbrener,
        "On the Stability of Gröbner Bases under Specializations".
        """
        coefficients: dict[object, list[Polynomial]] = {}
        for parts in self._hidden_equations():
            lead, coefficient = next(iter(parts.items()))
            coefficients.setdefault(lead, []).append(coefficient)
        monic = [powers(lead) for lead, own in coefficients.items() if any(map(is_constant, own))]
        if {lead[0][0] for lead in monic if len(lead) == 1} == set(self.hidden):
            return True  # the extension theorem
        ring, slots = ring_of(len(self._visible)), {owner: slot for slot, owner in enumerate(self._visible)}
        for lead, own in coefficients.items():
            if any(map(is_constant, own)) or any(_properly_divides(one, lead) for one in coefficients):
                continue
            exceptions = self._basis(ring, [*own, *self.equations], self._visible)
            for polynomial in nonzero:
                exceptions = ideals.saturated(exceptions, ring.element(polynomial, slots), self._monitor)
            if not exceptions.is_unit:
                return False
        return True


def _degree(monomial: object) -> int:
    return sum(exponent for _, exponent in powers(monomial))


def _properly_divides(divisor: object, monomial: object) -> bool:
    exponents = dict(powers(monomial))
    return divisor != monomial and all(exponents.get(index, 0) >= own for index, own in powers(divisor))
