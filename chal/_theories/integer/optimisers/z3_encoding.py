"""A problem in Z3, behind the interface of a SAT solver, so that the same core-guided search drives both.

Z3 only ever decides satisfiability here. Its own optimiser is not used.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import z3

from chal._backends.z3.calls import check
from chal._backends.z3.translation import Translator
from chal._model.integer.constraints import IntegerConstraint, Member
from chal._model.integer.expressions import as_sum
from chal._model.unknowns import Unknown
from chal._theories.integer.deciding import UNBOUNDED_EFFORT
from chal._theories.integer.optimisers.problem import DoesNotFit, OutOfEffort, Problem

RESOURCES_PER_EFFORT = 400_000
RESOURCES_PER_CALL = 4_000  # for the work that Z3 does not count


class Z3Encoding:
    def __init__(self, problem: Problem) -> None:
        self.variables = 0
        self._problem = problem
        self._translator = Translator()
        self._solver = z3.Solver(ctx=self._translator.context)
        self._terms: dict[int, Any] = {}
        self._literals: dict[int, int] = {}  # by Z3's number for the term
        self._resources: int | None = None
        self._is_finite = problem.is_finite(problem.unknowns)
        domains = [Member(as_sum(unknown), problem.domain(unknown)) for unknown in problem.unknowns]
        self._solver.add(*map(self._formula, (*domains, *problem.required)))
        self.wishes = list(map(self.literal, problem.wishes))

    def allow(self, effort: int | None) -> None:
        self._resources = None if effort is None else effort * RESOURCES_PER_EFFORT

    def literal(self, constraint: IntegerConstraint) -> int:
        literal = self.new_variable()
        self._solver.add(z3.Implies(self._term(literal), self._formula(constraint)))
        return literal

    def assignment(self) -> dict[Unknown, int]:
        return self._translator.values(self._solver.model(), self._problem.unknowns)

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def add_clause(self, literals: Iterable[int]) -> None:
        self._solver.add(z3.Or([*map(self._term, literals), z3.BoolVal(False, self._translator.context)]))

    def prefer(self, literals: Iterable[int]) -> None:
        """Z3 takes no hints."""

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        if self._resources is not None and self._resources <= 0:
            raise OutOfEffort
        effort = self._resources or (0 if self._is_finite else UNBOUNDED_EFFORT)
        before = self._spent()
        verdict = check(self._solver, self._problem.monitor, *map(self._term, assumptions), effort=effort)
        if verdict is None:
            raise DoesNotFit if self._resources is None else OutOfEffort
        if self._resources is not None:
            self._resources -= self._spent() - before + RESOURCES_PER_CALL
        return verdict

    def core(self) -> list[int]:
        return [self._literals[term.get_id()] for term in self._solver.unsat_core()]

    def _spent(self) -> int:
        statistics = self._solver.statistics()
        return statistics.get_key_value("rlimit count") if "rlimit count" in list(statistics.keys()) else 0

    def _formula(self, constraint: IntegerConstraint) -> Any:
        self._problem.monitor.poll()
        if (term := self._translator.term(constraint)) is None:
            raise DoesNotFit
        return term

    def _term(self, literal: int) -> Any:
        if literal not in self._terms:
            term = self._terms[literal] = (
                z3.Bool(f"b{literal}", self._translator.context)
                if literal > 0
                else z3.Not(self._term(-literal))
            )
            self._literals[term.get_id()] = literal
        return self._terms[literal]
