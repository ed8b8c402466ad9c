"""The metric comparators' work on one level: the least error, and every point that has it.

The error of `a = b` is |a - b|, and that of `a =< b` is max(0, a - b).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from chal._base.errors import undecided
from chal._base.terms import Rational
from chal._model.formula import Formula
from chal._model.real.polynomials import (
    UNIT,
    ZERO,
    Number,
    Polynomial,
    accumulate,
    as_rational,
    constant,
    difference,
    number,
    scaled,
)
from chal._model.real.relations import AT_MOST, EQUAL, Relation
from chal._theories.contract import Store
from chal._theories.real.linear.deviations import Deviation, total_cost
from chal._theories.real.linear.primal import NOUGHT
from chal._theories.real.linear.simplex import Simplex
from chal._theories.real.linear.squares import least_squares
from chal._theories.real.store import RealStore
from chal._theories.real.system import System

Errors = list[tuple[Relation, Number]]


class Least(NamedTuple):
    """If the value is attained, adding the constraints, all atomic, leaves just the points that have it."""

    value: Rational
    attained: bool
    constraints: list[Formula]


def check_measurable(formula: Formula) -> bool:
    return isinstance(formula, Relation) and formula.linear and formula.operator in (EQUAL, AT_MOST)


def least_error(store: Store, norm: str, errors: Sequence[tuple[Formula, Rational]]) -> Least:
    """Minimise the weighted "sum", "max" or "squares" of the errors. The store stays as it is.

    This looks at the linear constraints only. With nonlinear ones too, the optimum is the same if some
    point of it satisfies them; otherwise the problem is refused.
    """
    system, measured = _system(store), _measured(errors)
    solve = {"sum": _least_sum, "max": _least_maximum, "squares": _least_squares}[norm]
    with system.trail.tentatively():
        system.wake()
        nonlinear = any(system.component_of(index) for relation, _ in measured for index in relation.named)
        value, constraints = solve(system.simplex, measured)
    attained = True
    if nonlinear or not system.simplex.is_closed():
        with system.trail.tentatively():
            attained = all(map(system.add, constraints))
    if nonlinear and not attained:
        raise undecided(
            "A metric comparator needs linear constraints, and here nonlinear required ones limit the error. "
            "Use a predicate comparator, such as weighted_sum_predicate."
        )
    return Least(as_rational(value), attained, list(constraints))


def errors_within(errors: Sequence[tuple[Formula, Rational]], bound: Rational) -> list[Formula]:
    """Atomic constraints that each weighted error is at most the bound."""
    return list(_within(_measured(errors), number(bound)))


def fixed_error(store: Store, formula: Formula) -> Rational | None:
    """The error, if it is the same throughout the store."""
    system = _system(store)
    assert isinstance(formula, Relation)
    with system.trail.tentatively():
        system.wake()
        row = system.simplex.tableau.express(formula.polynomial)
        linear = not any(map(system.component_of, formula.named))
    if not row.terms:
        return as_rational(abs(row.constant) if formula.operator == EQUAL else max(row.constant, ZERO))
    if formula.operator == EQUAL and linear:
        return None
    return 0 if store.entails(formula) else None


def _system(store: Store) -> System:
    assert isinstance(store, RealStore)
    return store.system


def _measured(errors: Iterable[tuple[Formula, Rational]]) -> Errors:
    measured = []
    for formula, weight in errors:
        assert isinstance(formula, Relation)
        measured.append((formula, number(weight)))
    return measured


def _sides(relation: Relation) -> list[Polynomial]:
    """The error is the greatest of these and zero."""
    polynomial = relation.polynomial
    return [polynomial, scaled(polynomial, -UNIT)] if relation.operator == EQUAL else [polynomial]


def _within(errors: Errors, bound: Number) -> list[Relation]:
    if not bound:
        return [relation.restated(relation.polynomial, relation.operator) for relation, _ in errors]
    return [
        relation.restated(difference(side, constant(bound / weight)), AT_MOST)
        for relation, weight in errors
        for side in _sides(relation)
    ]


def _least_maximum(simplex: Simplex, errors: Errors) -> tuple[Number, list[Relation]]:
    worst = simplex.helper()
    simplex.add_limit(worst, False, ZERO)
    for relation, weight in errors:
        for side in _sides(relation):
            simplex.add({**scaled(side, weight), worst: -UNIT}, AT_MOST)
    value = simplex.infimum({worst: UNIT})
    return value, _within(errors, value)


def _least_sum(simplex: Simplex, errors: Errors) -> tuple[Number, list[Relation]]:
    """On the optimal set a sum of convex errors is constant, so each is linear there: none changes sign."""
    simplex.close()
    deviations = [
        Deviation(relation.polynomial, weight, weight if relation.operator == EQUAL else ZERO)
        for relation, weight in errors
    ]
    objective = total_cost(simplex, deviations)
    value = simplex.minimise(objective)
    assert value is not None  # errors are never negative
    simplex.add_limit(objective, True, value)
    equations, inequalities, total = [], [], constant(-value)
    for relation, weight in errors:
        polynomial = relation.polynomial
        row = simplex.tableau.express(polynomial)
        positive = simplex.evaluate(row) > NOUGHT  # at a point inside the optimal set
        if positive or relation.operator == EQUAL:
            accumulate(total, polynomial, weight if positive else -weight)
        if row.terms:
            inequalities.append(relation.restated(scaled(polynomial, -UNIT if positive else UNIT), AT_MOST))
        else:
            equations.append(relation.restated(difference(polynomial, constant(row.constant)), EQUAL))
    return value, [*equations, *_total_equation(total, errors), *inequalities]


def _total_equation(total: Polynomial, errors: Errors) -> list[Relation]:
    if not total:
        return []
    named = {index: one for relation, _ in errors for index, one in relation.named.items() if index in total}
    return [Relation(total, EQUAL, named, True)]


def _least_squares(simplex: Simplex, errors: Errors) -> tuple[Number, list[Relation]]:
    """The sum is strictly convex in the errors, so the optimal set is where they have their best values."""
    weights = {}
    for relation, weight in errors:
        if relation.operator == EQUAL:
            variable = simplex.helper(simplex.tableau.express(relation.polynomial))
        else:
            variable = simplex.helper()
            simplex.add({**relation.polynomial, variable: -UNIT}, AT_MOST)
        weights[variable] = weight
    values = least_squares(simplex, weights)
    constraints = [
        relation.restated(
            difference(relation.polynomial, constant(values[variable])),
            EQUAL if values[variable] else relation.operator,
        )
        for (relation, _), variable in zip(errors, weights, strict=True)
    ]
    constraints.sort(key=lambda relation: relation.operator != EQUAL)
    return sum((weight * values[variable] ** 2 for variable, weight in weights.items()), ZERO), constraints
