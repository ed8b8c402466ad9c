"""A polynomial programme: an objective and conditions, in as few real coordinates as is cheap."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.components import components
from chal._model.real.polynomials import Polynomial, RingElement
from chal._model.real.relations import AT_MOST, EQUAL, ORDERS, UNEQUAL
from chal._theories.real.nonlinear.component import NonlinearComponent
from chal._theories.real.nonlinear.core import core_of
from chal._theories.real.nonlinear.rings import (
    Ring,
    joint_support,
    real_and_imaginary,
    ring_of,
    slots_in,
    support,
)

Conditions = list[tuple[RingElement, str]]


class PolynomialProgramme(NamedTuple):
    ring: Ring
    objective: RingElement
    conditions: Conditions  # they have a solution
    images: dict[int, RingElement]  # of the unknowns that the objective was written in
    owners: list[int] | None  # the unknown that each slot is; None if some slots are parts of complex ones

    def polynomial(self, element: RingElement) -> Polynomial:
        """With the slots as its unknowns."""
        return self.ring.polynomial(element, range(self.ring.size))

    def closed(self) -> PolynomialProgramme:
        """With the borders of its strict inequalities, and without its disequalities."""
        weak = [(one, AT_MOST if how in ORDERS else how) for one, how in self.conditions if how != UNEQUAL]
        return self._replace(conditions=weak)

    def allows(self, extra: Conditions, monitor: Monitor) -> bool:
        """Whether some solution also meets these conditions."""
        trial = NonlinearComponent(Trail(), monitor, range(self.ring.size))
        for element, operator in (*self.conditions, *extra):
            trial.post(self.polynomial(element), operator)
        return trial.check()


def programme_of(
    nonlinear: NonlinearComponent, value: int, unknowns: Iterable[int], monitor: Monitor
) -> PolynomialProgramme:
    """To minimise the member `value`, which depends only on these `unknowns`."""
    ring, conditions = nonlinear.images.ring, nonlinear.system()
    images = {index: nonlinear.images[index] for index in (value, *unknowns) if index in nonlinear.images}
    owners: Sequence[int | None] = nonlinear.images.owners
    if complex_slots := nonlinear.complex_slots():
        conditions = _in_real_parts(nonlinear, ring, complex_slots)
        images = {index: real_and_imaginary(one, ring, complex_slots)[0] for index, one in images.items()}
        ring, owners = ring_of(2 * ring.size), [None] * (2 * ring.size)
    needed = joint_support(images.values())
    masks = [needed, *(support(element) for element, _ in conditions)]
    linked = components(range(len(masks)), lambda place: slots_in(masks[place]))[0]
    conditions = [conditions[place - 1] for place in linked[1:]]
    if (core := core_of(ring, conditions, monitor, needed, 1)) is not None and core.exact:
        conditions = core.conditions
    slots = list(slots_in(needed | joint_support(element for element, _ in conditions)))
    small, places = ring_of(len(slots)), {slot: place for place, slot in enumerate(slots)}

    def moved(element: RingElement) -> RingElement:
        return small.element(ring.polynomial(element, range(ring.size)), places)

    images = {index: moved(image) for index, image in images.items()}
    own = [owner for slot in slots if (owner := owners[slot]) is not None]
    conditions = [(moved(element), operator) for element, operator in conditions if not element.is_constant()]
    return PolynomialProgramme(
        small, images.pop(value), conditions, images, own if len(own) == len(slots) else None
    )


def _in_real_parts(nonlinear: NonlinearComponent, ring: Ring, complex_slots: int) -> Conditions:
    conditions = [(real_and_imaginary(one, ring, complex_slots)[1], EQUAL) for one in nonlinear.real_images()]
    for element, operator in nonlinear.system():
        real, imaginary = real_and_imaginary(element, ring, complex_slots)
        conditions.append((real**2 + imaginary**2 if operator == UNEQUAL and imaginary else real, operator))
        if operator == EQUAL:
            conditions.append((imaginary, EQUAL))
    return conditions
