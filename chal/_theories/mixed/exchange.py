"""Keeps the integer and the real store in step, by passing on the values and bounds of their shared unknowns.

An unknown is shared once constraints of both stores mention it. The real store takes it for a real number
within the integer's bounds, so each store is a relaxation of the whole. Where every shared unknown is fixed,
the two are independent.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from math import lcm

from chal._base.trail import Trail
from chal._model.formula import Formula, unknowns_of
from chal._model.integer.constraints import Member, comparison
from chal._model.integer.expressions import Sum, applied, as_sum, combination
from chal._model.integer.intervals import INF, SUP
from chal._model.real.polynomials import UNIT, constant, difference, powers, scaled
from chal._model.real.relations import AT_MOST, EQUAL, UNEQUAL, Relation
from chal._model.unknowns import REAL, Sort, Unknown
from chal._theories.integer.store import IntegerStore
from chal._theories.real.store import RealStore

_FEW = 8  # so many open unknowns get the real store's bounds after every constraint
_MANY = 40  # of more, only the unbounded ones ever get them
_ROUNDS = 4  # of passing bounds, since bounds can creep for ever


class Exchange:
    def __init__(self, integer: IntegerStore, real: RealStore, trail: Trail) -> None:
        self.integer = integer
        self.real = real
        self.shared: dict[Unknown, tuple[int, int]] = {}  # with the bounds that the real store has been given
        self.has_mixed = False  # whether a real constraint has ever mentioned an integer
        self._trail = trail

    def is_integer(self, unknown: Unknown) -> bool:
        return unknown in self.integer.graph.places

    def open_unknowns(self) -> list[Unknown]:
        return [unknown for unknown, (low, high) in self.shared.items() if low != high]

    def add(self, sort: Sort, formula: Formula, reason: int = 0) -> bool:
        """A real relation between integers goes to the integer store, which makes more of it."""
        unknowns = unknowns_of(formula)
        if sort is not REAL:
            is_consistent = self.integer.add(formula, reason)
        elif isinstance(formula, Relation) and unknowns and all(map(self.is_integer, unknowns)):
            self.has_mixed = True
            is_consistent = self.integer.add(as_member(formula), reason)
        else:
            is_consistent = self.real.add(formula, reason)
        return is_consistent and self.share(one for one in unknowns if one.index in self.real.named)

    def share(self, unknowns: Iterable[Unknown]) -> bool:
        """Share those of the unknowns that are integers, and bring the stores in step."""
        for unknown in unknowns:
            if unknown not in self.shared and self.is_integer(unknown):
                self.has_mixed = True
                self._trail.set_item(self.shared, unknown, (INF, SUP))
                if not self.real.add(
                    Relation({}, AT_MOST, {unknown.index: unknown}, True)
                ):  # it is not complex
                    return False
        return not self.shared or (
            self.pass_values() and (len(self.open_unknowns()) > _FEW or self.tighten())
        )

    def pass_values(self) -> bool:
        """Give the real store the integers' bounds, and the integer store the values that this fixes."""
        while True:
            for unknown, (known_low, known_high) in self.shared.items():
                var = self.integer.var(unknown)
                if var.low != known_low or var.high != known_high:
                    self._trail.set_item(self.shared, unknown, (var.low, var.high))
                    news = [(1, EQUAL, var.low)] if var.low == var.high else []
                    if not news:
                        news += [(-1, AT_MOST, var.low)] * (var.low != known_low)
                        news += [(1, AT_MOST, var.high)] * (var.high != known_high)
                    if not all(self.real.add(_limit(unknown, *limit)) for limit in news):
                        return False
            unknowns = {unknown.index: unknown for unknown in self.open_unknowns()}
            if unknowns:
                self.real.system.find_constants()
            if not (values := self.real.system.values(unknowns)):
                return True
            for index, value in values.items():
                if value.q != 1 or not self.integer.attempt(
                    self.integer.var(unknowns[index]).fix, int(value)
                ):
                    return False

    def tighten(self) -> bool:
        """Give the integers the bounds that the linear real constraints imply."""
        chosen = self.open_unknowns()
        if len(chosen) > _MANY:
            chosen = [unknown for unknown in chosen if not self.integer.var(unknown).is_finite]
        for _ in range(_ROUNDS):
            before = dict(self.shared)
            for unknown in chosen:
                if self.shared[unknown][0] != self.shared[unknown][1]:
                    low, high = self._extreme(unknown, 1, INF), self._extreme(unknown, -1, SUP)
                    if not (
                        self.integer.attempt(self.integer.var(unknown).within, low, high)
                        and self.pass_values()
                    ):
                        return False
            if before == self.shared:
                break
        return True

    def _extreme(self, unknown: Unknown, sign: int, otherwise: int) -> int:
        """The least whole number that the unknown may be; with a sign of -1, the greatest."""
        with self._trail.tentatively():
            self.real.system.wake()
            simplex = self.real.system.simplex
            least = simplex.infimum({unknown.index: UNIT * sign})
            if least is None:
                return otherwise
            whole = int(least.ceil())
            is_missed = (
                whole == least
                and not simplex.is_closed()
                and not simplex.add(_limit(unknown, sign, EQUAL, sign * whole).polynomial, EQUAL)
            )
        return sign * (whole + is_missed)


def _limit(unknown: Unknown, sign: int, operator: str, value: int) -> Relation:
    """`sign·(unknown - value) operator 0`."""
    polynomial = difference({unknown.index: UNIT}, constant(UNIT * value))
    return Relation(scaled(polynomial, UNIT * sign), operator, {unknown.index: unknown}, True)


def as_member(relation: Relation) -> Member:
    """The same relation, given that its unknowns are integers."""
    scale = lcm(*(int(factor.q) for factor in relation.polynomial.values()))

    def product(pairs: Iterable[tuple[int, int]]) -> Sum:
        factors = [applied("^", as_sum(relation.named[index]), as_sum(power)) for index, power in pairs]
        return reduce(lambda one, other: applied("*", one, other), factors, as_sum(1))

    total = combination(
        (int(factor * scale), product(powers(monomial))) for monomial, factor in relation.polynomial.items()
    )
    return comparison(total, "#\\=" if relation.operator == UNEQUAL else "#" + relation.operator, 0)
