"""A flat problem as clauses.

Each value of a variable has two literals, "is this value" and "is at most this value", so that a run of
values takes one short clause to rule out.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations, compress, pairwise, product
from typing import Any

from chal._backends.sat.solver import Sat
from chal._base.monitor import Monitor
from chal._model.integer.constraints import IntegerConstraint
from chal._model.unknowns import Unknown
from chal._theories.integer.optimisers.flattening import FlatProblem
from chal._theories.integer.optimisers.network import AtLeast, Condition, Distinct, Relation, is_literal
from chal._theories.integer.optimisers.problem import DoesNotFit, OutOfEffort
from chal._theories.integer.optimisers.tabulation import flipped

CONFLICTS_PER_EFFORT = 5000
PROPAGATIONS_PER_EFFORT = 2_000_000
FEW_SUPPORTS = 3

_FORBIDDEN_RUN = re.compile(b"\0+")


class _Ration(Monitor):
    """Stands between a solver and the real monitor, to end an attempt after so much work."""

    def __init__(self, monitor: Monitor, solver: Any, effort: int) -> None:
        super().__init__()
        self.counts = monitor.counts
        self._monitor = monitor
        self._solver = solver
        self._limit = self._spent() + effort

    def poll(self) -> None:
        self._monitor.poll()
        if self._spent() >= self._limit:
            raise OutOfEffort

    def _spent(self) -> float:
        work = self._solver.accum_stats()
        return work["conflicts"] / CONFLICTS_PER_EFFORT + work["propagations"] / PROPAGATIONS_PER_EFFORT


class Cnf(Sat):
    """It raises DoesNotFit rather than take more than `room` clauses."""

    def __init__(self, flat: FlatProblem, monitor: Monitor, room: int) -> None:
        super().__init__(monitor)
        self._real_monitor = monitor
        self._flat = flat
        self._room = room
        self._values: list[list[int]] = []
        self._at_most: list[list[int]] = []  # for each value but the last
        self._subsets: dict[Relation, int] = {}
        self._rules_loaded = 0
        self._load()
        self.wishes = [self._implying(conditions) for conditions in flat.wishes]

    def allow(self, effort: int | None) -> None:
        self.monitor = (
            self._real_monitor if effort is None else _Ration(self._real_monitor, self._solver, effort)
        )

    def literal(self, constraint: IntegerConstraint) -> int:
        conditions = self._flat.conditions(constraint)
        self._load()
        return self._implying(conditions)

    def assignment(self) -> dict[Unknown, int]:
        model = self.model()
        return self._flat.assignment(
            [sum(model[literal - 1] < 0 for literal in row) for row in self._at_most]
        )

    def _add(self, literals: list[int]) -> None:
        self._room -= 1
        if self._room < 0:
            raise DoesNotFit
        self._solver.add_clause(literals)

    def _load(self) -> None:
        """Catch up with the network, which grows when an objective needs helper variables."""
        network = self._flat.network
        for size in network.sizes[len(self._values) :]:
            self._real_monitor.poll()
            at_most = [self.new_variable() for _ in range(size - 1)]
            between = [self.new_variable() for _ in range(size - 2)]
            for value, (below, above) in zip(between, pairwise(at_most), strict=True):
                for literals in ([-below, above], [-value, above], [-value, -below], [value, below, -above]):
                    self._add(literals)
            self._at_most.append(at_most)
            self._values.append([at_most[0], *between, -at_most[-1]])
        for condition, guard in network.rules[self._rules_loaded :]:
            self._encode(condition, [-self._subset(guard)] if guard else [])
            self._rules_loaded += 1

    def _implying(self, conditions: Sequence[Condition]) -> int:
        """A literal that can be true exactly where the conditions hold."""
        if is_literal(conditions):
            assert isinstance(conditions[0], Relation)
            return self._subset(conditions[0])
        literal = self.new_variable()
        for condition in conditions:
            self._encode(condition, [-literal])
        return literal

    def _keeping_to(self, variable: int, truth: bytes) -> list[list[int]]:
        """Clauses that allow a variable only the values that are true."""
        values, at_most = self._values[variable], self._at_most[variable]
        clauses = []
        for run in _FORBIDDEN_RUN.finditer(truth):
            start, end = run.span()
            outside = [*at_most[max(start - 1, 0) : start], *(-literal for literal in at_most[end - 1 : end])]
            clauses.append([-values[start]] if end - start == 1 else outside)
        return clauses

    def _subset(self, relation: Relation) -> int:
        """The literal that is true if and only if a relation on one variable holds."""
        if relation not in self._subsets:
            (variable,), truth = relation
            inside, outside = self._keeping_to(variable, truth), self._keeping_to(variable, flipped(truth))
            if list(map(len, inside)) == [1]:
                literal = inside[0][0]
            elif list(map(len, outside)) == [1]:
                literal = -outside[0][0]
            else:
                literal = self.new_variable()
                for excuse, clauses in ((-literal, inside), (literal, outside)):
                    for literals in clauses:
                        self._add([excuse, *literals])
            self._subsets[relation] = literal
        return self._subsets[relation]

    def _encode(self, condition: Condition, unless: list[int]) -> None:
        self._real_monitor.poll()
        if isinstance(condition, Distinct):
            self._encode_distinct(condition, unless)
        elif isinstance(condition, AtLeast):
            self._encode_sum(condition, unless)
        elif condition.scope:
            self._encode_relation(condition, unless)
        else:
            self._add(unless)

    def _encode_distinct(self, condition: Distinct, unless: list[int]) -> None:
        takers: dict[int, list[int]] = {}
        for variable, labels in condition.labels.items():
            for label, literal in zip(labels, self._values[variable], strict=True):
                takers.setdefault(label, []).append(literal)
        for literals in takers.values():
            if len(takers) == len(condition.labels):
                self._add([*unless, *literals])
            while literals:  # at most one: pairwise within a small group, which a new literal then stands for
                group, literals = literals[:5], literals[5:]
                if literals:
                    literals.append(self.new_variable())
                    group.append(-literals[-1])
                for first, second in combinations(group, 2):
                    self._add([*unless, -first, -second])

    def _encode_relation(self, relation: Relation, unless: list[int]) -> None:
        (*others, last), truth = relation
        width = len(self._values[last])
        for place, cell in enumerate(product(*(self._values[variable] for variable in others))):
            row = truth[place * width : (place + 1) * width]
            head = [*unless, *(-literal for literal in cell)]
            if row.count(1) <= min(FEW_SUPPORTS, width // 2):
                self._add([*head, *compress(self._values[last], row)])
            else:
                for literals in self._keeping_to(last, row):
                    self._add(head + literals)
        for place, literal in enumerate(self._values[last] if len(others) == 1 else ()):
            column = truth[place::width]
            if column.count(1) <= min(FEW_SUPPORTS, len(column) // 2):  # so that it propagates both ways
                self._add([*unless, -literal, *compress(self._values[others[0]], column)])

    def _encode_sum(self, condition: AtLeast, unless: list[int]) -> None:
        """A decision diagram: a node's literal says that the variables still to come gain what it needs."""
        gains, bound = condition
        if bound <= 0:
            return
        if all(gain == 0 or gain >= bound for row in gains.values() for gain in row):
            enough = (Relation((variable,), bytes(map(bool, row))) for variable, row in gains.items())
            self._add([*unless, *map(self._subset, enough)])
            return
        within_reach = sum(map(max, gains.values()))
        layer = {bound: unless}  # for each need, the literals that excuse it
        for variable, row in sorted(gains.items(), key=lambda entry: -max(entry[1])):
            self._real_monitor.poll()
            within_reach -= max(row)
            following: dict[int, list[int]] = {}
            for gain in sorted(set(row)):
                more = bytes(other > gain for other in row)
                gains_more = [self._subset(Relation((variable,), more))] if 1 in more else []
                for need, excuses in layer.items():
                    if need - gain > within_reach:
                        self._add(excuses + gains_more)
                    elif need > gain:
                        if need - gain not in following:
                            following[need - gain] = [-self.new_variable()]
                        self._add([*excuses, *gains_more, -following[need - gain][0]])
            layer = following
