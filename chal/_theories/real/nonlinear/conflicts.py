"""Which constraints of a large triangular system are to blame, where the general search would never end."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.formula import Formula, conjuncts
from chal._model.real.relations import Condition, Relation
from chal._theories.real.nonlinear.triangular import TriangularSystem


def conflict_in_blocks(formulas: Sequence[Formula], monitor: Monitor) -> list[Formula] | None:
    """Those that give the unknowns on which every solution of the blocks fails; None if it is no such system.

    Some of them may be needless. To show that none is, one would have to solve a mechanism for each.
    """
    own = {one: [part for part in conjuncts(one) if isinstance(part, Relation)] for one in formulas}
    system = _system([relation for parts in own.values() for relation in parts], monitor)
    if system.applies() and system.is_large and _is_refuted(system):
        blamed = system.blamed_unknowns()
        chosen = [one for one in formulas if any(blamed.issuperset(part.named) for part in own[one])]
        smaller = _system([relation for one in chosen for relation in own[one]], monitor)
        return chosen if smaller.applies() and _is_refuted(smaller) else None
    return None


def _system(relations: list[Relation], monitor: Monitor) -> TriangularSystem:
    real = {index for relation in relations if relation.real for index in relation.named}
    log: list[Condition] = []
    system = TriangularSystem(log, real, Trail(), monitor)
    for relation in relations:  # one at a time, so that the blocks are those that the store had
        log.append((relation.polynomial, relation.operator))
        system.applies()
    return system


def _is_refuted(system: TriangularSystem) -> bool:
    with suppress(Undecided):
        return system.solution() is None
    return False
