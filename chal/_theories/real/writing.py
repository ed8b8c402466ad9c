"""Writes conditions as goals that people can read, and that read back with the same meaning."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from functools import reduce

from chal._base.terms import Term
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    Monomial,
    Number,
    Polynomial,
    indexes_in,
    powers,
    scaled,
)
from chal._model.real.relations import AT_MOST, BELOW, EQUAL
from chal._model.unknowns import Unknown

_MIRRORED = {AT_MOST: ">=", BELOW: ">"}
Terms = list[tuple[Monomial, Number]]


class GoalWriter:
    """Unknowns that are not `ranked` rank above the rest, by age."""

    def __init__(self, named: Mapping[int, Unknown], ranked: Sequence[int]) -> None:
        self._named = named
        self._helpers: dict[int, Term] = {}
        self._places = {index: place for place, index in enumerate(ranked)}

    def name_helper(self, index: int, function: str, arguments: list[Polynomial]) -> None:
        """Write a helper unknown as the value that it stands for."""
        sums = list(map(self.expression, arguments))
        if function != "max":
            self._helpers[index] = ("sqrt", sums[0]) if function == "sqrt" else ("/", 1, sums[0])
        elif len(arguments) == 2 and arguments[0] == scaled(arguments[1], -UNIT):
            self._helpers[index] = ("abs", sums[0])
        else:
            self._helpers[index] = reduce(lambda left, right: ("max", left, right), sums)

    def expression(self, polynomial: Polynomial) -> Term:
        return self._sum([(key, polynomial[key]) for key in sorted(polynomial, key=self.order)])

    def _leaf(self, index: int) -> Term:
        return self._named.get(index) or self._helpers[index]

    def _place(self, index: int) -> tuple[int, int]:
        return self._places.get(index, -1), index

    def order(self, monomial: Monomial) -> list[tuple[tuple[int, int], int]]:
        """A sort key that puts the lexicographically greatest monomial first."""
        pairs = sorted((self._place(index), -exponent) for index, exponent in powers(monomial))
        return [*pairs, ((len(self._places), 0), 0)]

    def goal(
        self, polynomial: Polynomial, operator: str, real: Container[int], ordered: bool = False
    ) -> Term:
        """`polynomial operator 0`. If it is `ordered`, its terms stay in the order that they have."""
        monomials = list(polynomial) if ordered else sorted(polynomial, key=self.order)
        divisor = polynomial[monomials[0]]
        if operator == EQUAL:
            left = [(monomials[0], UNIT)]
            right = [(monomial, -polynomial[monomial] / divisor) for monomial in monomials[1:]]
        else:
            if divisor < 0:
                operator = _MIRRORED.get(operator, operator)
            divisor = _content(polynomial) if divisor > 0 else -_content(polynomial)
            terms = [(monomial, polynomial[monomial] / divisor) for monomial in monomials]
            left = [(monomial, value) for monomial, value in terms if monomial != ONE and value > 0]
            right = [(monomial, -value) for monomial, value in terms if monomial == ONE or value < 0]
        relation = (operator, self._sum(left), self._sum(right))
        if all(index in real for index in indexes_in(polynomial)):
            return ("{}", relation)
        return (":", "alg", relation)

    def _sum(self, terms: Terms) -> Term:
        if not terms:
            return 0
        if len(terms) == 2 and terms[0][1] < 0 < terms[1][1]:
            terms = terms[::-1]  # 7 - y reads better than -y + 7
        total = self._product(*terms[0])
        for monomial, value in terms[1:]:
            total = ("+" if value > 0 else "-", total, self._product(monomial, abs(value)))
        return total

    def _product(self, monomial: Monomial, value: Number) -> Term:
        factors: list[Term] = [
            self._leaf(index) if exponent == 1 else ("^", self._leaf(index), exponent)
            for index, exponent in sorted(powers(monomial), key=lambda pair: self._place(pair[0]))
        ]
        numerator, denominator = int(value.p), int(value.q)
        if abs(numerator) != 1 or not factors:
            factors.insert(0, numerator)
        elif numerator < 0:
            factors[0] = ("-", factors[0])
        term = factors[0]
        for factor in factors[1:]:
            term = ("*", term, factor)
        return term if denominator == 1 else ("/", term, denominator)


def _content(polynomial: Polynomial) -> Number:
    """What to divide by so that the unknowns have coprime integer coefficients."""
    content = ZERO
    for monomial, value in polynomial.items():
        if monomial != ONE:
            content = content.gcd(value)
    return content
