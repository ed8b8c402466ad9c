"""One solution of a system."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from chal._base.errors import undecided
from chal._base.terms import Term
from chal._model.real.polynomials import UNIT, ZERO, Number, as_rational, constant, difference
from chal._model.real.relations import EQUAL, Relation
from chal._model.unknowns import Unknown
from chal._theories.real.system import System

_MOST_GUESSES = 12  # in a nonlinear component, where no rational value need exist


def point(system: System, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
    """Fixes one unknown after another, and leaves the system so."""
    values = {}
    for unknown in unknowns:
        system.monitor.poll()
        system.wake()
        system.find_constants()
        if unknown.index not in system.values([unknown.index]):
            _fix(system, unknown)
        values[unknown] = as_rational(system.values([unknown.index])[unknown.index])
    return values


def _fix(system: System, unknown: Unknown) -> None:
    index, mark = unknown.index, system.trail.mark()
    for guesses, value in enumerate(_candidates(system, index)):
        if system.add(Relation(difference({index: UNIT}, constant(value)), EQUAL, {index: unknown}, False)):
            system.find_constants()
            return
        system.trail.undo(mark)
        if guesses == _MOST_GUESSES and system.component_of(index):
            raise undecided("no rational point of these nonlinear constraints was found. Try --roots")


def _candidates(system: System, index: int) -> Iterator[Number]:
    """Where the simplex stands, and then ever more values inside the range: disequalities rule out few."""
    simplex = system.simplex
    yield simplex.evaluate(simplex.tableau.express({index: UNIT}))[0]
    with system.trail.tentatively():
        low, negated_high = simplex.infimum({index: UNIT}), simplex.infimum({index: -UNIT})
    high = None if negated_high is None else -negated_high
    for step in count(1):
        if low is not None and high is not None:
            yield low + (high - low) / (step + 1)
        else:
            yield low + step if low is not None else (ZERO if high is None else high) - step
