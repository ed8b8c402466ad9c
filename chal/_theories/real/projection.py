"""What a system says about its visible unknowns, one connected group at a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from chal._base.terms import Term
from chal._model.formula import Atomic
from chal._model.real.cases import defining
from chal._model.real.polynomials import UNIT, Polynomial, indexes_in, is_constant, with_values
from chal._model.real.relations import EQUAL, ORDERS, UNEQUAL, Condition, Relation
from chal._model.unknowns import Unknown
from chal._theories.contract import Projection
from chal._theories.real.linear.fourier_motzkin import MAX_COMBINATIONS, fourier_motzkin
from chal._theories.real.linear.view import View
from chal._theories.real.system import System
from chal._theories.real.writing import GoalWriter

if TYPE_CHECKING:
    from chal._theories.real.nonlinear.component import NonlinearComponent

_MAX_FROM_MAXIMA = 40


def real_unknowns(system: System, component: list[int]) -> set[int]:
    """The unknowns of a part of the tableau that were said to be real, or that its equations make real."""
    unknowns = [index for index in component if index >= 0]
    real = {index for index in unknowns if index in system.real or system.values([index])}
    if real and len(real) < len(unknowns):
        view = View(system.simplex, component, sorted(real))
        real.update([index for index in unknowns if view.spanned(index, real)])
    return real


def project(system: System, named: Mapping[int, Unknown], ranked: list[int], as_basis: bool) -> Projection:
    """`ranked` has the visible unknowns, greatest first."""
    values = system.values(ranked)
    projector = _SystemProjection(system, named, [index for index in ranked if index not in values], as_basis)
    return projector.run()


class _SystemProjection:
    def __init__(
        self, system: System, named: Mapping[int, Unknown], ranked: list[int], as_basis: bool
    ) -> None:
        self.system = system
        self.places = {index: place for place, index in enumerate(ranked)}
        self.writer = GoalWriter(named, ranked)
        self.real: set[int] = set()
        self.equations: list[Polynomial] = []  # each with its terms in order
        self.conditions: list[Condition] = []
        self.hidden: list[Condition] = []
        self.named = named
        self.as_basis = as_basis
        self.values: dict[Unknown, Term] = {}
        self.remarks: dict[str, None] = {}

    def run(self) -> Projection:
        system, writer, done = self.system, self.writer, set[int]()
        for index in self.places:
            if index not in done:
                nonlinear = system.components.get(index)
                group = system.simplex.tableau.component(
                    [index] if nonlinear is None else nonlinear.images.unknowns()
                )
                done.update(group)
                self.real |= real_unknowns(system, group)
                visible = sorted((one for one in group if one in self.places), key=self.places.__getitem__)
                if nonlinear is None:
                    self._linear(group, visible)
                else:
                    self._nonlinear(nonlinear, visible)
        self.equations.sort(key=lambda equation: writer.order(next(iter(equation))))
        self.conditions.sort(key=self._order)
        goals = [writer.goal(equation, EQUAL, self.real, ordered=True) for equation in self.equations]
        goals += self._goals(self.conditions)
        shown = [*((equation, EQUAL) for equation in self.equations), *self.conditions]
        relations = self._relations(shown), self._relations(self.hidden)
        return Projection(goals, self._hidden_goals(), list(self.remarks), self.values, *relations)

    def _relations(self, conditions: list[Condition]) -> list[Atomic]:
        """Their unknowns are copies, since an answer outlives its query."""
        relations: list[Atomic] = []
        for polynomial, operator in conditions:
            if named := {
                one: Unknown(one, self.named[one].name if one in self.named else "_")
                for one in indexes_in(polynomial)
            }:
                relations.append(Relation(polynomial, operator, named, self.real.issuperset(named)))
        return relations

    def _hidden_goals(self) -> list[Term]:
        """Each once, and without those that only say what a helper stands for."""
        system, trivial = self.system, set[object]()
        for index, (function, arguments) in system.helpers.items() if self.hidden else ():
            known = [with_values(one, system.values(indexes_in(one))) for one in arguments]
            self.writer.name_helper(index, function, known)
            trivial.update(self._key(*one) for one in defining({index: UNIT}, function, known))
        distinct = {self._key(*one): one for one in self.hidden if not is_constant(one[0])}
        return self._goals([one for key, one in distinct.items() if key not in trivial])

    def _key(self, polynomial: Polynomial, operator: str) -> tuple[object, ...]:
        """The same for conditions that differ only by a factor."""
        monomials = sorted(polynomial, key=self.writer.order)
        lead = polynomial[monomials[0]]
        scale = abs(lead) if operator in ORDERS else lead
        return operator, *monomials, *(str(polynomial[monomial] / scale) for monomial in monomials)

    def _goals(self, conditions: list[Condition]) -> list[Term]:
        return [self.writer.goal(*one, self.real) for one in conditions if not is_constant(one[0])]

    def _order(self, condition: Condition) -> tuple[object, ...]:
        """Equations, inequalities, disequalities; by their unknowns; a lower bound before an upper one."""
        polynomial, operator = condition
        monomials = sorted(polynomial, key=self.writer.order)
        lead = polynomial[monomials[0]]
        places = sorted(self.places[index] for index in indexes_in(polynomial))
        values = [-polynomial[monomial] / lead for monomial in monomials]
        return (
            operator == UNEQUAL,
            operator != EQUAL,
            len(places),
            places,
            operator != UNEQUAL and lead > 0,
            values,
        )

    def _linear(self, group: list[int], visible: list[int]) -> None:
        simplex, monitor = self.system.simplex, self.system.monitor
        view = View(simplex, group, reversed(visible))
        for equation in view.equations(visible):
            self.equations.append({one: equation[one] for one in sorted(equation, key=self.writer.order)})
        conditions = view.conditions()
        if not conditions:
            return
        real = [index for index in reversed(visible) if index in self.real]
        if 0 < len(real) < len(visible):
            # An inequality would make its unknowns real when read back, so real coordinates come first.
            conditions = View(simplex, group, [*real, *reversed(visible)]).conditions()
        # Each maximum that goes can double the inequalities, which then say less to a reader than it did.
        limit = _MAX_FROM_MAXIMA if any(one in self.system.helpers for one in group) else MAX_COMBINATIONS
        stated, exact = fourier_motzkin(conditions, self.places, monitor, limit)
        if any(operator != UNEQUAL and not self.real.issuperset(indexes_in(one)) for one, operator in stated):
            holes = [condition for condition in stated if condition[1] == UNEQUAL]
            stated = [
                one for one in fourier_motzkin(conditions, set(real), monitor)[0] if one[1] != UNEQUAL
            ] + holes
            exact = False
        self.conditions += stated
        if not exact:
            self.hidden += self._unstated(group)

    def _unstated(self, group: list[int]) -> list[Condition]:
        """The conditions in real coordinates, and their equations, without those that are all visible."""
        unknowns = [index for index in group if index >= 0]
        view = View(self.system.simplex, group, sorted(unknowns, key=lambda one: (one not in self.real, one)))
        conditions = view.conditions()
        needed = {index for polynomial, _ in conditions for index in indexes_in(polynomial)}
        defined = view.equations(index for index in unknowns if index in needed or index in self.places)
        everything = [(equation, EQUAL) for equation in defined] + conditions
        return [one for one in everything if any(index not in self.places for index in indexes_in(one[0]))]

    def _nonlinear(self, nonlinear: NonlinearComponent, visible: list[int]) -> None:
        from chal._theories.real.nonlinear.projection import project_nonlinear

        system = self.system
        values = system.values(nonlinear.images.unknowns())
        result = project_nonlinear(nonlinear, visible, values, self.real, self.as_basis, system.monitor)
        self.equations += result.equations
        self.conditions += result.conditions
        self.hidden += result.hidden
        self.values.update({self.named[index]: value for index, value in result.values.items()})
        self.remarks.update(dict.fromkeys(result.remarks))
