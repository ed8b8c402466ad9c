"""Plans as the models of a SAT problem."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from itertools import combinations

from chal._backends.sat.solver import Sat
from chal._base.monitor import Monitor
from chal._model.functional import FunctionalConstraint, Orientation, Way, suppliers

MOST_TRIANGLES = 12_000
MOST_PAIRED = 12  # literals of which every two get a clause


class PlanClauses:
    """A literal for each constraint, for each of the given methods, and for "u comes before v".

    Cycles are ruled out by eliminating variables one by one and keeping the order transitive among the
    neighbours of each (Rankooh and Rintanen, "Propositional Encodings of Acyclicity and Reachability by
    Using Vertex Elimination"). Where that would take too many clauses, `solve` cuts cycles as it meets them.
    """

    def __init__(
        self,
        ways: Mapping[FunctionalConstraint, Sequence[Way]],
        monitor: Monitor,
        most_triangles: int = MOST_TRIANGLES,
    ) -> None:
        self.sat = Sat(monitor)
        self._most_triangles = most_triangles
        self.enforced: dict[FunctionalConstraint, int] = {}
        self.chosen: dict[FunctionalConstraint, list[tuple[Way, int]]] = {}
        self._written: dict[int, int] = {}
        self._order: dict[tuple[int, int], int] = {}
        self._edges: dict[tuple[int, int], None] = {}
        self._triangles: set[frozenset[int]] = set()
        self._is_acyclic = True
        self.add(ways)

    def add(self, ways: Mapping[FunctionalConstraint, Sequence[Way]]) -> None:
        """Take in more constraints. Until they are needed, they would only slow the solver down."""
        if not ways:
            return
        sat = self.sat
        writers: dict[int, list[int]] = {}
        for constraint in ways:
            literals = self.chosen[constraint] = [(way, sat.new_variable()) for way in ways[constraint]]
            self.enforced[constraint] = self.any_of([literal for _, literal in literals])
            self._at_most_one([literal for _, literal in literals])
            for way, literal in literals:
                for output in way.outputs:
                    writers.setdefault(output, []).append(literal)
                    for source in way.inputs:
                        self._edges[source, output] = None
                        sat.add_clause((-literal, self._before(source, output)))
        for variable, rivals in writers.items():
            rivals += filter(None, [self._written.get(variable)])
            self._written[variable] = self.any_of(rivals)
            self._at_most_one(rivals)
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

    def backbone(self, candidates: list[FunctionalConstraint]) -> list[FunctionalConstraint]:
        """Those that every plan enforces. The solver is told so."""
        while candidates and self.solve([self.any_of([-self.enforced[one] for one in candidates])]):
            plan = self.plan()
            candidates = [one for one in candidates if one in plan]
        self.require(candidates)
        return candidates

    def forbid(self, plan: Orientation) -> None:
        self.sat.add_clause(-literal for one in plan for way, literal in self.chosen[one] if way is plan[one])

    def require(self, constraints: Iterable[FunctionalConstraint]) -> None:
        for constraint in constraints:
            self.sat.add_clause((self.enforced[constraint],))

    def require_inputs(self) -> None:
        """Of the constraints that need them."""
        for constraint, literals in self.chosen.items():
            for way, literal in literals if constraint.needs_inputs else ():
                for source in way.inputs:
                    self.sat.add_clause(filter(None, (-literal, self._written.get(source))))

    def any_of(self, literals: Sequence[int]) -> int:
        result = self.sat.new_variable()
        self.sat.add_clause((-result, *literals))
        for literal in literals:
            self.sat.add_clause((-literal, result))
        return result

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
        for first, second in self._edges:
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
            if triangles > self._most_triangles:
                return False
            others = neighbours.pop(variable)
            for first, second in combinations(sorted(others), 2):
                if (triangle := frozenset((variable, first, second))) in self._triangles:
                    continue
                self._triangles.add(triangle)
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
