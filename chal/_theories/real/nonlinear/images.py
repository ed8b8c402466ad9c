"""Polynomials in a few coordinates, which equations substitute away one by one."""

from __future__ import annotations

from collections.abc import Iterable

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.polynomials import (
    ONE,
    Number,
    Polynomial,
    RingElement,
    coefficients_in,
    constant,
    ring_power,
    ring_product,
)
from chal._theories.real.nonlinear.rings import Ring, ring_of, support

_SHORT_SUM = 16


class Images:
    """Each key has an image in one ring, whose slots are owned by the unknowns that are coordinates.

    A key is the index of an unknown, or a negative number for a condition. A slot with no owner occurs
    in no image.
    """

    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self._trail = trail
        self._monitor = monitor
        self.ring: Ring = ring_of(4)
        self.owners: tuple[int | None, ...] = (None,) * self.ring.size
        self._entries: dict[int, tuple[RingElement, int]] = {}
        self.changes: list[int] = []  # the key of every image that was set, in order

    def __getitem__(self, key: int) -> RingElement:
        return self._entries[key][0]

    def __contains__(self, key: int) -> bool:
        return key in self._entries

    def support(self, key: int) -> int:
        return self._entries[key][1]

    def unknowns(self) -> list[int]:
        return [key for key in self._entries if key >= 0]

    def first_unknown(self) -> int:
        return next(key for key in self._entries if key >= 0)

    def are_linear(self) -> bool:
        return all(image.total_degree() <= 1 for image, _ in reversed(self._entries.values()))

    def polynomial(self, element: RingElement) -> Polynomial:
        if element.is_constant():
            return constant(element.leading_coefficient())
        return self.ring.polynomial(element, self.owners)

    def put(self, key: int, image: RingElement) -> None:
        self._trail.set_item(self._entries, key, (image, support(image)))
        self._trail.append(self.changes, key)

    def admit(self, indexes: Iterable[int]) -> int:
        """Make each new unknown a coordinate, and give their slots as a bit set. The ring may grow."""
        new = [index for index in indexes if index not in self._entries]
        if not new:
            return 0
        owners, mask = list(self.owners), 0
        if (missing := len(new) - owners.count(None)) > 0:
            self._grow(len(owners) + max(missing, len(owners) // 2))
            owners += [None] * (self.ring.size - len(owners))
        for index in new:
            self._monitor.poll()
            slot = owners.index(None)
            owners[slot] = index
            mask |= 1 << slot
            self.put(index, self.ring.generators[slot])
        self._trail.set_attribute(self, "owners", tuple(owners))
        return mask

    def _grow(self, size: int) -> None:
        ring = ring_of(size)
        padding = (0,) * (size - self.ring.size)

        def moved(image: RingElement, mask: int) -> RingElement:
            """flint's own projection takes time with the square of the ring's size."""
            if mask and image == self.ring.generators[slot := mask.bit_length() - 1]:
                return ring.generators[slot]
            return ring.rationals.from_dict(
                {exponents + padding: value for exponents, value in image.terms()}
            )

        entries = {key: (moved(image, mask), mask) for key, (image, mask) in self._entries.items()}
        self._trail.set_attribute(self, "ring", ring)
        self._trail.set_attribute(self, "_entries", entries)

    def evaluate(self, polynomial: Polynomial) -> RingElement:
        terms = [self.ring.rationals.constant(polynomial.get(ONE, 0))]
        for monomial, term in polynomial.items():
            if type(monomial) is int:
                terms.append(self._entries[monomial][0] * term)
            elif monomial:
                self._monitor.poll()
                term = self.ring.rationals.constant(term)
                for index, exponent in monomial:
                    term = ring_product(term, ring_power(self[index], exponent))
                terms.append(term)
        while len(terms) > _SHORT_SUM:  # a running total would be copied once for each term
            terms = [sum(terms[start : start + _SHORT_SUM]) for start in range(0, len(terms), _SHORT_SUM)]
        return sum(terms[1:], terms[0])

    def users(self, slots: int) -> list[int]:
        """The keys whose images have a slot of this bit set."""
        return [key for key, (_, mask) in self._entries.items() if mask & slots]

    def solve(self, solved: dict[int, RingElement]) -> None:
        """Substitute slots away, by linear values in which none of them occurs."""
        numbers = {slot: value.leading_coefficient() for slot, value in solved.items() if value.is_constant()}
        if numbers:
            self._fix(numbers, self.users(sum(1 << slot for slot in numbers)))
        for slot, value in solved.items():
            if slot not in numbers:
                self.substitute(slot, value, self.users(1 << slot))

    def substitute(self, slot: int, value: RingElement, keys: Iterable[int]) -> None:
        """Free a slot, which occurs in the images of these keys only."""
        if value.is_constant():
            self._fix({slot: value.leading_coefficient()}, keys)
            return
        generator, changed = self.ring.generators[slot], {}
        change, brought = value - generator, support(value)
        for key in keys:
            self._monitor.poll()
            image, mask = self._entries[key]
            mask &= ~(1 << slot)
            if image.total_degree() > 1:
                image = self._composed(image, generator, value)
                changed[key] = image, support(image)
                continue
            image += image.derivative(slot) * change
            # A slot can cancel only if both had it, and none has if a linear result has every term.
            whole = not mask & brought or (
                image.total_degree() == 1 and len(image) > (mask | brought).bit_count()
            )
            changed[key] = image, mask | brought if whole else support(image)
        self._replace(changed)
        self._free([slot])

    def _composed(self, image: RingElement, generator: RingElement, value: RingElement) -> RingElement:
        """By Horner's rule, so that no product is too large to refuse."""
        coefficients = coefficients_in(image, generator)
        image = coefficients.pop()
        while coefficients:
            self._monitor.poll()
            image = ring_product(image, value) + coefficients.pop()
        return image

    def _fix(self, values: dict[int, Number], keys: Iterable[int]) -> None:
        others, changed = ~sum(1 << slot for slot in values), {}
        for key in keys:
            image, mask = self._entries[key]
            if image.total_degree() == 1:
                changed[key] = image.subs(values), mask & others
            else:
                self._monitor.poll()
                image = image.subs(values)
                changed[key] = image, support(image)
        self._replace(changed)
        self._free(values)

    def _replace(self, changed: dict[int, tuple[RingElement, int]]) -> None:
        entries = self._entries
        self._trail.on_undo(entries.update, {key: entries[key] for key in changed})
        self._trail.on_undo(self.changes.__delitem__, slice(len(self.changes), None))
        entries.update(changed)
        self.changes += changed

    def _free(self, slots: Iterable[int]) -> None:
        owners = list(self.owners)
        for slot in slots:
            owners[slot] = None
        self._trail.set_attribute(self, "owners", tuple(owners))
