"""The toulbar2 back end: soft arc consistency in hybrid best-first search (Allouche, de Givry, Katsirelos,
Schiex and Zytnicki, "Anytime Hybrid Best-First Search with Tree Decomposition for Weighted CSP").

All goals become one cost, in which a unit of each outweighs everything after it.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from itertools import combinations, product, starmap
from math import gcd
from typing import Any

from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._domains.integer.constraints import Objective
from chal._domains.integer.optimisers.flattening import FlatProblem
from chal._domains.integer.optimisers.network import (
    AtLeast,
    Distinct,
    Linear,
    Network,
    Relation,
    Rule,
    above_least,
    clause,
    linear_sum,
)
from chal._domains.integer.optimisers.problem import DoesNotFit, Question
from chal._domains.integer.optimisers.toulbar2_process import run_job

# Costs reach toulbar2 as floats, and it bounds linear constraints in floats too. These leave a wide margin.
LARGEST_COST = 2**48
LARGEST_COST_BESIDE_SUMS = 2**34
LARGEST_SUM = 2**30

BACKTRACKS_PER_EFFORT = 500
VARIABLES_FOR_LOCAL_SEARCH = 60
_NEIGHBOURHOOD_SEARCH = {"searchMethod": 2, "vnsNeighborVarHeur": 3, "lds": 4, "restart": 10_000}


class Toulbar2:
    def __init__(self, flat: FlatProblem, question: Question) -> None:
        self._flat = flat
        self._question = question
        self._weights: dict[int, int] = {}
        self._linear = Linear({})
        self._factors: list[Rational] = []
        self._ceiling = 1  # more than any assignment costs
        self._scale_goals()
        self._attempts = 0

    def attempt(self, effort: int | None) -> bool:
        question = self._question
        job = self._job()
        self._attempts += 1
        is_large = len(job["sizes"]) >= VARIABLES_FOR_LOCAL_SEARCH
        if self._attempts == 2 and is_large and question.goals and not question.settled:
            # The first attempt failed, and a good solution comes far sooner from searching neighbourhoods.
            self._run(job, self._ceiling, backtrackLimit=20 * len(job["sizes"]), **_NEIGHBOURHOOD_SEARCH)
        if effort is not None:
            return self._run(job, self._limit(), backtrackLimit=effort * BACKTRACKS_PER_EFFORT)
        if not self._run(job, self._limit()):
            raise DoesNotFit
        return True

    def _run(self, job: dict[str, Any], limit: int, **options: int) -> bool:
        monitor = self._question.problem.monitor
        monitor.counts["toulbar2 calls"] += 1
        job = {**job, "limit": limit, "options": {"weightedTightness": 1, **options}}
        return run_job(job, monitor, lambda chosen: self._question.offer(self._flat.assignment(chosen)))

    def _scale_goals(self) -> None:
        for goal in reversed(self._question.goals):
            if isinstance(goal, Mapping):
                unit = gcd(*goal.values()) or 1
                for wish, weight in goal.items():
                    self._weights[wish] = self._weights.get(wish, 0) + weight // unit * self._ceiling
                self._factors.insert(0, Fraction(self._ceiling, unit))
                self._ceiling *= sum(goal.values()) // unit + 1
            else:
                assert isinstance(goal, Objective)
                linear = self._flat.linear(goal.numerator)
                self._linear = linear_sum([(1, self._linear), (self._ceiling, linear)])
                self._factors.insert(0, self._ceiling * goal.denominator)
                self._ceiling *= linear.greatest - linear.least + 1
        if self._ceiling > LARGEST_COST:
            raise DoesNotFit

    def _limit(self) -> int:
        """The least scaled cost that is of no use."""
        costs = self._question.costs
        if costs is None:
            return self._ceiling
        scaled = sum(map(operator.mul, self._factors, costs)) - self._linear.least
        return int(scaled) + self._question.settled

    def _job(self) -> dict[str, Any]:
        question, wishes = self._question, self._flat.wishes
        network = Network(self._flat.network.sizes, self._flat.network.rules)
        network.new_variable(2)  # toulbar2 prints no solution of a problem without variables
        for wish in question.forced:
            network.require(wishes[wish])
        literals = {wish: network.literal(wishes[wish]) for wanted in question.wanted for wish in wanted}
        network.require([clause([literals[wish] for wish in wanted]) for wanted in question.wanted])
        priced: list[tuple[Relation, int]] = []
        for wish, weight in self._weights.items():
            conditions = wishes[wish]
            if len(conditions) == 1 and isinstance(conditions[0], Relation):
                priced.append((conditions[0], weight))
            elif conditions:
                priced.append((network.literal(conditions), weight))
        job = _Job(network.sizes, self._ceiling)
        for rule in network.rules:
            question.problem.monitor.poll()
            job.add_rule(rule)
        for relation, weight in priced:
            job.add_price(relation, weight)
        if (job.knapsacks or job.distinct) and self._ceiling > LARGEST_COST_BESIDE_SUMS:
            raise DoesNotFit
        tables = [((variable,), above_least(row)) for variable, row in self._linear.numbers.items()]
        return {
            "sizes": job.sizes,
            "tables": tables + job.tables(question.problem.monitor),
            "knapsacks": job.knapsacks,
            "distinct": job.distinct,
        }


class _Job:
    """Conditions in toulbar2's own forms."""

    def __init__(self, sizes: list[int], forbidden: int) -> None:
        self.sizes = sizes
        self.knapsacks: list[tuple[list[int], str]] = []
        self.distinct: list[list[int]] = []
        self._forbidden = forbidden
        self._prices: dict[tuple[int, ...], list[tuple[bytes, int]]] = {}

    def add_rule(self, rule: Rule) -> None:
        condition, guard = rule
        if isinstance(condition, Distinct):
            self._add_distinct(condition)
        elif isinstance(condition, Relation):
            self.add_price(self._guarded(condition, guard) if guard else condition, self._forbidden)
        elif condition.bound > 0:
            total = Linear(condition.gains)
            if guard:
                excuse = Linear({guard.scope[0]: [1 - holds for holds in guard.truth]})
                total = linear_sum([(1, total), (condition.bound, excuse)])
            self._add_sum(total.at_least(condition.bound))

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

    def _add_distinct(self, condition: Distinct) -> None:
        # toulbar2's own constraint is right only if its variables all have one domain.
        if len(set(condition.labels.values())) == 1:
            self.distinct.append(list(condition.labels))
            return
        differences = cache(lambda ones, others: bytes(starmap(operator.ne, product(ones, others))))
        for (one, ones), (other, others) in combinations(condition.labels.items(), 2):
            self.add_price(Relation((one, other), differences(ones, others)), self._forbidden)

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
