"""A conjunction of conditions, shared out between the simplex and the nonlinear clusters.

Invariants between calls:

- The simplex has every linear condition, so its solutions include all the true ones.
- An unknown that is not fixed, and that is connected with a nonlinear condition, is in a cluster, which
  has every condition on it. For all other unknowns the simplex is exact.
- A cluster that becomes linear hands its conditions to the simplex, and is gone.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._domains.algebra.linear.simplex import Simplex
from chal._domains.algebra.linear.view import View
from chal._domains.algebra.polynomials import (
    ONE,
    UNIT,
    Number,
    Polynomial,
    difference,
    indexes_in,
    is_linear,
    with_values,
)
from chal._domains.algebra.relations import EQUAL, ORDERS, UNEQUAL, Relation

if TYPE_CHECKING:
    from chal._domains.algebra.nonlinear.cluster import Cluster


class System:
    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self.trail = trail
        self.monitor = monitor
        self.simplex = Simplex(trail, monitor)
        self.real: dict[int, int] = {}  # each unknown that was said to be real, with the reason
        self.clusters: dict[int, Cluster] = {}
        self.blame = 0
        self._touched: list[int] = []  # a member of each cluster that was changed, in order
        self._searched = 0  # so many of those have been searched for constants

    def add(self, relation: Relation, reason: int = 0) -> bool:
        newly_real = [index for index in relation.named if index not in self.real] if relation.real else []
        for index in newly_real:
            self.trail.set_item(self.real, index, reason)
        polynomial = relation.polynomial
        if relation.linear and not self.clusters:
            return self._add_linear(polynomial, relation.operator, reason)
        rows, linear = self.simplex.tableau.rows, relation.linear
        values = self.values(relation.named)
        indexes = [index for index in relation.named if index not in values]
        linked = any(index in self.clusters for index in indexes)
        if linear and not linked:
            return self._add_linear(polynomial, relation.operator, reason)
        if values:
            polynomial = with_values(polynomial, values)
            linear = is_linear(polynomial)
            for index in values:
                reason |= rows[index].reason
        if linear and not linked:
            return self._add_linear(polynomial, relation.operator, reason)
        cluster = self._gather(indexes, newly_real, reason)
        tightenings = self.simplex.tightenings
        if linear and not self._add_linear(polynomial, relation.operator, reason):
            return False
        self._post(cluster, polynomial, relation.operator)
        if self.simplex.tightenings != tightenings:
            self._share_equations(cluster)
        return self._check(cluster)

    def values(self, indexes: Iterable[int]) -> dict[int, Number]:
        """Of those that the simplex knows to be fixed."""
        rows = self.simplex.tableau.rows
        return {one: row.constant for one in indexes if (row := rows.get(one)) is not None and not row.terms}

    def cluster_of(self, index: int) -> Cluster | None:
        return self.clusters.get(index) if self.simplex.tableau.value_of(index) is None else None

    def find_constants(self) -> None:
        """Tell the simplex of every unknown that a cluster fixes at a rational."""
        while self._searched < len(self._touched):
            touched = self._touched[self._searched :]
            self.trail.set_attribute(self, "_searched", len(self._touched))
            for cluster in dict.fromkeys(self.clusters[index] for index in touched if index in self.clusters):
                for index, value in cluster.take_constants().items():
                    equation = difference({index: UNIT}, {ONE: value})
                    if self.simplex.tableau.value_of(index) is None:
                        self._add_linear(equation, EQUAL, cluster.reason)
                    if not cluster.images[index].is_constant():
                        cluster.post(equation, EQUAL)
                self._check(cluster, False)

    def _add_linear(self, polynomial: Polynomial, operator: str, reason: int) -> bool:
        if self.simplex.add(polynomial, operator, reason):
            return True
        self.blame = self.simplex.blame
        return False

    def _gather(self, indexes: list[int], newly_real: list[int], reason: int) -> Cluster:
        """One cluster with everything that is known about these unknowns."""
        from chal._domains.algebra.nonlinear.cluster import Cluster

        clusters = list(dict.fromkeys(self.clusters[index] for index in indexes if index in self.clusters))
        loose = [index for index in indexes if index not in self.clusters]
        cluster = max(clusters, key=lambda one: len(one.log), default=None)
        if cluster is None:
            cluster = Cluster(self.trail, self.monitor, self.real)
        for other in clusters:
            if other is not cluster:
                reason |= other.reason
                for condition in other.log:
                    self._post(cluster, *condition)
        component = self.simplex.tableau.component(loose)
        if len(component) > len(loose) or any(map(self.simplex.is_constrained, loose)):
            view = View(self.simplex, component, ())
            reason |= view.reason()
            for equation in view.equations(index for index in component if index >= 0):
                self._post(cluster, equation, EQUAL)
            for condition in view.conditions():
                self._post(cluster, *condition)
        for index in component:
            reason |= self.real.get(index, 0)
        cluster.note_reals(newly_real, reason)
        return cluster

    def _post(self, cluster: Cluster, polynomial: Polynomial, operator: str) -> None:
        cluster.post(polynomial, operator)
        for index in indexes_in(polynomial):
            if self.clusters.get(index) is not cluster:
                self.trail.set_item(self.clusters, index, cluster)

    def _share_equations(self, cluster: Cluster) -> None:
        """Give a cluster the equations that the simplex has drawn from inequalities."""
        members = cluster.images.unknowns()
        view = View(self.simplex, self.simplex.tableau.component(members), ())
        for equation in view.equations(members):
            if cluster.images.evaluate(equation):
                cluster.post(equation, EQUAL)

    def _check(self, cluster: Cluster, changed: bool = True) -> bool:
        if not cluster.check(linear_is_enough=True):
            self.blame = cluster.reason
            return False
        if cluster.is_linear():
            return self._dissolve(cluster)
        if changed:
            self.trail.append(self._touched, cluster.images.first_unknown())
        return True

    def _dissolve(self, cluster: Cluster) -> bool:
        images, conditions = cluster.images, []
        for index in images.unknowns():
            self.trail.on_undo(self.clusters.__setitem__, index, self.clusters.pop(index))
            conditions.append((difference({index: UNIT}, images.polynomial(images[index])), EQUAL))
        for key in cluster.keys(UNEQUAL, *ORDERS):
            if not is_linear(cluster.log[~key][0]):
                conditions.append((images.polynomial(images[key]), cluster.conditions[key]))
        return all(self._add_linear(*condition, cluster.reason) for condition in conditions)
