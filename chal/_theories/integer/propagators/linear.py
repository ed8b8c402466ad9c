"""Propagators on weighted sums of variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import gcd
from typing import TypeAlias

from chal._model.integer import intervals as sets
from chal._model.integer.intervals import EVERYTHING, INF, SUP, Intervals
from chal._theories.integer.kernel import BOUNDS, DOMAIN, FIXED, IntVar, Network, Propagator, Wipeout
from chal._theories.integer.propagators.binary import SumIn, difference

Terms: TypeAlias = Sequence[tuple[int, IntVar]]

LONGEST = 40
FAN_OUT = 12


def collected(terms: Iterable[tuple[int, IntVar]], values: Intervals) -> tuple[Terms, Intervals]:
    """The same `Σ terms in values` over distinct open variables, with coprime non-zero coefficients."""
    coefficients: dict[IntVar, int] = {}
    constant = 0
    for coefficient, var in terms:
        if var.bits == 1:
            constant += coefficient * var.low
        else:
            coefficients[var] = coefficients.get(var, 0) + coefficient
    if constant:
        values = sets.shifted(values, -constant)
    factor = gcd(*coefficients.values()) or 1
    terms = [
        var.alone if coefficient == factor else (coefficient // factor, var)
        for var, coefficient in coefficients.items()
        if coefficient
    ]
    return terms, sets.divided(values, factor)


def bounds(terms: Terms) -> tuple[int, int]:
    least = most = 0
    for coefficient, var in terms:
        if coefficient > 0:
            least += coefficient * var.low
            most += coefficient * var.high
        else:
            least += coefficient * var.high
            most += coefficient * var.low
    return least, most


def total_of(network: Network, terms: Terms, constant: int = 0) -> IntVar:
    """A variable that equals `constant + Σ terms`."""
    if len(terms) == 1 and terms[0][0] == 1 and not constant:
        return terms[0][1]
    low, high = bounds(terms)
    total = IntVar(network, ((low + constant, high + constant),))
    impose(network, [*terms, (-1, total)], ((-constant, -constant),))
    return total


def shortened(network: Network, terms: Terms) -> Terms:
    """A long sum as a tree of partial sums, so that one change takes logarithmic time."""
    while len(terms) > LONGEST:
        starts = range(0, len(terms), FAN_OUT)
        terms = [(1, total_of(network, terms[start : start + FAN_OUT])) for start in starts]
    return terms


def impose(network: Network, terms: Iterable[tuple[int, IntVar]], values: Intervals) -> None:
    """Require `Σ terms in values`, by the most specialised means."""
    terms, values = collected(terms, values)
    if not values or (not terms and not sets.contains(values, 0)):
        raise Wipeout
    if not terms or values == EVERYTHING:
        return
    terms = shortened(network, terms)
    sign, first = terms[0]
    if len(terms) == 1:
        first.restrict(sets.divided(values, sign))
    elif len(terms) == 2 and sign == -terms[1][0]:
        network.post(difference(sets.divided(values, sign))(first, terms[1][1]))
    elif len(terms) == 2 and sign == terms[1][0] and values[0][0] is not INF and values[-1][1] is not SUP:
        network.post(SumIn(first, terms[1][1], sets.divided(values, sign)))
    elif len(values) == 1:
        network.post(Linear(terms, *values[0]))
    elif sets.size(excluded := sets.complement(values)) == 1:
        network.post(LinearNotEqual(terms, excluded[0][0]))
    else:
        network.post(Linear([*terms, (-1, IntVar(network, values))], 0, 0))


class Linear(Propagator):
    """`low =< Σ terms =< high`, on bounds. An equation with two variables left becomes domain-consistent."""

    __slots__ = ("high", "low", "terms")

    def __init__(self, terms: Terms, low: int, high: int) -> None:
        super().__init__([var for _, var in terms], BOUNDS)
        self.terms = terms
        self.low = low
        self.high = high

    def propagate(self) -> None:
        least = most = 0
        open_terms = []
        for term in self.terms:
            coefficient, var = term
            if coefficient > 0:
                least += coefficient * var.low
                most += coefficient * var.high
            else:
                least += coefficient * var.high
                most += coefficient * var.low
            if var.bits != 1:
                open_terms.append(term)
        low, high = self.low, self.high
        if least > high or most < low:
            raise Wipeout
        if least >= low and most <= high:
            self.retire()
        elif low == high and len(open_terms) == 2 and self._is_better_reposted(open_terms):
            self.retire()
            impose(self.network, self.terms, ((low, high),))
        elif least is INF or most is SUP:
            self._cap(self.terms, high)
            self._cap([(-coefficient, var) for coefficient, var in self.terms], -low)
        else:
            rise, fall = high - least, most - low  # how far any one term may be from its extremes
            for coefficient, var in open_terms:
                bottom, top = var.low, var.high
                if coefficient > 0:
                    width = coefficient * (top - bottom)
                    if width > rise:
                        var.at_most(bottom + rise // coefficient)
                    if width > fall:
                        var.at_least(top - fall // coefficient)
                else:
                    width = coefficient * (bottom - top)
                    if width > rise:
                        var.at_least(top - rise // -coefficient)
                    if width > fall:
                        var.at_most(bottom + fall // -coefficient)

    @staticmethod
    def _is_better_reposted(pair: Terms) -> bool:
        first, second = abs(pair[0][0]), abs(pair[1][0])
        return first == second or gcd(first, second) > 1

    @staticmethod
    def _cap(terms: Terms, limit: int) -> None:
        """Narrow for `Σ terms =< limit`, where bounds may be infinite."""
        floors = [coefficient * (var.low if coefficient > 0 else var.high) for coefficient, var in terms]
        bottomless = floors.count(INF)
        if limit is SUP or bottomless > 1:
            return
        room = limit - sum(floor for floor in floors if floor is not INF)
        for (coefficient, var), floor in zip(terms, floors, strict=True):
            if floor is INF or not bottomless:
                ceiling = room if bottomless else room + floor
                if coefficient > 0:
                    var.at_most(ceiling // coefficient)
                else:
                    var.at_least(-(ceiling // -coefficient))


class LinearNotEqual(Propagator):
    """`Σ terms` is not one value."""

    __slots__ = ("terms", "value")

    def __init__(self, terms: Terms, value: int) -> None:
        super().__init__([var for _, var in terms], FIXED)
        self.terms = terms
        self.value = value

    def propagate(self) -> None:
        rest, last = self.value, None
        for term in self.terms:
            if term[1].bits == 1:
                rest -= term[0] * term[1].low
            elif last is None:
                last = term
            else:
                return
        self.retire()
        if last is None:
            if rest == 0:
                raise Wipeout
        elif rest % last[0] == 0:
            last[1].remove(rest // last[0])


def verdict(terms: Terms, values: Intervals, others: Intervals) -> bool | None:
    """Whether a collected sum is surely in `values`, surely in their complement `others`, or neither."""
    if len(terms) == 1:
        sign, var = terms[0]
        if var.bits:
            inside = var.bits & sets.to_bits(sets.divided(values, sign), var.low, var.high)
            return True if inside == var.bits else None if inside else False
        possible = sets.divided(var.ranges, sign)
    else:
        possible = (bounds(terms),)
    if not sets.intersection(possible, values):
        return False
    if not sets.intersection(possible, others):
        return True
    if len(terms) == 2 and terms[0][0] == -terms[1][0]:
        for answer, points in ((False, values), (True, others)):
            if len(points) == 1 and points[0][0] == points[0][1]:
                return None if overlap(terms[0][1], terms[1][1], points[0][0] * terms[0][0]) else answer
    return None


def overlap(left: IntVar, right: IntVar, offset: int = 0) -> bool:
    """Whether `left = right + offset` can hold."""
    if left.low > right.high + offset or left.high < right.low + offset:
        return False
    if left.bits and right.bits:
        shift = right.low + offset - left.low
        return bool(left.bits >> shift & right.bits if shift > 0 else right.bits >> -shift & left.bits)
    return bool(sets.intersection(left.intervals(), sets.shifted(right.intervals(), offset)))


class ReifiedLinear(Propagator):
    """A 0/1 variable is 1 exactly if a collected sum is in a set."""

    __slots__ = ("others", "terms", "truth", "values")

    def __init__(self, terms: Terms, values: Intervals, truth: IntVar) -> None:
        self.others = sets.complement(values)
        is_ray = len(values) == len(self.others) == 1
        event = BOUNDS if is_ray or len(terms) > 2 else DOMAIN
        super().__init__([truth, *(var for _, var in terms)], event)
        self.terms = terms
        self.values = values
        self.truth = truth

    def propagate(self) -> None:
        if self.truth.bits == 1:
            self.retire()
            impose(self.network, self.terms, self.values if self.truth.low else self.others)
            return
        answer = verdict(self.terms, self.values, self.others)
        if answer is not None:
            self.retire()
            self.truth.fix(int(answer))
