"""A network in the forms that toulbar2 takes."""

from __future__ import annotations

import operator
from itertools import combinations, product, starmap

from chal._base.monitor import Monitor
from chal._theories.integer.optimisers.crowds import Crowd, differences
from chal._theories.integer.optimisers.network import AtLeast, Distinct, Linear, Relation, Rule, linear_sum
from chal._theories.integer.optimisers.problem import DoesNotFit
from chal._theories.integer.optimisers.quotas import Quotas

LARGEST_SUM = 2**30


class Job:
    def __init__(self, sizes: list[int], forbidden: int) -> None:
        self.sizes = sizes
        self.knapsacks: list[tuple[list[int], str]] = []
        self.distinct: list[list[int]] = []
        self.quotas: list[tuple[list[int], str]] = []
        self._forbidden = forbidden
        self._prices: dict[tuple[int, ...], list[tuple[bytes, int]]] = {}

    def add_rule(self, rule: Rule) -> None:
        condition, guard = rule
        if isinstance(condition, Distinct):
            self._add_distinct(condition, guard)
        elif isinstance(condition, Relation):
            self.add_price(self._guarded(condition, guard) if guard else condition, self._forbidden)
        elif condition.bound > 0:
            total = Linear(condition.gains)
            if guard:
                excuse = Linear({guard.scope[0]: [1 - holds for holds in guard.truth]})
                total = linear_sum([(1, total), (condition.bound, excuse)])
            self._add_sum(total.at_least(condition.bound))

    def add_quotas(self, quotas: Quotas) -> None:
        words = [number for label, bounds in enumerate(quotas.bounds) for number in (label, *bounds)]
        self.quotas.append(
            (self._by_label(quotas.labels), " ".join(map(str, [len(quotas.bounds), *words, 0])))
        )

    def add_crowd(self, crowd: Crowd) -> None:
        seats = list(product(sorted(set().union(*crowd.values.values())), range(crowd.seats)))
        scope = []
        for variable, values in crowd.values.items():
            scope.append(len(self.sizes))
            self.sizes.append(len(seats))
            truth = bytes(value == at for value in values for at, _ in seats)
            self.add_rule(Rule(Relation((variable, scope[-1]), truth)))
            for row in range(1, crowd.seats):
                self.add_price(Relation((scope[-1],), bytes(seat < row for _, seat in seats)), crowd.price)
        self.distinct.append(scope)

    def add_price(self, relation: Relation, price: int) -> None:
        scope, truth = relation if relation.scope else ((0,), relation.truth * self.sizes[0])
        self._prices.setdefault(scope, []).append((truth, price))

    def tables(self, monitor: Monitor) -> list[tuple[tuple[int, ...], list[int]]]:
        """One table for each scope. Equal tables are one object, and so are sent only once."""
        known: dict[object, list[int]] = {}
        for prices in self._prices.values():
            monitor.poll()
            if (key := tuple(prices)) not in known:
                columns = [map((price, 0).__getitem__, truth) for truth, price in prices]
                costs = list(columns[0] if len(columns) == 1 else map(sum, zip(*columns, strict=True)))
                known[key] = costs if len(columns) == 1 else [min(cost, self._forbidden) for cost in costs]
        return [(scope, known[tuple(prices)]) for scope, prices in self._prices.items()]

    def _add_distinct(self, condition: Distinct, guard: Relation | None) -> None:
        if guard is None and len(condition.labels) > 3:
            self.distinct.append(self._by_label(condition.labels))
            return
        for (one, ones), (other, others) in combinations(condition.labels.items(), 2):
            self.add_rule(Rule(Relation((one, other), differences(ones, others)), guard))

    def _by_label(self, labels: dict[int, tuple[int, ...]]) -> list[int]:
        """Variables whose values are the labels in order: toulbar2's global constraints need one domain."""
        every = tuple(sorted(set().union(*labels.values())))
        scope = []
        for variable, own in labels.items():
            scope.append(variable if own == every else len(self.sizes))
            if own != every:
                self.sizes.append(len(every))
                self.add_rule(
                    Rule(Relation((variable, scope[-1]), bytes(starmap(operator.eq, product(own, every)))))
                )
        return scope

    def _guarded(self, relation: Relation, guard: Relation) -> Relation:
        """A guard's variable is a helper that its conditions never mention."""
        always = b"\1" * len(relation.truth)
        truth = b"".join(relation.truth if holds else always for holds in guard.truth)
        return Relation(guard.scope + relation.scope, truth)

    def _add_sum(self, condition: AtLeast) -> None:
        gains, bound = condition
        if len(gains) <= 2 or bound <= 0:
            gains = gains if bound > 0 else {}
            truth = bytes(sum(cell) >= bound for cell in product(*gains.values()))
            self.add_price(Relation(tuple(gains), truth), self._forbidden)
            return
        if bound > LARGEST_SUM:
            raise DoesNotFit
        words = [bound]
        for row in gains.values():
            entries = [(value, min(gain, bound)) for value, gain in enumerate(row) if gain]
            words += [len(entries), *(number for entry in entries for number in entry)]
        self.knapsacks.append((list(gains), " ".join(map(str, words))))
