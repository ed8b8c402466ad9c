"""Lower bounds from any duals, in floating point, with every rounding error allowed for.

This is the method of Neumaier and Shcherbina, "Safe Bounds in Linear and Mixed-Integer Linear Programming".
A sum of n products of rounded numbers is off by less than (n + 3)·2⁻⁵² times the sum of their sizes, as
long as nothing overflows or underflows. The numbers are kept to sizes at which nothing can.
"""

from __future__ import annotations

from math import floor, inf, isfinite
from typing import Any, NamedTuple

import numpy
from flint import fmpq

from chal._backends.linear.highs import LARGEST, Highs, approximate
from chal._backends.linear.programme import Box, Programme, Range, Vector
from chal._model.real.polynomials import Number

_SMALLEST = 1e-60


class SafeBound(NamedTuple):
    """Each unit that a column moves from its cheaper bound adds at least its rate, which is signed."""

    value: Number
    rates: Any  # by HiGHS's numbers for the columns


class SafeBounds:
    """For the programme as HiGHS has it now, which must not grow."""

    def __init__(self, programme: Programme, cost: Vector, highs: Highs) -> None:
        self._highs = highs
        entries = [
            (highs.places[row], highs.places[column], approximate(factor))
            for row in highs.rows
            for column, factor in programme.rows[row].items()
        ]
        rows, columns, factors = numpy.array(entries).reshape(-1, 3).T
        self._rows, self._columns, self._factors = rows.astype(int), columns.astype(int), factors
        self._costs = numpy.array([approximate(cost[one]) if one in cost else 0.0 for one in highs.columns])
        sizes = abs(numpy.append(factors, list(map(approximate, cost.values()))))
        self._is_in_range = bool(((sizes > _SMALLEST) & (sizes < LARGEST)).all())
        self._roundoff = (len(programme) + 8) * 2.0**-52
        self._is_integer = numpy.array([column in programme.steps for column in highs.columns])

    def least(self, duals: list[float], with_cost: bool) -> SafeBound | None:
        """Of the cost, or of zero, under the bounds that HiGHS was last given."""
        if not self._is_in_range or len(duals) != len(self._highs.rows):
            return None
        (lows, highs), (row_lows, row_highs) = (
            self._ends(self._highs.column_ends),
            self._ends(self._highs.row_ends),
        )
        multiples = numpy.array(duals)
        sides = numpy.where(multiples > 0, row_lows, row_highs)
        is_used = numpy.isfinite(sides) & (abs(multiples) > _SMALLEST) & (abs(multiples) < 1 / _SMALLEST)
        multiples, sides = numpy.where(is_used, multiples, 0.0), numpy.where(is_used, sides, 0.0)
        products, costs = self._factors * multiples[self._rows], self._costs * with_cost
        reduced = costs - numpy.bincount(self._columns, products, len(costs))
        error = self._roundoff * (abs(costs) + numpy.bincount(self._columns, abs(products), len(costs)))
        least, most = reduced - error, reduced + error
        with numpy.errstate(invalid="ignore"):  # zero times infinity, which fmin passes over
            corners = numpy.fmin(
                numpy.fmin(least * lows, least * highs), numpy.fmin(most * lows, most * highs)
            )
        terms = numpy.append(numpy.where(error > 0, corners, 0.0), multiples * sides)
        value = float(terms.sum()) - 2 * self._roundoff * float(abs(terms).sum()) - _SMALLEST
        if not isfinite(value):
            return None
        return SafeBound(fmpq(*value.as_integer_ratio()), numpy.maximum(least, 0) + numpy.minimum(most, 0))

    def _ends(self, ends: tuple[Any, Any]) -> tuple[Any, Any]:
        """A bound that was too large for HiGHS counts as none."""
        lows, highs = map(numpy.asarray, ends)
        return numpy.where(lows > -LARGEST, lows, -inf), numpy.where(highs < LARGEST, highs, inf)

    def within_reach(self, bound: SafeBound, most: Number, box: Box) -> list[Range]:
        """The narrower bounds that integers have in the solutions that cost at most so much."""
        room, found = approximate(most - bound.value) * (1 + self._roundoff), []
        lows, highs = self._ends(self._highs.column_ends)
        with numpy.errstate(invalid="ignore"):
            is_narrowed = self._is_integer & (abs(bound.rates) * (highs - lows) > room)
        for place in numpy.flatnonzero(is_narrowed).tolist() if room < LARGEST else ():
            column, rate = self._highs.columns[place], float(bound.rates[place])
            reach = floor(room / abs(rate) * (1 + self._roundoff))
            found.append(
                Range(column, None, box.lower[column] + reach)
                if rate > 0
                else Range(column, box.upper[column] - reach, None)
            )
        return found
