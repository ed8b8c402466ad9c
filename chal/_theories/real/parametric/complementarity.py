"""A convex linear or quadratic programme with parameters, solved for all their values."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from itertools import count
from random import Random
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    Number,
    Polynomial,
    accumulate,
    indexes_in,
    scaled,
    value_at,
)
from chal._model.real.relations import AT_MOST, BELOW, Condition
from chal._theories.real.linear.fourier_motzkin import irredundant
from chal._theories.real.linear.tableau import Row, Tableau
from chal._theories.real.parametric.polyhedra import Conditions, can_join, outside, simplex_of

Point = dict[int, Number]


class ConvexProgramme(NamedTuple):
    """Minimise `cost` plus the weighted squares, where no constraint is positive. All forms are linear."""

    constraints: Sequence[Polynomial]
    cost: Polynomial
    squares: Sequence[tuple[Polynomial, Number]]


class CriticalRegion(NamedTuple):
    """Values of the parameters at whose optima the cost and the squared forms are these linear forms."""

    conditions: Conditions
    cost: Polynomial
    squared: list[Polynomial]
    tight: set[int]  # the places of the constraints that have a multiplier, and so are zero at every optimum


def critical_regions(
    programme: ConvexProgramme, start: Point, monitor: Monitor
) -> list[CriticalRegion] | None:
    """Closed regions of full dimension that cover the feasible parameters, of which `start` gives one point.

    The result is None if the programme is unbounded. The exploration is that of Bemporad, Morari, Dua and
    Pistikopoulos, "The Explicit Linear Quadratic Regulator for Constrained Systems": solve at a point, take
    away the region in which that basis stays optimal, and go on in each part of the rest. Invariant: each
    feasible point is in a region that has been found, or in the closure of a pending part.
    """
    bases = _Bases(programme, start, monitor)
    if not bases.is_bounded:
        return None
    found: list[tuple[Hashable, CriticalRegion]] = []
    pending: list[Conditions] = [[]]
    while pending:
        if (point := inner_point(part := pending.pop(), start, monitor)) is None:
            continue
        part = irredundant(part, monitor)
        region = next((one for _, one in reversed(found) if _is_within(point, one.conditions)), None)
        if region is None:
            if (necessary := bases.move_to(point)) is not None:
                pending.append([*part, (necessary, BELOW)])
                continue
            found.append(bases.region())
            region = found[-1][1]
        pending += map(_interior, outside(part, [region.conditions], monitor))
    alike: dict[Hashable, list[tuple[CriticalRegion, Point]]] = {}
    for dual, region in found:
        if (point := inner_point(_interior(region.conditions), start, monitor)) is not None:
            alike.setdefault(dual, []).append((region, point))
    return [_united(members, monitor) for members in alike.values()]


def inner_point(conditions: Conditions, indexes: Collection[int], monitor: Monitor) -> Point | None:
    """A point that is strictly inside each inequality, if they leave full dimension."""
    if (simplex := simplex_of(conditions, monitor)) is None:
        return None
    small = UNIT
    for form, _ in conditions:
        value, rate = simplex.evaluate(simplex.tableau.express(form))
        if value < ZERO < rate:
            small = min(small, -value / rate / 2)
    values = {index: simplex.evaluate(simplex.tableau.row_of(index)) for index in indexes}
    return {index: value + small * rate for index, (value, rate) in values.items()}


def _interior(conditions: Conditions) -> Conditions:
    return [(form, BELOW) for form, _ in conditions]


def _is_within(point: Point, conditions: Conditions) -> bool:
    return all(value_at(form, point) <= ZERO for form, _ in conditions)


def _united(members: Sequence[tuple[CriticalRegion, Point]], monitor: Monitor) -> CriticalRegion:
    """Regions with the same dual solution have a convex union, so its facets are those that cut none."""
    if len(members) == 1:
        return members[0][0]
    simplexes = list(filter(None, (simplex_of(region.conditions, monitor) for region, _ in members)))
    facets = [
        facet
        for region, _ in members
        for facet in region.conditions
        if all(_is_within(point, [facet]) for _, point in members)
        and not any(can_join(simplex, [(scaled(facet[0], -UNIT), BELOW)]) for simplex in simplexes)
    ]
    return members[0][0]._replace(conditions=irredundant(facets, monitor))


class _Bases:
    """The Karush-Kuhn-Tucker conditions as a linear complementarity problem, which it solves along a path of
    parameters by the principal pivots of Cottle, "Monotone Solutions of the Parametric Linear Complementarity
    Problem". Ties go to the least index, which cannot cycle.

    Invariant: of each constraint's slack and multiplier just one is basic. With the other at zero and the
    parameters at `_point`, no basic one is negative. An artificial parameter makes that so at the start.
    """

    def __init__(self, programme: ConvexProgramme, start: Point, monitor: Monitor) -> None:
        self._monitor = monitor
        self._tableau = tableau = Tableau(Trail())
        self._point = dict(start)
        constraints, cost, squares = programme
        forms = [cost, *(form for form, _ in squares)]
        mentioned = indexes_in(index for form in (*forms, *constraints) for index in form)
        fresh = count(min([0, *mentioned]) - 1, -1)
        self._watched = [self._defined(next(fresh), form) for form in forms]
        self._slacks = [self._defined(next(fresh), scaled(form, -UNIT)) for form in constraints]
        self._places: dict[int, int] = {}  # of each slack and multiplier
        self._partners: dict[int, int] = {}
        slopes = {index: {ONE: cost[index]} if index in cost else {} for index in mentioned}
        for place, (slack, form) in enumerate(zip(self._slacks, constraints, strict=True)):
            multiplier = next(fresh)
            self._places[slack] = self._places[multiplier] = place
            self._partners[slack], self._partners[multiplier] = multiplier, slack
            for index in indexes_in(form):
                slopes[index][multiplier] = form[index]
        for form, weight in squares:
            for index in indexes_in(form):
                accumulate(slopes[index], form, 2 * weight * form[index])
        free = {index: self._defined(next(fresh), slopes[index]) for index in mentioned if index not in start}
        self.is_bounded = all(self._level_off(one, free[one]) for one in sorted(free))
        artificial, random = next(fresh), Random(0)
        self._point[artificial] = ZERO
        for basic in [one for one in tableau.rows if one in self._places]:
            row, rate = tableau.discard(basic), UNIT * random.randrange(1 << 10, 1 << 11)
            self._point[artificial] = max(self._point[artificial], -self._value(row, start) / rate)
            tableau.define(basic, Row({**row.terms, artificial: rate}, row.constant))
        self.is_bounded = self.is_bounded and self.move_to({**start, artificial: ZERO}) is None
        tableau.define(artificial, Row({}, ZERO))
        del self._point[artificial]

    def _defined(self, variable: int, form: Polynomial) -> int:
        self._tableau.define(variable, self._tableau.express(form))
        return variable

    def _level_off(self, unknown: int, slope: int) -> bool:
        """Set the slope along a free unknown to zero, and be rid of both. False if that cannot be."""
        tableau = self._tableau
        self._monitor.poll()
        tableau.forget_history()
        row = tableau.discard(slope)
        if unknown in row.terms:
            tableau.define(unknown, row.solved_for(unknown))
        elif options := [one for one in row.terms if one in self._partners]:
            entering = min(options, key=lambda one: (tableau.column_size(one), self._places[one]))
            tableau.define(entering, row.solved_for(entering))
            tableau.pivot(self._partners[entering], unknown)
        else:
            return not row.constant
        tableau.discard(unknown)
        return True

    def _value(self, row: Row, point: Mapping[int, Number]) -> Number:
        return sum((row.terms[one] * point[one] for one in point if one in row.terms), row.constant)

    def _form(self, variable: int) -> Polynomial:
        """What a basic variable is, in the parameters."""
        row = self._tableau.rows[variable]
        return {one: value for one, value in row.polynomial().items() if one == ONE or one in self._point}

    def _moving(self) -> Iterator[int]:
        columns = self._tableau.columns
        moving = dict.fromkeys(one for parameter in self._point for one in sorted(columns.get(parameter, ())))
        return (one for one in moving if one in self._places)

    def move_to(self, target: Point) -> Polynomial | None:
        """If there is no optimum there, it stops short. It then gives a form that is positive at the target,
        and at no point that has an optimum.
        """
        tableau, rows, places = self._tableau, self._tableau.rows, self._places
        while True:
            self._monitor.poll()
            tableau.forget_history()
            here, stops = self._point, []
            for basic in self._moving():
                if (last := self._value(rows[basic], target)) < ZERO:
                    now = self._value(rows[basic], here)
                    stops.append((now / (now - last), places[basic], basic))
            if not stops:
                self._point = dict(target)
                return None
            share, _, leaving = min(stops)
            self._point = here = {one: value + share * (target[one] - value) for one, value in here.items()}
            entering = self._partners[leaving]
            self._monitor.counts["simplex pivots"] += 1
            if entering in rows[leaving].terms:
                tableau.pivot(leaving, entering)
                continue
            blocking = [
                (self._value(rows[basic], here) / -rows[basic].terms[entering], places[basic], basic)
                for basic in tableau.columns.get(entering, ())
                if basic in places and rows[basic].terms[entering] < ZERO
            ]
            if not blocking:
                return scaled(self._form(leaving), -UNIT)
            other = min(blocking)[2]
            tableau.pivot(leaving, self._partners[other])
            tableau.pivot(other, entering)

    def region(self) -> tuple[Hashable, CriticalRegion]:
        """That of the basis in hand, with a key that regions share if one dual solution serves them all."""
        rows = self._tableau.rows
        limits: list[Condition] = [(scaled(self._form(one), -UNIT), AT_MOST) for one in self._moving()]
        cost, *squared = map(self._form, self._watched)
        basic = (self._partners[slack] for slack in self._slacks if slack not in rows)
        multipliers = {self._places[one]: form for one in basic if (form := self._form(one))}
        # Where the cost of a linear programme is one linear form, any of its dual solutions will do.
        dual = [*enumerate(squared), *multipliers.items()] if squared else [(0, cost)]
        key = tuple((place, *(str(form.get(one, 0)) for one in (ONE, *self._point))) for place, form in dual)
        return key, CriticalRegion(irredundant(limits, self._monitor), cost, squared, set(multipliers))
