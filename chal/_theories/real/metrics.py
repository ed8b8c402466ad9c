"""The metric comparators' work on one level: the least error, and every point that has it.

The error of `a = b` is |a - b|, and that of `a =< b` is max(0, a - b).
"""

from __future__ import annotations

from chal._model.formula import all_of
from chal._model.real.errors import ErrorNorm, Errors
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    Number,
    Polynomial,
    accumulate,
    as_rational,
    constant,
    difference,
    indexes_in,
    scaled,
)
from chal._model.real.relations import AT_MOST, EQUAL, Relation
from chal._theories.contract import Minimum
from chal._theories.real.linear.deviations import Slopes, total_cost
from chal._theories.real.linear.primal import NOUGHT
from chal._theories.real.linear.simplex import Simplex
from chal._theories.real.linear.squares import least_squares
from chal._theories.real.system import System


def least_error(system: System, objective: ErrorNorm) -> Minimum | None:
    """The least norm, and its face in linear relations. The system stays as it is.

    This looks at the linear constraints only. With nonlinear ones too, the optimum is the same if some
    point of it satisfies them; otherwise this gives None.
    """
    solve = {"sum": _least_sum, "max": _least_maximum, "squares": _least_squares}[objective.norm]
    with system.trail.tentatively():
        system.wake()
        nonlinear = any(map(system.component_of, objective.named))
        value, face = solve(system.simplex, objective)
    attained = value is not None
    if attained and (nonlinear or not system.simplex.is_closed()):
        with system.trail.tentatively():
            attained = all(map(system.add, face))
    if nonlinear and not attained:
        return None
    return Minimum(None if value is None else as_rational(value), attained, all_of(face))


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


def _least_maximum(simplex: Simplex, objective: ErrorNorm) -> tuple[Number | None, list[Relation]]:
    worst, errors = simplex.helper(), objective.errors
    simplex.add_limit(worst, False, ZERO)
    for relation, weight in errors:
        for side in _sides(relation):
            simplex.add({**scaled(side, weight), worst: -UNIT}, AT_MOST)
    value = simplex.infimum({worst: UNIT})
    return value, _within(errors, value)


def _least_sum(simplex: Simplex, objective: ErrorNorm) -> tuple[Number | None, list[Relation]]:
    """On the optimal set a sum of convex errors is constant, so each is linear there: none changes sign."""
    errors, offset = objective.errors, objective.offset.polynomial
    simplex.close()
    deviations = [
        Slopes(relation.polynomial, weight, weight if relation.operator == EQUAL else ZERO)
        for relation, weight in errors
    ]
    cost = simplex.helper(simplex.tableau.express({**offset, total_cost(simplex, deviations): UNIT}))
    if (value := simplex.minimise(cost)) is None:
        return None, []
    simplex.add_limit(cost, True, value)
    equations, inequalities, total = [], [], difference(offset, constant(value))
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
    named = {index: objective.named[index] for index in indexes_in(total)}
    return value, [*equations, *([Relation(total, EQUAL, named, True)] if total else []), *inequalities]


def _least_squares(simplex: Simplex, objective: ErrorNorm) -> tuple[Number | None, list[Relation]]:
    """The sum is strictly convex in the errors, so the optimal set is where they have their best values."""
    weights, errors = {}, objective.errors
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
    offset = objective.offset.polynomial.get(ONE, ZERO)
    return sum((weight * values[variable] ** 2 for variable, weight in weights.items()), offset), constraints
