"""The solutions of polynomial equations, exactly, if there are finitely many.

Once the ideal is radical (Seidenberg's lemma) and a linear form t tells the solutions apart, each unknown
is a polynomial in t (the shape lemma). See Kreuzer and Robbiano, "Computational Commutative Algebra 1".
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from flint import fmpq_mat, fmpq_poly

from chal._base.monitor import Monitor
from chal._model.real.isolation import VARIABLE, Univariate
from chal._model.real.polynomials import ZERO, Polynomial, RingElement, indexes_in, powers
from chal._theories.real.nonlinear.groebner import Basis
from chal._theories.real.nonlinear.ideals import lexicographic, standard_monomials, unlimited_slots
from chal._theories.real.nonlinear.rings import common_factor, ring_of, slots_in, support

MAX_FACTORED_DEGREE = 1000  # factoring cannot be interrupted, and takes seconds beyond this


class Orbit(NamedTuple):
    """One solution for each root t of the `modulus`, with each unknown as a polynomial in t.

    The modulus is square-free, and irreducible unless its degree is too high to factor it.
    """

    modulus: Univariate
    coordinates: Mapping[int, Univariate]  # by index, reduced
    is_irreducible: bool = True

    def value(self, polynomial: Polynomial) -> Univariate:
        """Reduced by the modulus."""
        total = fmpq_poly()
        for monomial, coefficient in polynomial.items():
            term = fmpq_poly([coefficient])
            for index, exponent in powers(monomial):
                term = term * self._power(self.coordinates[index], exponent) % self.modulus
            total += term
        return total

    def _power(self, base: Univariate, exponent: int) -> Univariate:
        if exponent == 1:
            return base
        square = self._power(base, exponent // 2) ** 2
        return (square * base if exponent % 2 else square) % self.modulus

    def minimal_polynomial(self, element: Univariate) -> Univariate:
        """Of a reduced polynomial in t. It is that of multiplying by the element."""
        if element == VARIABLE:
            return self.modulus
        degree, rows = self.modulus.degree(), []
        for _ in range(degree):
            rows.append([element[place] for place in range(degree)])
            element = element.left_shift(1) % self.modulus
        return fmpq_mat(rows).minpoly()


def orbits(equations: Sequence[Polynomial], indexes: Sequence[int], monitor: Monitor) -> list[Orbit] | None:
    """Every complex solution, once; None if there are infinitely many."""
    ranking = _triangular_ranking(equations, indexes)
    ring = ring_of(len(indexes), "lex" if ranking else "degrevlex")
    ranking = ranking or list(indexes)
    slots = {index: slot for slot, index in enumerate(ranking)}
    basis = Basis(ring).extended([ring.element(equation, slots) for equation in equations], monitor)
    if basis.is_unit:
        return []
    return None if unlimited_slots(basis, (1 << ring.size) - 1) else orbits_of(basis, ranking, monitor)


def orbits_of(
    basis: Basis, owners: Sequence[int], monitor: Monitor, preferred: RingElement | None = None
) -> list[Orbit]:
    """For a basis with finitely many solutions in the slots that it has. `owners` names each slot.

    A `preferred` element is t, if it tells the solutions apart. Its minimal polynomial then costs nothing.
    """
    eliminant, images = _shape(basis) or _separated(basis, preferred, monitor)
    eliminant //= common_factor(eliminant, eliminant.derivative())
    factored = eliminant.degree() <= MAX_FACTORED_DEGREE
    return [
        Orbit(factor, {owners[slot]: image % factor for slot, image in images.items()}, factored)
        for factor in ([fmpq_poly(one) for one, _ in eliminant.factor()[1]] if factored else [eliminant])
    ]


def _triangular_ranking(equations: Sequence[Polynomial], indexes: Sequence[int]) -> list[int]:
    """Greatest first, if each unknown has an equation with only lesser ones. Else empty.

    An answer is mostly a lexicographic basis already, and another order would throw that work away.
    """
    unranked = [set(indexes_in(equation)) for equation in equations]
    ranking: list[int] = []
    while lone := next((own for own in unranked if len(own) == 1), None):
        ranking.append(lone.pop())
        for own in unranked:
            own.discard(ranking[-1])
    return ranking[::-1] if len(ranking) == len(indexes) else []


def _shape(basis: Basis) -> tuple[Univariate, dict[int, Univariate]] | None:
    """If the basis gives each slot as a polynomial in the last: the last one's equation, and those."""
    last = basis.support.bit_length() - 1
    eliminant, images = None, {last: VARIABLE}
    for element in map(basis.ring.rational, basis.elements):
        element /= element.leading_coefficient()
        slot = next(slot for slot, exponent in enumerate(basis.ring.exponents(element)) if exponent)
        rest = element if slot == last else basis.ring.generators[slot] - element
        if support(rest) & ~(1 << last):
            return None
        if slot == last:
            eliminant = univariate(rest)
        else:
            images[slot] = univariate(rest)
    return eliminant, images


def _separated(
    basis: Basis, preferred: RingElement | None, monitor: Monitor
) -> tuple[Univariate, dict[int, Univariate]]:
    """The shape of the basis, in terms of the first form whose powers span all normal forms."""
    slots = list(slots_in(basis.support))
    unknowns = [basis.ring.generators[slot] for slot in slots]
    for attempt in count(0 if preferred is None else -1):
        if attempt == 2:  # multiple solutions may be in the way
            basis = basis.extended([_square_free(basis, unknown, monitor) for unknown in unknowns], monitor)
        # Two solutions agree on this form for only finitely many attempts.
        form: RingElement = sum(
            (3 * attempt) ** place * unknown for place, unknown in enumerate(reversed(unknowns))
        )
        form = preferred if attempt < 0 else form
        size, forms = sum(1 for _ in standard_monomials(basis, basis.support)), [basis.ring.marker**0]
        for _ in range(size):
            monitor.poll()
            forms.append(basis.normal_form(forms[-1] * form))
        columns = [one.to_dict() for one in (*forms, *map(basis.normal_form, unknowns))]
        monomials = dict.fromkeys(monomial for column in columns for monomial in column)
        rows = [[column.get(monomial, ZERO) for column in columns] for monomial in monomials]
        if len(rows) == size:
            try:
                solved = fmpq_mat([row[:size] for row in rows]).solve(fmpq_mat([row[size:] for row in rows]))
            except ZeroDivisionError:
                continue
            highest, *images = map(fmpq_poly, solved.transpose().tolist())
            return VARIABLE**size - highest, dict(zip(slots, images, strict=True))
    raise AssertionError


def _square_free(basis: Basis, unknown: RingElement, monitor: Monitor) -> RingElement:
    """The polynomial in one unknown that has each of its values as a simple root."""
    minimal = lexicographic(basis, [unknown], monitor)
    polynomial = univariate(minimal.ring.rational(minimal.elements[0]))
    return composed(polynomial // polynomial.gcd(polynomial.derivative()), unknown)


def univariate(element: RingElement) -> Univariate:
    """An element that has at most one slot."""
    coefficients = [ZERO] * (int(element.total_degree()) + 1)
    for exponents, coefficient in element.terms():
        coefficients[sum(exponents)] = coefficient
    return fmpq_poly(coefficients)


def composed(polynomial: Univariate, element: RingElement) -> RingElement:
    total = element * 0
    for coefficient in reversed(polynomial.coeffs()):
        total = total * element + coefficient
    return total
