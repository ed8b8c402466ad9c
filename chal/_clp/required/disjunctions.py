"""Checks the required disjunctions that no live store can hold."""

from __future__ import annotations

from chal._base.monitor import Monitor
from chal._clp.required.gathering import Gathering
from chal._clp.required.log import Entry
from chal._hierarchy.decomposition import decompose
from chal._hierarchy.stores.checker import Prefix
from chal._hierarchy.stores.oracle import Oracle
from chal._model.formula import AnyOf, Formula, all_of, conjuncts, has_disjunction


def decided_entries(gathered: Gathering, monitor: Monitor) -> list[tuple[Entry, Formula]] | None:
    """None if the gathered constraints cannot hold. Otherwise each entry that is left with one option in
    every disjunction, and what it then says, unless it has a variable whose sort is still open.
    """
    unchecked = {constraint: entry for entry, constraint in gathered.required.items() if entry.unchecked}
    sorted_out = {one for one in unchecked if all(getattr(unknown, "sort", None) for unknown in one.unknowns)}
    narrowed: dict[Formula, Formula] = {}
    for component in decompose(gathered.model(), monitor):
        if any(owner in unchecked for owner, _ in component.required):
            if isinstance(component.oracle.case(()), int):
                return None
            parts = (part for owner, part in component.required if owner in sorted_out)
            narrowed.update((part, _narrowed(part, component.oracle)) for part in parts)
    formulas = {
        entry: all_of(narrowed[part] for part in conjuncts(constraint.formula))
        for constraint, entry in unchecked.items()
        if constraint in sorted_out
    }
    return [(entry, formula) for entry, formula in formulas.items() if not has_disjunction(formula)]


def _narrowed(formula: Formula, oracle: Oracle) -> Formula:
    """The one option of a disjunction that fits the definite constraints, or the formula as it is."""
    base = oracle.base()
    if not isinstance(formula, AnyOf) or not isinstance(base, Prefix):
        return formula
    fitting = (
        part
        for part in formula.parts
        if isinstance(oracle.checker.extend(base, oracle.guarded(part)), Prefix)
    )
    first = next(fitting, formula)
    return formula if next(fitting, None) is not None else first
