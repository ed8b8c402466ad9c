"""The Z3 back end, for integers that are unbounded or too wide for CP-SAT.

Z3 only ever decides satisfiability here, behind the interface of a SAT solver, so that the same search by
cores drives both. Its own optimiser is not used.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import z3

from chal._backends.contract import Goal, NoOptimum, Problem, costs_of
from chal._backends.integer_problem import IntegerProblem
from chal._backends.sat.search import SatSearch
from chal._backends.sat.solver import Sat
from chal._backends.z3.calls import check
from chal._backends.z3.translation import Z3Translator
from chal._base.errors import undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational, rational
from chal._model.integer.bounds import bounds_of, implied_domains
from chal._model.integer.constraints import IntegerConstraint, comparison, has_value
from chal._model.integer.expressions import Sum
from chal._model.integer.intervals import INF, SUP, size
from chal._model.unknowns import Unknown

UNBOUNDED_EFFORT = 20_000_000  # in Z3's resource units, for a question that may have no answer
FAR = 1 << 64  # a fall beyond which an objective is suspected of having no minimum


class Z3Solver(Sat):
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem = IntegerProblem(problem)
        self.monitor = monitor
        self.variables = 0
        self.translator = Z3Translator()
        self.domains = implied_domains(self.problem.required, self.problem.unknowns) or {}
        is_finite = all(size(domain) < SUP for domain in self.domains.values())
        self._effort = 0 if is_finite else UNBOUNDED_EFFORT
        self._solver = z3.Solver(ctx=self.translator.context)
        self._terms: dict[int, Any] = {}
        self._literals: dict[int, int] = {}  # by Z3's number for the term
        self._solver.add(*map(self._translated, self.problem.required))
        self._wishes = list(map(self.literal, self.problem.wishes))

    def search(
        self, goals: Sequence[Goal] = (), assume: Collection[int] = (), hint: Mapping[Unknown, Rational] = {}
    ) -> SatSearch:
        return _Z3Search(self, self._wishes, goals, assume)

    def literal(self, constraint: IntegerConstraint) -> int:
        literal = self.new_variable()
        self._solver.add(self._term(literal) == self._translated(constraint))
        return literal

    def add_clause(self, literals: Iterable[int]) -> None:
        self._solver.add(z3.Or([self._term(literal) for literal in literals]))

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        verdict = check(self._solver, self.monitor, *map(self._term, assumptions), effort=self._effort)
        if verdict is None:
            raise undecided("cannot decide these integer constraints: give the variables bounds")
        return verdict

    def core(self) -> list[int]:
        return [self._literals[term.get_id()] for term in self._solver.unsat_core()]

    def values(self) -> dict[Unknown, int]:
        return self.translator.values(self._solver.model(), self.problem.unknowns)

    def has_lower_bound(self, expression: Sum, assumptions: Sequence[int]) -> bool:
        premises = [*self._solver.assertions(), *map(self._term, assumptions)]
        answer = _has_lower_bound(self.translator, premises, expression, UNBOUNDED_EFFORT, self.monitor)
        if answer is None:
            raise undecided(
                "cannot decide whether this objective is bounded; give its variables finite domains"
            )
        return answer

    def _translated(self, constraint: IntegerConstraint) -> Any:
        self.monitor.poll()
        if (term := self.translator.term(constraint)) is None:
            raise undecided("no optimiser could solve these integer constraints: give the variables bounds")
        return term

    def _term(self, literal: int) -> Any:
        if literal not in self._terms:
            term = self.translator.new_boolean() if literal > 0 else z3.Not(self._term(-literal))
            self._terms[literal], self._literals[term.get_id()] = term, literal
        return self._terms[literal]


class _Z3Search(SatSearch):
    _sat: Z3Solver

    def _solve(self, assumptions: list[int]) -> bool:
        if not self._sat.solve(assumptions):
            return False
        values = self._sat.values()
        self._record(
            frozenset(i for i, wish in enumerate(self._sat.problem.wishes) if wish.holds(values)), values
        )
        return True

    def _costs(self, satisfied: frozenset[int], values: Mapping[Unknown, Rational]) -> tuple[Rational, ...]:
        return costs_of(self._goals, satisfied, values)

    def _minimise_objective(self, place: int, goal: Goal) -> Rational:
        """Gallop down from a solution's value, then bisect. No solution is below `floor`."""
        solver = self._sat
        expression, denominator = solver.problem.cost(goal)
        self._given.append(solver.literal(has_value(expression)))
        if not self._solve(self._given):
            raise NoOptimum(place, "undefined")
        floor, best = bounds_of(expression, solver.domains)[0], expression.value(solver.values())
        step, is_bounded = 1, False
        while floor < best:
            if step > FAR and floor is INF and not is_bounded:
                if not solver.has_lower_bound(expression, self._given):
                    raise NoOptimum(place, "unbounded")
                is_bounded = True
            limit = best - step if floor is INF else max(best - step, (floor + best) // 2)
            step *= 16
            if self._solve([*self._given, solver.literal(comparison(expression, "#=<", limit))]):
                best = expression.value(solver.values())
            else:
                floor = limit + 1
        self._given.append(solver.literal(comparison(expression, "#=<", best)))
        self._solve(self._given)
        return rational(Fraction(best, denominator))


def find_solution(
    constraints: Sequence[IntegerConstraint], effort: int, monitor: Monitor
) -> dict[Unknown, int] | None:
    """A solution of constraints on some unknowns, an empty one if there is none, or None if unknown.

    What cannot be translated is relaxed or left out, so a solution is checked before it is believed.
    """
    translator = Z3Translator(relaxed=True)
    solver = z3.Solver(ctx=translator.context)
    for constraint in constraints:
        monitor.poll()
        if (term := translator.term(constraint)) is not None:
            solver.add(term)
    answer = check(solver, monitor, effort=effort)
    if not answer:
        return None if answer is None else {}
    solution = translator.values(solver.model(), (one for part in constraints for one in part.unknowns))
    return solution if all(constraint.holds(solution) for constraint in constraints) else None


def _has_lower_bound(
    translator: Z3Translator, premises: list[Any], expression: Sum, effort: int, monitor: Monitor
) -> bool | None:
    is_above = z3.Int("bound", translator.context) <= translator.number(expression)
    solver = z3.Solver(ctx=translator.context)
    solver.add(z3.ForAll(translator.constants, z3.Implies(z3.And(premises), is_above)))
    return check(solver, monitor, effort=effort)
