"""What a system says about its visible unknowns, one connected group at a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from chal._base.terms import Term
from chal._model.real.polynomials import UNIT, Polynomial, indexes_in, is_constant, with_values
from chal._model.real.relations import AT_MOST, EQUAL, ORDERS, UNEQUAL, Condition
from chal._model.unknowns import Unknown
from chal._theories.contract import Projection
from chal._theories.real.linear.fourier_motzkin import MAX_COMBINATIONS, fourier_motzkin
from chal._theories.real.linear.view import View
from chal._theories.real.system import System
from chal._theories.real.writing import Writer

if TYPE_CHECKING:
    from chal._theories.real.nonlinear.component import NonlinearComponent

GRADED_REMARK = "the basis is in a graded order, since the lexicographic one is too large"
_MAX_FROM_MAXIMA = 40


def real_unknowns(system: System, component: list[int]) -> set[int]:
    """The unknowns of a part of the tableau that were said to be real, or that its equations make real."""
    unknowns = [index for index in component if index >= 0]
    real = {index for index in unknowns if index in system.real or system.values([index])}
    if real and len(real) < len(unknowns):
        view = View(system.simplex, component, sorted(real))
        real.update([index for index in unknowns if view.spanned(index, real)])
    return real


def project(system: System, named: Mapping[int, Unknown], ranked: list[int]) -> Projection:
    """`ranked` has the visible unknowns, greatest first."""
    values = system.values(ranked)
    projector = _Projector(system, named, [index for index in ranked if index not in values])
    return projector.run()


class _Projector:
    def __init__(self, system: System, named: Mapping[int, Unknown], ranked: list[int]) -> None:
        self.system = system
        self.places = {index: place for place, index in enumerate(ranked)}
        self.writer = Writer(named, ranked)
        self.real: set[int] = set()
        self.equations: list[Polynomial] = []  # each with its terms in order
        self.conditions: list[Condition] = []
        self.hidden: list[Condition] = []
        self.graded = False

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
        return Projection(goals, self._hidden_goals(), [GRADED_REMARK] if self.graded else [])

    def _hidden_goals(self) -> list[Term]:
        """Each once, and without those that only say what a maximum is."""
        system, trivial = self.system, set[object]()
        for index, arguments in system.maxima.items() if self.hidden else ():
            known = [with_values(one, system.values(indexes_in(one))) for one in arguments]
            self.writer.name_maximum(index, known)
            trivial.update(self._key({**one, index: -UNIT}, AT_MOST) for one in known)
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
        """Inequalities before disequalities, by their unknowns, and a lower bound before an upper one."""
        polynomial, operator = condition
        monomials = sorted(polynomial, key=self.writer.order)
        lead = polynomial[monomials[0]]
        places = sorted(self.places[index] for index in indexes_in(polynomial))
        values = [-polynomial[monomial] / lead for monomial in monomials]
        return operator == UNEQUAL, len(places), places, operator != UNEQUAL and lead > 0, values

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
        limit = _MAX_FROM_MAXIMA if any(one in self.system.maxima for one in group) else MAX_COMBINATIONS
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
        result = project_nonlinear(nonlinear, visible, values, self.real, system.monitor)
        self.equations += result.equations
        self.conditions += result.conditions
        self.hidden += result.hidden
        self.graded |= result.graded
