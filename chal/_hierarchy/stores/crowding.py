"""Counts the linear wishes that must fail for lack of room. Cores alone would list every subset."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from itertools import chain
from math import ceil

from chal._hierarchy.stores.guards import Guarded
from chal._hierarchy.stores.oracle import Oracle
from chal._model.components import components
from chal._model.real.cases import Parts, RealObjective
from chal._model.real.polynomials import UNIT, Number, Polynomial, accumulate, number, scaled
from chal._model.real.relations import EQUAL, UNEQUAL, Relation

_FEW_CONFLICTS = 3
_LARGE_CONFLICT = 4


def crowded_groups(
    oracle: Oracle, fixed: Sequence[Guarded], wishes: Container[Guarded]
) -> Iterator[tuple[list[Guarded], int]]:
    """Disjoint groups of linear relations that compete for room, each with how many at least must fail.

    A relation's violation, as a share of the greatest that the fixed constraints allow, is at most 1 where it
    fails and 0 where it holds. So the least sum of shares is a lower bound. The least demanding come first.
    """
    large = [
        [one for one in oracle.selectors.members(conflict) if one in wishes]
        for conflict in oracle.conflicts
        if conflict.bit_count() >= _LARGE_CONFLICT
    ]
    for conflicts in components([one for one in large if len(one) >= _LARGE_CONFLICT], iter):
        if len(conflicts) <= _FEW_CONFLICTS:
            continue
        parts = Parts()
        shares: Polynomial = {}
        worst: dict[Guarded, Number] = {}
        for guarded in dict.fromkeys(chain(*conflicts)):
            for excess, greatest in _violations(oracle, fixed, guarded, parts):
                accumulate(shares, parts.maximum(excess, {}), 1 / greatest)
                worst.setdefault(guarded, greatest)
        least = oracle.minimum(RealObjective(shares, parts), fixed) if worst else None
        if least is not None and least.value is not None and least.value > 1:
            yield sorted(worst, key=worst.__getitem__), ceil(least.value)


def _violations(
    oracle: Oracle, fixed: Sequence[Guarded], guarded: Guarded, parts: Parts
) -> Iterator[tuple[Polynomial, Number]]:
    """For each side on which the wish can be missed by only so much: the excess, and its greatest value."""
    wish = guarded.units[0][1] if guarded.units else None  # where one part fails, the wish does
    if isinstance(wish, Relation) and wish.linear and wish.operator != UNEQUAL:
        own = Parts()
        own.named = wish.named
        parts.named.update(wish.named)
        for sign in (UNIT, -UNIT) if wish.operator == EQUAL else (UNIT,):
            least = oracle.minimum(RealObjective(scaled(wish.polynomial, -sign), own), fixed)
            if least is not None and least.value is not None and least.value < 0:
                yield scaled(wish.polynomial, sign), -number(least.value)
