"""The integer domain. Its parts load on first use, so that importing it costs nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from chal._base.errors import type_error
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.formula import Formula, Unknown
from chal._theories.contract import Domain, Expression, Optimiser, Scope, Store
from chal._theories.examiner import Examiner


class IntegerDomain(Domain):
    name = "integer"
    takes_formulas = True

    @cached_property
    def _read_goal(self) -> Callable[..., Formula]:
        from chal._model.integer.reading.goals import read_goal

        return read_goal

    def read(self, goal: Term, scope: Scope) -> Formula:
        return self._read_goal(goal, lambda unknown: scope.resolve(unknown, self))

    def read_expression(self, term: Term, scope: Scope) -> Expression:
        from chal._model.integer.reading.arithmetic import read_objective

        return read_objective(term, lambda unknown: scope.resolve(unknown, self))

    def equation(self, unknown: Unknown, other: Term) -> Term:
        if not isinstance(other, int | Unknown):
            raise type_error("integer", other)
        return ("#=", unknown, other)

    def new_store(self, trail: Trail, monitor: Monitor) -> Store:
        from chal._theories.integer.store import IntegerStore

        return IntegerStore(trail, monitor)

    def optimiser(
        self, required: Sequence[Formula], wishes: Sequence[Formula], monitor: Monitor
    ) -> Optimiser | None:
        from chal._theories.integer.optimisers.choice import choose_optimiser

        return choose_optimiser(required, wishes, monitor)

    def examiner(self, required: Sequence[Formula], monitor: Monitor) -> Examiner:
        from chal._theories.integer.blaming.examiner import IntegerExaminer

        return IntegerExaminer(required, monitor)


INTEGER = IntegerDomain()
