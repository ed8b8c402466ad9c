"""An answer as polynomial conditions on the plane, and the points that give its shape away."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from chal._base.terms import Named, Term, exact, is_number
from chal._model.real.polynomials import degree_of, to_ring
from chal._model.real.relations import AT_MOST, BELOW, Relation
from chal._model.root import Root
from chal._model.solutions import Solution

Polynomial = Any
Point = tuple[float, float]

X, Y = fmpq_mpoly_ctx.get(("x", "y"), "lex").gens()
_HIGHEST_DEGREE = 8
_MOST_CONDITIONS = 40
_TOLERANCE = 1e-11
_MIRRORED = {BELOW: ">", AT_MOST: ">="}


class NotDrawable(Exception):
    """The answer is no small set of polynomial conditions over the reals."""


class PlaneCondition(NamedTuple):
    """`polynomial relation 0`, where the relation is `=`, `=\\=`, `>` or `>=`."""

    polynomial: Polynomial
    relation: str


class PlaneRegion:
    def __init__(self, solution: Solution, axes: tuple[str, str]) -> None:
        symbols = dict(zip(axes, (X, Y), strict=True))
        if len(solution.relations) > _MOST_CONDITIONS:
            raise NotDrawable
        self.conditions = [
            PlaneCondition(symbols[name] - _value(solution.bindings[name], symbols), "=")
            for name in axes
            if name in solution.bindings
        ]
        self.conditions += [_condition(relation, solution.labels, axes) for relation in solution.relations]
        equations = [polynomial for polynomial, relation in self.conditions if relation == "="]
        # What the equations have in common is a curve; the rest of their solutions are points.
        self.curve = reduce(lambda one, other: one.gcd(other), equations) if equations else None
        self._borders = factors(condition.polynomial for condition in self.conditions)
        self.corners = self._on_region(_crossings(combinations(self._borders, 2)))
        tangents = [(border, border.derivative(axis)) for border in self._borders for axis in "xy"]
        self.turns = self._on_region(_crossings(tangents))

    def intercepts(self) -> list[Point]:
        """Where its borders meet the axes, or else some slanted lines: what to show if it has no corners."""
        on_axes = self._on_region(_crossings(product(self._borders, (X, Y))))
        return on_axes or self._on_region(_crossings(product(self._borders, (2 * X - Y, X - 2 * Y, X + Y))))

    def includes(self, point: Point) -> bool:
        """Whether a point of its closure belongs to it."""
        return all(_sign(p, point) != 0 for p, relation in self.conditions if relation in (">", "=\\="))

    def _on_region(self, points: Iterable[Point]) -> list[Point]:
        allowed = {"=": (0,), "=\\=": (-1, 0, 1), ">": (0, 1), ">=": (0, 1)}
        return [
            point
            for point in dict.fromkeys(points)
            if all(_sign(polynomial, point) in allowed[relation] for polynomial, relation in self.conditions)
        ]


def _condition(relation: Relation, labels: Mapping[int, str], axes: tuple[str, str]) -> PlaneCondition:
    if degree_of(relation.polynomial) > _HIGHEST_DEGREE or any(
        labels[one] not in axes for one in relation.named
    ):
        raise NotDrawable
    polynomial = to_ring(
        relation.polynomial, X.context(), {one: axes.index(labels[one]) for one in relation.named}
    )
    if relation.operator in _MIRRORED:
        return PlaneCondition(-polynomial, _MIRRORED[relation.operator])
    return PlaneCondition(polynomial, relation.operator)


def _value(term: Term, symbols: Mapping[str, Polynomial]) -> Polynomial:
    if isinstance(term, Root) and term.is_real:
        term = Fraction(term.digits)
    if is_number(term):
        return 0 * X + exactly(term)
    if isinstance(term, Named) and term.name in symbols:
        return symbols[term.name]
    raise NotDrawable


def exactly(number: float | Fraction) -> Any:
    return fmpq(*exact(number).as_integer_ratio())


def factors(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    """The distinct irreducible factors, each of which changes sign across its curve."""
    return list({str(f): f for polynomial in polynomials for f, _ in polynomial.factor()[1]}.values())


def _crossings(pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Iterator[Point]:
    """The common real zeros of each pair. Eliminating one unknown gives the candidates for the other."""
    for one, other in pairs:
        if one.total_degree() > 0 and other.total_degree() > 0:
            xs, ys = _real_roots(one.resultant(other, "y")), _real_roots(one.resultant(other, "x"))
            yield from (point for point in product(xs, ys) if _sign(one, point) == _sign(other, point) == 0)


def _real_roots(univariate: Polynomial) -> list[float]:
    coefficients = [0] * (int(univariate.total_degree()) + 1)
    for powers, coefficient in univariate.terms():
        coefficients[sum(powers)] = coefficient
    if len(coefficients) < 2:
        return []
    roots = [float(root.real) for root, _ in fmpq_poly(coefficients).complex_roots() if root.imag.is_zero()]
    if not all(abs(root) < 1e30 for root in roots):
        raise NotDrawable
    return roots


def _sign(polynomial: Polynomial, point: Point) -> int:
    """The point is known only to a float's precision, so a value that is all but cancelled counts as 0."""
    x, y = map(exactly, point)
    terms = [coefficient * x ** int(i) * y ** int(j) for (i, j), coefficient in polynomial.terms()]
    size = sum(map(abs, terms))
    share = float(sum(terms) / size) if size else 0.0
    return 0 if abs(share) <= _TOLERANCE else int(math.copysign(1, share))
