"""Leaves out cases that differ only in unknowns that the user does not see."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from chal._base.terms import Term
from chal._base.walks import variant_key
from chal._domains.contract import Domain
from chal._domains.formula import Formula, Unknown
from chal._domains.stores import LiteralScope, fact
from chal._hierarchy.checker import Node
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.splitting import entails

# Cases are compared a batch at a time, so that a part with very many still gives its first soon.
_BATCH = 256


class _Form(NamedTuple):
    case: Node
    values: dict[Unknown, Any]  # the variant key of each visible value
    key: tuple[Any, ...]
    constraints: list[Formula] | None  # all that it says, or None if some of that is hidden


def distinct_forms(
    oracle: Oracle, cases: Iterable[Node], visible: Mapping[Unknown, Domain]
) -> Iterator[Node]:
    """The cases whose projections are neither repeated nor, as far as they show, inside another."""
    cases = iter(cases)
    if not visible:
        yield from islice(cases, 1)
        return
    seen: set[tuple[Any, ...]] = set()
    regions: list[_Form] = []  # a point contains nothing but itself, which `seen` catches
    while batch := [_form(oracle, case, visible) for case in islice(cases, _BATCH)]:
        fresh = []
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


def _inside(oracle: Oracle, form: _Form, region: _Form) -> bool:
    return (
        region.constraints is not None
        and region.values.items() <= form.values.items()
        and entails(oracle, form.case, region.constraints)
    )


def _form(oracle: Oracle, case: Node, visible: Mapping[Unknown, Domain]) -> _Form:
    stores = oracle.checker.stores_at(case)
    values: dict[Unknown, Any] = {}
    constraints: list[Formula] = []
    goals: list[Term] = []
    exact = True
    with stores.trail.tentatively():
        for domain in dict.fromkeys(visible.values()):
            store = stores.of(domain)
            for unknown, value in store.take_determined():
                if unknown in visible:
                    values[unknown] = variant_key(value)
                    constraints.append(fact(domain, unknown, value))
            free = [unknown for unknown, home in visible.items() if home is domain and unknown not in values]
            if free:
                projection = store.project(free)
                constraints += (domain.read(goal, LiteralScope()) for goal in projection.constraints)
                goals += projection.constraints + projection.hidden
                exact = exact and not projection.hidden
    key = (tuple(values.get(unknown) for unknown in visible), *map(variant_key, goals))
    return _Form(case, values, key, constraints if exact else None)
