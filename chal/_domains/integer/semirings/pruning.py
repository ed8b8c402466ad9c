"""Soft propagators, after Delgado, Olarte, Pérez and Rueda, "Implementing Semiring-Based Constraints using a
Concurrent Constraint Programming Language".

The paper prunes by each constraint alone, and checks the product afterwards. Here a value goes as soon as its
best value in one function, times the best that all the others can still reach, is not enough. That needs no
idempotence and no division, only that × is monotone.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, product
from math import prod
from typing import NamedTuple

from chal._domains.integer.cells import Cell, Propagator, Wipeout
from chal._domains.integer.posting import Poster
from chal._domains.integer.semirings.algebra import Semiring, Value
from chal._domains.integer.semirings.functions import NoValue, SoftFunction, Test

VALUES_TO_TRY = 500  # of a function's last open unknown

Supports = dict[int, Value]
"""For each value of a cell, a semiring value that nothing with it can beat."""


class _Outlook(NamedTuple):
    best: Value
    supports: dict[Cell, Supports] | None  # of the cells whose values differ; None if there are too many
    fault: NoValue | None = None  # if no tuple has a value


class _Gauge(Propagator):
    """Keeps the outlook of one function up to date."""

    __slots__ = ("combiner", "function", "outlook", "own_cells", "scope")

    def __init__(self, function: SoftFunction, poster: Poster, combiner: Combiner) -> None:
        self.function = function
        self.combiner = combiner
        self.scope = list(map(poster.cell, function.unknowns))
        self.own_cells = function.cells(poster)
        self.outlook = _Outlook(function.semiring.one, {})
        super().__init__(dict.fromkeys([*self.scope, *self.own_cells]))

    def propagate(self) -> None:
        sizes = [cell.size for cell in self.scope if cell.bits != 1]
        if prod(sizes) <= max(self.function.tuples_to_try, VALUES_TO_TRY if len(sizes) == 1 else 0):
            outlook = self._by_trying()
        else:
            outlook = _Outlook(self.function.hope(self.own_cells), None)
        if outlook.supports is None or outlook != self.outlook:
            self.network.trail.set_attribute(self, "outlook", outlook)
            self.combiner.wake()

    def _by_trying(self) -> _Outlook:
        function, semiring = self.function, self.function.semiring
        columns = [dict.fromkeys(cell.values(), semiring.zero) for cell in self.scope]
        best, faults = semiring.zero, []
        for row in product(*columns):
            try:
                value = function.value(dict(zip(function.unknowns, row, strict=True)))
            except NoValue as fault:
                faults.append(fault)
                value = semiring.one  # the error waits until the tuple cannot be avoided
            best = semiring.plus(best, value)
            for column, item in zip(columns, row, strict=True):
                column[item] = semiring.plus(column[item], value)
        if len(faults) == prod(map(len, columns)):
            return _Outlook(best, {}, faults[0])
        varying = zip(self.scope, columns, strict=True)
        return _Outlook(best, {cell: column for cell, column in varying if len(set(column.values())) > 1})


class Combiner(Propagator):
    """Holds the product of some functions to a test. It has to be posted before they are added."""

    __slots__ = ("bound", "gauges", "is_enough", "semiring", "supports")
    costly = True

    def __init__(self, semiring: Semiring, is_enough: Test) -> None:
        super().__init__(())
        self.semiring = semiring
        self.is_enough = is_enough
        self.gauges: dict[SoftFunction, _Gauge] = {}
        # As of the last run, to guide a search: what nothing can beat, in all and for each value of a cell.
        self.bound = semiring.one
        self.supports: dict[Cell, Supports] = {}

    def add(self, functions: Sequence[SoftFunction], poster: Poster) -> None:
        for function in functions:
            if function not in self.gauges:
                gauge = _Gauge(function, poster, self)
                poster.trail.set_item(self.gauges, function, gauge)
                poster.network.post(gauge)
        self.wake()

    def wake(self) -> None:
        self.network.wake((self,))

    def propagate(self) -> None:
        semiring = self.semiring
        gauges = [gauge for gauge in self.gauges.values() if gauge.outlook != (semiring.one, {}, None)]
        for gauge in gauges:
            if gauge.outlook.fault:
                raise gauge.outlook.fault
        for gauge, rest in zip(gauges, self._rests([gauge.outlook.best for gauge in gauges]), strict=True):
            if gauge.outlook.supports is None:
                gauge.function.demand(gauge.own_cells, self._beside(rest))
            else:
                for cell, supports in gauge.outlook.supports.items():
                    self._prune(cell, supports, rest)
        self._prune_by_cell(gauges)

    def _prune_by_cell(self, gauges: list[_Gauge]) -> None:
        """Charge each function to one of its cells, so that functions which pull apart add up.

        These are the directional counts of Larrosa and Meseguer, "Exploiting the use of DAC in MAX-CSP".
        """
        semiring = self.semiring
        uncharged = semiring.one
        charged: dict[Cell, Supports] = {}
        self.supports = charged
        for gauge in gauges:
            if not gauge.outlook.supports:
                uncharged = semiring.times(uncharged, gauge.outlook.best)
                continue
            cell, supports = next(iter(gauge.outlook.supports.items()))
            if before := charged.get(cell):
                supports = {item: semiring.times(before[item], supports[item]) for item in cell.values()}
            charged[cell] = supports
        bests = [semiring.sum(supports.values()) for supports in charged.values()]
        for (cell, supports), rest in zip(charged.items(), self._rests([*bests, uncharged]), strict=False):
            self._prune(cell, supports, rest)

    def _rests(self, values: list[Value]) -> list[Value]:
        """For each value, the product of all the others. It fails if the whole product is not enough."""
        times, one = self.semiring.times, self.semiring.one
        before = list(accumulate(values, times, initial=one))
        self.bound = before[-1]
        if not self.is_enough(self.bound):
            raise Wipeout
        after = list(accumulate(reversed(values), times, initial=one))[::-1]
        return list(map(times, before, after[1:]))

    def _beside(self, rest: Value) -> Test:
        return lambda value: self.is_enough(self.semiring.times(rest, value))

    def _prune(self, cell: Cell, supports: Supports, rest: Value) -> None:
        is_enough = self._beside(rest)
        verdicts = {value: is_enough(value) for value in set(supports.values())}
        for item, value in supports.items():
            if not verdicts[value]:
                cell.remove(item)
