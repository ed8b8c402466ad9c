"""The MaxSAT back end: a Boolean problem as clauses."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from chal._backends.contract import Goal, Problem, Result, Unfinished
from chal._backends.sat.search import SatSearch
from chal._backends.sat.solver import Sat
from chal._backends.sat.tseitin import Encoder
from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._model.boolean.gates import factors
from chal._model.boolean.proposition import node_of
from chal._model.formula import unknowns_of
from chal._model.unknowns import Unknown

WORK_BEFORE_GIVING_UP = 10_000  # conflicts and new variables


def impatient_solver(problem: Problem, monitor: Monitor) -> MaxSatSolver:
    """It gives up on a long search, which is the mark of dense costs or of pigeonholes."""
    return MaxSatSolver(problem, monitor, WORK_BEFORE_GIVING_UP)


class MaxSatSolver:
    def __init__(self, problem: Problem, monitor: Monitor, patience: int | None = None) -> None:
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
        # The larger the problem, the more it costs to start again elsewhere.
        self._patience = patience and patience + 5 * encoder.sat.variables

    def search(
        self, goals: Sequence[Goal] = (), assume: Collection[int] = (), hint: Mapping[Unknown, Rational] = {}
    ) -> SatSearch:
        sat, variables = self._encoder.sat, self._encoder.variables
        sat.prefer(
            variables[one] if value else -variables[one] for one, value in hint.items() if one in variables
        )
        search = _BooleanSearch(sat, self._literals, goals, assume, variables)
        search.patience = self._patience
        return search


class _BooleanSearch(SatSearch):
    patience: int | None  # the work that one call may take

    def block(self, holding: Collection[int], failing: Collection[int] = ()) -> None:
        """A model with many of the wishes saves finding them one at a time."""
        self._sat.prefer(self._literals[wish] for wish in holding)
        super().block(holding, failing)

    def next(self) -> Result:
        self._sat.allow(self.patience)
        try:
            return super().next()
        except Undecided:
            if self._best is None or self._selector:
                raise
            raise Unfinished(self._best._replace(status="feasible")) from None
