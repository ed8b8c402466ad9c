"""Leaves out cases that differ only in unknowns that the user does not see."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from chal._base.terms import Term
from chal._base.walks import variant_key
from chal._hierarchy.splitting import entails
from chal._hierarchy.stores.checker import Prefix
from chal._hierarchy.stores.oracle import Oracle
from chal._model.expressions import Literally, fact, read_relation
from chal._model.formula import Formula
from chal._model.root import Root
from chal._model.unknowns import REAL, Sort, Unknown, unknowns_in
from chal._theories.contract import Projection

# Cases are compared a batch at a time, so that a part with very many still gives its first soon.
_BATCH = 256


class _Form(NamedTuple):
    case: Prefix
    values: dict[Unknown, Any]  # the variant key of each visible value
    key: tuple[Any, ...]
    constraints: list[Formula] | None  # all that it says, or None if some of that is hidden


def distinct_forms(
    oracle: Oracle, cases: Iterable[Prefix], visible: Mapping[Unknown, Sort]
) -> Iterator[Prefix]:
    """The cases whose projections are neither repeated nor, as far as they show, inside another."""
    cases = iter(cases)
    if not visible:
        yield from cases
        return
    seen: set[tuple[Any, ...]] = set()
    regions: list[_Form] = []  # a point contains nothing but itself, which `seen` catches
    while batch := [_form(oracle, case, visible) for case in islice(cases, _BATCH)]:
        fresh: list[_Form] = []
        for form in batch:
            if form.key not in seen and not any(_inside(oracle, form, region) for region in regions):
                seen.add(form.key)
                if len(form.values) < len(visible):
                    fresh = [earlier for earlier in fresh if not _inside(oracle, earlier, form)]
                    regions.append(form)
                fresh.append(form)
        yield from (form.case for form in fresh)
        if any(region.constraints == [] for region in regions):
            return


def are_fixed(oracle: Oracle, start: Prefix, visible: Mapping[Unknown, Sort]) -> bool:
    """Whether the visible unknowns are reals that have their values before any disjunct is chosen."""
    if set(visible.values()) != {REAL}:
        return not visible
    stores = oracle.checker.stores_at(start)
    with stores.trail.tentatively():
        return visible.keys() <= {unknown for unknown, _ in stores.of(REAL).take_determined()}


def _inside(oracle: Oracle, form: _Form, region: _Form) -> bool:
    return (
        region.constraints is not None
        and region.values.items() <= form.values.items()
        and entails(oracle, form.case, region.constraints)
    )


def reduced_form(
    oracle: Oracle, case: Prefix, visible: Mapping[Unknown, Sort]
) -> tuple[dict[Unknown, Term], Projection]:
    """The values of the visible unknowns, which are ranked greatest first, and what holds of the rest."""
    stores = oracle.checker.stores_at(case)
    with stores.trail.tentatively():
        stores.deduce()
        values = {
            unknown: value
            for sort in dict.fromkeys(visible.values())
            for unknown, value in stores.of(sort).take_determined()
            if unknown in visible
        }
        projection = stores.project({one: home for one, home in visible.items() if one not in values})
        return {**values, **projection.values}, projection


def projected(oracle: Oracle, case: Prefix, visible: Mapping[Unknown, Sort]) -> list[Formula] | None:
    """All that the case says of the visible unknowns, or None if some of that is hidden."""
    return _form(oracle, case, visible).constraints


def _form(oracle: Oracle, case: Prefix, visible: Mapping[Unknown, Sort]) -> _Form:
    values, projection = reduced_form(oracle, case, visible)
    keys = {
        one: value.digits if isinstance(value, Root) else variant_key(value) for one, value in values.items()
    }
    key = (tuple(map(keys.get, visible)), *map(variant_key, projection.constraints + projection.hidden))
    if projection.hidden or projection.values:
        return _Form(case, keys, key, None)
    constraints = [fact(visible[unknown], unknown, value) for unknown, value in values.items()]
    constraints += (read_back(goal, visible) for goal in projection.constraints)
    return _Form(case, keys, key, constraints)


def read_back(goal: Term, sorts: Mapping[Unknown, Sort]) -> Formula:
    sort = REAL if goal[0] == "{}" else sorts[unknowns_in(goal)[0]]  # an integer may stand in braces
    return read_relation(sort, goal, Literally())
