"""One store for each sort in use, on one trail."""

from __future__ import annotations

from collections.abc import Mapping

from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.formula import AnyOf, Atomic, Formula, Objective, atomics
from chal._model.unknowns import BOOLEAN, INTEGER, REAL, Sort, Unknown
from chal._theories.contract import Minimum, Projection, Store

_TAKE_FORMULAS = (INTEGER, BOOLEAN)  # their stores take disjunctions too


def new_store(sort: Sort, trail: Trail, monitor: Monitor) -> Store:
    """Each theory is loaded on first use, since start-up time counts."""
    if sort is REAL:
        from chal._theories.real.store import RealStore

        return RealStore(trail, monitor)
    if sort is INTEGER:
        from chal._theories.integer.store import IntegerStore

        return IntegerStore(trail, monitor)
    if sort is BOOLEAN:
        from chal._theories.boolean.store import BooleanStore

        return BooleanStore(trail, monitor)
    from chal._theories.herbrand import HerbrandStore

    return HerbrandStore(trail)


def needs_search(sort: Sort) -> bool:
    """Whether its store's `add` leaves anything for `solvable` to decide."""
    return sort is INTEGER


def native_sort(formula: Formula) -> Sort | None:
    """The sort whose store takes the formula whole, if there is one."""
    if isinstance(formula, Atomic):
        return formula.sort
    sorts = {atomic.sort for atomic in atomics(formula)}
    sort = sorts.pop() if len(sorts) == 1 else None
    return sort if sort is not None and sort in _TAKE_FORMULAS else None


class Stores:
    """Domains share no unknown, so constraints are consistent when those of each store are."""

    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self.trail = trail
        self._monitor = monitor
        self.by_sort: dict[Sort, Store] = {}
        self._failed: Store | None = None

    def of(self, sort: Sort) -> Store:
        store = self.by_sort.get(sort)
        if store is None:
            store = self.by_sort[sort] = new_store(sort, self.trail, self._monitor)
        return store

    def add(self, sort: Sort, formula: Formula, reason: int = 0) -> bool:
        self._failed = self.of(sort)
        return self._failed.add(formula, reason)

    def solvable(self) -> bool:
        self._failed = next((store for store in self.by_sort.values() if not store.solvable()), None)
        return self._failed is None

    def conflict(self) -> int | None:
        return None if self._failed is None else self._failed.conflict()

    def minimum(self, objective: Objective) -> Minimum:
        return self.of(objective.sort).minimum(objective)

    def entails(self, formula: Formula) -> bool:
        """Whether the stores show that it holds throughout. A disjunction needs one part that does."""
        if isinstance(formula, Atomic):
            return self.of(formula.sort).entails(formula)
        return (any if isinstance(formula, AnyOf) else all)(map(self.entails, formula.parts))

    def point(self, unknowns: Mapping[Unknown, Sort]) -> dict[Unknown, Term]:
        """The values of some unknowns in one solution."""
        values: dict[Unknown, Term] = {}
        for sort in dict.fromkeys(unknowns.values()):
            values.update(self.of(sort).point([unknown for unknown in unknowns if unknowns[unknown] is sort]))
        return values

    def project(self, visible: Mapping[Unknown, Sort], as_basis: bool = False) -> Projection:
        """What all the stores say of some undetermined unknowns, ranked greatest first."""
        whole = Projection([], [], [])
        for sort in dict.fromkeys(visible.values()):
            found = self.of(sort).project(
                [unknown for unknown in visible if visible[unknown] is sort], as_basis
            )
            whole.constraints.extend(found.constraints)
            whole.hidden.extend(found.hidden)
            whole.remarks.extend(remark for remark in found.remarks if remark not in whole.remarks)
        return whole
