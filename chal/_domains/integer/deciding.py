"""Decides whether a store's constraints have a solution."""

from __future__ import annotations

from collections.abc import Sequence

from chal._base.errors import undecided
from chal._domains.formula import Unknown
from chal._domains.integer.cells import Cell
from chal._domains.integer.cliques import all_different_groups
from chal._domains.integer.constraints import Connective, Constraint, Member
from chal._domains.integer.expressions import as_sum
from chal._domains.integer.global_constraints import AllDifferent
from chal._domains.integer.ledger import Group, Ledger
from chal._domains.integer.normal_form import normal_form
from chal._domains.integer.posting import Poster
from chal._domains.integer.propagators.counting import Distinct
from chal._domains.integer.search import Decision, DepthFirst, halves, is_or_is_not

MOST_REPAIRS = 64  # the largest domain whose values are all tried, to mend the last solution
FIRST_BUDGET = 100  # failures
UNBOUNDED_BUDGET = 20
BUDGET_BEFORE_Z3 = 1600
EFFORT_PER_FAILURE = 500  # Z3's resource units that take about as long as one failure here
CLASH_EFFORT = 500_000
UNBOUNDED_EFFORT = 20_000_000


def nearest_to_zero(cell: Cell) -> int:
    if 0 in cell:
        return 0
    return min((bound for pair in cell.intervals() for bound in pair), key=abs)


class TooHard(Exception):
    """A search has had the most failures that it was allowed."""


class Decider:
    """Keeps one assignment, `solution`, that satisfies the ledger's first `verified` constraints.

    A later constraint that it breaks is met by changing one value if that is enough, and else by a
    search of the constraint's group: restarts, the last solution's values first, and the variable order
    of Boussemart, Hemery, Lecoutre and Sais, "Boosting systematic search by weighting constraints".
    Z3 takes turns with a search that lasts, and takes over from one that might never end.
    """

    def __init__(self, poster: Poster, ledger: Ledger) -> None:
        self.poster = poster
        self.network = poster.network
        self.ledger = ledger
        self.solution: dict[Unknown, int] = {}
        self.most_failures: int | None = None  # of a finite search, for a caller who has other means

    def unsolvable(self) -> Sequence[Unknown] | None:
        """Unknowns whose group has no solution, or None if there are none."""
        ledger, solution, cells = self.ledger, self.solution, self.poster.cells
        if self.network.narrowed:
            for unknown, cell in cells.items():
                if (unknown not in solution or solution[unknown] not in cell) and not self.solve([unknown]):
                    return [unknown]
        while ledger.verified < len(ledger.constraints):
            self.network.monitor.poll()
            constraint = ledger.constraints[ledger.verified]
            if not (self._is_met(constraint) or self._mend(constraint) or self.solve(constraint.unknowns)):
                return constraint.unknowns
            ledger.verified += 1
        return None

    def _is_met(self, constraint: Constraint) -> bool:
        solution, cells = self.solution, self.poster.cells
        for unknown in constraint.unknowns:
            if self.ledger.places[unknown][0] == self.ledger.verified:
                if unknown not in solution or solution[unknown] not in cells[unknown]:
                    solution[unknown] = nearest_to_zero(cells[unknown])
            elif solution[unknown] not in cells[unknown]:
                return False
        return constraint.holds(solution)

    def _mend(self, broken: Constraint) -> bool:
        ledger, solution, cells = self.ledger, self.solution, self.poster.cells
        if len(broken.unknowns) > 4 or any(unknown not in solution for unknown in broken.unknowns):
            return False
        strays = [unknown for unknown in broken.unknowns if solution[unknown] not in cells[unknown]]
        for unknown in () if len(strays) > 1 else strays or broken.unknowns:
            cell, before = cells[unknown], solution[unknown]
            tests = [
                ledger.constraints[place] for place in ledger.places[unknown] if place <= ledger.verified
            ]
            for value in cell.values() if cell.size <= MOST_REPAIRS else [nearest_to_zero(cell)]:
                solution[unknown] = value
                if all(test.holds(solution) for test in reversed(tests)):
                    return True
            solution[unknown] = before
        return False

    def solve(self, seeds: Sequence[Unknown]) -> bool:
        """Whether the seeds' group has a solution within the cells. If so, it goes into `solution`."""
        cells = self.poster.cells
        unknowns = self.ledger.group(seeds).unknowns
        found = {unknown: cells[unknown].low for unknown in unknowns}
        for part in self.ledger.groups(unknowns, lambda unknown: cells[unknown].bits != 1):
            values = self._solve_part(part)
            if values is None:
                return False
            found.update(values)
        self.solution.update(found)
        return True

    def _solve_part(self, part: Group) -> dict[Unknown, int] | None:
        cells = {unknown: self.poster.cells[unknown] for unknown in part.unknowns}
        is_finite = all(cell.is_finite for cell in cells.values())
        budget = FIRST_BUDGET if is_finite else UNBOUNDED_BUDGET
        is_first = True
        with self.network.trail.tentatively():
            while True:
                search = self.search(list(dict.fromkeys(cells.values())), budget)
                for _ in search:
                    return {unknown: cell.low for unknown, cell in cells.items()}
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

    def search(self, cells: Sequence[Cell], budget: int) -> DepthFirst:
        """A search for any way to fix the cells of some unknowns."""
        solution, places = self.solution, self.ledger.places
        long_runs = self.network.long_runs
        degrees = {cell: len(places.get(cell.names[0], ())) for cell in cells}

        def branching() -> Sequence[Decision] | None:
            best, best_score = None, 0.0
            for cell in cells:
                if cell.bits != 1:
                    score = (cell.weight + degrees[cell]) / (cell.bits.bit_count() or 1e9)
                    if score > best_score:
                        best, best_score = cell, score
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
            for cell in self.network.culprit.blamed if self.network.culprit else ():
                cell.weight += 1

        search = DepthFirst(self.network, branching)
        search.on_failure = blame
        search.budget = budget
        return search

    def _strengthen(self, part: Group) -> None:
        """Matching sees at once the pigeonholes that take search for ever."""
        constraints = [self.ledger.constraints[place] for place in part.places]
        stated = [constraint.items for constraint in constraints if type(constraint) is AllDifferent]
        for items in (*stated, *all_different_groups(constraints)):
            self.network.monitor.poll()
            self.network.post(Distinct(map(self.poster.cell, items)))

    def has_pigeonhole(self) -> bool:
        """Whether some unknowns that must all differ have too few values between them."""
        everything = Group([], list(range(len(self.ledger.constraints))))
        with self.network.trail.tentatively():
            return not self.network.attempt(self._strengthen, everything)

    def described(self, group: Group) -> list[Constraint]:
        """The group's constraints, with the present domain of each of their unknowns."""
        constraints = [self.ledger.constraints[place] for place in group.places]
        unknowns = dict.fromkeys(
            [*group.unknowns, *(other for part in constraints for other in part.unknowns)]
        )
        return [
            *(Member(as_sum(item), self.poster.cell(item).intervals()) for item in unknowns),
            *constraints,
        ]

    def has_linear_clash(self, seeds: Sequence[Unknown]) -> bool:
        """Bounds that creep for ever often mean a cycle such as X > Y > X, which Z3 sees at once."""
        constraints = map(normal_form, self.described(self.ledger.group(seeds)))
        linear = [part for part in constraints if _is_linear(part)]
        return self._ask_z3(linear, CLASH_EFFORT) == {}

    def _ask_z3(self, constraints: Sequence[Constraint], effort: int) -> dict[Unknown, int] | None:
        from chal._domains.integer.smt import find_solution

        return find_solution(constraints, effort, self.network.monitor)


def _is_linear(constraint: Constraint) -> bool:
    if isinstance(constraint, Connective):
        return all(map(_is_linear, constraint.parts))
    return isinstance(constraint, Member) and constraint.expression.is_linear
