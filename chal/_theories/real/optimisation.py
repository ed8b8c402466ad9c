"""The exact infimum of an objective."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base.errors import PrologError, undecided
from chal._model.formula import AllOf, AnyOf, Formula
from chal._model.real.cases import ConvexBound, RealObjective
from chal._model.real.polynomials import UNIT, ZERO, Number, as_rational, constant, difference
from chal._model.real.relations import BELOW, EQUAL, Relation
from chal._model.unknowns import Unknown
from chal._theories.contract import Minimum
from chal._theories.real.system import System

_VALUE = Unknown(1 << 60, "objective")
_HUGE = UNIT * 2**64
_MAX_PROBES = 150
_STALLED = 12


def minimum(system: System, objective: RealObjective) -> Minimum:
    """The least over the objective's cases."""
    bounds = []
    with system.trail.tentatively():
        system.wake()
        for _ in each_case(system, [objective.named_by(_VALUE)]):
            bounds.append(_Search(system).run())
            if bounds[-1].value is None:
                return bounds[-1]
    if not bounds:
        raise undecided("The objective has no real value where the constraints hold.")
    return min(bounds, key=lambda bound: (bound.value, not bound.attained))


def each_case(system: System, pending: list[Formula]) -> Iterator[None]:
    """Add each consistent choice among the disjuncts in turn."""
    while pending:
        formula = pending.pop()
        if isinstance(formula, AllOf):
            pending += reversed(formula.parts)
        elif isinstance(formula, AnyOf):
            for part in formula.parts:
                mark = system.trail.mark()
                yield from each_case(system, [*pending, part])
                system.trail.undo(mark)
            return
        elif not (isinstance(formula, Relation | ConvexBound) and system.add(formula)):
            return
    yield


def _simplest_between(low: Number, high: Number) -> Number:
    """A fraction with a least denominator strictly between two."""
    whole = low.floor()
    if whole + 1 < high:
        return UNIT * (whole + 1)
    if whole == low:
        return whole + UNIT / ((1 / (high - whole)).floor() + 1)
    return whole + 1 / _simplest_between(1 / (high - whole), 1 / (low - whole))


class _Search:
    """For the infimum of the unknown that stands for the objective."""

    def __init__(self, system: System) -> None:
        self.system = system

    def possible(self, operator: str, value: Number) -> bool:
        polynomial = difference({_VALUE.index: UNIT}, constant(value))
        with self.system.trail.tentatively():
            return self.system.add(Relation(polynomial, operator, {_VALUE.index: _VALUE}, True))

    def run(self) -> Minimum:
        simplex = self.system.simplex
        floor = simplex.infimum({_VALUE.index: UNIT})
        linear = self.system.component_of(_VALUE.index) is None
        if floor is not None and ((linear and simplex.is_closed()) or self.possible(EQUAL, floor)):
            return Minimum(as_rational(floor), True)
        if linear:
            return Minimum(None if floor is None else as_rational(floor), False)
        if floor is None:
            floor = ZERO
            while self.possible(BELOW, floor):
                floor = -2 - floor * floor
                if -_HUGE * _HUGE < floor < -_HUGE and not self._stays_above(None):
                    return Minimum(None, False)
        return self._narrow(floor)

    def _narrow(self, low: Number) -> Minimum:
        """Close in on the infimum, which is at least `low`. Probes at simple fractions hit a rational one."""
        self.system.components[_VALUE.index].stop_guessing()
        step = UNIT
        while not self.possible(BELOW, low + step):
            low, step = low + step, 2 * step * step
        high, unchanged = low + step, 0
        for probes in range(_MAX_PROBES):
            if unchanged == _STALLED:
                if self.possible(EQUAL, low):
                    return Minimum(as_rational(low), True)
                if not self._stays_above(low):
                    return Minimum(as_rational(low), False)
            probe = (low + high) / 2 if probes % 4 else _simplest_between(low, high)
            if self.possible(BELOW, probe):
                high, unchanged = probe, unchanged + 1
            else:
                low, unchanged = probe, 0
        raise _irrational(low)

    def _stays_above(self, floor: Number | None) -> bool:
        nonlinear = self.system.components[_VALUE.index]
        return nonlinear.real_system().stays_above(nonlinear.images[_VALUE.index], floor)


def _irrational(value: Number) -> PrologError:
    return undecided(
        f"The optimum of this nonlinear objective has a size of about {abs(float(value)):.10g}, and seems "
        "to be irrational. Only a rational optimum can be given exactly: use a bound instead."
    )
