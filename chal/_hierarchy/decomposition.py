"""Cuts a model into components that share no unknown."""

from __future__ import annotations

from collections.abc import Collection, Hashable

from chal._base.monitor import Monitor
from chal._hierarchy.component import Component
from chal._model.components import components
from chal._model.constraints import Constraint, Model, Wish
from chal._model.expressions import fact
from chal._model.formula import Formula, conjuncts, unknowns_of
from chal._model.unknowns import Unknown

Cache = dict[tuple[Hashable, Hashable], Component]
"""Components that have been solved, by their required constraints and their wishes."""


def decompose(
    model: Model, monitor: Monitor, cache: Cache | None = None, whole: bool = False
) -> list[Component]:
    """A conjunction such as `Xs ins 1..9` joins nothing, and nor does an unknown that is fixed.

    With `whole`, the components that have wishes become one.
    """
    fixed = model.fixed
    parts: list[tuple[Constraint, Formula | None, Collection[Unknown]]]
    parts = [(wish, None, wish.unknowns) for wish in model.wishes]
    parts += ((one, part, unknowns_of(part)) for one in model.required for part in conjuncts(one.formula))

    def links(part: tuple[Constraint, Formula | None, Collection[Unknown]]) -> Collection[Hashable]:
        unknowns = [one for one in part[2] if one not in fixed] if fixed else part[2]
        return [*unknowns, Wish] if whole and part[1] is None else unknowns

    groups = {}
    for members in components(parts, links):
        known = {one: fixed[one] for member in members for one in member[2] if one in fixed} if fixed else {}
        required = [(owner, formula) for owner, formula, _ in members if formula is not None]
        wishes = tuple(owner for owner, formula, _ in members if formula is None and isinstance(owner, Wish))
        groups[(tuple(known.items()), tuple(required)), wishes] = known, required, wishes
    cache = {} if cache is None else cache
    # A component whose required constraints are the same keeps its stores and its conflicts.
    stale = {key[0]: cache.pop(key) for key in list(cache) if key not in groups}
    for key, (known, required, wishes) in groups.items():
        if key not in cache:
            facts = [fact(sort, unknown, value) for unknown, (sort, value) in known.items()]
            oracle = stale.pop(key[0]).oracle if key[0] in stale else None
            oracle = None if oracle is None or oracle.is_cluttered(len(wishes)) else oracle
            given = [*((Constraint(formula), formula) for formula in facts), *required]
            cache[key] = Component(model, given, wishes, monitor, oracle)
    return [cache[key] for key in groups]
