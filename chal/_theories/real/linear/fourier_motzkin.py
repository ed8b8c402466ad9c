"""Projects linear inequalities and disequalities, by Fourier-Motzkin elimination.

Redundant inequalities are found by linear programming, whenever a step adds more than it removes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable
from heapq import heapify, heappop, heappush

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.components import reachable
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    Monomial,
    Polynomial,
    accumulate,
    indexes_in,
    is_constant,
    scaled,
)
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, UNEQUAL, Condition
from chal._theories.real.linear.facets import screen
from chal._theories.real.linear.simplex import Simplex

MAX_COMBINATIONS = 2500


def fourier_motzkin(
    conditions: list[Condition], kept: Container[int], monitor: Monitor, limit: int = MAX_COMBINATIONS
) -> tuple[list[Condition], bool]:
    """What consistent conditions say about the kept unknowns, and whether that is sure to be all of it."""
    inequalities = [condition for condition in conditions if condition[1] != UNEQUAL]
    holes = _distinct([condition for condition in conditions if condition[1] == UNEQUAL])
    if holes and inequalities:
        holes = _crossing(holes, inequalities, monitor)
    limited = {index for polynomial, _ in inequalities for index in polynomial}
    exact = True
    if not _within(limited, kept):
        elimination = _Elimination(inequalities, kept, monitor)
        exact = elimination.run(limit)
        inequalities = [one for one in elimination.conditions.values() if _within(one[0], kept)]
    result = irredundant(inequalities, monitor)
    # Inside the projection there is room to step around a hidden hole, but perhaps not on its border.
    if any(operator == AT_MOST for _, operator in result):
        for polynomial, _ in holes:
            hidden = [index for index in indexes_in(polynomial) if index not in kept]
            exact = exact and not (hidden and limited.issuperset(hidden))
    return result + [hole for hole in holes if _within(hole[0], kept)], exact


def _within(monomials: Iterable[Monomial], kept: Container[int]) -> bool:
    return all(index == ONE or index in kept for index in monomials)


def _crossing(holes: list[Condition], inequalities: list[Condition], monitor: Monitor) -> list[Condition]:
    """The disequalities that cut through the region. One that only touches it joins the inequalities."""
    simplex, crossing = Simplex(Trail(), monitor), []
    for condition in inequalities:
        simplex.add(*condition)

    def possible(polynomial: Polynomial, operator: str) -> bool:
        with simplex.trail.tentatively():
            return simplex.add(polynomial, operator)

    for polynomial, operator in holes:
        if possible(polynomial, EQUAL):
            sides = [side for side in (polynomial, scaled(polynomial, -UNIT)) if possible(side, BELOW)]
            if len(sides) == 1:
                inequalities.append((sides[0], BELOW))
            else:
                crossing.append((polynomial, operator))
    if crossing:
        for condition in inequalities:
            simplex.add(*condition)
    return [hole for hole in crossing if possible(hole[0], EQUAL)]


def _distinct(conditions: list[Condition]) -> list[Condition]:
    """Scaled alike, with only the tightest of parallel inequalities, and none that is constant."""
    best: dict[tuple[object, ...], Condition] = {}
    for polynomial, operator in conditions:
        if is_constant(polynomial):
            continue
        indexes = sorted(index for index in polynomial if index != ONE)
        first = polynomial[indexes[0]]
        polynomial = scaled(polynomial, 1 / (first if operator == UNEQUAL else abs(first)))
        offset = polynomial.get(ONE, ZERO)
        # Numbers are slow to hash, and their digits are not.
        key = (*indexes, *[str(polynomial[index]) for index in indexes[1:]], operator == UNEQUAL or first > 0)
        key += (str(offset),) if operator == UNEQUAL else ()
        old = best.get(key)
        if old is None or (offset, operator == BELOW) > (old[0].get(ONE, ZERO), old[1] == BELOW):
            best[key] = polynomial, operator
    return list(best.values())


def irredundant(inequalities: list[Condition], monitor: Monitor) -> list[Condition]:
    """The same region, with no inequality that follows from the others."""
    inequalities = _distinct(inequalities)
    passed_on = _bounds_passed_on(inequalities)
    inequalities = [one for place, one in enumerate(inequalities) if place not in passed_on]
    doubtful = _doubtful(inequalities)
    if not doubtful:
        return inequalities
    redundant, doubtful = screen(inequalities, doubtful, monitor)
    kept = {place: condition for place, condition in enumerate(inequalities) if place not in redundant}
    if doubtful:
        _drop_implied(kept, doubtful, monitor)
    return list(kept.values())


def _bounds_passed_on(inequalities: list[Condition]) -> set[int]:
    """The places of bounds that follow from an inequality in two unknowns and a bound on the other one.

    Along a chain a linear programme for each would fill the tableau. They are all reached from bounds that
    stay, so none is its own reason.
    """
    terms = [[(index, value) for index, value in one.items() if index != ONE] for one, _ in inequalities]
    bounds = {(row[0][0], row[0][1] > ZERO): place for place, row in enumerate(terms) if len(row) == 1}
    follows = defaultdict(list)
    for (polynomial, operator), row in zip(inequalities, terms, strict=True):
        for (index, own), (other, factor) in (row, row[::-1]) if len(row) == 2 else ():
            target, source = bounds.get((index, own > ZERO)), bounds.get((other, factor < ZERO))
            if target is not None and source is not None:
                (given, how), (wanted, need) = inequalities[source], inequalities[target]
                offset = (polynomial.get(ONE, ZERO) + abs(factor) * given.get(ONE, ZERO)) / abs(own)
                if (offset, BELOW in (operator, how)) >= (wanted.get(ONE, ZERO), need == BELOW):
                    follows[source].append(target)
    roots = sorted(set(follows).difference(*follows.values()))
    return set(reachable(roots, follows.__getitem__)).difference(roots)


def _drop_implied(inequalities: dict[int, Condition], doubtful: list[int], monitor: Monitor) -> None:
    simplex, slacks = Simplex(Trail(), monitor), {}
    for place, (polynomial, operator) in inequalities.items():
        slacks[place] = simplex.helper(simplex.tableau.express(polynomial))
        simplex.add_limit(slacks[place], True, ZERO, operator == BELOW)
    for place in reversed(doubtful):
        slack = slacks[place]
        if slack in simplex.upper:  # else it is part of an implied equation
            with simplex.trail.tentatively():
                simplex.release(slack)
                needed = simplex.add_limit(slack, False, ZERO, inequalities[place][1] != BELOW)
            if not needed:
                simplex.release(slack)
                del inequalities[place]


def _doubtful(inequalities: list[Condition]) -> list[int]:
    """The places of all but those that alone limit some unknown in some direction."""
    limiting = defaultdict(list)
    for place, (polynomial, _) in enumerate(inequalities):
        for index, value in polynomial.items():
            if index != ONE:
                limiting[index, value > ZERO].append(place)
    needed = {places[0] for places in limiting.values() if len(places) == 1}
    return [place for place in range(len(inequalities)) if place not in needed]


class _Elimination:
    """Eliminates first the unknown that adds the fewest inequalities."""

    def __init__(self, inequalities: list[Condition], kept: Container[int], monitor: Monitor) -> None:
        self._kept = kept
        self._monitor = monitor
        self._load(_distinct(inequalities))

    def _load(self, inequalities: list[Condition]) -> None:
        self.conditions: dict[int, Condition] = {}
        self._sides: dict[
            int, tuple[set[int], set[int]]
        ] = {}  # what limits each unknown from below, and above
        self._serial = 0
        for condition in inequalities:
            self._insert(condition)
        self._queue = [(self._growth(index), index) for index in self._sides]
        heapify(self._queue)

    def _insert(self, condition: Condition) -> None:
        self._serial += 1
        self.conditions[self._serial] = condition
        for index, value in condition[0].items():
            if index != ONE and index not in self._kept:
                self._sides.setdefault(index, (set(), set()))[value > ZERO].add(self._serial)

    def _remove(self, serial: int) -> Condition:
        condition = self.conditions.pop(serial)
        for index, value in condition[0].items():
            if index in self._sides:
                self._sides[index][value > ZERO].remove(serial)
        return condition

    def _growth(self, index: int) -> int:
        below, above = map(len, self._sides[index])
        return below * above - below - above

    def run(self, limit: int) -> bool:
        """False if it stopped because a step would add more inequalities than the limit."""
        pruned = False
        while self._queue:
            self._monitor.poll()
            growth, index = heappop(self._queue)
            if index not in self._sides or growth != self._growth(index):
                continue
            if growth > 0 and not pruned:
                self._load(irredundant(list(self.conditions.values()), self._monitor))
                pruned = True
            elif growth > limit:
                return False
            else:
                self._eliminate(index)
                pruned = False
        return True

    def _eliminate(self, index: int) -> None:
        below, above = ([self._remove(serial) for serial in sorted(side)] for side in self._sides.pop(index))
        combined = [
            (
                accumulate(scaled(low, high[index]), high, -low[index]),
                BELOW if BELOW in (first, second) else AT_MOST,
            )
            for low, first in below
            for high, second in above
        ]
        for condition in _distinct(combined):
            self._insert(condition)
        for other in {
            other for polynomial, _ in below + above for other in polynomial if other in self._sides
        }:
            heappush(self._queue, (self._growth(other), other))
