"""Searches whose results are true of every value that a cell leaves the given unknowns.

A cell is a conjunction of conditions on the given unknowns. A search in which they are free is optimistic:
what it cannot find, none of their values allows. So it is right for each value, provided that what it does
find can be had at each. Where that fails, or two costs compare differently within the cell, the cell is
split, and the comparator starts again in each part. That is the idea of Megiddo, "Combinatorial Optimization
with Rational Objective Functions", and it lets every comparator run unchanged.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from chal._backends.contract import Result, Search
from chal._base.errors import undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._base.trail import Trail
from chal._hierarchy.component import Component, Restriction
from chal._hierarchy.forms import projected
from chal._hierarchy.linear import helper_unknown, objective_of
from chal._hierarchy.stores.checker import Prefix
from chal._hierarchy.stores.exhaustive import WishBranching
from chal._hierarchy.stores.guards import Guarded
from chal._hierarchy.stores.oracle import Oracle
from chal._model.constraints import Imposed, Model
from chal._model.expressions import fact
from chal._model.formula import Formula, Objective, all_of, any_of, conjuncts, negation
from chal._model.unknowns import BOOLEAN, INTEGER, REAL, Sort, Unknown
from chal._theories.contract import Judge, Minimum
from chal._theories.stores import Stores, native_sort, varying

Key = frozenset[Hashable]
_VALUE = helper_unknown(-1)


class GivenCell(NamedTuple):
    """Its conditions, and what is known to be true throughout it and so of its parts."""

    conditions: tuple[Formula, ...]
    feasible: set[Key]  # constraints that can hold
    minima: dict[tuple[Objective, Key], Minimum]  # under each conjunction
    formulas: dict[Any, Formula]  # those made for an objective, which must be the same in every cell

    def part(self, conditions: Iterable[Formula]) -> GivenCell:
        return GivenCell(
            (*self.conditions, *conditions), set(self.feasible), dict(self.minima), self.formulas
        )


def is_curved(condition: Any) -> bool:
    """Such a condition compares two sums of squares. Searches leave it out, and so stay optimistic."""
    return native_sort(condition) is REAL and not condition.linear


class Split(Exception):
    def __init__(self, parts: list[GivenCell]) -> None:
        super().__init__()
        self.parts = parts


class CellOracle(Oracle):
    """The least of a real objective is a function of the given reals."""

    def __init__(
        self,
        required: Imposed,
        monitor: Monitor,
        given: Mapping[Unknown, Sort],
        cell: GivenCell,
        judge: Judge,
    ) -> None:
        super().__init__((formula for _, formula in required), monitor)
        self.reals = [unknown for unknown, sort in given.items() if sort is REAL]
        self._finite = {unknown: sort for unknown, sort in given.items() if sort is not REAL}
        self._cell = cell
        self._judge = judge
        self._stated: dict[Guarded, Formula] = {}
        self._keys: dict[Guarded, Key] = {}

    def guarded(self, formula: Formula, split: bool = False) -> Guarded:
        self._stated[guarded := super().guarded(formula, split)] = formula
        return guarded

    def admits(self, fixed: Sequence[Guarded], guards: Sequence[Guarded]) -> bool:
        """No split makes an empty part, so what can hold throughout the cell needs no stores."""
        return self._key([*fixed, *guards]) in self._cell.feasible or super().admits(fixed, guards)

    def allows(self, conditions: Sequence[Formula]) -> bool:
        """Whether they may hold in the cell. Curved ones are judged apart from the constraints, for speed."""
        if not self.admits([self.guarded(one) for one in conditions if not is_curved(one)], ()):
            return False
        conditions = [*self._cell.conditions, *conditions]
        if not any(map(is_curved, conditions)):
            return True
        stores = Stores(Trail(), self.monitor)
        return all(
            stores.add(REAL, one) for one in sorted(conditions, key=is_curved) if native_sort(one) is REAL
        )

    def holds(self, condition: Formula) -> bool:
        """Whether it does throughout the cell, or nowhere in it."""
        if not self.allows([condition]):
            return False
        self._require([condition])
        return True

    def _require(self, conditions: Iterable[Formula]) -> None:
        """Split the cell unless they all hold throughout it."""
        inside: list[Formula] = []
        parts = []
        for condition in conditions:
            if self.allows([*inside, broken := negation(condition)]):
                parts.append(self._cell.part([*inside, broken]))
                inside.append(condition)
        if parts:
            raise Split([self._cell.part(inside), *parts])

    def _key(self, guards: Sequence[Guarded]) -> Key:
        """The same in every cell, even for relations that a comparator makes anew each time."""
        for guarded in guards:
            if guarded not in self._keys:
                stated = self._stated.get(guarded)
                parts = (unit for _, unit in guarded.units) if stated is None else conjuncts(stated)
                self._keys[guarded] = frozenset(getattr(part, "likeness", part) for part in parts)
        return frozenset().union(*map(self._keys.__getitem__, guards))

    def require_feasible(self, formulas: Iterable[Formula]) -> None:
        """Of constraints that can hold somewhere in the cell: split it unless they can throughout."""
        guards = list(map(self.guarded, formulas))
        if (key := self._key(guards)) not in self._cell.feasible:
            case = self.case(guards)
            assert isinstance(case, Prefix)
            self._require_case(case)
            self._cell.feasible.add(key)

    def _require_case(self, case: Prefix) -> None:
        if (key := self._key(case.guards()[1:])) not in self._cell.feasible:
            conditions = self._finite_conditions(case) if self._finite else []
            if self.reals:
                conditions += self.checker.stores_at(case).reals.feasible_for(self.reals)
            self._require(conditions)
            self._cell.feasible.add(key)

    def _finite_conditions(self, case: Prefix) -> list[Formula]:
        """To take single values off a wide range would make long cells, so such a range is halved instead."""
        conditions = projected(self, case, self._finite)
        for unknown, sort in self._finite.items():
            if sort is INTEGER:
                objective = objective_of(unknown, sort)
                if (
                    conditions is None
                    or self.checker.stores_at(case).of(sort).constant(objective) is not None
                ):
                    low, high = (self.least(one) for one in (objective, -objective))
                    self._require([objective.compared("=<", (low - high) // 2)])
        if conditions is None:
            point = self.checker.stores_at(case).point(self._finite)
            conditions = [
                fact(sort, one, point[one]) for one, sort in self._finite.items() if sort is BOOLEAN
            ]
        booleans = [one for one in conditions if native_sort(one) is BOOLEAN]
        if len(booleans) < 2:
            return conditions
        from chal._model.boolean.proposition import Proposition, node_of

        # As one proposition, they leave all the other values in one cell.
        return [Proposition(node_of(all_of(booleans))), *(one for one in conditions if one not in booleans)]

    def least(self, objective: Objective) -> Any:
        """Over the whole cell. None if there is no bound."""
        found = super()._least(objective, ())
        return found and found.value

    def _least(self, objective: Any, guards: Sequence[Guarded]) -> Minimum | None:
        if objective.sort is not REAL or not self.reals:
            return super()._least(objective, guards)
        if not objective.linear:
            raise undecided(
                "With given unknowns, a level must minimise something linear, or squares of linear errors"
            )
        known = self._cell.minima.get((objective, self._key(guards)))
        best = [known] if known and known.attained and objective.needs_face else []
        for case in () if best else self._cases(objective, guards):
            found = self._least_in(objective, case)
            if found.value is None:
                return found
            least: Any = best[0].value if best else None
            if least is None or found.value < least:
                best = [found]
            elif found.value <= least:
                best.append(found)
        faces = [found.face for found in best if found.attained and found.face]
        if not faces:
            return Minimum(best[0].value, False) if best else None
        face = any_of(faces) if objective.needs_face else self.bound(objective, best[0].value)
        self._cell.feasible.add(self._key([*guards, self.guarded(face)]))
        return Minimum(best[0].value, True, face)

    def bound(self, objective: Objective, value: Any) -> Formula:
        if (objective, value) not in self._cell.formulas:
            self._cell.formulas[objective, value] = objective.compared("=<", value)
        return self._cell.formulas[objective, value]

    def _cases(self, objective: Objective, guards: Sequence[Guarded]) -> Iterator[Prefix]:
        """An objective that may have cases of its own is minimised as an unknown that bounds it."""
        if not objective.needs_face:
            if objective not in self._cell.formulas:
                value = varying(_VALUE)
                self._cell.formulas[objective] = objective.compared("=<", value)
            lifted = [*guards, self.guarded(self._cell.formulas[objective])]
            if self._key(guards) in self._cell.feasible:
                self._cell.feasible.add(self._key(lifted))
            guards = lifted
        holding = self._holding(guards)
        return iter(()) if holding is None else self.checker.cases(holding.definite, holding.undecided)

    def _least_in(self, objective: Objective, case: Prefix) -> Minimum:
        self._require_case(case)
        key = objective, self._key(case.guards()[1:])
        if key not in self._cell.minima:
            minimised = objective if objective.needs_face else objective_of(_VALUE, REAL)
            pieces = self.checker.stores_at(case).reals.minima(minimised, self.reals, self._judge)
            parts = [self._cell.part(piece.conditions) for piece in pieces] if pieces[1:] else [self._cell]
            for part, piece in zip(parts, pieces, strict=True):
                part.minima[key] = piece.minimum
            if pieces[1:]:
                raise Split(parts)
        found = self._cell.minima[key]
        if found.attained or found.face is None:
            return found
        if isinstance(optimal := self.checker.extend(case, self.guarded(found.face)), Prefix):
            self._require_case(optimal)
        return found._replace(attained=isinstance(optimal, Prefix))


class CellComponent(Component):
    """A component whose given unknowns are confined to a cell. Its searches may raise Split."""

    def __init__(self, model: Model, whole: Component, more: Imposed, cell: GivenCell, judge: Judge) -> None:
        required = [
            *whole.required,
            *more,
            *((whole.cell, one) for one in cell.conditions if not is_curved(one)),
        ]
        self.cell_oracle = CellOracle(required, whole.monitor, whole.given, cell, judge)
        super().__init__(model, required, whole.wishes, whole.monitor, self.cell_oracle)
        self.given, self.cell, self.sorts = whole.given, whole.cell, whole.sorts
        self._goals, self._pins = whole._goals, whole._pins

    def optimum(self, restriction: Restriction) -> Result | None:
        if (result := super().optimum(restriction)) is None:
            return None
        asked = {*restriction.held, *(number for goal in restriction.goals for number in goal.weights)}
        return self._throughout(restriction, result._replace(satisfied=result.satisfied & asked))

    def optima(
        self, restriction: Restriction, among: Sequence[int], clauses: Sequence[Collection[int]] = ()
    ) -> Iterator[Result]:
        return (self._throughout(restriction, one) for one in super().optima(restriction, among, clauses))

    def _throughout(self, restriction: Restriction, result: Result) -> Result:
        if result.status != "optimal":
            raise undecided("an optimum was not proven, so it cannot be given for every value")
        kept = [self.wishes[number].formula for number in sorted(result.satisfied)]
        self.cell_oracle.require_feasible([*kept, *(one for _, one in self.pinned(restriction, result))])
        return result

    def _is_parametric(self, objective: Objective | None) -> bool:
        return objective is not None and objective.sort is REAL and bool(self.cell_oracle.reals)

    def _pin(self, objective: Objective, value: Rational, formulas: Sequence[Formula]) -> Formula:
        if not self._is_parametric(objective):
            return super()._pin(objective, value, formulas)
        if not objective.needs_face:
            return self.cell_oracle.bound(objective, value)
        least = self.oracle.minimum(objective, list(map(self.oracle.guarded, formulas)))
        assert least is not None and least.face is not None
        return least.face

    def _search(self, restriction: Restriction, maximal: Sequence[int]) -> Search:
        if not any(self._is_parametric(goal.objective) for goal in restriction.goals):
            return super()._search(restriction, maximal)
        formulas = [*(wish.formula for wish in self.wishes), *(one for _, one in restriction.bounds)]
        fixed = [*range(len(self.wishes), len(formulas)), *restriction.held]
        return WishBranching(self.oracle, list(map(self.oracle.guarded, formulas)), restriction.goals, fixed)
