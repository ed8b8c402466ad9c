"""The toulbar2 back end: soft arc consistency in hybrid best-first search (Allouche, de Givry, Katsirelos,
Schiex and Zytnicki, "Anytime Hybrid Best-First Search with Tree Decomposition for Weighted CSP").

All goals become one cost, in which a unit of each outweighs everything after it.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import chain
from math import gcd
from typing import Any, cast

from chal._base.terms import Rational
from chal._model.integer.constraints import IntegerObjective
from chal._theories.integer.optimisers.crowds import find_crowds
from chal._theories.integer.optimisers.flattening import FlatProblem
from chal._theories.integer.optimisers.network import (
    Condition,
    Distinct,
    Linear,
    Network,
    Relation,
    above_least,
    clause,
    linear_sum,
)
from chal._theories.integer.optimisers.problem import DoesNotFit, Question
from chal._theories.integer.optimisers.quotas import find_quotas
from chal._theories.integer.optimisers.toulbar2_job import Job
from chal._theories.integer.optimisers.toulbar2_process import run_job

# Costs reach toulbar2 as floats, and it bounds linear constraints in floats too. These leave a wide margin.
LARGEST_COST = 2**48
LARGEST_COST_BESIDE_SUMS = 2**34

BACKTRACKS_PER_EFFORT = 500
VARIABLES_FOR_LOCAL_SEARCH = 60
LOCAL_SEARCHES = 3  # before each later attempt
NODES_PER_VARIABLE = 12  # of local search, which ignores a limit on backtracks
_NEIGHBOURHOOD_SEARCH = {
    "searchMethod": 2,  # variable neighbourhoods, guided by a tree decomposition
    "vnsNeighborVarHeur": 3,
    "vnsKmax": 50,  # so that it restarts often, and says each time how many nodes it has used
    "vnsLDSmax": 8,
    "lds": 4,
    "restart": 10_000,
}


def _is_table(conditions: Sequence[Condition]) -> bool:
    return len(conditions) == 1 and isinstance(conditions[0], Relation)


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

    def counts_values(self) -> bool:
        """Whether there are pigeonholes, which it sees through and a SAT solver cannot."""
        network = self._flat.network
        conditions = chain(
            (rule.condition for rule in network.rules),
            *(self._flat.wishes[wish] for wish in self._question.forced),
        )
        return any(isinstance(part, Distinct) for part in conditions) or any(
            find_quotas(network.sizes, network.rules)[0]
        )

    def attempt(self, effort: int | None) -> bool:
        question = self._question
        if not question.goals:
            self._price_wanted()
        job = self._job()
        self._attempts += 1
        size = len(self._flat.network.sizes)
        is_large = size >= VARIABLES_FOR_LOCAL_SEARCH
        if self._attempts > 1 and is_large and question.costs and not question.settled:
            # An attempt has failed, and good solutions come far sooner from searching neighbourhoods.
            for seed in range(LOCAL_SEARCHES * self._attempts, LOCAL_SEARCHES * (self._attempts + 1)):
                self._run(job, self._ceiling, NODES_PER_VARIABLE * size, seed=seed, **_NEIGHBOURHOOD_SEARCH)
        if effort is not None:
            return self._run(job, self._limit(), backtrackLimit=effort * BACKTRACKS_PER_EFFORT)
        if not self._run(job, self._limit()):
            raise DoesNotFit
        return True

    def _run(self, job: dict[str, Any], limit: int, most_nodes: int = 0, **options: int) -> bool:
        monitor = self._question.problem.monitor
        monitor.counts["toulbar2 calls"] += 1
        job = {
            **job,
            "limit": limit,
            "most_nodes": most_nodes,
            "options": {"weightedTightness": 1, **options},
        }
        return run_job(job, monitor, lambda chosen: self._question.offer(self._flat.assignment(chosen)))

    def _price_wanted(self) -> None:
        """With no goals any solution will do, but prices lead to one that keeps many wishes.

        They also say "one of these has to hold" as a bound, which prunes far sooner than a clause.
        """
        question, wishes = self._question, self._flat.wishes
        if question.wanted:
            self._weights = dict.fromkeys(question.wanted[-1], 1)
            self._ceiling = len(self._weights)
        else:
            self._weights = {wish: 1 for wish, conditions in enumerate(wishes) if _is_table(conditions)}
            self._ceiling = len(self._weights) + 1

    def _scale_goals(self) -> None:
        for goal in reversed(self._question.goals):
            if isinstance(goal, Mapping):
                unit = gcd(*goal.values()) or 1
                for wish, weight in goal.items():
                    self._weights[wish] = self._weights.get(wish, 0) + weight // unit * self._ceiling
                self._factors.insert(0, Fraction(self._ceiling, unit))
                self._ceiling *= sum(goal.values()) // unit + 1
            else:
                assert isinstance(goal, IntegerObjective)
                linear = self._flat.linear(goal.numerator)
                self._linear = linear_sum([(1, self._linear), (self._ceiling, linear)])
                self._factors.insert(0, self._ceiling * goal.denominator)
                self._ceiling *= linear.greatest - linear.least + 1
        if self._ceiling > LARGEST_COST:
            raise DoesNotFit

    def _limit(self) -> int:
        """The least scaled cost that is of no use."""
        costs = self._question.costs
        if not costs:
            return self._ceiling
        scaled = sum(map(operator.mul, self._factors, costs)) - self._linear.least
        return int(scaled) + self._question.settled

    def _job(self) -> dict[str, Any]:
        question, wishes = self._question, self._flat.wishes
        network = Network(self._flat.network.sizes, self._flat.network.rules)
        network.new_variable(2)  # toulbar2 prints no solution of a problem without variables
        forced = question.indispensable()
        for wish in sorted(forced):
            network.require(wishes[wish])
        literals = {wish: network.literal(wishes[wish]) for wanted in question.wanted for wish in wanted}
        network.require([clause([literals[wish] for wish in wanted]) for wanted in question.wanted])
        priced: list[tuple[Relation, int]] = []
        for wish, weight in self._weights.items():
            conditions = [] if wish in forced else wishes[wish]
            if _is_table(conditions):
                priced.append((cast(Relation, conditions[0]), weight))
            elif conditions:
                priced.append((network.literal(conditions), weight))
        job = Job(network.sizes, self._ceiling)
        quotas, rules = find_quotas(network.sizes, network.rules)
        for quota in quotas:
            job.add_quotas(quota)
        for rule in rules:
            question.problem.monitor.poll()
            job.add_rule(rule)
        crowds, priced = find_crowds(self._flat.values_of_variables(), priced, self._limit())
        for crowd in crowds:
            job.add_crowd(crowd)
        for relation, weight in priced:
            job.add_price(relation, weight)
        if (job.knapsacks or job.distinct or job.quotas) and self._ceiling > LARGEST_COST_BESIDE_SUMS:
            raise DoesNotFit
        tables = [((variable,), above_least(row)) for variable, row in self._linear.numbers.items()]
        return {
            "sizes": job.sizes,
            "tables": tables + job.tables(question.problem.monitor),
            "knapsacks": job.knapsacks,
            "distinct": job.distinct,
            "quotas": job.quotas,
        }
