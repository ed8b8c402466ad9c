"""Tells when the S-polynomials that are left in a degree must all reduce to zero.

After Traverso, "Hilbert Functions and the Buchberger Algorithm". Forms that are no more than their
variables leave, in each degree, at least as many standard monomials as a complete intersection does. Once
the leads found leave just that many, the degree is complete. Polynomials count as forms with one more
variable, for as long as no reduction lowers a degree.
"""

from __future__ import annotations

from math import comb

from chal._theories.real.nonlinear.rings import Ring, degree, variable_monomial

_MAX_MONOMIALS = 3000


class HilbertBound:
    def __init__(self, ring: Ring, slots: list[int], degrees: list[int]) -> None:
        self._divides = ring.divides
        self._variables = [variable_monomial(slot) for slot in slots]
        self._valid = len(degrees) <= len(slots)
        self._numerator = {0: 1}  # of the Hilbert series: the product of 1 - t^d
        for own in degrees if self._valid else ():
            for power, value in list(self._numerator.items()):
                self._numerator[power + own] = self._numerator.get(power + own, 0) - value
        self._leads: list[int] = []
        self._degree = 0
        self._standard = {0}  # the standard monomials of that degree
        self._surplus = 0  # how many of them have yet to become leads

    def note(self, lead: int, sugar: int) -> None:
        self._valid = self._valid and degree(lead) == sugar >= self._degree
        self._leads.append(lead)
        if lead in self._standard:
            self._standard.remove(lead)
            self._surplus -= 1

    def is_complete(self, level: int) -> bool:
        while self._valid and self._degree < level:
            self._degree += 1
            following = {monomial + variable for monomial in self._standard for variable in self._variables}
            self._standard = {
                monomial
                for monomial in following
                if not any(self._divides(lead, monomial) for lead in self._leads)
            }
            self._surplus += len(self._standard) - self._expected(self._degree)
            self._valid = len(self._standard) <= _MAX_MONOMIALS
        return self._valid and self._degree == level and self._surplus == 0

    def _expected(self, level: int) -> int:
        others = len(self._variables) - 1
        return sum(
            value * comb(level - power + others, others)
            for power, value in self._numerator.items()
            if power <= level
        )
