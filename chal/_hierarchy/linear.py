"""Readies a component for the real store's parametric methods, which heed linear real constraints only."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from chal._base.errors import undecided
from chal._base.terms import Rational
from chal._hierarchy.component import Component
from chal._model.constraints import Constraint
from chal._model.expressions import Literally, fact, read_objective
from chal._model.formula import Formula, Objective, all_of, any_of, atomics
from chal._model.unknowns import BOOLEAN, INTEGER, REAL, Sort, Unknown
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint

_FIRST_HELPER = 1 << 59  # an index that no unknown of a model reaches


def helper_unknown(number: int) -> Unknown:
    return Unknown(_FIRST_HELPER + number, "_")


def objective_of(unknown: Unknown, sort: Sort) -> Objective:
    return read_objective(sort, unknown, Literally())


def _parts(component: Component) -> Iterator[tuple[Constraint, Any]]:
    """Each atomic constraint and objective, with its owner."""
    for owner, formula in (*component.required, *((wish, wish.formula) for wish in component.wishes)):
        yield from ((owner, atomic) for atomic in atomics(formula))
    yield from ((wish, wish.measure) for wish in component.wishes if wish.measure is not None)


def check_linear(component: Component, task: str) -> None:
    for owner, part in _parts(component):
        if part.sort is REAL and not part.linear:
            text = format_constraint(component.show(owner), Operators())
            fault = undecided(f"{task} under linear constraints, and {text} is not linear")
            fault.where = owner.source
            raise fault


def each_value(component: Component, quantity: Unknown | Objective) -> list[tuple[Rational, Formula]]:
    """The values that a finite unknown or objective can take, each with the constraint that it does."""
    if isinstance(quantity, Unknown):
        if component.sorts[quantity] is BOOLEAN:
            return [(value, fact(BOOLEAN, quantity, value)) for value in (0, 1)]
        quantity = objective_of(quantity, INTEGER)
    oracle, found = component.oracle, list[tuple[Rational, Formula]]()
    remaining = quantity.defined()
    ends = [oracle.minimum(one, [oracle.guarded(remaining)]) for one in (quantity, -quantity)]
    if any(end and end.value is None for end in ends):
        names = ", ".join(unknown.name for unknown in quantity.unknowns)
        raise undecided(f"beside real unknowns, each value of {names} is tried here. Give it finite bounds")
    while (least := oracle.minimum(quantity, [oracle.guarded(remaining)])) and least.value is not None:
        found.append((least.value, quantity.compared("=", least.value)))
        remaining = (-quantity).compared("<", -least.value)
    return found


def integers_among_reals(component: Component) -> list[Formula]:
    """For each integer that stands in a real constraint, a choice of its value that the real store sees."""
    unknowns: dict[Sort, dict[Unknown, None]] = {INTEGER: {}, REAL: {}}
    for _, part in _parts(component):
        unknowns.get(part.sort, {}).update(dict.fromkeys(part.unknowns))
    return [
        any_of(
            all_of([formula, fact(REAL, one, value)])
            for value, formula in each_value(component, objective_of(one, INTEGER))
        )
        for one in unknowns[REAL]
        if one in unknowns[INTEGER]
    ]
