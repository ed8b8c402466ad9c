"""Bucket elimination (Dechter, "Bucket elimination: a unifying framework for reasoning").

It works on fronts, which are the values that no other beats, as in Rollon and Larrosa, "Bucket elimination
for multiobjective optimization problems". Under a total order a front has one value, or none.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from heapq import heapify, heappop, heappush
from itertools import product
from math import prod
from typing import NamedTuple, TypeAlias

from chal._base.errors import undecided
from chal._model.integer.constraints import IntegerConstraint
from chal._model.integer.expressions import Assignment
from chal._model.unknowns import Unknown
from chal._semirings.algebra import Value
from chal._semirings.restrictions import SoftProblem
from chal._theories.integer.store import IntegerStore

Front: TypeAlias = tuple[Value, ...]


class _FrontTable(NamedTuple):
    scope: tuple[Unknown, ...]
    fronts: dict[tuple[int, ...], Front]

    def at(self, assignment: Assignment) -> Front:
        return self.fronts[tuple([assignment[unknown] for unknown in self.scope])]


class BucketElimination:
    """Making one solves the problem. It raises Undecided if its tables would exceed `most_cells`,
    or one bucket `largest_bucket`.

    The `shown` unknowns are eliminated last, so that their best assignments come without backtracking.
    """

    def __init__(
        self,
        problem: SoftProblem,
        required: Sequence[IntegerConstraint],
        store: IntegerStore,
        shown: Collection[Unknown],
        most_cells: int,
        largest_bucket: int,
    ) -> None:
        self._problem = problem
        self._monitor = store.monitor
        self._unit: Front = (problem.semiring.one,)
        scopes = [part.unknowns for part in required] + [part.unknowns for part in problem.functions]
        int_vars = {unknown: store.var(unknown) for scope in (shown, *scopes) for unknown in scope}
        self._fixed = {unknown: var.low for unknown, var in int_vars.items() if var.size == 1}
        sizes = {unknown: var.size for unknown, var in int_vars.items() if var.size > 1}
        self._order = _order(sizes, scopes, set(shown), most_cells, largest_bucket)
        self._shown = sum(unknown in shown for unknown in self._order)
        self._values = {unknown: list(int_vars[unknown].values()) for unknown in self._order}
        self._places = {unknown: place for place, unknown in enumerate(self._order)}
        # For each unknown, and then for none: the given tables in which it is the first to go.
        self._given: list[list[_FrontTable]] = [[] for _ in range(len(self._order) + 1)]
        for constraint in required:
            self._give(constraint.unknowns, lambda point, test=constraint.holds: self._unit * test(point))
        for function in problem.functions:
            self._give(function.unknowns, lambda point, value=function.value: self._best([value(point)]))
        self._pending: list[
            list[_FrontTable]
        ] = []  # messages with a scope, sent before each step and not yet used
        self._finished: list[Front] = []  # the product of those without
        self.front = self._eliminate()

    def best_assignments(self) -> Iterator[tuple[Assignment, Value]]:
        """Each assignment of the shown unknowns that is part of an optimum. Others are not in it."""
        point, last = dict(self._fixed), len(self._order) - self._shown

        def choices(place: int, outer: Front) -> Iterator[tuple[int, Front, Front]]:
            unknown = self._order[place]
            for item in self._values[unknown]:
                point[unknown] = item
                assigned = self._product([outer, *(table.at(point) for table in self._given[place])])
                rest = [table.at(point) for table in self._pending[place]]
                whole = self._product([assigned, self._finished[place], *rest])
                if reached := tuple(value for value in whole if value in self.front):
                    yield place, assigned, reached

        constant = self._product(table.at(point) for table in self._given[-1])
        path = [iter([(len(self._order), constant, self.front)] if self.front else [])]
        while path:
            self._monitor.poll()
            if (step := next(path[-1], None)) is None:
                path.pop()
            elif step[0] == last:
                yield dict(point), step[2][0]
            else:
                path.append(choices(step[0] - 1, step[1]))

    def _give(self, unknowns: Iterable[Unknown], front: Callable[..., Front]) -> None:
        table = self._tabulated(unknowns, front)
        self._given[self._bucket(table)].append(table)

    def _bucket(self, table: _FrontTable) -> int:
        return min(map(self._places.__getitem__, table.scope), default=len(self._order))

    def _tabulated(
        self, unknowns: Iterable[Unknown], front: Callable[[dict[Unknown, int]], Front]
    ) -> _FrontTable:
        point = {unknown: self._fixed.get(unknown, 0) for unknown in unknowns}
        scope = tuple(unknown for unknown in point if unknown not in self._fixed)
        fronts = {}
        for row in product(*map(self._values.__getitem__, scope)):
            self._monitor.poll()
            point.update(zip(scope, row, strict=True))
            fronts[row] = front(point)
        return _FrontTable(scope, fronts)

    def _eliminate(self) -> Front:
        pending: list[_FrontTable] = []
        finished = self._unit
        for place, unknown in enumerate(self._order):
            self._pending.append(pending)
            self._finished.append(finished)
            bucket = self._given[place] + [table for table in pending if unknown in table.scope]
            pending = [table for table in pending if unknown not in table.scope]
            message = self._message(unknown, bucket)
            if message.scope:
                pending.append(message)
            else:
                finished = self._product([finished, message.at({})])
        return self._product([finished, *(table.at({}) for table in self._given[-1])])

    def _message(self, unknown: Unknown, bucket: list[_FrontTable]) -> _FrontTable:
        def best_over_unknown(point: dict[Unknown, int]) -> Front:
            values: list[Value] = []
            for item in self._values[unknown]:
                point[unknown] = item
                values += self._product(table.at(point) for table in bucket)
            return self._best(values)

        others = (other for table in bucket for other in table.scope if other is not unknown)
        return self._tabulated(others, best_over_unknown)

    def _product(self, fronts: Iterable[Front]) -> Front:
        times, result = self._problem.semiring.times, self._unit
        for front in fronts:
            if not front:
                return ()
            if result == self._unit:
                result = front
            elif front != self._unit:
                result = self._best([times(one, other) for one in result for other in front])
        return result

    def _best(self, values: list[Value]) -> Front:
        """The accepted values that no other beats. One that is refused now would stay so in any product."""
        at_least = self._problem.semiring.at_least
        front: list[Value] = []
        for value in values:
            if not any(at_least(kept, value) for kept in front) and self._problem.accepts(value):
                front = [kept for kept in front if not at_least(value, kept)] + [value]
        return tuple(front)


def _order(
    sizes: dict[Unknown, int],
    scopes: list[tuple[Unknown, ...]],
    last: set[Unknown],
    most_cells: int,
    largest_bucket: int,
) -> list[Unknown]:
    """Greedily, the unknown whose bucket is smallest."""
    neighbours: dict[Unknown, set[Unknown]] = {unknown: {unknown} for unknown in sizes}
    for scope in scopes:
        members = [unknown for unknown in scope if unknown in sizes]
        most_cells -= prod(map(sizes.__getitem__, members)) if len(members) < 32 else most_cells + 1
        if most_cells < 0:
            raise undecided("the tables of bucket elimination would be too large")
        for unknown in members:
            neighbours[unknown].update(members)
    unknowns = list(sizes)
    places = {unknown: place for place, unknown in enumerate(unknowns)}

    def rank(unknown: Unknown) -> tuple[bool, int, int]:
        near = neighbours[unknown]
        return (
            unknown in last,
            prod(map(sizes.__getitem__, near)) if len(near) < 32 else 1 << 64,
            -places[unknown],
        )

    queue, order = list(map(rank, unknowns)), []
    heapify(queue)
    while queue:
        entry = heappop(queue)
        unknown = unknowns[-entry[2]]
        if unknown in neighbours and entry == rank(unknown):
            most_cells -= entry[1]
            if most_cells < 0 or entry[1] > largest_bucket:
                raise undecided("the tables of bucket elimination would be too large")
            order.append(unknown)
            others = neighbours.pop(unknown) - {unknown}
            for other in others:
                neighbours[other] |= others
                neighbours[other].discard(unknown)
                heappush(queue, rank(other))
    return order
