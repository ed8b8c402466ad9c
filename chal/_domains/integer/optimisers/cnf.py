"""A flat problem as clauses. Each value of each variable has a literal."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain, combinations, compress, product

from chal._base.monitor import Monitor
from chal._domains.formula import Unknown
from chal._domains.integer.constraints import Member
from chal._domains.integer.optimisers.flattening import FlatProblem
from chal._domains.integer.optimisers.network import AtLeast, Condition, Distinct, Relation, is_literal
from chal._domains.integer.optimisers.problem import DoesNotFit, OutOfEffort
from chal._domains.integer.optimisers.tabulation import flipped
from chal._sat.solver import Sat

PROPAGATIONS_PER_EFFORT = 1_500_000


class _Ration(Monitor):
    """Stands between the SAT solver and the real monitor, to end an attempt after so much work."""

    def __init__(self, monitor: Monitor, spent: Callable[[], int]) -> None:
        super().__init__()
        self.counts = monitor.counts
        self.limit: int | None = None
        self._monitor = monitor
        self._spent = spent

    def poll(self) -> None:
        self._monitor.poll()
        if self.limit is not None and self._spent() > self.limit:
            raise OutOfEffort


class Cnf(Sat):
    """It raises DoesNotFit rather than take more than `room` literals."""

    def __init__(self, flat: FlatProblem, monitor: Monitor, room: int) -> None:
        conditions = [rule.condition for rule in flat.network.rules] + list(chain.from_iterable(flat.wishes))
        tables = [condition.truth for condition in conditions if isinstance(condition, Relation)]
        if sum(min(2 * truth.count(0), truth.count(1)) for truth in tables) > room:
            raise DoesNotFit
        super().__init__(monitor)
        solver = self._solver
        self.monitor = self._ration = _Ration(monitor, lambda: solver.accum_stats()["propagations"])
        self._deadline = monitor
        self._flat = flat
        self._room = room
        self._values: list[list[int]] = []
        self._subsets: dict[Relation, int] = {}
        self._rules_loaded = 0
        self._load()
        self.wishes = [self._implying(conditions) for conditions in flat.wishes]

    def allow(self, effort: int | None) -> None:
        spent = self._solver.accum_stats()["propagations"]
        self._ration.limit = None if effort is None else spent + effort * PROPAGATIONS_PER_EFFORT

    def literal(self, constraint: Member) -> int:
        conditions = self._flat.conditions(constraint)
        self._load()
        return self._implying(conditions)

    def assignment(self) -> dict[Unknown, int]:
        true = set(self.model())
        return self._flat.assignment(
            [next((value for value, literal in enumerate(row) if literal in true), 0) for row in self._values]
        )

    def _add(self, literals: list[int]) -> None:
        self._room -= len(literals)
        if self._room < 0:
            raise DoesNotFit
        self._solver.add_clause(literals)

    def _load(self) -> None:
        """Catch up with the network, which grows when an objective needs helper variables."""
        network = self._flat.network
        for size in network.sizes[len(self._values) :]:
            if size == 2:
                variable = self.new_variable()
                self._values.append([-variable, variable])
            else:
                self._values.append([self.new_variable() for _ in range(size)])
                self._add(self._values[-1])
                self._at_most_one(self._values[-1], [])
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

    def _subset(self, relation: Relation) -> int:
        """The literal that is true if and only if a relation on one variable holds."""
        values, truth = self._values[relation.scope[0]], relation.truth
        if truth.count(1) == 1:
            return values[truth.index(1)]
        if truth.count(0) == 1:
            return -values[truth.index(0)]
        if relation not in self._subsets:
            literal = self.new_variable()
            for sign, side in ((1, truth), (-1, flipped(truth))):
                self._add([-sign * literal, *compress(values, side)])
                for value in compress(values, side):
                    self._add([-value, sign * literal])
            self._subsets[relation] = literal
        return self._subsets[relation]

    def _at_most_one(self, literals: list[int], unless: list[int]) -> None:
        """Pairwise within small groups, each of which a new literal then stands for."""
        while len(literals) > 6:
            group = self.new_variable()
            self._at_most_one([*literals[:4], -group], unless)
            literals = [*literals[4:], group]
        for first, second in combinations(literals, 2):
            self._add([*unless, -first, -second])

    def _encode(self, condition: Condition, unless: list[int]) -> None:
        self._deadline.poll()
        if isinstance(condition, Distinct):
            self._encode_distinct(condition, unless)
        elif isinstance(condition, AtLeast):
            self._encode_sum(condition, unless)
        elif not condition.scope:
            self._add(unless)
        else:
            self._encode_relation(
                [self._values[variable] for variable in condition.scope], condition.truth, unless
            )

    def _encode_distinct(self, condition: Distinct, unless: list[int]) -> None:
        takers: dict[int, list[int]] = {}
        for variable, labels in condition.labels.items():
            for label, literal in zip(labels, self._values[variable], strict=True):
                takers.setdefault(label, []).append(literal)
        for literals in takers.values():
            self._at_most_one(literals, unless)
            if len(takers) == len(condition.labels):
                self._add([*unless, *literals])

    def _encode_relation(self, axes: list[list[int]], truth: bytes, unless: list[int]) -> None:
        """For each row, its few forbidden values one by one, or else one clause of those it supports."""
        *others, last = axes
        width = len(last)
        has_supports = False
        for place, cell in enumerate(product(*others)):
            row = truth[place * width : (place + 1) * width]
            head = [*unless, *(-literal for literal in cell)]
            if 3 * row.count(0) <= width:
                for literal in compress(last, flipped(row)):
                    self._add([*head, -literal])
            else:
                self._add([*head, *compress(last, row)])
                has_supports = True
        if has_supports and len(others) == 1:  # so that propagation works in both directions
            for place, literal in enumerate(last):
                if 0 in (column := truth[place::width]):
                    self._add([*unless, -literal, *compress(others[0], column)])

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
            self._deadline.poll()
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
