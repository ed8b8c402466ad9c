"""Decides whether a store's constraints have a solution: by a short search, or else by the back ends."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count

from chal._backends.contract import Goal, Problem, Result
from chal._base.errors import PrologError, Undecided, undecided
from chal._model.integer.constraints import Connective, IntegerConstraint, IntegerObjective, Member
from chal._model.integer.expressions import Sum, as_sum
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown
from chal._theories.integer.constraint_graph import ConstraintGraph, Subgraph
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.posting import ConstraintCompiler, CustomConstraint
from chal._theories.integer.search import Decision, DepthFirst, halves, is_or_is_not

MOST_REPAIRS = 64  # the largest domain whose values are all tried, to mend the last solution
BUDGETS = (
    100,
    200,
    400,
)  # of the short search's restarts, which together cost about what loading CP-SAT does
WIDE_BUDGETS = (20,)  # search learns little about a wide domain
MOST_SEARCHED = 1500  # variables; choosing among them takes quadratic time in all
CLASH_EFFORT = 500_000  # in Z3's resource units


def nearest_to_zero(var: IntVar) -> int:
    if 0 in var:
        return 0
    return min((bound for pair in var.intervals() for bound in pair), key=abs)


class NeedsBackEnd(Exception):
    """The short search did not settle a question, and the caller asked for no more than that."""


class CompleteSearch:
    """Invariant: the assignment `solution` satisfies the graph's first `verified` constraints.

    When a later constraint breaks it, three means are tried in turn: changing one value, a short search of
    the constraint's component, and the back ends. The search restarts, tries the last solution's values
    first, and orders variables as in Boussemart, Hemery, Lecoutre and Sais, "Boosting systematic search by
    weighting constraints". If no back end takes a finite component, the search goes on to the end.
    """

    def __init__(self, compiler: ConstraintCompiler, graph: ConstraintGraph) -> None:
        self.compiler = compiler
        self.network = compiler.network
        self.graph = graph
        self.solution: dict[Unknown, int] = {}

    def unsolvable(self, short: bool = False) -> Sequence[Unknown] | None:
        """Unknowns whose component has no solution, or None. With `short` it may raise NeedsBackEnd."""
        graph, solution, int_vars = self.graph, self.solution, self.compiler.int_vars
        self.network.catch_up()
        if self.network.narrowed:
            for unknown, var in int_vars.items():
                is_allowed = unknown in solution and solution[unknown] in var
                if not (is_allowed or self.solve([unknown], short)):
                    return [unknown]
        while graph.verified < len(graph.constraints):
            self.network.monitor.poll()
            constraint = graph.constraints[graph.verified]
            if not (
                self._is_met(constraint) or self._mend(constraint) or self.solve(constraint.unknowns, short)
            ):
                return constraint.unknowns
            graph.verified += 1
        return None

    def suggest(self, values: Mapping[Unknown, int]) -> None:
        """Start from these values, which are probably a solution."""
        if values:
            self.solution.update(values)
            self.graph.verified = 0

    def _is_met(self, constraint: IntegerConstraint) -> bool:
        solution, int_vars = self.solution, self.compiler.int_vars
        for unknown in constraint.unknowns:
            if self.graph.places[unknown][0] == self.graph.verified:
                if unknown not in solution or solution[unknown] not in int_vars[unknown]:
                    solution[unknown] = nearest_to_zero(int_vars[unknown])
            elif solution[unknown] not in int_vars[unknown]:
                return False
        return _is_known_to_hold(constraint, solution)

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
                if all(_is_known_to_hold(test, solution) for test in reversed(tests)):
                    return True
            solution[unknown] = before
        return False

    def solve(self, seeds: Sequence[Unknown], short: bool = False) -> bool:
        """Whether the seeds' component has a solution within the domains. If so, it goes into `solution`."""
        int_vars = self.compiler.int_vars
        unknowns = self.graph.component(seeds).unknowns
        found = {unknown: int_vars[unknown].low for unknown in unknowns}
        for component in self.graph.components(unknowns, lambda unknown: int_vars[unknown].bits != 1):
            values = self._solve_component(component, short)
            if values is None:
                return False
            found.update(values)
        self.solution.update(found)
        return True

    def _solve_component(self, component: Subgraph, short: bool) -> Mapping[Unknown, int] | None:
        int_vars = {unknown: self.compiler.int_vars[unknown] for unknown in component.unknowns}
        budgets = BUDGETS if all(var.bits for var in int_vars.values()) else WIDE_BUDGETS
        try:
            return self._searched(int_vars, budgets if len(int_vars) <= MOST_SEARCHED else ())
        except NeedsBackEnd:
            if short:
                raise
        except PrologError:  # an integer too large to work out; the last search raises it again if need be
            pass
        try:
            return self._from_back_ends(component, int_vars)
        except Undecided:
            if not all(var.is_finite for var in int_vars.values()):
                return self._from_relaxation(component)
        return self._searched(int_vars, (BUDGETS[-1] << doublings for doublings in count()))

    def _searched(
        self, int_vars: Mapping[Unknown, IntVar], budgets: Iterable[int]
    ) -> dict[Unknown, int] | None:
        with self.network.trail.tentatively():
            for budget in budgets:
                search = self.search(list(dict.fromkeys(int_vars.values())), budget)
                for _ in search:
                    return {unknown: var.low for unknown, var in int_vars.items()}
                if not search.gave_up:
                    return None
        raise NeedsBackEnd

    def _from_back_ends(
        self, component: Subgraph, int_vars: Mapping[Unknown, IntVar]
    ) -> Mapping[Unknown, int] | None:
        """One wide variable can keep CP-SAT from a problem, so the narrow constraints go first, alone."""
        constraints, var_of = self.described(component), self.compiler.var
        narrow = [part for part in constraints if all(var_of(unknown).bits for unknown in part.unknowns)]
        if len(narrow) < len(constraints) and any(len(part.unknowns) > 1 for part in narrow):
            if (result := self._answer(narrow)).status == "infeasible":
                return None
            with self.network.trail.tentatively(), suppress(NeedsBackEnd):
                values = whole_values(result).items()
                fits = all(self.network.attempt(var_of(unknown).fix, value) for unknown, value in values)
                if fits and (found := self._searched(int_vars, WIDE_BUDGETS)):
                    return found
        result = self._answer(constraints)
        return None if result.status == "infeasible" else whole_values(result)

    def _from_relaxation(self, component: Subgraph) -> dict[Unknown, int] | None:
        from chal._backends.z3.integers import UNBOUNDED_EFFORT, find_solution

        found = find_solution(self.described(component), UNBOUNDED_EFFORT, self.network.monitor)
        if found is None:
            raise undecided(
                "cannot decide whether these integer constraints have a solution; "
                "give their variables finite domains"
            )
        return found or None

    def optimum(self, expression: Sum, unknowns: Iterable[Unknown] = (), exact: bool = True) -> Result:
        """The back ends' least value, with values for these unknowns too. It may raise NoOptimum.

        It is unproven if time runs out, or if it need not be `exact` and the monitor's gap is reached.
        """
        monitor = self.network.monitor
        constraints = self.described(self.graph.component([*expression.unknowns, *unknowns]))
        gap, monitor.gap = monitor.gap, None if exact else monitor.gap
        try:
            return self._answer(constraints, [IntegerObjective(expression)])
        finally:
            monitor.gap = gap

    def _answer(
        self, constraints: Sequence[IntegerConstraint], objectives: Sequence[IntegerObjective] = ()
    ) -> Result:
        """The back ends see no custom constraint, so their solution is checked against those."""
        from chal._backends.table import open_solver

        problem = Problem(without_custom(constraints), (), objectives)
        goals = [Goal(objective=objective) for objective in objectives]
        result = open_solver(problem, self.network.monitor).search(goals, hint=self.solution).next()
        if result.status != "infeasible" and len(problem.required) < len(constraints):
            values = whole_values(result)
            if not all(constraint.holds(values) for constraint in constraints):
                raise undecided("no back end can take these constraints")
        return result

    def search(self, int_vars: Sequence[IntVar], budget: int) -> DepthFirst:
        """A search for any way to fix the variables of some unknowns."""
        solution, places = self.solution, self.graph.places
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

        def add_weight() -> None:
            for var in self.network.culprit.weighted if self.network.culprit else ():
                var.weight += 1

        search = DepthFirst(self.network, branching)
        search.on_failure = add_weight
        search.budget = budget
        return search

    def described(self, component: Subgraph, mark: int | None = None) -> list[IntegerConstraint]:
        """The component's constraints, with their unknowns' domains: as they are, or were at a trail mark."""
        constraints = [self.graph.constraints[place] for place in component.places]
        mentioned = (unknown for constraint in constraints for unknown in constraint.unknowns)
        earlier = {} if mark is None else self.network.domains_at(mark)
        domains = []
        for unknown in dict.fromkeys([*component.unknowns, *mentioned]):
            var = self.compiler.var(unknown)
            domains.append(Member(as_sum(unknown), earlier.get(var) or var.intervals(), (unknown,)))
        return [*domains, *constraints]

    def has_linear_clash(self, seeds: Sequence[Unknown]) -> bool:
        """Bounds that creep for ever often mean a cycle such as X > Y > X, which Z3 sees at once."""
        from chal._backends.z3.integers import find_solution

        constraints = map(normal_form, self.described(self.graph.component(seeds)))
        linear = [constraint for constraint in constraints if _is_linear(constraint)]
        return find_solution(linear, CLASH_EFFORT, self.network.monitor) == {}


def _is_known_to_hold(constraint: IntegerConstraint, values: Mapping[Unknown, int]) -> bool:
    try:
        return constraint.holds(values)
    except PrologError:  # an integer too large to work out
        return False


def without_custom(constraints: Iterable[IntegerConstraint]) -> list[IntegerConstraint]:
    """Those that a back end can read."""
    return [part for part in constraints if not isinstance(part, CustomConstraint) or part.decomposition()]


def whole_values(result: Result) -> dict[Unknown, int]:
    return {unknown: int(value) for unknown, value in result.values.items()}


def _is_linear(constraint: IntegerConstraint) -> bool:
    if isinstance(constraint, Connective):
        return all(map(_is_linear, constraint.parts))
    return isinstance(constraint, Member) and constraint.expression.is_linear
