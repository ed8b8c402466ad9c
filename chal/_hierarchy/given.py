"""The best answers as a function of the given unknowns: the read-only annotation of Borning, Freeman-Benson
and Wilson, "Constraint Hierarchies".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from math import inf
from typing import Any, NamedTuple

from chal._base.errors import Undecided, undecided
from chal._base.monitor import Monitor
from chal._base.terms import make_list
from chal._base.trail import Trail
from chal._hierarchy.cells import CellComponent, GivenCell, Split, is_curved
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.component import Component
from chal._hierarchy.decomposition import decompose
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.forms import read_back, reduced_form
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.lazy import Lazy, lazy_product
from chal._hierarchy.linear import check_linear, integers_among_reals, objective_of
from chal._hierarchy.merging import merged, same_costs
from chal._hierarchy.progressions import with_progressions
from chal._hierarchy.selection import Selection
from chal._model.constraints import Constraint, Model
from chal._model.expressions import fact
from chal._model.formula import FALSE, TRUE, Formula, all_of, conjuncts, unknowns_of
from chal._model.root import Root
from chal._model.unknowns import BOOLEAN, HERBRAND, INTEGER, REAL, Sort, Unknown
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint
from chal._theories.stores import Stores, native_sort


def given_kept_sets(model: Model, comparator: Comparator, monitor: Monitor) -> Iterator[KeptSet]:
    """Each is best at all the given values that it allows. There is no answer until that is proven."""
    monitor.counts["hierarchies solved"] += bool(model.wishes)
    parts = decompose(model, monitor, whole=not comparator.is_separable)
    for part in parts:
        part.given = {
            one: part.sorts[one] for one in model.given if one in part.sorts and one not in model.fixed
        }
    parts.sort(key=lambda part: not part.given)
    factors = [
        Lazy(
            _Cases(model, part, comparator).listed()
            if part.given and part.wishes
            else _best(part, comparator)
        )
        for part in parts
    ]
    gap, monitor.gap = monitor.gap, None
    try:
        has_any = all(factor.has(0) for factor in factors)
    finally:
        monitor.gap = gap
    for selections in lazy_product(factors) if has_any else ():
        confined = model._replace(premises=cache(partial(_premises, model, selections)))
        yield KeptSet(model, comparator, selections, Explainer(confined, monitor))


def _premises(model: Model, selections: Sequence[Selection]) -> list[Constraint]:
    """The required constraints, and those of a case on the given unknowns, which can rule a wish out too."""
    premises = list(model.premises() if model.premises else model.required)
    for selection in selections:
        if given := selection.component.given:
            oracle = selection.component.oracle
            cell = [
                formula for formula in _conditions(selection) if given.keys() >= set(unknowns_of(formula))
            ]
            values, projection = reduced_form(oracle, oracle.definite(list(map(oracle.guarded, cell))), given)
            premises += (
                Constraint(fact(given[one], one, value), ("=", one, value)) for one, value in values.items()
            )
            premises += (Constraint(read_back(goal, given), goal) for goal in projection.constraints)
    return premises


def _best(component: Component, comparator: Comparator) -> Iterator[Selection]:
    for restriction in comparator.restrictions([component]) or ():
        for selection in comparator.selections(component, restriction):
            if component.bound is not None:
                raise undecided("an optimum was not proven, so it cannot be given for every value")
            yield selection


def _conditions(piece: Selection) -> Iterator[Formula]:
    return (part for _, formula in piece.bounds for part in conjuncts(formula))


def _approximate(value: Any) -> Any:
    return float(value.digits) if isinstance(value, Root) else value


def _range(stores: Stores, unknown: Unknown, sort: Sort) -> tuple[Any, ...]:
    if sort is BOOLEAN:
        return stores.entails(fact(sort, unknown, 1)), not stores.entails(fact(sort, unknown, 0))
    objective = objective_of(unknown, sort)
    low, high = (stores.minimum(one).value for one in (objective, -objective))
    return -inf if low is None else low, inf if high is None else -high


class _Footprint(NamedTuple):
    """What a case says of the given unknowns alone, and the range that this leaves each."""

    stores: Stores
    ranges: list[tuple[Any, ...]]


class _Cases:
    """Solves one component in cell after cell. Invariant: the pending and the solved cover all values."""

    def __init__(self, model: Model, whole: Component, comparator: Comparator) -> None:
        self._model = model
        self._whole = whole
        self._comparator = comparator
        self._footprint = cache(self._footprint_of)
        whole.cell = Constraint(TRUE, ("given", make_list(whole.given)))

    def listed(self) -> Iterator[Selection]:
        whole = self._whole
        if REAL in whole.given.values():
            check_linear(whole, "given/1 can solve for every real value only")
        more = [(whole.cell, formula) for formula in integers_among_reals(whole)]
        pending, pieces = [GivenCell((), {frozenset()}, {}, {})], list[Selection]()
        self._current = CellComponent(self._model, whole, more, pending[0], self._holds)
        if self._current.oracle.core(()) is not None:
            return
        pending = [pending[0].part(self._limits())]
        while pending:
            whole.monitor.poll()
            cell = pending.pop()
            self._current = CellComponent(self._model, whole, more, cell, self._holds)
            if not self._current.cell_oracle.allows(()):
                continue
            try:
                pieces += [self._confined(one, cell) for one in _best(self._current, self._comparator)]
            except Split as split:
                whole.monitor.counts["splits of the given values"] += 1
                pending += reversed(split.parts)
        curved = [piece for piece in pieces if any(map(is_curved, _conditions(piece)))]
        straight = sorted((piece for piece in pieces if piece not in curved), key=self._order)
        pieces = [*merged(whole, straight, self._may_join), *filter(self._has_points, curved)]
        yield from sorted(with_progressions(whole, sorted(pieces, key=self._order)), key=self._order)

    def _holds(self, condition: Formula) -> bool:
        return self._current.cell_oracle.holds(condition)

    def _limits(self) -> Iterator[Formula]:
        """Those that the required constraints put on each given number."""
        for unknown, sort in self._whole.given.items():
            if sort is HERBRAND:
                raise self._refusal(unknown, "is symbolic")
            for side in () if sort is BOOLEAN else (one := objective_of(unknown, sort), -one):
                if (least := self._current.cell_oracle.least(side)) is not None:
                    yield (-side).compared("=<", -least)
                elif sort is INTEGER:
                    raise self._refusal(unknown, "has no finite range")

    def _refusal(self, unknown: Any, fault: str) -> Undecided:
        name = format_constraint(self._model.show(Constraint(TRUE, unknown)), Operators())
        return undecided(f"given/1 takes reals, Booleans and integers with finite ranges, and {name} {fault}")

    def _confined(self, found: Selection, cell: GivenCell) -> Selection:
        bounds = [*found.bounds, (self._whole.cell, all_of(sorted(cell.conditions, key=is_curved)))]
        return Selection(
            self._whole, found.kept, found.cost, bounds.copy, found.values, found.open, piece=True
        )

    def _has_points(self, piece: Selection) -> bool:
        oracle = self._whole.oracle
        return oracle.admits([oracle.guarded(formula) for _, formula in piece.unsplit.imposed], ())

    def _footprint_of(self, piece: Selection) -> _Footprint:
        given, stores = self._whole.given, Stores(Trail(), self._whole.monitor)
        conditions = [
            (sort, part)
            for part in _conditions(piece)
            if (sort := native_sort(part)) and all(given.get(one) is sort for one in unknowns_of(part))
        ]
        for sort, part in conditions:
            if not is_curved(part):
                stores.add(sort, part)
        if curves := [part for _, part in conditions if is_curved(part)]:
            with suppress(Undecided), stores.trail.tentatively():  # a point is enough to put it in its place
                all(stores.add(REAL, curve) for curve in curves)
                return _Footprint(stores, [(_approximate(one),) * 2 for one in stores.point(given).values()])
        return _Footprint(stores, [_range(stores, unknown, sort) for unknown, sort in given.items()])

    def _order(self, piece: Selection) -> list[tuple[Any, ...]]:
        return self._footprint(piece).ranges

    def _may_join(self, one: Selection, other: Selection) -> bool:
        """Whether they touch, and one's costs are the other's throughout that one."""
        first, second = self._footprint(one), self._footprint(other)
        for sort, (low, high), (start, end) in zip(
            self._whole.given.values(), first.ranges, second.ranges, strict=True
        ):
            if max(low, start) > min(high, end) + (sort is not REAL):
                return False
        equal = same_costs(one, other)
        if equal is FALSE or not self._whole.given.keys() >= set(unknowns_of(equal)):
            return equal is not FALSE
        return first.stores.entails(equal) or second.stores.entails(equal)
