"""Plans as the models of a SAT problem."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from itertools import combinations

from chal._backends.sat.solver import Sat
from chal._base.monitor import Monitor
from chal._model.functional import FunctionalConstraint, Orientation, Way, suppliers

MOST_TRIANGLES = 200_000
MOST_PAIRED = 12  # literals of which every two get a clause


class PlanClauses:
    """A literal for each constraint, for each of the given methods, and for "u comes before v".

    Cycles are ruled out by eliminating variables one by one and keeping the order transitive among the
    neighbours of each (Rankooh and Rintanen, "Propositional Encodings of Acyclicity and Reachability by
    Using Vertex Elimination"). Where that would take too many clauses, `solve` cuts cycles as it meets them.
    """

    def __init__(self, ways: Mapping[FunctionalConstraint, Sequence[Way]], monitor: Monitor) -> None:
        self.sat = sat = Sat(monitor)
        self.enforced = {constraint: sat.new_variable() for constraint in ways}
        self.chosen = {
            constraint: [(way, sat.new_variable()) for way in ways[constraint]] for constraint in ways
        }
        self._order: dict[tuple[int, int], int] = {}
        self._writers: dict[int, list[int]] = {}
        for constraint, literals in self.chosen.items():
            self._define_any(self.enforced[constraint], [literal for _, literal in literals])
            self._at_most_one([literal for _, literal in literals])
            for way, literal in literals:
                for output in way.outputs:
                    self._writers.setdefault(output, []).append(literal)
                    for source in way.inputs:
                        sat.add_clause((-literal, self._before(source, output)))
        for rivals in self._writers.values():
            self._at_most_one(list(rivals))
        self._is_acyclic = self._eliminate_variables()

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        while self.sat.solve(assumptions):
            if self._is_acyclic:
                return True
            plan = self.plan()
            try:
                TopologicalSorter(suppliers(plan)).prepare()
                return True
            except CycleError as error:
                self.forbid({constraint: plan[constraint] for constraint in error.args[1]})
        return False

    def plan(self) -> Orientation:
        """The plan that `solve` has just found."""
        model = self.sat.model()
        return {
            constraint: way
            for constraint, literals in self.chosen.items()
            for way, literal in literals
            if model[literal - 1] > 0
        }

    def forbid(self, plan: Orientation) -> None:
        self.sat.add_clause(-literal for one in plan for way, literal in self.chosen[one] if way is plan[one])

    def require(self, constraints: Iterable[FunctionalConstraint]) -> None:
        for constraint in constraints:
            self.sat.add_clause((self.enforced[constraint],))

    def require_inputs(self) -> None:
        """Of the constraints that need them."""
        written: dict[int, int] = {}
        for constraint, literals in self.chosen.items():
            for way, literal in literals if constraint.needs_inputs else ():
                for source in way.inputs:
                    if source not in written:
                        written[source] = self.any_of(self._writers.get(source, ()))
                    self.sat.add_clause((-literal, written[source]))

    def any_of(self, literals: Sequence[int]) -> int:
        result = self.sat.new_variable()
        self._define_any(result, literals)
        return result

    def _define_any(self, result: int, literals: Sequence[int]) -> None:
        self.sat.add_clause((-result, *literals))
        for literal in literals:
            self.sat.add_clause((-literal, result))

    def _at_most_one(self, literals: list[int]) -> None:
        while len(literals) > MOST_PAIRED:
            few = [literals.pop() for _ in range(4)]
            self._at_most_one(few)
            literals.insert(0, self.any_of(few))
        for first, second in combinations(literals, 2):
            self.sat.add_clause((-first, -second))

    def _before(self, first: int, second: int) -> int:
        if first > second:
            return -self._before(second, first)
        if (first, second) not in self._order:
            self._order[first, second] = self.sat.new_variable()
        return self._order[first, second]

    def _eliminate_variables(self) -> bool:
        """Fewest neighbours first. Returns whether it got through all of them."""
        neighbours: dict[int, set[int]] = {}
        for first, second in self._order:
            neighbours.setdefault(first, set()).add(second)
            neighbours.setdefault(second, set()).add(first)
        queue = [(len(others), variable) for variable, others in neighbours.items()]
        heapify(queue)
        triangles = 0
        while queue:
            degree, variable = heappop(queue)
            if variable not in neighbours or degree != len(neighbours[variable]):
                continue
            self.sat.monitor.poll()
            triangles += degree * (degree - 1) // 2
            if triangles > MOST_TRIANGLES:
                return False
            others = neighbours.pop(variable)
            for first, second in combinations(sorted(others), 2):
                cycle = (
                    self._before(variable, first),
                    self._before(first, second),
                    self._before(second, variable),
                )
                self.sat.add_clause(cycle)
                self.sat.add_clause(-literal for literal in cycle)
            for other in others:
                neighbours[other] |= others
                neighbours[other] -= {other, variable}
                heappush(queue, (len(neighbours[other]), other))
        return True
