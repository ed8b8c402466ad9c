"""Decides whether a store's constraints have a solution."""

from __future__ import annotations

from collections.abc import Sequence

from chal._base.errors import undecided
from chal._model.integer.constraints import Connective, IntegerConstraint, Member
from chal._model.integer.expressions import as_sum
from chal._model.integer.global_constraints import AllDifferent
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown
from chal._theories.integer.cliques import all_different_groups
from chal._theories.integer.constraint_graph import ConstraintGraph, Subgraph
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.posting import ConstraintCompiler
from chal._theories.integer.propagators.counting import Matching
from chal._theories.integer.search import Decision, DepthFirst, halves, is_or_is_not

MOST_REPAIRS = 64  # the largest domain whose values are all tried, to mend the last solution
FIRST_BUDGET = 100  # failures
UNBOUNDED_BUDGET = 20
BUDGET_BEFORE_Z3 = 1600
EFFORT_PER_FAILURE = 500  # Z3's resource units that take about as long as one failure here
CLASH_EFFORT = 500_000
UNBOUNDED_EFFORT = 20_000_000


def nearest_to_zero(var: IntVar) -> int:
    if 0 in var:
        return 0
    return min((bound for pair in var.intervals() for bound in pair), key=abs)


class TooHard(Exception):
    """A search has had the most failures that it was allowed."""


class CompleteSearch:
    """Keeps one assignment, `solution`, that satisfies the graph's first `verified` constraints.

    A later constraint that it breaks is met by changing one value if that is enough, and else by a
    search of the constraint's group: restarts, the last solution's values first, and the variable order
    of Boussemart, Hemery, Lecoutre and Sais, "Boosting systematic search by weighting constraints".
    Z3 takes turns with a search that lasts, and takes over from one that might never end.
    """

    def __init__(self, compiler: ConstraintCompiler, graph: ConstraintGraph) -> None:
        self.compiler = compiler
        self.network = compiler.network
        self.graph = graph
        self.solution: dict[Unknown, int] = {}
        self.most_failures: int | None = None  # of a finite search, for a caller who has other means

    def unsolvable(self) -> Sequence[Unknown] | None:
        """Unknowns whose group has no solution, or None if there are none."""
        graph, solution, int_vars = self.graph, self.solution, self.compiler.int_vars
        if self.network.narrowed:
            for unknown, var in int_vars.items():
                if (unknown not in solution or solution[unknown] not in var) and not self.solve([unknown]):
                    return [unknown]
        while graph.verified < len(graph.constraints):
            self.network.monitor.poll()
            constraint = graph.constraints[graph.verified]
            if not (self._is_met(constraint) or self._mend(constraint) or self.solve(constraint.unknowns)):
                return constraint.unknowns
            graph.verified += 1
        return None

    def _is_met(self, constraint: IntegerConstraint) -> bool:
        solution, int_vars = self.solution, self.compiler.int_vars
        for unknown in constraint.unknowns:
            if self.graph.places[unknown][0] == self.graph.verified:
                if unknown not in solution or solution[unknown] not in int_vars[unknown]:
                    solution[unknown] = nearest_to_zero(int_vars[unknown])
            elif solution[unknown] not in int_vars[unknown]:
                return False
        return constraint.holds(solution)

    def _mend(self, broken: IntegerConstraint) -> bool:
        graph, solution, int_vars = self.graph, self.solution, self.compiler.int_vars
        if len(broken.unknowns) > 4 or any(unknown not in solution for unknown in broken.unknowns):
            return False
        strays = [unknown for unknown in broken.unknowns if solution[unknown] not in int_vars[unknown]]
        for unknown in () if len(strays) > 1 else strays or broken.unknowns:
            var, before = int_vars[unknown], solution[unknown]
            tests = [graph.constraints[place] for place in graph.places[unknown] if place <= graph.verified]
            for value in var.values() if var.size <= MOST_REPAIRS else [nearest_to_zero(var)]:
                solution[unknown] = value
                if all(test.holds(solution) for test in reversed(tests)):
                    return True
            solution[unknown] = before
        return False

    def solve(self, seeds: Sequence[Unknown]) -> bool:
        """Whether the seeds' group has a solution within the variables. If so, it goes into `solution`."""
        int_vars = self.compiler.int_vars
        unknowns = self.graph.group(seeds).unknowns
        found = {unknown: int_vars[unknown].low for unknown in unknowns}
        for part in self.graph.groups(unknowns, lambda unknown: int_vars[unknown].bits != 1):
            values = self._solve_part(part)
            if values is None:
                return False
            found.update(values)
        self.solution.update(found)
        return True

    def _solve_part(self, part: Subgraph) -> dict[Unknown, int] | None:
        int_vars = {unknown: self.compiler.int_vars[unknown] for unknown in part.unknowns}
        is_finite = all(var.is_finite for var in int_vars.values())
        budget = FIRST_BUDGET if is_finite else UNBOUNDED_BUDGET
        is_first = True
        with self.network.trail.tentatively():
            while True:
                search = self.search(list(dict.fromkeys(int_vars.values())), budget)
                for _ in search:
                    return {unknown: var.low for unknown, var in int_vars.items()}
                if not search.gave_up or (is_first and not self.network.attempt(self._strengthen, part)):
                    return None
                if is_finite and self.most_failures is not None and budget >= self.most_failures:
                    raise TooHard
                if budget >= BUDGET_BEFORE_Z3 or not is_finite:
                    effort = budget * EFFORT_PER_FAILURE if is_finite else UNBOUNDED_EFFORT
                    outcome = self._ask_z3(self.described(part), effort)
                    if outcome is not None:
                        return outcome or None
                    if not is_finite:
                        raise undecided(
                            "cannot decide whether these integer constraints have a solution; "
                            "give their variables finite domains"
                        )
                budget, is_first = 2 * budget, False

    def search(self, int_vars: Sequence[IntVar], budget: int) -> DepthFirst:
        """A search for any way to fix the variables of some unknowns."""
        solution, places = self.solution, self.graph.places
        long_runs = self.network.long_runs
        degrees = {var: len(places.get(var.names[0], ())) for var in int_vars}

        def branching() -> Sequence[Decision] | None:
            best, best_score = None, 0.0
            for var in int_vars:
                if var.bits != 1:
                    score = (var.weight + degrees[var]) / (var.bits.bit_count() or 1e9)
                    if score > best_score:
                        best, best_score = var, score
            if best is None:
                return None
            value = solution.get(best.names[0])
            if value is not None and value in best:
                return is_or_is_not(best, value)
            if best.is_finite and best.size > MOST_REPAIRS:
                return halves(best)
            return is_or_is_not(best, nearest_to_zero(best))

        def blame() -> None:
            # A failure that took long to find, as when bounds creep, uses up more of the budget.
            nonlocal long_runs
            search.failures += self.network.long_runs - long_runs
            long_runs = self.network.long_runs
            for var in self.network.culprit.blamed if self.network.culprit else ():
                var.weight += 1

        search = DepthFirst(self.network, branching)
        search.on_failure = blame
        search.budget = budget
        return search

    def _strengthen(self, part: Subgraph) -> None:
        """Matching sees at once the pigeonholes that take search for ever."""
        constraints = [self.graph.constraints[place] for place in part.places]
        stated = [constraint.items for constraint in constraints if type(constraint) is AllDifferent]
        for items in (*stated, *all_different_groups(constraints)):
            self.network.monitor.poll()
            self.network.post(Matching(map(self.compiler.var, items)))

    def has_pigeonhole(self) -> bool:
        """Whether some unknowns that must all differ have too few values between them."""
        everything = Subgraph([], list(range(len(self.graph.constraints))))
        with self.network.trail.tentatively():
            return not self.network.attempt(self._strengthen, everything)

    def described(self, group: Subgraph) -> list[IntegerConstraint]:
        """The group's constraints, with the present domain of each of their unknowns."""
        constraints = [self.graph.constraints[place] for place in group.places]
        unknowns = dict.fromkeys(
            [*group.unknowns, *(other for part in constraints for other in part.unknowns)]
        )
        return [
            *(Member(as_sum(item), self.compiler.var(item).intervals()) for item in unknowns),
            *constraints,
        ]

    def has_linear_clash(self, seeds: Sequence[Unknown]) -> bool:
        """Bounds that creep for ever often mean a cycle such as X > Y > X, which Z3 sees at once."""
        constraints = map(normal_form, self.described(self.graph.group(seeds)))
        linear = [part for part in constraints if _is_linear(part)]
        return self._ask_z3(linear, CLASH_EFFORT) == {}

    def _ask_z3(self, constraints: Sequence[IntegerConstraint], effort: int) -> dict[Unknown, int] | None:
        from chal._backends.z3.integers import find_solution

        return find_solution(constraints, effort, self.network.monitor)


def _is_linear(constraint: IntegerConstraint) -> bool:
    if isinstance(constraint, Connective):
        return all(map(_is_linear, constraint.parts))
    return isinstance(constraint, Member) and constraint.expression.is_linear
