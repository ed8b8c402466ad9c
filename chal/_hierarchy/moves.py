"""How far the constant of a relation must move to dissolve a conflict."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._hierarchy.stores.oracle import Oracle
from chal._model.formula import Formula
from chal._model.real.cases import Parts, RealObjective
from chal._model.real.polynomials import UNIT, scaled
from chal._model.real.relations import BELOW, EQUAL, UNEQUAL, Relation
from chal._model.solutions import Move


def least_moves(conflict: Sequence[Formula], monitor: Monitor) -> dict[Formula, Move]:
    """For each linear real equation and inequality of a minimal conflict."""
    oracle = Oracle((), monitor)
    moves: dict[Formula, Move] = {}
    for member in conflict:
        if isinstance(member, Relation) and member.linear and member.operator != UNEQUAL:
            parts = Parts()
            parts.named = member.named
            excess = member.polynomial
            if member.operator == EQUAL:
                excess = parts.maximum(excess, scaled(excess, -UNIT))
            others = [oracle.guarded(other) for other in conflict if other is not member]
            with suppress(Undecided):
                least = oracle.minimum(RealObjective(excess, parts), others)
                if least is not None and least.value is not None:
                    moves[member] = Move(least.value, least.attained and member.operator != BELOW)
    return moves
