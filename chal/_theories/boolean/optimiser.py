"""A Boolean part of a hierarchy, as one SAT problem.

Cores are slow where many wishes have to break, as in dense MaxSAT. Such a search, if its formulas are small,
passes to the integer optimisers, among which toulbar2 is made for it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from importlib.util import find_spec

from chal._backends.sat.solver import Sat
from chal._backends.sat.tseitin import Encoder
from chal._base.errors import TimeUp
from chal._base.monitor import Monitor
from chal._model.boolean.circuit import Circuit, circuits_of
from chal._model.boolean.gates import factors
from chal._model.boolean.proposition import node_of
from chal._model.formula import Formula
from chal._theories.contract import Goal, Optimiser, Optimum, Search
from chal._theories.sat_search import SatSearch

CONFLICTS_BEFORE_TABLES = 10_000
MOST_UNKNOWNS = 1000  # of a problem that is made into tables
WIDEST_TABLE = 8
MOST_BESIDE_WIDE_TABLES = 70  # with more unknowns, toulbar2 beats cores only on tables of two


class _CountingSat(Sat):
    @property
    def conflicts(self) -> int:
        return int(self._solver.accum_stats()["conflicts"])


class BooleanOptimiser:
    def __init__(self, required: Sequence[Formula], wishes: Sequence[Formula], monitor: Monitor) -> None:
        self._required, self._wishes = required, wishes
        self._sat = _CountingSat(monitor)
        self._encoder = encoder = Encoder(self._sat)
        for formula in required:
            monitor.poll()
            for factor in factors(node_of(formula)):
                encoder.sat.add_clause(encoder.clause(factor))
        self._literals = []
        for formula in wishes:
            monitor.poll()
            self._literals.append(encoder.literal(node_of(formula)))

    def search(self, goals: Sequence[Goal], forced: Collection[int]) -> Search:
        return _Search(self._sat, self._literals, goals, forced, self._encoder, lambda: self._tables)

    @cached_property
    def _tables(self) -> Optimiser | None:
        if len(self._encoder.variables) > MOST_UNKNOWNS or not find_spec("pytoulbar2"):
            return None
        required = circuits_of(map(node_of, self._required))
        wishes = [Circuit(node_of(formula)) for formula in self._wishes]
        widest = WIDEST_TABLE if len(self._encoder.variables) <= MOST_BESIDE_WIDE_TABLES else 2
        if any(len(circuit.unknowns) > widest for circuit in (*required, *wishes)):
            return None
        from chal._theories.boolean.tables import integer_optimiser

        return integer_optimiser(required, wishes, self._sat.monitor)


class _TooSlow(Exception):
    """The cores have had their share of work."""


class _Search(SatSearch):
    """It passes to the optimiser that `tables` gives, if any, when the first optimum takes too long."""

    def __init__(
        self,
        sat: _CountingSat,
        literals: Sequence[int],
        goals: Sequence[Goal],
        forced: Collection[int],
        encoder: Encoder,
        tables: Callable[[], Optimiser | None],
    ) -> None:
        super().__init__(sat, literals, goals, forced, encoder.variables)
        self._counter, self._forced, self._tables = sat, forced, tables
        self._wanted: list[list[int]] = []
        self._limit: int | None = None  # on the solver's conflicts, during the first optimisation
        self._successor: Search | None = None

    def want(self, wishes: Collection[int]) -> None:
        self._wanted.append(list(wishes))
        if self._successor:
            self._successor.want(wishes)
        else:
            super().want(wishes)

    def next(self) -> Optimum | None:
        if self._successor:
            return self._successor.next()
        is_first = self._goals and not self._optimised
        self._limit = self._counter.conflicts + CONFLICTS_BEFORE_TABLES if is_first else None
        try:
            return super().next()
        except _TooSlow:
            return self._hand_over()

    def _solve(self, assumptions: list[int]) -> bool:
        if self._limit is not None and self._best and self._counter.conflicts > self._limit:
            if self._tables():
                raise _TooSlow
            self._limit = None
        return super()._solve(assumptions)

    def _hand_over(self) -> Optimum | None:
        tables, best = self._tables(), self._best
        assert tables and best
        try:
            self._successor = tables.search(self._goals, self._forced)
            for wishes in self._wanted:
                self._successor.want(wishes)
            found = self._successor.next()
        except TimeUp:
            return best._replace(proven=False)
        return best._replace(proven=False) if found and best.costs < found.costs else found
