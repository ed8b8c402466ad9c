"""Small square systems that can be solved in turn, and their real solutions in ball arithmetic.

The order is the block triangular form of Dulmage and Mendelsohn, "Coverings of Bipartite Graphs". Within a
block, pseudo-division gives one polynomial for each unknown, as in Wu, "Basic Principles of Mechanical
Theorem Proving in Elementary Geometries". That covers what ruler and compass construct, and conics.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from math import prod
from typing import Any

from flint import acb_poly, arb, arb_poly, ctx

from chal._model.real.isolation import Ball
from chal._model.real.polynomials import (
    UNIT,
    Polynomial,
    coefficients_in,
    degree_of,
    from_ring,
    indexes_in,
    rational_ring,
    to_ring,
    value_at,
)

MAX_UNKNOWNS, MAX_SOLUTIONS = 6, 16
_MAX_TERMS = 3000


def square_subsystems(equations: Sequence[Collection[int]]) -> Iterator[list[int]]:
    """The places of small, least sets of equations that have as many unknowns, given the sets before.

    Each equation is given as its unknowns.

    >>> list(square_subsystems([{1, 2, 3}, {1, 2}, {3, 4, 5}, {1, 2}]))
    [[1, 3], [0]]
    """
    matched, done = _matching(equations), set[int]()

    def needed(start: int) -> list[int] | None:
        places = [start]
        for place in places:
            for unknown in equations[place]:
                if unknown not in matched or len(places) > MAX_UNKNOWNS:
                    return None
                if matched[unknown] not in done and matched[unknown] not in places:
                    places.append(matched[unknown])
        return places if len(places) <= MAX_UNKNOWNS else None

    known = -1
    while known < len(done):
        known = len(done)
        for start in sorted(set(matched.values()) - done):
            if start not in done and (places := needed(start)):
                least = min((needed(place) or places for place in places), key=len)
                done.update(least)
                yield sorted(least)


def _matching(equations: Sequence[Collection[int]]) -> dict[int, int]:
    """The place of an equation for as many unknowns as can have one, by shortest augmenting paths."""
    matched: dict[int, int] = {}
    partners: dict[int, int] = {}
    for start in range(len(equations)):
        reached: dict[int, int] = {}  # each unknown, with the equation that it was reached from
        places = [start]
        for place in places:
            new = [unknown for unknown in equations[place] if unknown not in reached]
            reached.update(dict.fromkeys(new, place))
            if (free := next((unknown for unknown in new if unknown not in matched), None)) is not None:
                break
            places += (matched[unknown] for unknown in new)
        while free is not None:
            matched[free] = place = reached[free]
            freed, partners[place] = partners.get(place), free
            free = freed
    return matched


class EquationBlock:
    """As many equations as unknowns. Their other unknowns, the parameters, belong to earlier blocks."""

    def __init__(self, equations: list[Polynomial], unknowns: list[int]) -> None:
        self.equations = equations
        self.unknowns = unknowns
        mentioned = indexes_in(monomial for equation in equations for monomial in equation)
        self.parameters = [index for index in mentioned if index not in unknowns]
        self.most_solutions = prod(degree_of(equation, unknowns) for equation in equations)

    def _sheared(self, values: Sequence[Any]) -> list[Any]:
        """The unknowns in terms of skew coordinates, in which few drawings have an upright line."""
        return [
            value
            + sum(
                other * (UNIT * (37 + 11 * place + 5 * before) / 97)
                for before, other in enumerate(values[:place])
            )
            for place, value in enumerate(values)
        ]

    @cached_property
    def _chain(self) -> tuple[list[list[Polynomial]], list[Polynomial]] | None:
        """The coefficients of each skew coordinate in a polynomial that has only later ones, and divisors.

        The polynomials follow from the equations, and imply them where no divisor is zero.
        """
        indexes, size = [*self.unknowns, *self.parameters], len(self.unknowns)
        ring, slots = rational_ring(len(indexes), "lex"), {index: slot for slot, index in enumerate(indexes)}
        variables = ring.gens()
        images = (*self._sheared(variables[:size]), *variables[size:])
        rest = [to_ring(equation, ring, slots).compose(*images) for equation in self.equations]
        chain, divisors = [], []
        for slot, variable in enumerate(variables[:size]):
            while len(own := [one for one in rest if one.degrees()[slot] > 0]) > 1:
                pivot, other = sorted(
                    own, key=lambda one: (one.degrees()[slot], one.total_degree(), len(one))
                )[:2]
                if len(pivot) * len(other) > _MAX_TERMS * 10:
                    return None
                divisors.append(lead := coefficients_in(pivot, variable)[-1])
                rest.remove(other)
                while (excess := other.degrees()[slot] - pivot.degrees()[slot]) >= 0:
                    other = lead * other - coefficients_in(other, variable)[-1] * variable**excess * pivot
                rest.append(other)
            if not own or len(own[0]) > _MAX_TERMS:
                return None
            rest.remove(own[0])
            chain.append([from_ring(one, indexes) for one in coefficients_in(own[0], variable)])
        return chain, [from_ring(one, indexes) for one in divisors]

    def solutions(self, parameters: Mapping[int, Ball]) -> list[dict[int, Ball]] | None:
        """Balls for each real solution, at the working precision; None if balls cannot find them all."""
        if self._chain is None:
            return None
        chain, divisors = self._chain
        points = [dict(parameters)]
        for unknown, coefficients in zip(reversed(self.unknowns), reversed(chain), strict=True):
            extended = []
            for point in points:
                roots = _real_roots([arb(value_at(one, point)) for one in coefficients])
                if roots is None:
                    return None
                extended += [{**point, unknown: root} for root in roots]
            points = extended
        if any(arb(value_at(divisor, point)).contains(0) for point in points for divisor in divisors):
            return None
        return [
            dict(zip(self.unknowns, self._sheared([point[one] for one in self.unknowns]), strict=True))
            for point in points
        ]


def _real_roots(coefficients: list[Ball]) -> list[Ball] | None:
    """None unless the degree is certain, and the roots are certainly simple."""
    if coefficients[-1].contains(0):
        return None
    if len(coefficients) == 2:
        return [-coefficients[0] / coefficients[1]]
    if len(coefficients) == 3:
        last, middle, lead = coefficients
        discriminant = middle * middle - 4 * lead * last
        if not discriminant > 0:
            return [] if discriminant < 0 else None
        return [(sign * discriminant.sqrt() - middle) / (2 * lead) for sign in (-1, 1)]
    try:
        roots = acb_poly(coefficients).roots(maxprec=2 * ctx.prec)
    except ValueError:
        return None
    # The roots come in mirrored pairs, so one whose mirror image meets no other is real.
    real = [root for root in roots if root.imag.contains(0)]
    if any(sum(other.overlaps(root.conjugate()) for other in roots) > 1 for root in real):
        return None
    return [_contracted(arb_poly(coefficients), root.real) for root in real]


def _contracted(polynomial: Any, ball: Ball) -> Ball:
    """By the interval Newton method, for as long as that halves the ball."""
    slope = polynomial.derivative()
    while 2 * (smaller := ball.mid() - polynomial(ball.mid()) / slope(ball)).rad() < ball.rad():
        ball = smaller
    return ball
