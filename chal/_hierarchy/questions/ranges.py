"""How much room is left? The least and the greatest value of each open number."""

from __future__ import annotations

from collections.abc import Mapping

from chal._base.terms import Term
from chal._model.expressions import Expr, Literally, read_objective, read_relation
from chal._model.unknowns import BOOLEAN, HERBRAND, REAL, Sort
from chal._theories.stores import Stores


def ranges_in(stores: Stores, unknowns: Mapping[str, tuple[Expr, Sort]]) -> dict[str, tuple[Term, Term]]:
    """A complex unknown has the range of its real values, or none if it has no such value."""
    ranges: dict[str, tuple[Term, Term]] = {}
    for name, (unknown, sort) in unknowns.items():
        if sort is BOOLEAN:
            ranges[name] = 0, 1
        elif sort is not HERBRAND:
            with stores.trail.tentatively():
                real = ("{}", ("=", unknown, unknown))
                if sort is not REAL or stores.add(REAL, read_relation(REAL, real, Literally())):
                    objective = read_objective(sort, unknown, Literally())
                    low, high = stores.minimum(objective).value, stores.minimum(-objective).value
                    ranges[name] = low, None if high is None else -high
    return ranges
