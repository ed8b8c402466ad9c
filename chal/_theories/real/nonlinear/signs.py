"""Eliminates real unknowns of low degree, where the signs of their coefficients are known.

An equation is solved for a linear unknown, and inequalities are combined as by Fourier and Motzkin. An
unknown that only one quadratic condition mentions goes too, by the discriminant.

Each sign that is used follows from the conditions, and is then stated among them, so every step is exact.
"""

from __future__ import annotations

from collections.abc import Callable, Container

from chal._base.monitor import Monitor
from chal._model.real.polynomials import RingElement, indexes_in
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, UNEQUAL, Condition
from chal._theories.real.nonlinear.rings import joint_support, ring_of, slots_in, support

_MAX_CONDITIONS, _MAX_TERMS, _MAX_DEGREE = 24, 40, 6
_MAX_QUESTIONS = 40

_Condition = tuple[RingElement, str]
_Limit = tuple[RingElement, RingElement, str]  # an inequality, with the size of its slope


def project_by_signs(
    conditions: list[Condition],
    shown: Container[int],
    impossible: Callable[[Condition], bool],
    monitor: Monitor,
) -> list[Condition] | None:
    """All that consistent real conditions say about the shown unknowns, if this method finds it.

    `impossible` may fail to see that a condition cannot join them, but never says so wrongly.
    """
    owners = indexes_in(monomial for polynomial, _ in conditions for monomial in polynomial)
    if len(conditions) > _MAX_CONDITIONS or len(owners) > _MAX_CONDITIONS:
        return None
    ring, slots = ring_of(len(owners)), {owner: slot for slot, owner in enumerate(owners)}
    hidden = sum(1 << slot for owner, slot in slots.items() if owner not in shown)
    signs = _Signs(lambda element: impossible((ring.polynomial(element, owners), AT_MOST)))
    system: list[_Condition] | None = [(ring.element(one, slots), operator) for one, operator in conditions]
    while system is not None and len(system) <= _MAX_CONDITIONS:
        monitor.poll()
        if any(len(one) > _MAX_TERMS or one.total_degree() > _MAX_DEGREE for one, _ in system):
            break
        system = signs.simplified(system)
        left = hidden & joint_support(element for element, _ in system)
        if not left:
            return [(ring.polynomial(element, owners), operator) for element, operator in system]
        steps = [signs.eliminated(system, slot, ring.generators[slot]) for slot in slots_in(left)]
        system = min((step for step in steps if step is not None), key=len, default=None)
    return None


class _Signs:
    def __init__(self, is_positive: Callable[[RingElement], bool]) -> None:
        self._is_positive = is_positive
        self._known: dict[str, int] = {}

    def sign(self, element: RingElement) -> int:
        """1 or -1 if that is its sign at every solution, and else, or if that is not known, 0."""
        if element.is_constant():
            return 1 if element.leading_coefficient() > 0 else -1
        key = str(element)
        if key not in self._known and len(self._known) < _MAX_QUESTIONS:
            self._known[key] = 1 if self._is_positive(element) else -1 if self._is_positive(-element) else 0
        return self._known.get(key, 0)

    def simplified(self, system: list[_Condition]) -> list[_Condition]:
        """Each factor that has a known sign becomes a condition of its own."""
        result = []
        for element, operator in system:
            rest, factors = element.factor()
            if len(factors) == 1 and factors[0][1] == 1:
                result.append((element / abs(rest), operator))
            elif factors:
                rest = element**0 * rest / abs(rest)
                for factor, exponent in factors:
                    if sign := self.sign(factor):
                        result.append((-sign * factor, BELOW))
                    rest *= sign**exponent if sign else factor**exponent
                if not rest.is_constant():
                    result.append((rest, operator))
        return list({(str(element), operator): (element, operator) for element, operator in result}.values())

    def eliminated(
        self, system: list[_Condition], slot: int, unknown: RingElement
    ) -> list[_Condition] | None:
        own = [condition for condition in system if support(condition[0]) >> slot & 1]
        others = [condition for condition in system if not support(condition[0]) >> slot & 1]
        if len(own) == 1 and own[0][0].degrees()[slot] == 2:
            quadratic = self._discriminated(*own[0], slot)
            return None if quadratic is None else others + quadratic
        below: list[_Limit] = []
        above: list[_Limit] = []
        for element, operator in sorted(own, key=lambda condition: condition[1] != EQUAL):
            slope = element.derivative(slot)
            if operator == UNEQUAL or support(slope) >> slot & 1 or not (sign := self.sign(slope)):
                continue
            others.append((-sign * slope, BELOW))
            if operator == EQUAL:
                value = sign * (slope * unknown - element), sign * slope
                return others + [(_cleared(one, unknown, *value), how) for one, how in own]
            (above if sign > 0 else below).append((element, sign * slope, operator))
        if len(below) + len(above) < len(own):
            return None
        return others + [
            (low * rise + high * fall, BELOW if BELOW in (first, second) else AT_MOST)
            for low, fall, first in below
            for high, rise, second in above
        ]

    def _discriminated(self, element: RingElement, operator: str, slot: int) -> list[_Condition] | None:
        """When a quadratic condition can be met."""
        slope = element.derivative(slot)
        bend = slope.derivative(slot)
        if not (sign := self.sign(bend)):
            return None
        if operator == UNEQUAL or (operator != EQUAL and sign < 0):
            return [(-sign * bend, BELOW)]
        discriminant = slope * slope - 2 * bend * element
        return [(-sign * bend, BELOW), (-discriminant, BELOW if operator == BELOW else AT_MOST)]


def _cleared(
    element: RingElement, unknown: RingElement, top: RingElement, bottom: RingElement
) -> RingElement:
    """The element with a fraction put for an unknown, times a power of the fraction's positive bottom."""
    total, scale = element * 0, element**0
    while element:
        element, coefficient = divmod(element, unknown)
        total = total * bottom + coefficient * scale
        scale *= top
    return total
