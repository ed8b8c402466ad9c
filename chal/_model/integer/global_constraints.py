"""The global constraints, as immutable data. Each has a decomposition that needs no new unknowns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from chal._base.terms import Term
from chal._model.integer.constraints import ALWAYS, Connective, IntegerConstraint, Member, Not, comparison
from chal._model.integer.expressions import (
    Assignment,
    Operand,
    Truth,
    applied,
    as_sum,
    combination,
    value_of,
)
from chal._model.integer.intervals import of_values
from chal._model.unknowns import Unknown


def _all(parts: Iterable[IntegerConstraint]) -> IntegerConstraint:
    return Connective("and", parts)


def _any(parts: Iterable[IntegerConstraint]) -> IntegerConstraint:
    return Connective("or", parts)


def _equal(left: Operand, right: Operand) -> IntegerConstraint:
    return comparison(left, "#=", right)


class Global(IntegerConstraint):
    """A constraint on a sequence of items, each an unknown or an integer. `goal` reads back as it."""

    __slots__ = ("goal", "items")

    def __init__(self, goal: Term, items: Sequence[Operand], others: Iterable[Operand] = ()) -> None:
        super().__init__([*items, *others])
        self.goal = goal
        self.items = tuple(items)

    def values(self, assignment: Assignment) -> list[int]:
        return [value_of(item, assignment) for item in self.items]

    def decomposition(self) -> IntegerConstraint:
        raise NotImplementedError


class Decomposed(Global):
    """A goal that is solved as its definition, and that answers show as it was written."""

    __slots__ = ("_definition",)

    def __init__(self, goal: Term, unknowns: Sequence[Unknown], definition: IntegerConstraint) -> None:
        super().__init__(goal, unknowns)
        self._definition = definition

    def holds(self, assignment: Assignment) -> bool:
        return self._definition.holds(assignment)

    def decomposition(self) -> IntegerConstraint:
        return self._definition


class AllDifferent(Global):
    __slots__ = ()

    def holds(self, assignment: Assignment) -> bool:
        return len(set(self.values(assignment))) == len(self.items)

    def decomposition(self) -> IntegerConstraint:
        return _all(comparison(left, "#\\=", right) for left, right in combinations(self.items, 2))


class AllDistinct(AllDifferent):
    """The same constraint, with stronger propagation."""

    __slots__ = ()


class NValue(Global):
    """The items have `count` distinct values."""

    __slots__ = ("count",)

    def __init__(self, goal: Term, count: Operand, items: Sequence[Operand]) -> None:
        super().__init__(goal, items, (count,))
        self.count = count

    def holds(self, assignment: Assignment) -> bool:
        return len(set(self.values(assignment))) == value_of(self.count, assignment)

    def decomposition(self) -> IntegerConstraint:
        return self._counting(
            _all(comparison(item, "#\\=", earlier) for earlier in self.items[:place])
            for place, item in enumerate(self.items)
        )

    def decomposition_over(self, values: Iterable[int]) -> IntegerConstraint:
        """A form with a tighter linear relaxation, for items that can have no other values than these."""
        return self._counting(_any(_equal(item, value) for item in self.items) for value in values)

    def _counting(self, conditions: Iterable[IntegerConstraint]) -> IntegerConstraint:
        return comparison(combination((1, Truth(part)) for part in conditions), "#=", self.count)


class Element(Global):
    """The item at `place`, counting from 1, equals `result`."""

    __slots__ = ("place", "result")

    def __init__(self, goal: Term, place: Operand, items: Sequence[Operand], result: Operand) -> None:
        super().__init__(goal, items, (place, result))
        self.place = place
        self.result = result

    def holds(self, assignment: Assignment) -> bool:
        place, result = value_of(self.place, assignment), value_of(self.result, assignment)
        return 1 <= place <= len(self.items) and value_of(self.items[place - 1], assignment) == result

    def decomposition(self) -> IntegerConstraint:
        return _any(
            _all((_equal(self.place, place), _equal(item, self.result)))
            for place, item in enumerate(self.items, 1)
        )


class TuplesIn(Global):
    """The items are one of the rows. `rows` is a dict for its order and its fast look-up."""

    __slots__ = ("rows",)

    def __init__(self, goal: Term, items: Sequence[Operand], rows: dict[tuple[int, ...], None]) -> None:
        super().__init__(goal, items)
        self.rows = rows

    def holds(self, assignment: Assignment) -> bool:
        return tuple(self.values(assignment)) in self.rows

    def decomposition(self) -> IntegerConstraint:
        return _any(_all(map(_equal, self.items, row)) for row in self.rows)


class Cardinality(Global):
    """Each item is a key of `counts`, and each key occurs as often as its count says."""

    __slots__ = ("counts",)

    def __init__(self, goal: Term, items: Sequence[Operand], counts: dict[int, Operand]) -> None:
        super().__init__(goal, items, counts.values())
        self.counts = counts

    def holds(self, assignment: Assignment) -> bool:
        found = Counter(self.values(assignment))
        return found.keys() <= self.counts.keys() and all(
            found[key] == value_of(count, assignment) for key, count in self.counts.items()
        )

    def decomposition(self) -> IntegerConstraint:
        keys = of_values(self.counts)
        parts = [Member(as_sum(item), keys) for item in self.items]
        for key, count in self.counts.items():
            occurrences = combination((1, Truth(_equal(item, key))) for item in self.items)
            parts.append(comparison(occurrences, "#=", count))
        return _all(parts)


class CardinalityCost(Global):
    """`total` adds up, for each item, the entry of its row in the column of the key that it equals."""

    __slots__ = ("rows", "total")

    def __init__(
        self, goal: Term, items: Sequence[Operand], keys: list[int], matrix: list[list[int]], total: Operand
    ) -> None:
        super().__init__(goal, items, (total,))
        self.rows = [dict(zip(keys, row, strict=True)) for row in matrix]
        self.total = total

    def holds(self, assignment: Assignment) -> bool:
        costs = [row.get(value) for row, value in zip(self.rows, self.values(assignment), strict=True)]
        return None not in costs and sum(filter(None, costs)) == value_of(self.total, assignment)

    def decomposition(self) -> IntegerConstraint:
        pairs = list(zip(self.items, self.rows, strict=True))
        costs = [(cost, Truth(_equal(item, key))) for item, row in pairs for key, cost in row.items()]
        parts = [Member(as_sum(item), of_values(row)) for item, row in pairs]
        return _all([*parts, comparison(combination(costs), "#=", self.total)])


class Task(NamedTuple):
    start: Operand
    duration: Operand
    end: Operand
    use: Operand


class Cumulative(Global):
    """Tasks last from start to end, for a positive time, and never use more than `limit` together."""

    __slots__ = ("limit", "tasks")

    def __init__(self, goal: Term, tasks: Sequence[Task], limit: int) -> None:
        super().__init__(goal, [operand for task in tasks for operand in task])
        self.tasks = tuple(tasks)
        self.limit = limit

    def holds(self, assignment: Assignment) -> bool:
        tasks = [[value_of(operand, assignment) for operand in task] for task in self.tasks]
        return all(
            0 < duration == end - moment
            and own_use >= 0
            and sum(use for start, _, stop, use in tasks if start <= moment < stop) <= self.limit
            for moment, duration, end, own_use in tasks
        )

    def task_constraints(self) -> list[IntegerConstraint]:
        """What it asks of each task alone."""
        return [
            part
            for start, duration, end, use in self.tasks
            for part in (
                comparison(duration, "#>", 0),
                comparison(use, "#>=", 0),
                comparison(use, "#=<", self.limit),
                comparison(as_sum(start).plus(duration), "#=", end),
            )
        ]

    def decomposition(self) -> IntegerConstraint:
        parts = self.task_constraints()
        for moment, *_ in self.tasks:
            loads = []
            for start, _, end, use in self.tasks:
                running = _all((comparison(start, "#=<", moment), comparison(moment, "#<", end)))
                loads.append((1, applied("*", as_sum(use), as_sum(Truth(running)))))
            parts.append(comparison(combination(loads), "#=<", self.limit))
        return _all(parts)


class HamiltonianCircuit(Global):
    """Item i is the node that follows node i, counting from 1, on one tour through all nodes."""

    __slots__ = ()

    def holds(self, assignment: Assignment) -> bool:
        successors = self.values(assignment)
        if sorted(successors) != list(range(1, len(successors) + 1)):
            return False
        node = 1
        for _ in successors[1:]:
            node = successors[node - 1]
            if node == 1:
                return False
        return True

    def decomposition(self) -> IntegerConstraint:
        nodes = range(1, len(self.items) + 1)
        parts: list[IntegerConstraint] = [Member(as_sum(item), of_values(nodes)) for item in self.items]
        parts.append(AllDifferent(None, self.items).decomposition())
        arcs = [[_equal(item, node) for node in nodes] for item in self.items]
        reached = arcs[0] if arcs else []  # where the walk from node 1 stands
        for _ in nodes[1:]:
            parts.append(Not(reached[0]))  # negating it part by part would lose the sharing
            reached = [_any(_all((reached[i - 1], arcs[i - 1][j - 1])) for i in nodes[1:]) for j in nodes]
        return _all(parts)


class LexOrder(Global):
    """The items come no later, lexicographically, than as many `others`."""

    __slots__ = ("others",)

    def __init__(self, goal: Term, items: Sequence[Operand], others: Sequence[Operand]) -> None:
        super().__init__(goal, items, others)
        self.others = tuple(others)

    def holds(self, assignment: Assignment) -> bool:
        return self.values(assignment) <= [value_of(other, assignment) for other in self.others]

    def decomposition(self) -> IntegerConstraint:
        pairs = list(zip(self.items, self.others, strict=True))
        smaller = [comparison(item, "#<", other) for item, other in pairs]
        return _all(
            _any((*smaller[:place], comparison(item, "#=<", other)))
            for place, (item, other) in enumerate(pairs)
        )


class Arc(NamedTuple):
    origin: int
    label: int
    target: int


class Automaton(Global):
    """The items are the labels of a path from a source to a sink. States are numbers."""

    __slots__ = ("arcs", "sinks", "sources")

    def __init__(
        self, goal: Term, items: Sequence[Operand], sources: set[int], sinks: set[int], arcs: Sequence[Arc]
    ) -> None:
        super().__init__(goal, items)
        self.sources = frozenset(sources)
        self.sinks = frozenset(sinks)
        self.arcs = tuple(arcs)

    def holds(self, assignment: Assignment) -> bool:
        states = self.sources
        for value in self.values(assignment):
            states = frozenset(arc.target for arc in self.arcs if arc.label == value and arc.origin in states)
        return not states.isdisjoint(self.sinks)

    def decomposition(self) -> IntegerConstraint:
        reached: dict[int, IntegerConstraint] = dict.fromkeys(self.sources, ALWAYS)
        for item in self.items:
            ways: dict[int, list[IntegerConstraint]] = {}
            for origin, label, target in self.arcs:
                if origin in reached:
                    ways.setdefault(target, []).append(_all((reached[origin], _equal(item, label))))
            reached = {state: _any(parts) for state, parts in ways.items()}
        return _any(way for state, way in reached.items() if state in self.sinks)
