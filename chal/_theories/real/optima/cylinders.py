"""The infimum of any programme, also one that is not attained, at a cost that soon grows too high.

Projecting all the polynomials on the objective's axis cuts that into points and intervals, in each of which
the objective takes every value or none. The projection is that of McCallum, Parusiński and Paunescu,
"Validity Proof of Lazard's Method for CAD Construction".
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from itertools import combinations, pairwise

from chal._base.monitor import Monitor
from chal._model.real.algebraic import Real, enclosure, ends, minimal_polynomial, root_value, separator
from chal._model.real.isolation import real_roots
from chal._model.real.polynomials import RingElement, coefficients_in
from chal._model.real.relations import BELOW, EQUAL
from chal._theories.real.nonlinear.orbits import composed, univariate
from chal._theories.real.optima.critical import around, too_hard
from chal._theories.real.optima.programmes import PolynomialProgramme

_MAX_POLYNOMIALS = 200
_MAX_DEGREES, _MAX_TERMS = 400, 40_000  # products, for the two sides of a resultant: it cannot be interrupted


def infimum(
    programme: PolynomialProgramme, missed: Real | None, monitor: Monitor
) -> tuple[Real | None, bool]:
    """With whether it is attained. It is None if the objective is unbounded. No solution reaches `missed`."""
    objective = programme.objective
    breaks = sorted(
        root_value(root)
        for one in _projected(programme, monitor)
        for root in real_roots(univariate(one), monitor)
    )
    if not breaks:
        return None, False
    below, above = ends(enclosure(breaks[0], 0))[0].floor() - 1, ends(enclosure(breaks[-1], 0))[1].ceil() + 1
    samples = [below, *(separator(*pair) for pair in pairwise(breaks)), above]
    place = bisect_left(
        samples[:-1], True, key=lambda one: programme.allows([(objective - one, BELOW)], monitor)
    )
    if place == 0:
        return None, False
    value = breaks[place - 1]
    if value == missed:
        return value, False
    level = (composed(minimal_polynomial(value), objective), EQUAL)
    return value, programme.allows([level, *around(objective, value, monitor)], monitor)


def _projected(programme: PolynomialProgramme, monitor: Monitor) -> list[RingElement]:
    """Irreducible polynomials in the ring's marker, which stands for the objective's value."""
    ring = programme.ring
    polynomials = _factors([programme.objective - ring.marker, *(one for one, _ in programme.conditions)])
    slots = list(range(ring.size))
    while slots:
        slot = min(slots, key=lambda slot: sum(max(one.degrees()[slot], 0) ** 2 for one in polynomials))
        slots.remove(slot)
        own = [one for one in polynomials if one.degrees()[slot] > 0]
        projected = [one for one in polynomials if one.degrees()[slot] <= 0]
        for one in own:
            coefficients = coefficients_in(one, ring.generators[slot])
            projected += [coefficients[0], coefficients[-1]]
        for one, other in (*((one, one.derivative(slot)) for one in own), *combinations(own, 2)):
            monitor.poll()
            if one.total_degree() * other.total_degree() > _MAX_DEGREES or len(one) * len(other) > _MAX_TERMS:
                raise too_hard()
            projected.append(one.resultant(other, slot))
        if len(polynomials := _factors(projected)) > _MAX_POLYNOMIALS:
            raise too_hard()
    return polynomials


def _factors(polynomials: Iterable[RingElement]) -> list[RingElement]:
    monic = (factor / factor.leading_coefficient() for one in polynomials for factor, _ in one.factor()[1])
    return list({str(factor): factor for factor in monic}.values())
