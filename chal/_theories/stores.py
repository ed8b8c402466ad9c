"""One store for each sort in use, on one trail."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

from chal._base.monitor import Monitor
from chal._base.terms import Rational, Term
from chal._base.trail import Trail
from chal._model.formula import AnyOf, Atomic, Formula, Objective, atomics
from chal._model.unknowns import BOOLEAN, FUNCTIONAL, INTEGER, NUMERIC, REAL, Sort, Unknown
from chal._theories.contract import Minimum, ParametricStore, Projection, Store

if TYPE_CHECKING:
    from chal._theories.mixed.store import MixedStore

_MANY_NONLINEAR = 6
_TAKE_FORMULAS = (INTEGER, BOOLEAN)  # their stores take disjunctions too


def new_store(sort: Sort, trail: Trail, monitor: Monitor) -> Store:
    """Each theory is loaded on first use, since start-up time counts."""
    if sort is REAL:
        from chal._theories.real.large import LargeRealStore

        return LargeRealStore(trail, monitor)
    if sort is INTEGER:
        from chal._theories.integer.store import IntegerStore

        return IntegerStore(trail, monitor)
    if sort is BOOLEAN:
        from chal._theories.boolean.store import BooleanStore

        return BooleanStore(trail, monitor)
    if sort is FUNCTIONAL:
        from chal._theories.functional import FunctionalStore

        return FunctionalStore(trail, monitor)
    from chal._theories.herbrand import HerbrandStore

    return HerbrandStore(trail)


def rough_conflict(formulas: Sequence[Formula], monitor: Monitor) -> list[Formula] | None:
    """Of formulas that cannot hold together, some that suffice, if a minimal set may be out of reach."""
    curved = [one for formula in formulas for one in atomics(formula) if not getattr(one, "linear", True)]
    if len(curved) < _MANY_NONLINEAR:
        return None
    from chal._theories.real.nonlinear.conflicts import conflict_in_blocks

    return conflict_in_blocks(formulas, monitor)


def varying(unknown: Unknown) -> Any:
    """The unknown as a Varying number."""
    from chal._theories.real.parametric.varying import varying_unknown

    return varying_unknown(unknown)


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
    """Only integers and reals share unknowns. Where they do, `mixed` answers for both of their stores."""

    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self.trail = trail
        self._monitor = monitor
        self.by_sort: dict[Sort, Store] = {}
        self.mixed: MixedStore | None = None  # once both stores are in use
        self._failed: Store | None = None
        self._hint: Mapping[Unknown, Rational] = {}

    def of(self, sort: Sort) -> Store:
        store = self.by_sort.get(sort)
        if store is None:
            store = self.by_sort[sort] = new_store(sort, self.trail, self._monitor)
            if sort in NUMERIC and all(one in self.by_sort for one in NUMERIC):
                from chal._theories.mixed.store import MixedStore

                self.mixed = MixedStore(cast(Any, self.of(INTEGER)), cast(Any, self.of(REAL)), self.trail)
            self.suggest(self._hint)
        return store

    def _mixed_for(self, sort: Sort, unknowns: Iterable[Unknown] = ()) -> MixedStore | None:
        self.of(sort)
        return self.mixed if self.mixed and sort in NUMERIC and self.mixed.bears_on(unknowns, sort) else None

    @property
    def reals(self) -> ParametricStore:
        return cast(ParametricStore, self.of(REAL))

    def add(self, sort: Sort, formula: Formula, reason: int = 0) -> bool:
        store = self._failed = self.of(sort)
        if self.mixed is None or sort not in NUMERIC:
            return store.add(formula, reason)
        return self.mixed.add(sort, formula, reason)

    def solvable(self) -> bool:
        self._failed = next((store for store in self.by_sort.values() if not store.solvable()), None)
        return self._failed is None and (not (self.mixed and self.mixed.shared) or self.mixed.solvable())

    def conflict(self) -> int | None:
        """What one store has passed to another carries no reason."""
        return (
            None if self._failed is None or (self.mixed and self.mixed.has_mixed) else self._failed.conflict()
        )

    def suggest(self, values: Mapping[Unknown, Any]) -> None:
        """A solution of all that is about to be added, which saves large or mixed stores a search."""
        if numbers := {one: value for one, value in values.items() if isinstance(value, int | Fraction)}:
            self._hint = numbers
            for store in filter(None, (self.by_sort.get(REAL), self.mixed)):
                cast(Any, store).suggest(numbers)

    def deduce(self) -> bool:
        """Find the values that large or mixed stores leave open in `add`. False if there is no solution."""
        if REAL in self.by_sort:
            cast(Any, self.of(REAL)).deduce()
        return self.mixed is None or (self.mixed.pass_values() and self.mixed.deduce())

    def minimum(self, objective: Objective) -> Minimum:
        return (self._mixed_for(objective.sort, objective.unknowns) or self.of(objective.sort)).minimum(
            objective
        )

    def constant(self, objective: Objective) -> Rational | None:
        value, mixed = (
            self.of(objective.sort).constant(objective),
            self._mixed_for(objective.sort, objective.unknowns),
        )
        return mixed.constant(objective) if value is None and mixed else value

    def entails(self, formula: Formula) -> bool:
        """Whether the stores show that it holds throughout. A disjunction needs one part that does."""
        if isinstance(formula, Atomic):
            return (self._mixed_for(formula.sort, formula.unknowns) or self.of(formula.sort)).entails(formula)
        return (any if isinstance(formula, AnyOf) else all)(map(self.entails, formula.parts))

    def _by_store(self, unknowns: Mapping[Unknown, Sort]) -> dict[Store | MixedStore, list[Unknown]]:
        found: dict[Store | MixedStore, list[Unknown]] = {}
        stores = {
            sort: self._mixed_for(sort, (one for one in unknowns if unknowns[one] is sort)) or self.of(sort)
            for sort in dict.fromkeys(unknowns.values())
        }
        for unknown, sort in unknowns.items():
            found.setdefault(stores[sort], []).append(unknown)
        return found

    def point(self, unknowns: Mapping[Unknown, Sort]) -> dict[Unknown, Term]:
        """The values of some unknowns in one solution."""
        values: dict[Unknown, Term] = {}
        for store, own in self._by_store(unknowns).items():
            values.update(store.point(own))
        return values

    def project(self, visible: Mapping[Unknown, Sort], as_basis: bool = False) -> Projection:
        """What all the stores say of some undetermined unknowns, ranked greatest first."""
        whole = Projection([], [], [])
        for store, own in self._by_store(visible).items():
            found = store.project(own, as_basis)
            if found.values or found.relations or found.hidden_relations:  # only one store has those
                whole = found._replace(
                    constraints=whole.constraints, hidden=whole.hidden, remarks=whole.remarks
                )
            whole.constraints.extend(found.constraints)
            whole.hidden.extend(found.hidden)
            whole.remarks.extend(remark for remark in found.remarks if remark not in whole.remarks)
        return whole
