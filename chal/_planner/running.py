"""From a best kept set to its plans, and from a plan to the order in which its methods run."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import TopologicalSorter

from chal._backends.planning.feasibility import all_plans_for
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.lazy import Lazy, lazy_product
from chal._hierarchy.selection import Selection
from chal._model.functional import FunctionalConstraint, Orientation, Way, suppliers

CRITERIA = ("satisfied_count", "best_case_predicate", "weighted_sum_predicate")
"""The comparators of Bouzoubaa's Houria solver."""


def plans_of(kept_set: KeptSet) -> Iterator[Orientation]:
    """Each plan that enforces the functional constraints that are required or kept."""
    for parts in lazy_product([_plans_of(selection) for selection in kept_set.selections]):
        yield {constraint: way for part in parts for constraint, way in part.items()}


def _plans_of(selection: Selection) -> Lazy[Orientation]:
    component = selection.component
    formulas = [
        *(one for _, one in component.required),
        *(component.wishes[n].formula for n in selection.kept),
    ]
    enforced = [formula for formula in formulas if isinstance(formula, FunctionalConstraint)]
    enforced.sort(key=lambda constraint: constraint.number)
    return Lazy(all_plans_for(enforced, component.monitor) if enforced else [{}])


def in_running_order(plan: Orientation) -> list[Way]:
    return [plan[constraint] for constraint in TopologicalSorter(suppliers(plan)).static_order()]
