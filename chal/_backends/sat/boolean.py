"""The MaxSAT back end: a Boolean problem as clauses."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from chal._backends.contract import Goal, Problem
from chal._backends.sat.search import SatSearch
from chal._backends.sat.solver import Sat
from chal._backends.sat.tseitin import Encoder
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._model.boolean.gates import factors
from chal._model.boolean.proposition import node_of
from chal._model.formula import unknowns_of
from chal._model.unknowns import Unknown


class MaxSatSolver:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._encoder = encoder = Encoder(Sat(monitor))
        for formula in problem.required:
            monitor.poll()
            for factor in factors(node_of(formula)):
                encoder.sat.add_clause(encoder.clause(factor))
        self._literals = []
        for formula in problem.wishes:
            monitor.poll()
            self._literals.append(encoder.literal(node_of(formula)))
        for formula in (*problem.required, *problem.wishes):  # joining formulas can simplify unknowns away
            for unknown in unknowns_of(formula):
                encoder.literal(unknown)

    def search(
        self, goals: Sequence[Goal] = (), assume: Collection[int] = (), hint: Mapping[Unknown, Rational] = {}
    ) -> SatSearch:
        sat, variables = self._encoder.sat, self._encoder.variables
        sat.prefer(
            variables[one] if value else -variables[one] for one, value in hint.items() if one in variables
        )
        return SatSearch(sat, self._literals, goals, assume, variables)
