"""The least critical value of a programme's closure.

Take a minimum, and the inequalities that are tight there as equations. The gradients of the equations and of
the objective are then dependent: John, "Extremum Problems with Inequalities as Subsidiary Conditions". That
holds at singular points too. So each choice of tight inequalities gives a set of critical points, which is
mostly finite, and a minimum that is attained lies in one of those sets.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

from chal._base.errors import Undecided, undecided
from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.algebraic import Real, isolating_bounds, minimal_polynomial, root_value
from chal._model.real.isolation import real_roots
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    RingElement,
    accumulate,
    completed_squares,
    is_constant,
    product,
)
from chal._model.real.relations import AT_MOST, BELOW, EQUAL
from chal._theories.real.linear.simplex import Simplex
from chal._theories.real.nonlinear.groebner import Basis, OverBudget
from chal._theories.real.nonlinear.ideals import has_few_solutions, minimal_factors, unlimited_slots
from chal._theories.real.nonlinear.orbits import composed, orbits_of, univariate
from chal._theories.real.nonlinear.real_points import RealPoint, points_of
from chal._theories.real.nonlinear.rings import BlockRing, slots_in, square_free, support
from chal._theories.real.optima.programmes import Conditions, PolynomialProgramme

_MAX_DEGREES = 128  # the product of the equations' degrees
_MAX_CRITICAL_POINTS = 128  # in one set, complex ones included
_FEW_MINORS = 4
_MAX_SETS = 20_000
_BUDGET = 3 * 10**7  # for one basis: some seconds

Minors = dict[int, RingElement]
"""The largest minors of a matrix of gradients, by the bit set of their columns. Zeros are left out."""


def too_hard() -> Undecided:
    return undecided(
        "This nonlinear objective has too many unknowns, or too high a degree, for its optimum to be proven. "
        "Fix some of the unknowns, or require a bound in place of the objective."
    )


class CriticalSet(NamedTuple):
    equations: list[RingElement]
    basis: Basis


class Candidate(NamedTuple):
    """A critical value: at a real point or, in a set that is not finite, perhaps at none."""

    value: Real
    critical: CriticalSet
    point: RealPoint | None


def candidates(programme: PolynomialProgramme, monitor: Monitor) -> list[Candidate] | None:
    """None if the objective is not found to have finitely many critical values."""
    everything, found = (1 << programme.ring.size) - 1, []
    objective = programme.polynomial(programme.objective)
    try:
        for count, critical in enumerate(_CriticalSets(programme.closed(), monitor).all()):
            basis = critical.basis
            if count > _MAX_SETS:
                raise too_hard()
            if has_few_solutions(basis, everything, _MAX_CRITICAL_POINTS):
                points = points_of(
                    orbits_of(basis, range(programme.ring.size), monitor, programme.objective), monitor
                )
                found += [Candidate(point.value(objective), critical, point) for point in points]
            elif unlimited_slots(basis, everything):
                for factor in minimal_factors(basis, programme.objective, monitor, _MAX_CRITICAL_POINTS // 4):
                    roots = real_roots(univariate(factor), monitor)
                    found += [Candidate(root_value(root), critical, None) for root in roots]
            else:
                raise too_hard()
    except OverBudget:
        return None
    return found


def occurs(candidate: Candidate, programme: PolynomialProgramme, monitor: Monitor) -> bool:
    """Whether the candidate has a point that meets the programme's conditions."""
    if (point := candidate.point) is not None:
        return all(point.satisfies(programme.polynomial(one), how) for one, how in programme.conditions)
    equations = [(one, EQUAL) for one in level_equations(candidate, programme, monitor)]
    return programme.allows(equations + around(programme.objective, candidate.value, monitor), monitor)


def level_equations(
    candidate: Candidate, programme: PolynomialProgramme, monitor: Monitor
) -> list[RingElement]:
    """For the critical points with the candidate's value or a conjugate. No factor is repeated."""
    basis = candidate.critical.basis
    added = [composed(minimal_polynomial(candidate.value), programme.objective)]
    while True:
        basis = basis.extended(added, monitor)
        elements = [basis.ring.rational(one) for one in basis.elements]
        if not (added := [one for one in map(square_free, elements) if basis.normal_form(one)]):
            return sorted(elements, key=lambda one: one.total_degree())


def around(element: RingElement, value: Real, monitor: Monitor) -> Conditions:
    """Bounds that tell a value of the element from the value's conjugates."""
    low, high = isolating_bounds(value, monitor)
    return [(sign * (element - end), BELOW) for sign, end in ((-1, low), (1, high)) if end is not None]


class _CriticalSets:
    def __init__(self, closed: PolynomialProgramme, monitor: Monitor) -> None:
        self._programme = closed
        self._monitor = monitor
        self._borders = [element for element, operator in closed.conditions if operator == AT_MOST]
        self._trail = Trail()
        self._simplex = Simplex(self._trail, monitor)  # skips the faces that linear inequalities leave empty
        for element, operator in closed.conditions:
            if element.total_degree() == 1:
                self._simplex.add(closed.polynomial(element), operator)

    def all(self) -> Iterator[CriticalSet]:
        return self._afresh([square_free(one) for one, how in self._programme.conditions if how == EQUAL], 0)

    def _afresh(self, posted: list[RingElement], first: int) -> Iterator[CriticalSet]:
        ring = self._programme.ring
        basis, equations, minors = Basis(ring), list[RingElement](), {0: ring.marker**0}
        for equation in sorted(posted, key=lambda one: (one.total_degree(), len(one))):
            if basis.normal_form(equation):  # one that says nothing new would make every point singular
                equations.append(equation)
                is_large = prod(one.total_degree() for one in equations) > _MAX_DEGREES
                if is_large and unlimited_slots(basis, (1 << ring.size) - 1):
                    raise too_hard()
                basis = basis.extended([equation], self._monitor, _BUDGET)
                minors = _with_row(minors, equation)
        return self._within(basis, equations, minors, first)

    def _real_consequences(self, basis: Basis, equations: list[RingElement]) -> list[RingElement]:
        """If a sum of squares is zero, so is each. Its complex zeros would only be in the way."""
        ring, slots = basis.ring, {slot: slot for slot in range(basis.ring.size)}
        linear = Basis(ring, [one for one in basis.elements if one.total_degree() == 1])
        for element in (one for one in map(linear.normal_form, equations) if one.total_degree() == 2):
            squares, rest = completed_squares(
                self._programme.polynomial(element / element.leading_coefficient()), slots
            )
            if is_constant(rest) and rest.get(ONE, ZERO) >= 0:
                return [ring.element(one, slots) for one in (rest, *(form for _, form in squares))]
        return []

    def _inside(self, basis: Basis, equations: list[RingElement], minors: Minors) -> Iterator[CriticalSet]:
        """Where the minors are many, Lagrange's multipliers are quicker, but miss the singular points."""
        conditions = [list(_with_row(minors, self._programme.objective).values())]
        if len(equations) > 1 and len(conditions[0]) > _FEW_MINORS and len(basis.nonlinear.elements) > 1:
            conditions = [self._stationary(equations), list(minors.values())]
        for own in conditions:
            dependent = [one for one in map(basis.normal_form, own) if one]
            yield CriticalSet(equations + dependent, basis.extended(dependent, self._monitor, _BUDGET))

    def _stationary(self, equations: list[RingElement]) -> list[RingElement]:
        """What Lagrange's equations say once the multipliers are eliminated."""
        programme, size = self._programme, self._programme.ring.size
        owners = [*range(size, size + len(equations)), *range(size)]
        block, places = BlockRing(len(equations), len(owners)), {one: at for at, one in enumerate(owners)}
        generators = list(map(programme.polynomial, equations))
        for slot in range(size):
            generators.append(slope := programme.polynomial(programme.objective.derivative(slot)))
            for multiplier, equation in enumerate(equations, size):
                accumulate(
                    slope, product({multiplier: UNIT}, programme.polynomial(equation.derivative(slot))), UNIT
                )
        full = Basis(block).extended(
            [block.element(one, places) for one in generators], self._monitor, _BUDGET
        )
        kept = [one for one in full.elements if not any(block.exponents(one)[: len(equations)])]
        return [
            programme.ring.element(block.polynomial(one, owners), {at: at for at in range(size)})
            for one in kept
        ]

    def _within(
        self, basis: Basis, equations: list[RingElement], minors: Minors, first: int
    ) -> Iterator[CriticalSet]:
        """Those in which these equations hold, and any of the inequalities from `first` on are tight."""
        programme, monitor = self._programme, self._monitor
        monitor.poll()
        if basis.is_unit:
            return
        if not unlimited_slots(basis, (1 << programme.ring.size) - 1):
            yield CriticalSet(equations, basis)
            return
        if implied := self._real_consequences(basis, equations):
            yield from self._afresh(implied + equations, first)
            return
        yield from (one for one in self._inside(basis, equations, minors) if not one.basis.is_unit)
        for place, border in enumerate(self._borders[first:], first + 1):
            mark, tight = self._trail.mark(), square_free(border)
            if basis.normal_form(tight) and (
                border.total_degree() > 1 or self._simplex.add(programme.polynomial(border), EQUAL)
            ):
                smaller = basis.extended([tight], monitor, _BUDGET)
                yield from self._within(smaller, [*equations, tight], _with_row(minors, tight), place)
            self._trail.undo(mark)


def _with_row(minors: Minors, element: RingElement) -> Minors:
    """The minors once an element's gradient is added, by Laplace's expansion along it."""
    larger: Minors = {}
    for slot in slots_in(support(element)):
        slope, column = element.derivative(slot), 1 << slot
        for columns, minor in minors.items():
            if not columns & column:
                term = minor * slope * (-1) ** (columns >> slot).bit_count()
                larger[columns | column] = larger.get(columns | column, 0) + term
    if sum(map(len, larger.values())) > _BUDGET // 300:
        raise too_hard()
    return {columns: minor for columns, minor in larger.items() if minor}
