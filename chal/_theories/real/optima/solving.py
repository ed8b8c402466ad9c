"""The infimum of a programme, and conditions that hold just where it is attained."""

from __future__ import annotations

from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._model.real.algebraic import (
    AlgebraicNumber,
    Real,
    ends,
    isolating_bounds,
    minimal_polynomial,
    separator,
    sign_below,
)
from chal._model.real.isolation import from_univariate
from chal._model.real.polynomials import UNIT, RingElement, difference, number
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, Condition
from chal._theories.real.nonlinear.groebner import Basis
from chal._theories.real.nonlinear.ideals import lexicographic
from chal._theories.real.nonlinear.orbits import composed
from chal._theories.real.nonlinear.real_points import RealPoint
from chal._theories.real.nonlinear.rings import ring_of, slots_in, support
from chal._theories.real.optima import cylinders
from chal._theories.real.optima.bounds import is_bounded
from chal._theories.real.optima.critical import (
    Candidate,
    around,
    candidates,
    level_equations,
    occurs,
)
from chal._theories.real.optima.programmes import Conditions, PolynomialProgramme

_FAR = 10**6
_READABLE_DEGREE = 8  # up to which a face is cut down to the conjugates of the optimum


class Optimum(NamedTuple):
    """Each of the `faces` implies that the objective is at most the value, and together they hold every
    optimal solution. With no faces, only the value tells the optimal solutions from the others."""

    value: Real | None
    attained: bool
    faces: list[list[Condition]]


class ProgrammeSolver:
    """`floor` is the minimum over the closure, if it was found. `optimum` may then be needless."""

    def __init__(self, programme: PolynomialProgramme, monitor: Monitor) -> None:
        self._programme = programme
        self._monitor = monitor
        self._candidates = candidates(programme, monitor) or []
        least = self._least()
        self.floor = least[0].value if least and self._is_floor(least[0].value) else None
        self._best = [one for one in least if self.floor is not None and occurs(one, programme, monitor)]
        self.attains_floor = bool(self._best)

    def _least(self) -> list[Candidate]:
        """The candidates of the least value that occurs in the closure."""
        closed, monitor = self._programme.closed(), self._monitor
        possible = [one for one in self._candidates if one.point is None or occurs(one, closed, monitor)]
        while possible:
            least = min(one.value for one in possible)
            tied = [one for one in possible if one.value == least]
            if found := [one for one in tied if one.point is not None or occurs(one, closed, monitor)]:
                return found
            possible = [one for one in possible if one.value != least]
        return []

    def _is_floor(self, value: Real) -> bool:
        """The least critical value is the minimum, unless the objective falls lower towards infinity."""
        closed, monitor, objective = self._programme.closed(), self._monitor, self._programme.objective
        limited = [
            objective,
            *(one for one, _ in closed.conditions),
            *(-one for one, how in closed.conditions if how == EQUAL),
        ]
        if is_bounded(list(map(closed.polynomial, limited)), range(closed.ring.size), monitor):
            return True
        if not isinstance(value, AlgebraicNumber):
            return not closed.allows([(objective - number(value), BELOW)], monitor)
        # That nothing as low lies far out is a question of a lower degree than that nothing is lower.
        far = _FAR**2 - sum(slot**2 for slot in closed.ring.generators[: closed.ring.size])
        ceiling = ends(value.enclose(8))[1].ceil()
        if not closed.allows([(objective - ceiling, AT_MOST), (far, BELOW)], monitor):
            return True
        low = isolating_bounds(value, monitor)[0]
        if low is not None and closed.allows([(objective - low, AT_MOST)], monitor):
            return False
        below = composed(minimal_polynomial(value), objective) * -sign_below(value)
        return not closed.allows([(below, BELOW), *around(objective, value, monitor)], monitor)

    def optimum(self, may_use_slots: bool) -> Optimum:
        """A face is in the objective's unknowns or, if it `may_use_slots`, in the owners of the slots too."""
        if not self._best:
            return Optimum(*cylinders.infimum(self._programme, self.floor, self._monitor), [])
        value = self._best[0].value
        if may_use_slots and (face := self._critical_face()) is not None:
            return Optimum(value, True, [face])
        points = [one.point for one in self._best if one.point is not None]
        if len(points) < len(self._best) or (may_use_slots and not isinstance(value, AlgebraicNumber)):
            return Optimum(value, True, [])
        images = {index: self._programme.polynomial(image) for index, image in self._programme.images.items()}
        distinct = {tuple(map(point.value, images.values())): point for point in points}
        return Optimum(value, True, [self._point_face(distinct[values]) for values in sorted(distinct)])

    def _critical_face(self) -> list[Condition] | None:
        """The equations of one critical set, if that holds all the optima, and a bound on the objective."""
        programme, monitor, (first, *others) = self._programme, self._monitor, self._best
        value, objective, owners = first.value, programme.objective, programme.owners
        if first.point is None or first.point.orbit.modulus.degree() <= _READABLE_DEGREE:
            equations = level_equations(first, programme, monitor)
            bounds = self._against_conjugates(first, equations)
        else:
            worse = [
                one.value for one in self._candidates if one.critical is first.critical and one.value > value
            ]
            equations = first.critical.equations
            bounds = [(objective - separator(value, min(worse)), BELOW)] if worse else []
        if owners is None or not all(
            self._implies(other, equations) for other in others if other.critical is not first.critical
        ):
            return None
        face = [(programme.ring.polynomial(one, owners), EQUAL) for one in equations]
        for index, image in programme.images.items():
            face.append((difference({index: UNIT}, programme.ring.polynomial(image, owners)), EQUAL))
        return face + [(programme.ring.polynomial(one, owners), operator) for one, operator in bounds]

    def _against_conjugates(self, candidate: Candidate, equations: list[RingElement]) -> Conditions:
        """Bounds on one slot if, under the level's equations, the objective is linear in it alone."""
        programme, monitor = self._programme, self._monitor
        reduced = Basis(programme.ring, map(programme.ring.integral, equations)).normal_form(
            programme.objective
        )
        if candidate.point is not None and reduced.total_degree() == support(reduced).bit_count() == 1:
            slot = programme.ring.generators[next(slots_in(support(reduced)))]
            return around(slot, candidate.point.value(programme.polynomial(slot)), monitor)
        high = isolating_bounds(candidate.value, monitor)[1]
        return [] if high is None else [(reduced - high, BELOW)]

    def _implies(self, candidate: Candidate, equations: list[RingElement]) -> bool:
        programme = self._programme
        if candidate.point is not None:
            return all(candidate.point.satisfies(programme.polynomial(one), EQUAL) for one in equations)
        basis = Basis(programme.ring).extended(
            level_equations(candidate, programme, self._monitor), self._monitor
        )
        return not any(map(basis.normal_form, equations))

    def _point_face(self, point: RealPoint) -> list[Condition]:
        """The relations between the objective's unknowns at the point, and bounds against its conjugates."""
        programme, monitor, line = self._programme, self._monitor, ring_of(1)
        images = {index: programme.polynomial(image) for index, image in programme.images.items()}
        modulus, *elements = (
            line.element(from_univariate(one, 0), {0: 0})
            for one in (point.orbit.modulus, *map(point.orbit.value, images.values()))
        )
        basis = lexicographic(Basis(line, [line.integral(modulus)]), elements, monitor)
        face = [(basis.ring.polynomial(one, list(images)), EQUAL) for one in basis.elements]
        for slot, image in enumerate(images.values()):
            bounds = around(basis.ring.generators[slot], point.value(image), monitor)
            face += [(basis.ring.polynomial(one, list(images)), operator) for one, operator in bounds]
        return face
