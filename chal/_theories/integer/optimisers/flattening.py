"""Turns integer constraints over finite domains into a Network.

Small constraints are tabulated, and large ones are taken apart with helper variables. Invariant: the rules
that define helpers can be met under every assignment of the unknowns, so they rule nothing out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from math import prod

from chal._model.integer.constraints import Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import FUNCTIONS, Leaf, Let, Operation, Sum, Truth, as_sum
from chal._model.integer.global_constraints import (
    AllDifferent,
    Automaton,
    Cardinality,
    Circuit,
    Cumulative,
    Table,
)
from chal._model.integer.intervals import (
    INF,
    Intervals,
    complement,
    intersection,
    members,
    of_values,
    size,
    span,
)
from chal._model.unknowns import Unknown
from chal._theories.integer.optimisers.network import (
    Condition,
    Distinct,
    Linear,
    Network,
    Relation,
    clause,
    linear_sum,
)
from chal._theories.integer.optimisers.problem import DoesNotFit, Problem
from chal._theories.integer.optimisers.tabulation import Grid, flipped, shape

MOST_VALUES = 2000  # of one variable
MOST_CELLS = 300_000  # of one table
CELLS_OF_A_WIDE_TABLE = 600  # beyond this, a constraint on three or more variables is taken apart
CELLS_OF_A_LISTED_TABLE = 30_000  # the same for tuples_in/2, and for what cannot be taken apart
CELLS_IN_ALL = 40_000_000

NEVER = Relation((), b"\0")


class FlatProblem:
    """The required constraints are the network's rules, and each wish is a list of conditions."""

    def __init__(self, problem: Problem) -> None:
        self.network = Network()
        self._problem = problem
        self._variables: dict[Unknown, int] = {}
        self._values: dict[Unknown, tuple[int, ...]] = {}
        self._leaves: dict[Leaf, Linear] = {}
        self._tables: dict[object, bytes] = {}
        self.cells = 0  # of all its tables
        required = _taken_apart(problem.required)
        self._definitions = _definitions(problem, required)
        for unknown in problem.unknowns:
            if unknown not in self._definitions:
                self._declare(unknown)
        for unknown, definition in self._definitions.items():
            self.network.require(self._within(self.linear(definition), problem.domain(unknown)))
        for constraint in required:
            self.network.require(self.conditions(constraint))
        self.wishes = [self.conditions(wish) for wish in problem.wishes]

    def assignment(self, chosen: Sequence[int]) -> dict[Unknown, int]:
        """The unknowns' values, given those of the network's variables."""
        found = {
            unknown: values[chosen[self._variables[unknown]] if len(values) > 1 else 0]
            for unknown, values in self._values.items()
        }
        for unknown, definition in self._definitions.items():
            found[unknown] = definition.value(found)
        return found

    def values_of_variables(self) -> dict[int, tuple[int, ...]]:
        return {variable: self._values[unknown] for unknown, variable in self._variables.items()}

    def linear(self, expression: Sum) -> Linear:
        if not expression.is_total:
            raise DoesNotFit
        parts = [(coefficient, self._leaf(leaf)) for coefficient, leaf in expression.terms]
        return linear_sum(parts, expression.constant)

    def _declare(self, unknown: Unknown) -> None:
        domain = self._problem.domain(unknown)
        if size(domain) > MOST_VALUES:
            raise DoesNotFit
        values = self._values[unknown] = tuple(members(domain))
        if len(values) > 1:
            self._variables[unknown] = self.network.new_variable(len(values))

    def conditions(self, constraint: IntegerConstraint) -> list[Condition]:
        """Conditions that can all hold exactly where the constraint does."""
        self._problem.monitor.poll()
        inner = constraint.part if isinstance(constraint, Not) else constraint
        is_table = isinstance(inner, Table)
        if self._tabulates(
            constraint.unknowns, CELLS_OF_A_LISTED_TABLE if is_table else CELLS_OF_A_WIDE_TABLE
        ):
            return self._tabulated(constraint)
        if isinstance(constraint, Member) and constraint.expression.is_total:
            return self._within(self.linear(constraint.expression), constraint.values)
        if isinstance(constraint, Connective):
            return self._connected(constraint)
        if isinstance(constraint, AllDifferent) and self._definitions.keys().isdisjoint(constraint.unknowns):
            return self._all_different(constraint)
        if isinstance(constraint, Cumulative) and (moments := self._moment_by_moment(constraint)) is not None:
            return moments
        if isinstance(constraint, Table):
            return self._one_row_of(constraint)
        # These decompose into formulas with so much sharing that a walk over them would never end.
        simpler = None if isinstance(inner, Circuit | Automaton) else inner.decomposition()
        if simpler is not None:
            return self.conditions(simpler if inner is constraint else simpler.negated())
        if self._tabulates(constraint.unknowns, CELLS_OF_A_LISTED_TABLE):
            return self._tabulated(constraint)
        raise DoesNotFit

    def _tabulates(self, unknowns: Iterable[Unknown], cells_if_wide: int) -> bool:
        sizes = []
        for unknown in unknowns:
            if unknown not in self._values:
                return False
            if unknown in self._variables:
                sizes.append(len(self._values[unknown]))
        return prod(sizes) <= (MOST_CELLS if len(sizes) <= 2 else cells_if_wide)

    def _tabulated(self, constraint: IntegerConstraint) -> list[Condition]:
        axes = {unknown: self._values[unknown] for unknown in constraint.unknowns}
        if isinstance(constraint, Member):
            places = {unknown: place for place, unknown in enumerate(axes)}
            key = (shape(constraint.expression, places), constraint.values, *axes.values())
            if key not in self._tables:
                self._tables[key] = Grid(axes).truth(constraint)
            truth = self._tables[key]
        else:
            truth = Grid(axes).truth(constraint)
        if 0 not in truth:
            return []
        scope = tuple(self._variables[unknown] for unknown in axes if unknown in self._variables)
        return [self._relation(scope, truth) if 1 in truth else NEVER]

    def _relation(self, scope: tuple[int, ...], truth: bytes) -> Relation:
        self.cells += len(truth)
        if self.cells > CELLS_IN_ALL:
            raise DoesNotFit
        return Relation(scope, self._tables.setdefault(truth, truth))

    def _connected(self, connective: Connective) -> list[Condition]:
        if connective.kind == "and":
            return [condition for part in connective.parts for condition in self.conditions(part)]
        if connective.kind == "or":
            return self._any_of([self.conditions(part) for part in connective.parts])
        first, second = (self._leaf(Truth(part)) for part in connective.parts)
        return self._within(linear_sum([(1, first), (-1, second)]), span(0, 0))

    def _any_of(self, options: list[list[Condition]]) -> list[Condition]:
        options = [option for option in options if NEVER not in option]
        if not all(options):
            return []
        if len(options) <= 1:
            return options[0] if options else [NEVER]
        return [clause([self.network.literal(option) for option in options])]

    def _within(self, linear: Linear, allowed: Intervals) -> list[Condition]:
        least, greatest = linear.least, linear.greatest
        allowed = intersection(allowed, span(least, greatest))
        if not allowed:
            return [NEVER]
        conditions: list[Condition] = []
        if allowed[0][0] > least:
            conditions.append(linear.at_least(allowed[0][0]))
        if allowed[-1][1] < greatest:
            conditions.append(linear.at_most(allowed[-1][1]))
        for (_, below), (above, _) in pairwise(allowed):
            conditions += self._any_of([[linear.at_most(below)], [linear.at_least(above)]])
        return conditions

    def _all_different(self, constraint: AllDifferent) -> list[Condition]:
        free = {item: self._values[item] for item in constraint.unknowns if item in self._variables}
        fixed = [item for item in constraint.items if item not in free]
        taken = {item if isinstance(item, int) else self._values[item][0] for item in fixed}
        if len(free) + len(taken) < len(constraint.items) or len(set().union(*free.values()) - taken) < len(
            free
        ):
            return [NEVER]
        untaken = complement(of_values(taken))
        conditions = [part for item in free for part in self._tabulated(Member(as_sum(item), untaken))]
        return [*conditions, Distinct({self._variables[item]: values for item, values in free.items()})]

    def _moment_by_moment(self, cumulative: Cumulative) -> list[Condition] | None:
        """One sum for each moment, if every task's duration and use are known."""
        tasks = []
        for start, duration, _, use in cumulative.tasks:
            length, load = self.linear(as_sum(duration)), self.linear(as_sum(use))
            if length.numbers or load.numbers:
                return None
            tasks.append((*self._as_variable(as_sum(start)), length.constant, load.constant))
        moments = sorted({moment for _, starts, _, _ in tasks for moment in starts})
        if len(moments) * sum(len(starts) for _, starts, _, _ in tasks) > CELLS_IN_ALL // 10:
            raise DoesNotFit
        conditions = [part for rule in cumulative.task_constraints() for part in self.conditions(rule)]
        for moment in moments:
            self._problem.monitor.poll()
            loads = [
                (load, self._function(scope, [int(start <= moment < start + length) for start in starts]))
                for scope, starts, length, load in tasks
            ]
            conditions += self._within(linear_sum(loads), span(INF, cumulative.limit))
        return conditions

    def _one_row_of(self, table: Table) -> list[Condition]:
        """A helper variable picks the row, or with its last value picks none."""
        picker = self.network.new_variable(len(table.rows) + 1)
        for place, item in enumerate(table.items):
            variable, values = self._as_variable(as_sum(item))
            if len(table.rows) * len(values) > MOST_CELLS:
                raise DoesNotFit
            truth = bytes(row[place] == value for row in table.rows for value in values) + b"\1" * len(values)
            self.network.require([self._relation((picker, *variable), truth)])
        return [Relation((picker,), b"\1" * len(table.rows) + b"\0")]

    def _leaf(self, leaf: Leaf) -> Linear:
        if leaf not in self._leaves:
            self._problem.monitor.poll()
            self._leaves[leaf] = self._new_leaf(leaf)
        return self._leaves[leaf]

    def _new_leaf(self, leaf: Leaf) -> Linear:
        if isinstance(leaf, Unknown) and leaf in self._definitions:
            return self.linear(self._definitions[leaf])
        unknowns = as_sum(leaf).unknowns
        free = [unknown for unknown in unknowns if unknown in self._variables]
        if self._tabulates(unknowns, 0):
            numbers = Grid({unknown: self._values[unknown] for unknown in unknowns}).numbers(as_sum(leaf))
            return self._function(tuple(self._variables[unknown] for unknown in free), numbers)
        if isinstance(leaf, Unknown | Let):
            raise DoesNotFit
        return self._truth(leaf) if isinstance(leaf, Truth) else self._operation(leaf)

    def _truth(self, leaf: Truth) -> Linear:
        assert isinstance(leaf.condition, IntegerConstraint)
        flag = Relation((self.network.new_variable(2),), b"\0\1")
        self.network.require(self.conditions(leaf.condition), flag)
        self.network.require(
            self.conditions(leaf.condition.negated()), flag._replace(truth=flipped(flag.truth))
        )
        return Linear({flag.scope[0]: [0, 1]})

    def _operation(self, operation: Operation) -> Linear:
        name, arguments = operation
        if len(arguments) > 2:
            arguments = (as_sum(Operation(name, arguments[:-1])), arguments[-1])
        scopes, columns = zip(*map(self._as_variable, arguments), strict=True)
        if len(scopes) == 2 and scopes[0] == scopes[1]:
            return self._function(scopes[0], list(map(FUNCTIONS[name], *columns)))
        if prod(map(len, columns)) > MOST_CELLS:
            raise DoesNotFit
        return self._function(sum(scopes, ()), [FUNCTIONS[name](*cell) for cell in product(*columns)])

    def _function(self, scope: tuple[int, ...], numbers: list[int]) -> Linear:
        """What has `numbers[cell]` as its value in each cell of the scope's grid."""
        results = sorted(set(numbers))
        if len(results) == 1:
            return Linear({}, results[0])
        if len(scope) == 1:
            return Linear({scope[0]: numbers})
        if len(numbers) * len(results) > MOST_CELLS:
            raise DoesNotFit
        rows = {result: bytes(result == other for other in results) for result in results}
        helper = self.network.new_variable(len(results))
        self.network.require([self._relation((*scope, helper), b"".join(map(rows.__getitem__, numbers)))])
        return Linear({helper: results})

    def _as_variable(self, expression: Sum) -> tuple[tuple[int, ...], list[int]]:
        """At most one variable, and the expression's value for each of its values."""
        linear = self.linear(expression)
        if len(linear.numbers) > 1:
            if linear.greatest - linear.least >= MOST_VALUES:
                raise DoesNotFit
            values = list(range(linear.least, linear.greatest + 1))
            total = Linear({self.network.new_variable(len(values)): values})
            self.network.require(self._within(linear_sum([(1, linear), (-1, total)]), span(0, 0)))
            linear = total
        numbers = next(iter(linear.numbers.values()), [0])
        return tuple(linear.numbers), [linear.constant + number for number in numbers]


def _taken_apart(constraints: Iterable[IntegerConstraint]) -> list[IntegerConstraint]:
    parts: list[IntegerConstraint] = []
    for constraint in constraints:
        if isinstance(constraint, Cardinality):
            constraint = constraint.decomposition()
        if isinstance(constraint, Connective) and constraint.kind == "and":
            parts += _taken_apart(constraint.parts)
        else:
            parts.append(constraint)
    return parts


def _definitions(problem: Problem, required: Sequence[IntegerConstraint]) -> dict[Unknown, Sum]:
    """Totals, such as the Cost of `Cost #= A + B + C`, that are better replaced by their sums.

    That is so if a total has too many values, or nothing else relates it to another unknown. Each comes after
    the totals in its own sum.
    """
    relations = [constraint for constraint in (*required, *problem.wishes) if len(constraint.unknowns) > 1]
    uses = Counter(unknown for constraint in relations for unknown in constraint.unknowns)
    sizes = {unknown: size(problem.domain(unknown)) for unknown in problem.unknowns}
    found: dict[Unknown, Sum] = {}
    for constraint in required:
        if not isinstance(constraint, Member) or size(constraint.values) != 1 or len(constraint.unknowns) < 2:
            continue
        second_largest = sorted(map(sizes.__getitem__, constraint.unknowns))[-2]
        totals = [
            (sizes[leaf], place, leaf, factor)
            for place, (factor, leaf) in enumerate(constraint.expression.terms)
            if isinstance(leaf, Unknown) and abs(factor) == 1
            if sizes[leaf] > max(MOST_VALUES, second_largest)
            or (uses[leaf] == 1 and len(constraint.unknowns) > 3)
        ]
        if totals:
            _, _, total, factor = max(totals)
            rest = constraint.expression.minus(constraint.values[0][0]).plus(total, -factor)
            if sizes[total] > 2 and total not in rest.unknowns:
                found.setdefault(total, rest.times(-factor))
    return dict(sorted(found.items(), key=lambda entry: (uses[entry[0]] == 1, sizes[entry[0]])))
