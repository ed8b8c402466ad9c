"""A store with a scope of its own, spoken to in Prolog text."""

import os

from chal._base.monitor import Monitor
from chal._base.terms import Named
from chal._base.trail import Trail
from chal._model.expressions import read_objective, read_relation
from chal._model.formula import FALSE, conjuncts
from chal._model.unknowns import REAL, Unknown
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal
from chal._syntax.writer import format_constraint, format_term
from chal._theories.stores import new_store

OPERATORS = Operators()
SEEDS = range(int(os.environ.get("CHAL_TEST_SEEDS", "20")))


def parse(text):
    return read_goal(text, OPERATORS).term


class Bench:
    def __init__(self, *goals, timeout=None):
        self.trail, self.monitor, self.unknowns = Trail(), Monitor(timeout), {}
        self.store = new_store(REAL, self.trail, self.monitor)
        self.consistent = all(self.add(goal) for goal in goals)

    def resolve(self, leaf, sort=REAL):
        if isinstance(leaf, Named):
            return leaf
        name = leaf if isinstance(leaf, str) else format_term(leaf, OPERATORS)
        if name not in self.unknowns:
            self.unknowns[name] = Unknown(len(self.unknowns), name, leaf)
        return self.unknowns[name]

    def read(self, goal):
        return read_relation(REAL, parse(goal) if isinstance(goal, str) else goal, self)

    def add(self, goal, reason=0):
        parts = conjuncts(self.read(goal))
        return all(part is not FALSE and self.store.add(part, reason) for part in parts)

    def allows(self, goal):
        with self.trail.tentatively():
            return self.add(goal)

    def entails(self, goal):
        return self.store.entails(self.read(goal))

    def values(self):
        with self.trail.tentatively():
            return {unknown.name: value for unknown, value in self.store.take_determined()}

    def projection(self, names=None, as_basis=False):
        with self.trail.tentatively():
            fixed = {unknown.name for unknown, _ in self.store.take_determined()}
            names = sorted(self.unknowns) if names is None else names
            return self.store.project([self.resolve(name) for name in names if name not in fixed], as_basis)

    def shown(self, names=None):
        return written(self.projection(names).constraints)

    def objective(self, text):
        return read_objective(REAL, parse(text), self)

    def minimum(self, text):
        return tuple(self.store.minimum(self.objective(text)))[:2]


def written(goals):
    return [format_constraint(goal, OPERATORS) for goal in goals]
