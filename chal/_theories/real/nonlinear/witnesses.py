"""Cheap proofs that a solution exists: Newton's method guesses one, and ball arithmetic proves it.

Floats only guide the search, and a failure proves nothing. The proof is that of Krawczyk,
"Newton-Algorithmen zur Bestimmung von Nullstellen mit Fehlerschranken": near the guess, Newton's map is
a contraction of a small ball into itself, so it has a fixed point there.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from math import isfinite
from random import Random
from typing import Any, NamedTuple

from flint import acb, acb_mat, arb

from chal._base.monitor import Monitor
from chal._model.real.polynomials import RingElement, number
from chal._model.real.relations import EQUAL, ORDERS
from chal._theories.real.nonlinear.core import core_of
from chal._theories.real.nonlinear.rings import Ring, joint_support, slots_in

Terms = list[tuple[Any, list[tuple[int, int]]]]
_ITERATIONS = 40
_SCALES = (1.0, 0.3, 4.0, 0.02, 30.0)


class Enclosure(NamedTuple):
    """A ball for each slot. They hold a solution that satisfies every inequality strictly."""

    balls: list[Any]
    centre: list[complex]

    def enclose(self, element: RingElement) -> Any:
        return _value(_terms(element), self.balls)


def witnesses(
    ring: Ring,
    conditions: Sequence[tuple[RingElement, str]],
    real: bool,
    start: Sequence[complex],
    attempts: int,
    monitor: Monitor,
) -> Iterator[Enclosure]:
    """Solutions, real ones if asked: first from the given start, then from pseudo-random ones."""
    equations = [element for element, operator in conditions if operator == EQUAL]
    if len(equations) > joint_support(equations).bit_count():
        return
    search, random = _Newton(_in_terms(conditions), ring.size, real, monitor), Random(len(conditions))
    starts = (_start(attempt, start, ring.size, real, random) for attempt in range(attempts))
    yield from search.solutions(islice(starts, 1 if start else 0))
    core = core_of(ring, conditions, monitor) if real else None
    if core is not None:
        again = [_start(0, start, ring.size, real, random)] if start else []
        inner = _Newton(_in_terms(core.conditions), ring.size, real, monitor).solutions(chain(again, starts))
        starts = (core.extend(witness.centre) for witness in inner)
    yield from search.solutions(starts)


def newton_witnesses(
    conditions: Sequence[tuple[Terms, str]], start: Sequence[complex], attempts: int, monitor: Monitor
) -> Iterator[Enclosure]:
    """Real solutions of conditions whose coefficients may be balls. `start` has a value for each slot."""
    if sum(operator == EQUAL for _, operator in conditions) > len(start):
        return iter(())
    random = Random(len(conditions))
    starts = (_start(attempt, start, len(start), True, random) for attempt in range(attempts))
    return _Newton(conditions, len(start), True, monitor).solutions(starts)


def moved_inside(
    ring: Ring,
    conditions: Sequence[tuple[RingElement, str]],
    centre: Sequence[complex],
    held: int,
    monitor: Monitor,
) -> list[complex] | None:
    """A real point strictly inside inequalities and disequalities, with the `held` slots of another."""
    point: list[Any] = [value.real for value in centre] + [1.0] * (ring.size - len(centre))
    used = joint_support(element for element, _ in conditions)
    values = {slot: number(Fraction(point[slot].real)) for slot in slots_in(used & held)}
    rests = [(element.subs(values), operator) for element, operator in conditions]
    witness = (
        next(witnesses(ring, rests, True, point, 3, monitor), None) if all(one for one, _ in rests) else None
    )
    if witness is None:
        return None
    for slot in slots_in(used & ~held):
        point[slot] = witness.centre[slot]
    return point


def _start(attempt: int, known: Sequence[complex], size: int, real: bool, random: Random) -> list[Any]:
    """The known point, then one near it, then others at various scales."""
    scale = _SCALES[attempt % len(_SCALES)]
    point: list[Any] = [scale * random.uniform(-1.0 if attempt else 0.2, 1.0) for _ in range(size)]
    if not real:
        point = [complex(value, scale * random.uniform(-1, 1)) for value in point]
    for slot, value in enumerate(known if attempt < 2 else ()):
        point[slot] = (value.real if real else value) * (1 + attempt * point[slot] / 10)
    return point


def _terms(element: RingElement, scale: Any = 1) -> Terms:
    return [
        (value * scale, [(slot, int(power)) for slot, power in enumerate(exponents) if power])
        for exponents, value in element.terms()
    ]


def _in_terms(conditions: Sequence[tuple[RingElement, str]]) -> list[tuple[Terms, str]]:
    return [(_terms(one, 1 / max(map(abs, one.coeffs()))), operator) for one, operator in conditions]


def _value(terms: Terms, point: Sequence[Any]) -> Any:
    total = 0
    for value, own in terms:
        for slot, power in own:
            value = value * (point[slot] if power == 1 else point[slot] ** power)
        total += value
    return total


def _gradient(terms: Terms, point: Sequence[Any]) -> list[Any]:
    gradient: list[Any] = [0] * len(point)
    for coefficient, own in terms:
        for varied, exponent in own:
            value = coefficient * exponent
            for slot, power in own:
                if power := power - (slot == varied):
                    value = value * (point[slot] if power == 1 else point[slot] ** power)
            gradient[varied] += value
    return gradient


def _least_solution(rows: list[list[Any]], mobility: list[float], targets: Any) -> Any:
    """An approximate solution of `rows * x = targets`, of least weighted norm. It is real if they are."""
    columns = zip(zip(*rows, strict=True), mobility, strict=True)
    adjoint = acb_mat([[value.conjugate() * weight for value in column] for column, weight in columns])
    gram = acb_mat(rows) * adjoint
    for place in range(len(rows)):
        gram[place, place] *= 1 + 1e-14  # so that dependent rows do no harm
    return (adjoint * gram.solve(targets, algorithm="approx")).mid()


class _Newton:
    def __init__(
        self, conditions: Sequence[tuple[Terms, str]], size: int, real: bool, monitor: Monitor
    ) -> None:
        self.real = real
        self.monitor = monitor
        # Newton's method crawls along a variable of high degree, and upsets inequalities, so others lead.
        degrees, bounded = [2] * size, set()
        for terms, operator in conditions:
            for slot, power in (pair for _, own in terms for pair in own):
                degrees[slot] = max(degrees[slot], power)
                if operator in ORDERS:
                    bounded.add(slot)
        self.mobility = [
            (one - 1) ** -4.0 / (1000 if slot in bounded else 1) for slot, one in enumerate(degrees)
        ]
        self.exact = conditions
        rough = [([(float(value), own) for value, own in terms], operator) for terms, operator in self.exact]
        self.equations = [terms for terms, operator in rough if operator == EQUAL]
        self.inequalities = [terms for terms, operator in rough if operator in ORDERS]

    def solutions(self, starts: Iterable[list[Any]]) -> Iterator[Enclosure]:
        for point in starts:
            try:
                witness = self._certified(point) if self._converge(point) else None
            except (OverflowError, ZeroDivisionError):
                continue
            if witness is not None:
                yield witness

    def _converge(self, point: list[Any]) -> bool:
        """Move the point onto the equations, and inside each inequality that it is outside of."""
        settled = not self.equations
        for iteration in range(_ITERATIONS):
            self.monitor.poll()
            rows = [(_gradient(terms, point), _value(terms, point)) for terms in self.equations]
            for terms in self.inequalities:
                if (excess := _value(terms, point)) >= 0:
                    rows.append((_gradient(terms, point), excess * 1.05 + 0.3 ** (iteration // 2 + 2)))
            if settled and len(rows) == len(self.equations):
                return True
            if not all(isfinite(abs(residual)) for _, residual in rows):
                return False
            residuals = acb_mat([[residual] for _, residual in rows])
            step = _least_solution([row for row, _ in rows], self.mobility, residuals)
            changes = [complex(change) for change in step.entries()]
            for slot, change in enumerate(changes):
                point[slot] -= change.real if self.real else change
            settled = not self.equations or all(
                abs(change) <= 1e-9 * abs(value) + 1e-13 for change, value in zip(changes, point, strict=True)
            )
        return False

    def _certified(self, point: list[Any]) -> Enclosure | None:
        balls = [acb(value) for value in point]
        if self.equations:
            found = self._enclosure(point, balls)
            if found is None:
                return None
            balls = found
        for terms, operator in self.exact:
            if operator != EQUAL:
                value = acb(_value(terms, balls))
                if not (value.real < 0 if operator in ORDERS else abs(value) > 0):
                    return None
        return Enclosure(balls, point)

    def _enclosure(self, point: list[Any], centre: list[Any]) -> list[Any] | None:
        """Show that y - f(point + inverse*y) contracts the ball |y| =< radius into itself."""
        equations = [terms for terms, operator in self.exact if operator == EQUAL]
        gradients = [_gradient(terms, point) for terms in self.equations]
        inverse = _least_solution(gradients, self.mobility, acb_mat(len(gradients), len(gradients), 1))
        if self.real:
            inverse = acb_mat(inverse.real)
        residuals = [abs(acb(_value(terms, centre))) for terms in equations]
        radius = 4 * sum(float(residual.upper()) for residual in residuals) + 1e-300
        span = arb(0, radius)
        offsets = inverse * acb_mat([[acb(span, 0 if self.real else span)] for _ in equations])
        balls = [value + offset for value, offset in zip(centre, offsets.entries(), strict=True)]
        slopes = acb_mat([_gradient(terms, balls) for terms in equations]) * inverse
        for place, row in enumerate(slopes.tolist()):
            row[place] -= 1
            if not residuals[place] + sum(map(abs, row)) * radius < radius:
                return None
        return balls
