"""The Boolean domain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from chal._base.errors import type_error
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.formula import Formula, Unknown, atomics
from chal._theories.contract import Domain, Expression, Optimiser, Scope

if TYPE_CHECKING:
    from chal._theories.boolean.store import BooleanStore


class BooleanDomain(Domain):
    name = "bool:"
    takes_formulas = True
    decides_on_add = True

    def read(self, goal: Term, scope: Scope) -> Formula:
        from chal._base.recursion import unwind
        from chal._model.boolean.reading import ClpbReader, TagReader

        if type(goal) is tuple and len(goal) == 2 and goal[0] == "sat":
            reader = ClpbReader(self, scope)
            return reader.proposition(reader.read(goal[1]))
        return unwind(TagReader(self, scope).relations(goal))

    def read_expression(self, term: Term, scope: Scope) -> Expression:
        from chal._theories.boolean.store import NO_OBJECTIVE

        raise type_error("evaluable", term, NO_OBJECTIVE)

    def equation(self, unknown: Unknown, other: Term) -> Term:
        return (":", "bool", ("=", unknown, other))

    def new_store(self, trail: Trail, monitor: Monitor) -> BooleanStore:
        from chal._theories.boolean.store import BooleanStore

        return BooleanStore(trail, monitor)

    def optimiser(
        self, required: Sequence[Formula], wishes: Sequence[Formula], monitor: Monitor
    ) -> Optimiser | None:
        from chal._model.boolean.proposition import Proposition
        from chal._theories.boolean.optimiser import BooleanOptimiser

        parts = (atomic for formula in (*required, *wishes) for atomic in atomics(formula))
        if any(isinstance(atomic, Proposition) and atomic.universal for atomic in parts):
            return None  # "for all" is beyond one SAT problem
        return BooleanOptimiser(required, wishes, monitor)


BOOLEAN = BooleanDomain()
