"""One case of an objective in a nonlinear component: its minimum, with the face as a formula."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from chal._base.errors import Undecided
from chal._model.formula import Formula, all_of, any_of
from chal._model.real.algebraic import separator
from chal._model.real.cases import RealAtomic, RealObjective
from chal._model.real.polynomials import (
    UNIT,
    constant,
    difference,
    indexes_in,
)
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, Condition, Locus, Relation
from chal._model.unknowns import Unknown
from chal._theories.contract import Minimum
from chal._theories.real.optima.programmes import programme_of
from chal._theories.real.optima.solving import ProgrammeSolver
from chal._theories.real.system import System

_FEW_CURVED = 3  # relations of a face that may be added one by one
_MAX_POINTS = 1024


class NonlinearCase:
    """It copies what it needs, so the system may be undone before `minimum` is asked for.

    Unless it `is_settled`, the minimum takes long to find, and no solution is as low as the `floor`.
    """

    def __init__(
        self,
        system: System,
        objective: RealObjective,
        value: int,
        relations: Sequence[RealAtomic],
        named: Mapping[int, Unknown],
    ) -> None:
        """The `relations`, which the system has, pick the case and make the unknown `value` the objective."""
        self._objective = objective
        self._named = {**named, **objective.parts.named}
        self._system = system
        known = system.values(objective.parts.named).items()
        self._known = [(difference({index: UNIT}, constant(one)), EQUAL) for index, one in known]
        self._is_polynomial = not objective.parts.is_partial and all(
            isinstance(one, Relation) for one in relations
        )
        if self._is_polynomial:
            self._known += [
                (one.polynomial, one.operator)
                for one in relations
                if isinstance(one, Relation) and value not in indexes_in(one.polynomial)
            ]
        self._found = None
        with suppress(Undecided):
            self._found = self._among_points(value, relations[-1])
        self.floor, self.is_settled = None, True
        if self._found is None:
            unknowns = [index for index in objective.parts.named if not system.values([index])]
            self._programme = programme_of(system.components[value], value, unknowns, system.monitor)
            self._solver = ProgrammeSolver(self._programme, system.monitor)
            self.floor, self.is_settled = self._solver.floor, self._solver.attains_floor

    def minimum(self) -> Minimum:
        if self._found is not None:
            return self._found
        owners = self._programme.owners
        in_slots = (
            self._is_polynomial and owners is not None and all(owner in self._named for owner in owners)
        )
        value, attained, faces = self._solver.optimum(in_slots)
        return Minimum(value, attained, any_of(map(self._formula, faces)) if faces else None)

    def _formula(self, conditions: Iterable[Condition]) -> Formula:
        relations = [
            Relation(one, operator, {index: self._named[index] for index in indexes_in(one)}, True)
            for one, operator in (*self._known, *conditions)
            if one
        ]
        relations.insert(0, Relation({}, AT_MOST, self._objective.parts.named, True))
        is_hard = sum(not one.linear for one in relations) > _FEW_CURVED
        return Locus(relations) if is_hard else all_of(relations)

    def _among_points(self, value: int, definition: RealAtomic) -> Minimum | None:
        """Where blocks give all the solutions, the least is found without a basis."""
        nonlinear = self._system.components[value]
        if (triangular := nonlinear.triangular()) is None or not self._is_polynomial:
            return None
        assert isinstance(definition, Relation)
        polynomial = difference(definition.polynomial, {value: -UNIT})
        conditions = [one for one in nonlinear.log if value not in indexes_in(one[0])]
        if not all(index in self._named for one, _ in conditions for index in indexes_in(one)):
            return None
        if (values := triangular.values(polynomial, _MAX_POINTS)) is None:
            return None
        least = min(values)
        if worse := [one for one in values if one != least]:
            conditions.append((difference(polynomial, constant(separator(least, min(worse)))), BELOW))
        return Minimum(least, True, self._formula(conditions))
