"""Sets of linear conditions: those of a store, their projections and their differences."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from sys import maxsize

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.polynomials import UNIT, Polynomial, accumulate, indexes_in, is_constant, scaled
from chal._model.real.relations import BELOW, EQUAL, UNEQUAL, Condition, Relation, opposite
from chal._model.unknowns import Unknown
from chal._theories.real.linear.fourier_motzkin import fourier_motzkin
from chal._theories.real.linear.simplex import Simplex
from chal._theories.real.linear.view import View

Conditions = list[Condition]


class Coordinates:
    """What a simplex says of some unknowns and all that is connected to them.

    `conditions` are over independent coordinates, in which they leave a set of full dimension. The first
    unknowns are coordinates where they can be. `equations` give each of the rest, and have it with factor 1.
    """

    def __init__(self, simplex: Simplex, first: Sequence[int], others: Iterable[int] = ()) -> None:
        component = simplex.tableau.component(dict.fromkeys([*first, *others]))
        view = View(simplex, component, first)
        self.monitor = simplex.monitor
        self.equations = {one: found for one in component if one >= 0 for found in view.equations([one])}
        self.conditions = [one for one in view.conditions() if not is_constant(one[0])]

    def reduced(self, form: Polynomial) -> Polynomial:
        """A linear form in the coordinates."""
        result = dict(form)
        for index, factor in form.items():
            if index in self.equations:
                accumulate(result, self.equations[index], -factor)
        return result

    def projection(self, first: Collection[int]) -> Conditions | None:
        """On the first unknowns. None if a disequality is in the way."""
        conditions, exact = fourier_motzkin(self.conditions, set(first), self.monitor, maxsize)
        equations = [(self.equations[index], EQUAL) for index in first if index in self.equations]
        return [*equations, *conditions] if exact else None


def simplex_of(conditions: Iterable[Condition], monitor: Monitor) -> Simplex | None:
    """None if they cannot hold."""
    simplex = Simplex(Trail(), monitor)
    return simplex if all(simplex.add(*condition) for condition in conditions) else None


def can_join(simplex: Simplex, conditions: Iterable[Condition]) -> bool:
    with simplex.trail.tentatively():
        return all(simplex.add(*condition) for condition in conditions)


def sides_of(form: Polynomial) -> Conditions:
    """The two ways in which it is not zero."""
    return [(form, BELOW), (scaled(form, -UNIT), BELOW)]


def projections(conditions: Conditions, kept: Sequence[int], monitor: Monitor) -> Iterator[Conditions]:
    """Convex sets whose union is exactly the projection."""
    if (simplex := simplex_of(conditions, monitor)) is None:
        return
    if (found := Coordinates(simplex, kept).projection(kept)) is not None:
        yield found
        return
    place = next(place for place, (_, operator) in enumerate(conditions) if operator == UNEQUAL)
    for side in sides_of(conditions[place][0]):
        yield from projections([*conditions[:place], side, *conditions[place + 1 :]], kept, monitor)


def outside(region: Conditions, removed: Sequence[Conditions], monitor: Monitor) -> list[Conditions]:
    """The region less some others, as disjoint parts that are not empty."""
    if (simplex := simplex_of(region, monitor)) is None:
        return []
    monitor.poll()
    first = next((place for place, other in enumerate(removed) if can_join(simplex, other)), None)
    if first is None:
        return [region]
    parts, inside = [], list(region)
    for condition in removed[first]:
        if can_join(simplex, [broken := opposite(*condition)]):
            part, others = [*inside, broken], removed[first + 1 :]
            parts += outside(part, others, monitor) if others else [part]
            inside.append(condition)
            simplex.add(*condition)
    return parts


def relation(condition: Condition, named: Mapping[int, Unknown]) -> Relation:
    return Relation(*condition, {index: named[index] for index in indexes_in(condition[0])}, True)
