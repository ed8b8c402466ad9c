"""Where a system has solutions, and its least objective, as functions of the given unknowns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from chal._model.formula import Formula, all_of
from chal._model.real.cases import RealObjective
from chal._model.real.errors import ErrorNorm
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    Polynomial,
    accumulate,
    constant,
    difference,
    indexes_in,
    product,
    scaled,
)
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, ORDERS, UNEQUAL, Relation
from chal._model.unknowns import Unknown
from chal._theories.contract import Judge, Minimum, ParametricMinimum
from chal._theories.real.linear.simplex import Simplex
from chal._theories.real.parametric.complementarity import (
    ConvexProgramme,
    CriticalRegion,
    critical_regions,
    inner_point,
)
from chal._theories.real.parametric.polyhedra import Conditions, Coordinates, can_join, relation, sides_of
from chal._theories.real.parametric.varying import varying
from chal._theories.real.system import System


def feasible_for(system: System, given: Mapping[int, Unknown]) -> list[Formula]:
    """Where a disequality is in the way, it keeps to one side."""
    if len(given) == 1 and not system.simplex.nonzero:
        return [relation(end, given) for end in _ends(system.simplex, *given)]
    while True:
        coordinates = Coordinates(system.simplex, list(given))
        conditions = coordinates.projection(given)
        if conditions is not None and all(operator != UNEQUAL for _, operator in conditions):
            break
        for hole in (form for form, operator in coordinates.conditions if operator == UNEQUAL):
            named = {index: Unknown(index, "_") for index in indexes_in(hole)}
            mark, (below, above) = system.trail.mark(), sides_of(hole)
            if not system.add(relation(below, named)):
                system.trail.undo(mark)
                system.add(relation(above, named))
        system.trail.set_attribute(system.simplex, "nonzero", {})
    return [
        relation(condition, given)
        for form, operator in conditions
        for condition in (
            [(side, AT_MOST) for side in _signed(form)] if operator == EQUAL else [(form, operator)]
        )
    ]


def _ends(simplex: Simplex, index: int) -> Conditions:
    """The projection on one unknown, which needs no elimination."""
    ends, is_closed = [], simplex.is_closed()
    for form in _signed({index: UNIT}):
        if (least := simplex.infimum(form)) is not None:
            shortfall = difference(constant(least), form)
            ends.append(
                (shortfall, AT_MOST if is_closed or can_join(simplex, [(shortfall, EQUAL)]) else BELOW)
            )
    return ends


def _signed(form: Polynomial) -> list[Polynomial]:
    return [form, scaled(form, -UNIT)]


def minima(
    system: System,
    named: Mapping[int, Unknown],
    objective: ErrorNorm | RealObjective,
    given: Sequence[Unknown],
    judge: Judge,
) -> list[ParametricMinimum]:
    named = {**named, **{unknown.index: unknown for unknown in (*objective.unknowns, *given)}}
    indexes = [unknown.index for unknown in given]
    coordinates = Coordinates(system.simplex, indexes, (unknown.index for unknown in objective.unknowns))
    lifted = _Lifted(coordinates, objective, named)
    parameters = [index for index in indexes if index not in coordinates.equations]
    start = inner_point([(form, BELOW) for form in lifted.inequalities], parameters, system.monitor)
    assert start is not None
    regions = critical_regions(lifted.programme, start, system.monitor)
    if regions is None:
        return [ParametricMinimum([], Minimum(None, False))]
    is_closed = all(
        operator == AT_MOST or set(indexes_in(form)) <= set(parameters)
        for form, operator in coordinates.conditions
    )
    found = []
    for region in regions:
        value = dict(region.cost)
        for form, (_, weight) in zip(region.squared, lifted.programme.squares, strict=True):
            accumulate(value, product(form, form), weight)
        face = all_of(relation(condition, named) for condition in lifted.face(region) if condition[0])
        where = [relation(condition, named) for condition in region.conditions]
        found.append(ParametricMinimum(where, Minimum(varying(value, named, judge), is_closed, face)))
    return found


class _Lifted:
    """An objective as a programme, in which each greatest of some forms is a new unknown above them all."""

    def __init__(
        self, coordinates: Coordinates, objective: ErrorNorm | RealObjective, named: Mapping[int, Unknown]
    ) -> None:
        self._named = named
        self._squared: list[Relation] = []
        self._maxima: list[dict[int, Polynomial]] = []  # the forms of each, by their constraints' places
        self.inequalities = [form for form, operator in coordinates.conditions if operator in ORDERS]
        constraints, squares = list(self.inequalities), []

        def greatest(forms: Sequence[Polynomial]) -> Polynomial:
            self._maxima.append(dict(enumerate(forms, len(constraints))))
            above = {-len(self._maxima): UNIT}
            constraints.extend(difference(coordinates.reduced(form), above) for form in forms)
            return above

        self._offset = (
            objective.offset.polynomial if isinstance(objective, ErrorNorm) else objective.polynomial
        )
        cost, worst = coordinates.reduced(self._offset), list[Polynomial]()
        for error, weight in objective.errors if isinstance(objective, ErrorNorm) else ():
            assert isinstance(objective, ErrorNorm)
            form, is_equation = error.polynomial, error.operator == EQUAL
            if objective.norm == "squares":
                self._squared.append(error)
                squares.append((coordinates.reduced(form) if is_equation else greatest([form]), weight))
            elif objective.norm == "max":
                worst += _signed(scaled(form, weight)) if is_equation else [{}, scaled(form, weight)]
            else:
                form = scaled(form, weight)
                cost |= greatest(_signed(form) if is_equation else [{}, form])
        self.programme = ConvexProgramme(constraints, cost | greatest(worst) if worst else cost, squares)

    def face(self, region: CriticalRegion) -> Conditions:
        """It fixes the objective without the store's help. The tight inequalities only save work."""
        if self._squared:
            pairs = zip(self._squared, region.squared, strict=True)
            face = [(difference(error.polynomial, value), error.operator) for error, value in pairs]
        else:
            face, total = [], difference(self._offset, region.cost)
            for forms in self._maxima:
                top = next(forms[place] for place in forms if place in region.tight)
                accumulate(total, top, UNIT)
                face += [
                    (difference(form, top), EQUAL if place in region.tight else AT_MOST)
                    for place, form in forms.items()
                ]
            face.append((total, EQUAL))
        tight = (form for place, form in enumerate(self.inequalities) if place in region.tight)
        known = [(form, EQUAL) for form in tight if all(one == ONE or one in self._named for one in form)]
        return sorted([*known, *face], key=lambda condition: condition[1] != EQUAL)
