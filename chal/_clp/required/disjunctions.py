"""Checks the required disjunctions that no live store can hold."""

from __future__ import annotations

from chal._base.monitor import Monitor
from chal._clp.required.gathering import Gathering
from chal._clp.required.log import Entry
from chal._hierarchy.checker import Node
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.partition import independent_groups
from chal._model.formula import AnyOf, Formula, all_of, conjuncts, has_disjunction


def decided_entries(gathered: Gathering, monitor: Monitor) -> list[tuple[Entry, Formula]] | None:
    """None if the gathered constraints cannot hold. Otherwise each entry that is left with one option in
    every disjunction, and what it then says, unless it has a variable whose sort is still open.
    """
    decided = []
    for required, _ in independent_groups(gathered.required, gathered.facts):
        unchecked = [found for found in required if found.origin is not None and found.origin.unchecked]
        if unchecked:
            oracle = Oracle((found.formula for found in required), monitor)
            if isinstance(oracle.case(()), int):
                return None
            for found in unchecked:
                if all(getattr(unknown, "sort", None) for unknown in found.unknowns):
                    formula = all_of(_narrowed(part, oracle) for part in conjuncts(found.formula))
                    if not has_disjunction(formula):
                        decided.append((found.origin, formula))
    return decided


def _narrowed(formula: Formula, oracle: Oracle) -> Formula:
    """The one option of a disjunction that fits the definite constraints, or the formula as it is."""
    base = oracle.base()
    if not isinstance(formula, AnyOf) or not isinstance(base, Node):
        return formula
    fitting = (
        part for part in formula.parts if isinstance(oracle.checker.extend(base, oracle.piece(part)), Node)
    )
    first = next(fitting, formula)
    return formula if next(fitting, None) is not None else first
