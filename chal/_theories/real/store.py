"""The algebraic store: the contract's view of a System."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.formula import Atomic, Formula, Objective
from chal._model.real.cases import RealAtomic, RealObjective
from chal._model.real.errors import ErrorNorm
from chal._model.real.polynomials import Polynomial, as_rational, indexes_in, is_linear, with_values
from chal._model.real.relations import Relation
from chal._model.unknowns import Unknown
from chal._theories.contract import ErrorSet, Judge, Minimum, ParametricMinimum, Projection
from chal._theories.real.optimisation import each_case, minimum
from chal._theories.real.projection import project, real_unknowns
from chal._theories.real.system import System


class RealStore:
    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self.system = System(trail, monitor)
        self._trail = trail
        self.named: dict[int, Unknown] = {}
        self.formulas: list[Formula] = []  # all that were added
        self._taken = 0  # so many of the tableau's fixed variables have been reported

    def add(self, formula: Formula, reason: int = 0) -> bool:
        assert isinstance(formula, RealAtomic)
        named = self.named
        for index in formula.named:
            if index not in named:
                self._trail.set_item(named, index, formula.named[index])
        self._trail.append(self.formulas, formula)
        return self.system.add(formula, reason)

    def solvable(self) -> bool:
        return True

    def conflict(self) -> int | None:
        return self.system.blame

    def entails(self, atomic: Atomic) -> bool:
        assert isinstance(atomic, RealAtomic)
        with self._trail.tentatively():
            for _ in each_case(self.system, [atomic.negated()]):
                return False
        if isinstance(atomic, Relation) and not atomic.real:
            return True
        with self._trail.tentatively():
            return self.system.wake() and all(map(self._is_real, atomic.named))

    def _is_real(self, index: int) -> bool:
        system = self.system
        if index in system.real or index in real_unknowns(system, system.simplex.tableau.component([index])):
            return True
        nonlinear = system.component_of(index)
        return nonlinear is not None and nonlinear.real_system().is_real(nonlinear.images[index])

    def take_determined(self) -> list[tuple[Unknown, Term]]:
        self.system.find_constants()
        tableau, taken = self.system.simplex.tableau, self._taken
        if taken == len(tableau.fixed):
            return []
        self._trail.set_attribute(self, "_taken", len(tableau.fixed))
        fixed = (index for index in tableau.fixed[taken:] if index in self.named)
        return [(self.named[index], as_rational(tableau.rows[index].constant)) for index in fixed]

    def project(self, visible: Sequence[Unknown], as_basis: bool = False) -> Projection:
        """The equations are a reduced Gröbner basis. A large real one only comes if asked for."""
        ranked = [unknown.index for unknown in visible if unknown.index in self.named]
        with self._trail.tentatively():
            self.system.wake()
            return project(self.system, self.named, ranked, as_basis)

    def minimum(self, expression: Objective) -> Minimum:
        assert isinstance(expression, RealObjective | ErrorNorm)
        return minimum(self.system, expression, self.named)

    def _at_only_point(self, polynomial: Polynomial) -> Any:
        """Its value, if its open unknowns are in one nonlinear component, which has one solution."""
        system = self.system
        polynomial = with_values(polynomial, system.values(indexes_in(polynomial)))
        nonlinear, *others = {*map(system.component_of, indexes_in(polynomial))} or {None}
        if nonlinear is None or others:
            return None
        from chal._theories.real.nonlinear.finite import only_solution

        value = only_solution(nonlinear, indexes_in(polynomial))
        return None if value is None else value(polynomial)

    def constant(self, objective: Objective) -> Any:
        assert isinstance(objective, RealObjective)
        system = self.system
        with self._trail.tentatively():
            system.wake()
            if is_linear(objective.polynomial) and objective.parts.is_plain:
                row = system.simplex.tableau.express(objective.polynomial)
                if not row.terms:
                    return as_rational(row.constant)
                if not any(map(system.component_of, objective.parts.named)):
                    return None
            values = system.values(objective.parts.named)
            if len(values) == len(objective.parts.named) and not objective.parts.radicands:
                named = objective.parts.named
                return objective.value({named[index]: as_rational(value) for index, value in values.items()})
            if objective.parts.is_plain and (found := self._at_only_point(objective.polynomial)) is not None:
                return found
        least = self.minimum(objective).value
        return least if least is not None and self.minimum(-objective).value == -least else None

    def point(self, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
        from chal._theories.real.points import point

        with self._trail.tentatively():
            return point(self.system, unknowns)

    def simplified(self, number: Any) -> Any:
        from chal._theories.real.parametric.varying import varying

        polynomial = with_values(number.polynomial, self.system.values(number.parts.named))
        if is_linear(polynomial) and not (row := self.system.simplex.tableau.express(polynomial)).terms:
            return as_rational(row.constant)
        return varying(polynomial, number.parts.named)

    @contextmanager
    def _whole_system(self) -> Iterator[System]:
        """With every constraint in it. Changes to it are undone."""
        with self._trail.tentatively():
            yield self.system

    def feasible_for(self, given: Sequence[Unknown]) -> list[Formula]:
        from chal._theories.real.parametric.minima import feasible_for

        with self._whole_system() as system:
            return feasible_for(system, {unknown.index: unknown for unknown in given})

    def minima(self, objective: Objective, given: Sequence[Unknown], judge: Judge) -> list[ParametricMinimum]:
        from chal._theories.real.parametric.minima import minima

        assert isinstance(objective, ErrorNorm | RealObjective)
        with self._whole_system() as system:
            return minima(system, self.named, objective, given, judge)

    def error_set(self, levels: Sequence[Sequence[Unknown]], given: Sequence[Unknown]) -> ErrorSet:
        from chal._theories.real.parametric.efficient import ConvexErrorSet

        named = self.named | {unknown.index: unknown for unknown in given}
        with self._whole_system() as system:
            return ConvexErrorSet(system.simplex, named, levels, given)
