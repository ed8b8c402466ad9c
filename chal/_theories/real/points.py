"""One solution of a system."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import TYPE_CHECKING

from chal._base.errors import undecided
from chal._base.terms import Term
from chal._model.real.polynomials import UNIT, ZERO, Number, Polynomial, as_rational, constant, difference
from chal._model.real.relations import EQUAL, Relation
from chal._model.root import Root
from chal._model.unknowns import Unknown
from chal._theories.real.system import System

if TYPE_CHECKING:
    from chal._theories.real.nonlinear.component import NonlinearComponent

_MOST_POINTS = 60  # that are looked at for a rational one, in a small nonlinear component
_FEW_MEMBERS = 8


def point(system: System, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
    """Fixes one unknown after another, and leaves the system changed. An irrational value is a Root."""
    values: dict[int, Term] = {}
    for index in (unknown.index for unknown in unknowns):
        system.monitor.poll()
        system.wake()
        system.find_constants()
        if index not in values and (nonlinear := system.component_of(index)) is not None:
            with system.trail.tentatively():
                values.update(_simplest(system, nonlinear.images.unknowns()))
        elif index not in values:
            values[index] = _fixed(system, index)
    return {unknown: values[unknown.index] for unknown in unknowns}


def _added(system: System, equation: Polynomial, index: int) -> bool:
    mark = system.trail.mark()
    if system.add(Relation(equation, EQUAL, {index: Unknown(index, "")}, False)) and system.wake():
        system.find_constants()
        return True
    system.trail.undo(mark)
    return False


def _fixed(system: System, index: int) -> Term:
    """For an unknown that only linear constraints limit."""
    if not system.values([index]):
        any(
            _added(system, difference({index: UNIT}, constant(one)), index)
            for one in _candidates(system, index)
        )
    return as_rational(system.values([index])[index])


def _simplest(system: System, members: list[int]) -> dict[int, Term]:
    first: dict[int, Term] = {}
    for found in islice(_points(system, members), _MOST_POINTS if len(members) <= _FEW_MEMBERS else 1):
        if not any(isinstance(value, Root) for value in found.values()):
            return found
        first = first or found
    if not first:
        raise undecided(
            "No point of these nonlinear constraints was found. Fix some of their unknowns first."
        )
    return first


def _points(
    system: System, members: list[int], tried: Sequence[Polynomial] = ()
) -> Iterator[dict[int, Term]]:
    """Solutions for the members of a nonlinear component, which may dissolve as they are fixed."""
    from chal._theories.real.nonlinear.sampling import cuts, free_unknown

    nonlinear = next(filter(None, map(system.component_of, members)), None)
    if nonlinear is None:
        yield {index: _fixed(system, index) for index in members}
    elif (index := free_unknown(nonlinear)) is None:
        yield from _finite(system, nonlinear)
    else:
        mark, is_cut = system.trail.mark(), False
        for equation in cuts(nonlinear, index):
            if _added(system, equation, index):
                is_cut = True
                yield from _points(system, members)
                system.trail.undo(mark)
        if not is_cut:  # the real solutions may be few where the complex ones are many
            last = nonlinear.real_system().equation_for(nonlinear.images[index], index)
            if last is not None and last not in tried and _added(system, last, index):
                yield from _points(system, members, [*tried, last])


def _finite(system: System, nonlinear: NonlinearComponent) -> Iterator[dict[int, Term]]:
    from chal._theories.real.nonlinear.finite import finite_solutions
    from chal._theories.real.nonlinear.orbits import orbits
    from chal._theories.real.roots.points import points

    members = nonlinear.images.unknowns()
    if (solutions := finite_solutions(nonlinear, members)) is not None:
        yield from ({index: value({index: UNIT}) for index in members} for value in solutions)
        return
    equations = [polynomial for polynomial, operator in nonlinear.log if operator == EQUAL]
    real = [index for index in members if index in system.real]
    for orbit in sorted(
        orbits(equations, members, system.monitor) or (), key=lambda one: one.modulus.degree()
    ):
        for one in points(orbit, nonlinear.log, real, system.monitor)[:1]:
            yield {index: coordinate.value for index, coordinate in one.items()}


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
