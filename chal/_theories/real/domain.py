"""The algebraic domain. Its modules, which need flint, are loaded on first use."""

from __future__ import annotations

from functools import cached_property
from types import ModuleType

from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.formula import Formula, Unknown
from chal._theories.contract import Domain, Expression, Scope, Store


class Algebra(Domain):
    name = "algebraic"
    decides_on_add = True

    @cached_property
    def _reading(self) -> ModuleType:
        from chal._model.real import reading

        return reading

    def read(self, goal: Term, scope: Scope) -> Formula:
        return self._reading.read_goal(goal, scope, self)

    def read_expression(self, term: Term, scope: Scope) -> Expression:
        return self._reading.read_objective(term, scope, self)

    def equation(self, unknown: Unknown, other: Term) -> Term:
        self._reading.check_readable(other, self)
        return (":", "alg", ("=", unknown, other))

    def new_store(self, trail: Trail, monitor: Monitor) -> Store:
        from chal._theories.real.store import AlgebraStore

        return AlgebraStore(trail, monitor)


ALGEBRA = Algebra()
