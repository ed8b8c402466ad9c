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

from chal._semirings.algebra import Semiring, Value
from chal._semirings.functions import NoValue, SoftFunction, Test
from chal._theories.integer.kernel import IntVar, Propagator, Wipeout
from chal._theories.integer.posting import ConstraintCompiler

VALUES_TO_TRY = 500  # of a function's last open unknown

Supports = dict[int, Value]
"""For each value of a variable, a semiring value that nothing with it can beat."""


class _Outlook(NamedTuple):
    best: Value
    supports: (
        dict[IntVar, Supports] | None
    )  # of the variables whose values differ; None if there are too many
    fault: NoValue | None = None  # if no tuple has a value


class _Gauge(Propagator):
    """Keeps the outlook of one function up to date."""

    __slots__ = ("combiner", "function", "outlook", "own_cells", "scope")

    def __init__(self, function: SoftFunction, compiler: ConstraintCompiler, combiner: Combiner) -> None:
        self.function = function
        self.combiner = combiner
        self.scope = list(map(compiler.var, function.unknowns))
        self.own_cells = function.int_vars(compiler)
        self.outlook = _Outlook(function.semiring.one, {})
        super().__init__(dict.fromkeys([*self.scope, *self.own_cells]))

    def propagate(self) -> None:
        sizes = [var.size for var in self.scope if var.bits != 1]
        if prod(sizes) <= max(self.function.tuples_to_try, VALUES_TO_TRY if len(sizes) == 1 else 0):
            outlook = self._by_trying()
        else:
            outlook = _Outlook(self.function.hope(self.own_cells), None)
        if outlook.supports is None or outlook != self.outlook:
            self.network.trail.set_attribute(self, "outlook", outlook)
            self.combiner.wake()

    def _by_trying(self) -> _Outlook:
        function, semiring = self.function, self.function.semiring
        columns = [dict.fromkeys(var.values(), semiring.zero) for var in self.scope]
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
        return _Outlook(best, {var: column for var, column in varying if len(set(column.values())) > 1})


class Combiner(Propagator):
    """Holds the product of some functions to a test. It has to be posted before they are added."""

    __slots__ = ("bound", "gauges", "is_enough", "semiring", "supports")
    costly = True

    def __init__(self, semiring: Semiring, is_enough: Test) -> None:
        super().__init__(())
        self.semiring = semiring
        self.is_enough = is_enough
        self.gauges: dict[SoftFunction, _Gauge] = {}
        # As of the last run, to guide a search: what nothing can beat, in all and for each value.
        self.bound = semiring.one
        self.supports: dict[IntVar, Supports] = {}

    def add(self, functions: Sequence[SoftFunction], compiler: ConstraintCompiler) -> None:
        for function in functions:
            if function not in self.gauges:
                gauge = _Gauge(function, compiler, self)
                compiler.trail.set_item(self.gauges, function, gauge)
                compiler.network.post(gauge)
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
                for var, supports in gauge.outlook.supports.items():
                    self._prune(var, supports, rest)
        self._prune_by_cell(gauges)

    def _prune_by_cell(self, gauges: list[_Gauge]) -> None:
        """Charge each function to one of its variables, so that functions which pull apart add up.

        These are the directional counts of Larrosa and Meseguer, "Exploiting the use of DAC in MAX-CSP".
        """
        semiring = self.semiring
        uncharged = semiring.one
        charged: dict[IntVar, Supports] = {}
        self.supports = charged
        for gauge in gauges:
            if not gauge.outlook.supports:
                uncharged = semiring.times(uncharged, gauge.outlook.best)
                continue
            var, supports = next(iter(gauge.outlook.supports.items()))
            if before := charged.get(var):
                supports = {item: semiring.times(before[item], supports[item]) for item in var.values()}
            charged[var] = supports
        bests = [semiring.sum(supports.values()) for supports in charged.values()]
        for (var, supports), rest in zip(charged.items(), self._rests([*bests, uncharged]), strict=False):
            self._prune(var, supports, rest)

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

    def _prune(self, var: IntVar, supports: Supports, rest: Value) -> None:
        is_enough = self._beside(rest)
        verdicts = {value: is_enough(value) for value in set(supports.values())}
        for item, value in supports.items():
            if not verdicts[value]:
                var.remove(item)
