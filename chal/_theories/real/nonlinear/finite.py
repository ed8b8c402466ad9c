"""The real solutions of a component that has finitely many, by blocks or from its basis."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from chal._model.real.algebraic import Real
from chal._model.real.polynomials import Polynomial
from chal._model.real.relations import EQUAL
from chal._theories.real.nonlinear.component import NonlinearComponent
from chal._theories.real.nonlinear.real_points import RealPoint
from chal._theories.real.nonlinear.rings import joint_support

Evaluator = Callable[[Polynomial], Real]
"""Gives the value, at one solution, of a polynomial in the unknowns that were asked for."""


def is_square(nonlinear: NonlinearComponent) -> bool:
    """Whether it has as many equations as they have coordinates, or more."""
    equations = nonlinear.elements(EQUAL)
    return len(equations) >= max(1, joint_support(equations).bit_count())


def finite_solutions(nonlinear: NonlinearComponent, indexes: Sequence[int]) -> Iterator[Evaluator] | None:
    """None unless these members are found to have finitely many values, all real."""
    if (triangular := nonlinear.triangular()) is not None:
        points = triangular.points(indexes)
        if points is not None:
            return (partial(triangular.value, point) for point in points)
        if triangular.is_large:
            return None
    images = nonlinear.images
    if not is_square(nonlinear) or nonlinear.complex_slots():
        return None
    nonlinear.complete()
    if joint_support(images[index] for index in indexes) & ~nonlinear.basis.support:
        return None

    def value(point: RealPoint, polynomial: Polynomial) -> Real:
        return point.value(images.ring.polynomial(images.evaluate(polynomial), range(images.ring.size)))

    found = nonlinear.real_points()
    return None if found is None else (partial(value, point) for point in found)


def only_solution(nonlinear: NonlinearComponent, indexes: Sequence[int]) -> Evaluator | None:
    solutions = finite_solutions(nonlinear, indexes) or iter(())
    first = next(solutions, None)
    return first if next(solutions, None) is None else None
