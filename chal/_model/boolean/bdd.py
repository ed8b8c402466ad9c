"""Reduced ordered binary decision diagrams (Bryant, "Graph-Based Algorithms for Boolean Function
Manipulation"). They count, quantify and describe; consistency is left to SAT.

A diagram is a number: 0 and 1 are the constants, and equal functions have equal numbers. A node's
children are older than it is, and test deeper levels.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate

from chal._base.monitor import Monitor
from chal._model.boolean.circuit import Circuit, occurrences
from chal._model.boolean.gates import Node
from chal._model.unknowns import Unknown

# An operation is its truth table: bit 2*f + g is its value at f and g.
AND, OR, XOR, AND_NOT = 0b1000, 0b1110, 0b0110, 0b0100


class TooLarge(Exception):
    """The work allowed for a diagram, or for what is made from it, has run out."""


class Diagrams:
    """The diagrams over one order of unknowns, the first on top, built within `budget` steps."""

    def __init__(self, order: Sequence[Unknown], budget: int, monitor: Monitor) -> None:
        self.order = order
        self.level_of = {unknown: level for level, unknown in enumerate(order)}
        self.nodes = [(len(order), 0, 0), (len(order), 1, 1)]  # level, low, high
        self.budget = budget
        self._monitor = monitor
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._results: dict[int, dict[tuple[int, int], int]] = {}

    def spend(self, steps: int) -> None:
        self.budget -= steps
        if self.budget < 0:
            raise TooLarge
        self._monitor.poll()

    def node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = (level, low, high)
        number = self._numbers.setdefault(key, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(key)
        return number

    def level(self, diagram: int) -> int:
        return self.nodes[diagram][0]

    def branches(self, diagram: int, level: int) -> tuple[int, int]:
        """The two cofactors at a level that is not below the diagram's top."""
        top, low, high = self.nodes[diagram]
        return (low, high) if top == level else (diagram, diagram)

    def apply(self, operation: int, first: int, second: int) -> int:
        results = self._results.setdefault(operation, {})
        nodes = self.nodes
        done: list[int] = []
        pending = [(first, second, -1)]  # with the level once the two branches are under way
        steps = 0
        while pending:
            left, right, level = pending.pop()
            if level >= 0:
                high = done.pop()
                done[-1] = results[left, right] = self.node(level, done[-1], high)
                steps += 1
                if steps == 4096:
                    self.spend(steps)
                    steps = 0
                continue
            if left < 2 or right < 2 or left == right:
                # What is left is a function of one operand, with this truth table.
                if left < 2:
                    other, table = right, operation >> 2 * left & 3
                elif right < 2:
                    other, table = left, (operation >> right & 1) | (operation >> right + 1 & 2)
                else:
                    other, table = left, (operation & 1) | (operation >> 2 & 2)
                if table != 0b01 or other < 2:
                    done.append(other if table == 0b10 else table >> (other == 1) & 1)
                    continue
            known = results.get((left, right))
            if known is not None:
                done.append(known)
                continue
            level, left_low, left_high = nodes[left]
            right_level, right_low, right_high = nodes[right]
            if level < right_level:
                right_low = right_high = right
            elif right_level < level:
                level, left_low, left_high = right_level, left, left
            pending += ((left, right, level), (left_high, right_high, -1), (left_low, right_low, -1))
        self.spend(steps)
        return done[0]

    def negation(self, diagram: int) -> int:
        return self.apply(XOR, diagram, 1)

    def choice(self, condition: int, if_false: int, if_true: int) -> int:
        return self.apply(OR, self.apply(AND, condition, if_true), self.apply(AND_NOT, if_false, condition))

    def combine(self, operation: int, diagrams: Iterable[int]) -> int:
        """AND, OR or XOR of many. Starting from the bottom keeps each step near the top of the result."""
        result = int(operation == AND)
        for diagram in sorted(diagrams, key=self.level, reverse=True):
            result = self.apply(operation, result, diagram)
        return result

    def of(self, circuit: Circuit) -> int:
        made: dict[Node, int] = {leaf: self.node(self.level_of[leaf], 0, 1) for leaf in circuit.unknowns}
        for gate in circuit.gates:
            inputs = [made[node] for node in gate.inputs]
            if gate.kind == "not":
                made[gate] = self.negation(inputs[0])
            elif gate.kind == "card":
                made[gate] = self._cardinality(gate.counts, inputs)
            else:
                made[gate] = self.combine({"and": AND, "or": OR, "xor": XOR}[gate.kind], inputs)
        return made[circuit.root]

    def _cardinality(self, counts: Sequence[int], inputs: list[int]) -> int:
        # row[k]: whether the count is allowed, if k of the inputs still to come are true. Its last
        # entry stands for all greater k too.
        allowed = set(counts)
        row = [int(count in allowed) for count in range(len(inputs) + 1)]
        while len(row) > 1 and row[-1] == row[-2]:
            row.pop()
        for used, diagram in enumerate(sorted(inputs, key=self.level, reverse=True)):
            pairs = zip(row[: len(inputs) - used], [*row[1:], row[-1]], strict=False)
            row = [self.choice(diagram, low, high) for low, high in pairs]
        return row[0]

    def reachable(self, diagram: int, deepest: int | None = None) -> list[int]:
        """The inner nodes down to a level, children first."""
        deepest = len(self.order) - 1 if deepest is None else deepest
        found: set[int] = set()
        pending = [diagram]
        while pending:
            number = pending.pop()
            level, low, high = self.nodes[number]
            if level <= deepest and number not in found:
                found.add(number)
                pending += (low, high)
        self.spend(len(found))
        return sorted(found)

    def support(self, diagram: int) -> list[int]:
        """The levels that the function depends on."""
        return sorted({self.nodes[number][0] for number in self.reachable(diagram)})

    def quantified(self, diagram: int, levels: Collection[int], operation: int = OR) -> int:
        """Join the two branches at each of the levels: with OR for "exists", with AND for "for all"."""
        images: dict[int, int] = {}
        for number in self.reachable(diagram, max(levels, default=-1)):
            level, low, high = self.nodes[number]
            low, high = images.get(low, low), images.get(high, high)
            images[number] = (
                self.apply(operation, low, high) if level in levels else self.node(level, low, high)
            )
        return images.get(diagram, diagram)

    def cofactors(self, diagram: int, level: int) -> tuple[int, int]:
        unknown = self.node(level, 0, 1)
        low, high = (self.apply(operation, diagram, unknown) for operation in (AND_NOT, AND))
        return self.quantified(low, (level,)), self.quantified(high, (level,))

    def model_counts(self, diagram: int, levels: Collection[int]) -> dict[int, int]:
        """For each node, its models among the assignments to `levels`, which include the support."""
        counts = {0: 0, 1: 1 << len(levels)}
        for number in self.reachable(diagram):
            _, low, high = self.nodes[number]
            counts[number] = (counts[low] + counts[high]) >> 1
        return counts


def good_order(circuits: Sequence[Circuit]) -> list[Unknown]:
    """The unknowns by age, or breadth first if that leaves fewer constraints open at a time."""
    uses = occurrences(circuits)
    by_age = sorted(uses, key=lambda unknown: unknown.index)

    def breadth_first(starts: Iterable[Unknown]) -> list[Unknown]:
        found: dict[Unknown, None] = {}
        seen: set[Circuit] = set()
        for start in starts:
            queue = deque([start])
            while queue:
                if (unknown := queue.popleft()) not in found:
                    found[unknown] = None
                    for circuit in uses[unknown]:
                        if circuit not in seen:
                            seen.add(circuit)
                            queue += circuit.unknowns
        return list(found)

    def widest_cut(order: list[Unknown]) -> int:
        place = {unknown: level for level, unknown in enumerate(order)}
        changes = [0] * len(order)
        for circuit in circuits:
            if levels := [place[unknown] for unknown in circuit.unknowns]:
                changes[min(levels)] += 1
                changes[max(levels)] -= 1
        return max(accumulate(changes), default=0)

    # A second sweep starts where the first ended, at the rim of the graph.
    return min(by_age, breadth_first(reversed(breadth_first(by_age))), key=widest_cut)
