"""The small nonlinear core of a system that is mostly linear inequalities.

Newton's method and Z3 are both poor at long chains of inequalities, and the simplex is good at them.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from random import Random

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.polynomials import ONE, UNIT, ZERO, RingElement, number, with_values
from chal._model.real.relations import BELOW, ORDERS
from chal._theories.real.linear.fourier_motzkin import fourier_motzkin
from chal._theories.real.linear.simplex import Simplex
from chal._theories.real.nonlinear.rings import Ring, joint_support, slots_in

_WORTHWHILE = 4  # slots outside the core


class NonlinearCore:
    """`conditions` follow from the system; if `exact`, each of their real solutions extends to it."""

    def __init__(
        self, ring: Ring, system: Sequence[tuple[RingElement, str]], monitor: Monitor, kept: int
    ) -> None:
        self._size = ring.size
        self._monitor = monitor
        self._random = Random(len(system))
        self.conditions = [condition for condition in system if not _is_plain(*condition)]
        self._slots = {
            slot: slot for slot in slots_in(kept | joint_support(one for one, _ in self.conditions))
        }
        self._plain = [
            (ring.polynomial(one, range(ring.size)), how) for one, how in system if _is_plain(one, how)
        ]
        simplex = Simplex(Trail(), monitor)
        if all(simplex.add(*condition) for condition in self._plain):
            projected, self.exact = fourier_motzkin(self._plain, self._slots, monitor)
        else:
            projected, self.exact = [({ONE: UNIT}, BELOW)], True
        self.conditions += [(ring.element(polynomial, self._slots), how) for polynomial, how in projected]

    def extend(self, centre: Sequence[complex]) -> list[complex]:
        """A guess at a whole solution, from one of the core's. It differs a little on each call."""
        values = {slot: number(Fraction(centre[slot].real)) for slot in self._slots}
        forms = [with_values(polynomial, values) for polynomial, _ in self._plain]
        simplex = Simplex(Trail(), self._monitor)
        if not all(simplex.add(form, BELOW) for form in forms):
            return list(centre)
        # Put for the infinitesimal a number that is small enough for every inequality.
        slacks = (simplex.evaluate(simplex.tableau.express(form)) for form in forms)
        margin = min([UNIT, *(-rational / small / 2 for rational, small in slacks if small > ZERO)])
        point = list(centre)
        for slot in range(self._size):
            if slot not in values:
                rational, small = simplex.evaluate(simplex.tableau.row_of(slot))
                point[slot] = float(rational + margin * small) + float(margin) * self._random.random() / 1000
        return point


def core_of(
    ring: Ring,
    system: Sequence[tuple[RingElement, str]],
    monitor: Monitor,
    kept: int = 0,
    least: int = _WORTHWHILE,
) -> NonlinearCore | None:
    """It has the `kept` slots too. None unless at `least` so many slots are outside it."""
    inner = kept | joint_support(element for element, operator in system if not _is_plain(element, operator))
    outer = joint_support(element for element, _ in system) & ~inner
    return NonlinearCore(ring, system, monitor, kept) if outer.bit_count() >= least else None


def _is_plain(element: RingElement, operator: str) -> bool:
    return operator in ORDERS and element.total_degree() == 1
