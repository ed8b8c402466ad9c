"""A conjunction of conditions, shared out between the simplex and the nonlinear components.

Invariants between calls:

- The simplex has every linear condition, so its solutions include all the true ones.
- An unknown that is not fixed, and that is connected with a nonlinear condition, is in a component, which
  has every condition on it. For all other unknowns the simplex is exact.
- A nonlinear component that becomes linear hands its conditions to the simplex, and is gone.
- One product may wait outside all this. Call `wake` before looking at the simplex or the components.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.cases import ConvexBound, RadicalRelation, RealAtomic
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    Number,
    Polynomial,
    difference,
    indexes_in,
    is_linear,
    powers,
    with_values,
)
from chal._model.real.relations import EQUAL, ORDERS, UNEQUAL, Locus, Relation
from chal._theories.real.linear.simplex import Simplex
from chal._theories.real.linear.view import View

if TYPE_CHECKING:
    from chal._theories.real.nonlinear.component import NonlinearComponent

FIRST_HELPER = 1 << 60  # an index that no unknown reaches
_FIRST_DEFINED = FIRST_HELPER + 1


class _Waiting(NamedTuple):
    """An equation `result = factor*partner + linear terms` whose result and factor are otherwise free.

    It always has solutions, and fixes nothing until the partner is fixed. The factor is often given next,
    and then no component need be made.
    """

    relation: Relation
    reason: int
    result: int
    factor: int
    partner: int


class System:
    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self.trail = trail
        self.monitor = monitor
        self.simplex = Simplex(trail, monitor)
        self.real: dict[int, int] = {}  # each unknown that was said to be real, with the reason
        self.components: dict[int, NonlinearComponent] = {}
        self.helpers: dict[int, tuple[str, list[Polynomial]]] = {}  # the function and arguments of each
        self._shared: dict[str, int] = {}  # the helpers that equal their functions, by those
        self.blame = 0
        self._is_checking = True  # but for the midst of a Locus
        self._waiting: _Waiting | None = None
        self._touched: list[int] = []  # a member of each nonlinear component that was changed, in order
        self._searched = 0  # so many of those have been searched for constants

    def add(self, relation: RealAtomic, reason: int = 0) -> bool:
        if isinstance(relation, ConvexBound):
            helpers, relations = relation.with_helpers(_FIRST_DEFINED + len(self.helpers))
            for index, arguments in helpers.items():
                self.trail.set_item(self.helpers, index, ("max", arguments))
            return all(self.add(one, reason) for one in relations)
        if isinstance(relation, Locus):
            return self._add_at_once(relation, reason)
        if isinstance(relation, RadicalRelation):
            return all(self.add(one, reason) for one in relation.with_helpers(self._helper))
        waiting = self._waiting
        if waiting is None:
            return self._add(relation, reason, True)
        if not relation.linear:
            return self.wake() and self._add(relation, reason, True)
        untouched = waiting.result not in relation.named and waiting.factor not in relation.named
        return self._add(relation, reason, False) and (untouched or self.wake())

    def _add_at_once(self, locus: Locus, reason: int) -> bool:
        self._is_checking = False
        try:
            if not (all(self.add(relation, reason) for relation in locus.relations) and self.wake()):
                return False
        finally:
            self._is_checking = True
        touched = dict.fromkeys(self.components[index] for index in locus.named if index in self.components)
        return all(map(self._check, touched))

    def _helper(self, function: str, arguments: list[Polynomial]) -> tuple[int, bool]:
        """The unknown that stands for a function's value, and whether it is new."""
        key = repr((function, [sorted(map(repr, argument.items())) for argument in arguments]))
        if is_new := key not in self._shared:
            self.trail.set_item(self._shared, key, index := _FIRST_DEFINED + len(self.helpers))
            self.trail.set_item(self.helpers, index, (function, arguments))
        return self._shared[key], is_new

    def wake(self) -> bool:
        """Really add the product that waits, if there is one."""
        waiting = self._waiting
        if waiting is None:
            return True
        self.trail.set_attribute(self, "_waiting", None)
        return self._add(waiting.relation, waiting.reason, False)

    def _wait(self, relation: Relation, polynomial: Polynomial, reason: int) -> bool:
        """Put off an equation if it has the form that _Waiting describes."""
        products = [powers(monomial) for monomial in polynomial if monomial and type(monomial) is tuple]
        if relation.operator != EQUAL or len(products) != 1 or [power for _, power in products[0]] != [1, 1]:
            return False
        pair = [index for index, _ in products[0]]
        free = [index for index in indexes_in(polynomial) if not self.simplex.is_constrained(index)]
        results = [index for index in free if index not in pair and (relation.real or index not in self.real)]
        factors = [index for index in free if index in pair]
        if results and factors:
            pair.remove(factors[-1])
            self.trail.set_attribute(
                self, "_waiting", _Waiting(relation, reason, results[0], factors[-1], pair[0])
            )
        return self._waiting is not None

    def _add(self, relation: Relation, reason: int, may_wait: bool) -> bool:
        real, newly_real = self.real, []
        for index in relation.named if relation.real else ():
            if index not in real:
                newly_real.append(index)
                self.trail.set_item(real, index, reason)
        polynomial = relation.polynomial
        if relation.linear and not self.components:
            return self._add_linear(polynomial, relation.operator, reason)
        rows, linear = self.simplex.tableau.rows, relation.linear
        values = self.values(relation.named)
        indexes = [index for index in relation.named if index not in values]
        linked = any(index in self.components for index in indexes)
        if linear and not linked:
            return self._add_linear(polynomial, relation.operator, reason)
        if values:
            polynomial = with_values(polynomial, values)
            linear = is_linear(polynomial)
            for index in values:
                reason |= rows[index].reason
        if linear and not linked:
            return self._add_linear(polynomial, relation.operator, reason)
        if may_wait and not linked and self._wait(relation, polynomial, reason):
            return True
        if linear and relation.operator == EQUAL and self._plainly_fails(polynomial, indexes, reason):
            return False
        nonlinear = self._gather(indexes, newly_real, reason)
        tightenings = self.simplex.tightenings
        if linear and not self._add_linear(polynomial, relation.operator, reason):
            return False
        self._post(nonlinear, polynomial, relation.operator)
        if self.simplex.tightenings != tightenings:
            self._share_equations(nonlinear)
        return not self._is_checking or self._check(nonlinear)

    def _plainly_fails(self, equation: Polynomial, indexes: list[int], reason: int) -> bool:
        """A test that changes nothing. What the simplex sees at once is left to it, since it blames less."""
        nonlinear = self.components.get(indexes[0])
        if nonlinear is None or any(self.components.get(index) is not nonlinear for index in indexes[1:]):
            return False
        if not nonlinear.plainly_excludes(equation) or not self.simplex.tableau.express(equation).terms:
            return False
        self.blame = reason | nonlinear.reason
        return True

    def values(self, indexes: Iterable[int]) -> dict[int, Number]:
        """Of those that the simplex knows to be fixed."""
        rows = self.simplex.tableau.rows
        return {one: row.constant for one in indexes if (row := rows.get(one)) is not None and not row.terms}

    def component_of(self, index: int) -> NonlinearComponent | None:
        return self.components.get(index) if self.simplex.tableau.value_of(index) is None else None

    def find_constants(self) -> None:
        """Tell the simplex of every unknown that is fixed at a rational."""
        self._search_components()
        if self._waiting is not None and self.values([self._waiting.partner]):
            self.wake()
            self._search_components()

    def _search_components(self) -> None:
        while self._searched < len(self._touched):
            from chal._theories.real.nonlinear.constants import new_constants

            touched = self._touched[self._searched :]
            self.trail.set_attribute(self, "_searched", len(self._touched))
            for nonlinear in dict.fromkeys(
                self.components[index] for index in touched if index in self.components
            ):
                for index, value in new_constants(nonlinear, self.monitor).items():
                    equation = difference({index: UNIT}, {ONE: value})
                    if self.simplex.tableau.value_of(index) is None:
                        self._add_linear(equation, EQUAL, nonlinear.reason)
                    if not nonlinear.images[index].is_constant():
                        nonlinear.post(equation, EQUAL)
                self._check(nonlinear, False)

    def _add_linear(self, polynomial: Polynomial, operator: str, reason: int) -> bool:
        if self.simplex.add(polynomial, operator, reason):
            return True
        self.blame = self.simplex.blame
        return False

    def _gather(self, indexes: list[int], newly_real: list[int], reason: int) -> NonlinearComponent:
        """One nonlinear component with everything that is known about these unknowns."""
        from chal._theories.real.nonlinear.component import NonlinearComponent

        components = list(
            dict.fromkeys(self.components[index] for index in indexes if index in self.components)
        )
        loose = [index for index in indexes if index not in self.components]
        nonlinear = max(components, key=lambda one: len(one.log), default=None)
        if nonlinear is None:
            nonlinear = NonlinearComponent(self.trail, self.monitor, self.real)
        for other in components:
            if other is not nonlinear:
                reason |= other.reason
                for condition in other.log:
                    self._post(nonlinear, *condition)
        component = self.simplex.tableau.component(loose)
        if len(component) > len(loose) or any(map(self.simplex.is_constrained, loose)):
            view = View(self.simplex, component, ())
            reason |= view.reason()
            for equation in view.equations(index for index in component if index >= 0):
                self._post(nonlinear, equation, EQUAL)
            for condition in view.conditions():
                self._post(nonlinear, *condition)
        for index in component:
            reason |= self.real.get(index, 0)
        nonlinear.note_reals(newly_real, reason)
        return nonlinear

    def _post(self, nonlinear: NonlinearComponent, polynomial: Polynomial, operator: str) -> None:
        nonlinear.post(polynomial, operator)
        for index in indexes_in(polynomial):
            if self.components.get(index) is not nonlinear:
                self.trail.set_item(self.components, index, nonlinear)

    def _share_equations(self, nonlinear: NonlinearComponent) -> None:
        """Give a nonlinear component the equations that the simplex has drawn from inequalities."""
        members = nonlinear.images.unknowns()
        view = View(self.simplex, self.simplex.tableau.component(members), ())
        for equation in view.equations(members):
            if nonlinear.images.evaluate(equation):
                nonlinear.post(equation, EQUAL)

    def _check(self, nonlinear: NonlinearComponent, changed: bool = True) -> bool:
        if not nonlinear.check(linear_is_enough=True):
            self.blame = nonlinear.reason
            return False
        if nonlinear.is_linear():
            return self._dissolve(nonlinear)
        if changed:
            self.trail.append(self._touched, nonlinear.images.first_unknown())
        return True

    def _dissolve(self, nonlinear: NonlinearComponent) -> bool:
        images, conditions = nonlinear.images, []
        for index in images.unknowns():
            self.trail.on_undo(self.components.__setitem__, index, self.components.pop(index))
            conditions.append((difference({index: UNIT}, images.polynomial(images[index])), EQUAL))
        for key in nonlinear.keys(UNEQUAL, *ORDERS):
            if not is_linear(nonlinear.log[~key][0]):
                conditions.append((images.polynomial(images[key]), nonlinear.conditions[key]))
        return all(self._add_linear(*condition, nonlinear.reason) for condition in conditions)
