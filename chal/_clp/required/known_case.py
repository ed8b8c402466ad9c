"""Shows quickly that many linear disjunctions can still hold, as each new one is posted."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._clp.required.log import Entry
from chal._model.formula import AnyOf, Formula, conjuncts
from chal._model.real.relations import Relation
from chal._model.unknowns import REAL, Sort
from chal._theories.stores import Stores


class KnownCase:
    """Stores of its own, with the definite real constraints and an option of each disjunction so far."""

    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self._stores = Stores(Trail(trail.entries), monitor)
        self._stored = self._entries = 0  # how many of each it has taken

    def extend(self, stored: Sequence[tuple[Sort, Formula]], entries: Sequence[Entry]) -> bool:
        """Take what is new. If it cannot, that proves nothing, and this case is of no more use."""
        pending = [formula for sort, formula in stored[self._stored :] if sort is REAL]
        pending += (
            part for one in entries[self._entries :] if one.unchecked for part in conjuncts(one.active)
        )
        for formula in pending:
            options = formula.parts if isinstance(formula, AnyOf) else [formula]
            if not any(_add(self._stores, option, keep=True) for option in options):
                return False
        self._stores.trail.set_attribute(self, "_stored", len(stored))
        self._stores.trail.set_attribute(self, "_entries", len(entries))
        return not any(entry.loose for entry in entries)


def is_open(formula: Formula, stores: Stores) -> bool:
    """Whether it is a disjunction of which two linear options fit, so that it tells the stores nothing."""
    fitting = (
        (part for part in formula.parts if _add(stores, part)) if isinstance(formula, AnyOf) else iter(())
    )
    return len(list(islice(fitting, 2))) == 2


def _add(stores: Stores, option: Formula, keep: bool = False) -> bool:
    """Whether the option is linear and fits."""
    mark = stores.trail.mark()
    fits = all(
        isinstance(one, Relation) and one.linear and stores.add(REAL, one) for one in conjuncts(option)
    )
    if not (fits and keep):
        stores.trail.undo(mark)
    return fits
