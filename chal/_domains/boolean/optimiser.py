"""A Boolean part of a hierarchy, as one SAT problem."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from chal._base.monitor import Monitor
from chal._domains.boolean.encoding import Encoder
from chal._domains.boolean.gates import factors
from chal._domains.boolean.proposition import node_of
from chal._domains.contract import Goal, Search
from chal._domains.formula import Formula
from chal._domains.sat_search import SatSearch
from chal._sat.solver import Sat


class BooleanOptimiser:
    def __init__(self, required: Sequence[Formula], wishes: Sequence[Formula], monitor: Monitor) -> None:
        self._encoder = encoder = Encoder(Sat(monitor))
        for formula in required:
            monitor.poll()
            for factor in factors(node_of(formula)):
                encoder.sat.add_clause(encoder.clause(factor))
        self._literals = []
        for formula in wishes:
            monitor.poll()
            self._literals.append(encoder.literal(node_of(formula)))

    def search(self, goals: Sequence[Goal], forced: Collection[int]) -> Search:
        return SatSearch(self._encoder.sat, self._literals, goals, forced, self._encoder.variables)
