"""Joins selections that together are one conjunction, with the same kept wishes and the same costs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from chal._hierarchy.component import Component
from chal._hierarchy.selection import Selection
from chal._model.constraints import Constraint
from chal._model.formula import FALSE, Formula, all_of, conjuncts, negation
from chal._model.solutions import Varying

Neighbourly = Callable[[Selection, Selection], bool]


def merged(
    component: Component, pieces: Sequence[Selection], may_join: Neighbourly = lambda one, other: True
) -> list[Selection]:
    """`may_join` is a quick test, which rules most pairs out."""
    groups: dict[tuple[Any, ...], list[Selection]] = {}
    for piece in pieces:
        group = groups.setdefault((piece.kept, piece.open), [])
        place = len(group)
        while place:
            place -= 1
            if may_join(group[place], piece) and (union := _union(component, group[place], piece)):
                del group[place]
                piece, place = union, len(group)
        group.append(piece)
    return [piece for group in groups.values() for piece in group]


def same_costs(one: Selection, other: Selection) -> Formula:
    """The constraint that they cost the same."""
    conditions = []
    for level, cost in one.cost.items():
        first: Any = cost
        second: Any = other.cost[level]
        gap = int(first != second) if isinstance(first, tuple) else first - second
        if isinstance(gap, Varying):
            conditions.append(gap.is_zero())
        elif gap:
            return FALSE
    return all_of(conditions)


def _union(component: Component, one: Selection, other: Selection) -> Selection | None:
    """Take the bounds of each that the other keeps too. If the union is convex then they describe it:
    Bemporad, Fukuda and Torrisi, "Convexity Recognition of the Union of Polyhedra".
    """
    oracle, equal = component.oracle, same_costs(one, other)
    if equal is FALSE:
        return None
    kept = [component.wishes[number].formula for number in sorted(one.kept)]

    def can_hold(formulas: Sequence[Formula], *more: Formula) -> bool:
        fixed = [oracle.guarded(formula) for formula in (*kept, *formulas)]
        return oracle.admits(fixed, list(map(oracle.guarded, more)))

    shared: dict[Formula, Constraint] = {}
    broken, priced = [], None
    for own, rival in ((one, other), (other, one)):
        inside = [formula for _, formula in rival.bounds]
        if priced is None and not can_hold(inside, negation(equal)):
            priced = own
        parts = {part: owner for owner, formula in own.bounds for part in conjuncts(formula)}
        common = {part for formula in inside for part in conjuncts(formula)}
        unshared = [part for part in parts if part not in common and can_hold(inside, negation(part))]
        broken.append(negation(all_of(unshared)))
        shared |= {part: owner for part, owner in parts.items() if part not in unshared}
    if priced is None or can_hold([all_of(shared)], *broken):
        return None
    owned: dict[Constraint, list[Formula]] = {}
    for part, owner in shared.items():
        owned.setdefault(owner, []).append(part)
    bounds = [(owner, all_of(parts)) for owner, parts in owned.items()]
    return Selection(component, one.kept, priced.cost, bounds.copy, one.values, one.open, piece=True)
