"""The real store, with a second way to hold large linear programmes.

Long rows fill a tableau as it pivots. So once there are many, the inequalities move to a Polyhedron, and the
tableau keeps only the equations. A constraint still fails at once, and equations still fix their unknowns at
once. Only the equations that inequalities imply wait for `deduce`. Whatever else needs the whole system, such
as a projection or a nonlinear constraint, brings the inequalities back first.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.formula import Atomic, Formula, Objective
from chal._model.real.errors import ErrorNorm
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, ORDERS, Relation
from chal._model.unknowns import Unknown
from chal._theories.contract import Minimum, Projection
from chal._theories.real.store import RealStore
from chal._theories.real.system import System

if TYPE_CHECKING:
    from chal._theories.real.linear.polyhedron import Polyhedron

_SHORT_ROW = 3
_MANY_ENTRIES = 300  # in long rows
_FILL = 40  # so many changes to the tableau for each entry show that it is filling


class LargeRealStore(RealStore):
    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        super().__init__(trail, monitor)
        self._relations: list[tuple[Relation, int]] = []  # with their reasons, while all are plainly linear
        self._size = 0, 0  # their entries in long rows, and the changes that adding them made to the tableau
        self._polyhedron: Polyhedron | None = None
        self._hint: Mapping[Unknown, Any] = {}
        self._deduced = 0  # so many relations have had their implied equations found

    @property
    def _is_plain(self) -> bool:
        return len(self._relations) == len(self.formulas)

    def suggest(self, values: Mapping[Unknown, Any]) -> None:
        """Values that should satisfy all that is about to be added."""
        self._hint = values
        if self._polyhedron is not None:
            self._polyhedron.hint = values

    def add(self, formula: Formula, reason: int = 0) -> bool:
        is_plain = (
            isinstance(formula, Relation) and formula.linear and formula.operator in (EQUAL, AT_MOST, BELOW)
        )
        if not is_plain or not self._is_plain:
            self._bring_back()
            return super().add(formula, reason)
        assert isinstance(formula, Relation)
        (entries, changes), simplex = self._size, self.system.simplex
        is_filling = entries > _MANY_ENTRIES and (self._hint or changes > _FILL * entries)
        if self._polyhedron is None and is_filling and (simplex.lower or simplex.upper):
            self._move_out()
        self._trail.append(self._relations, (formula, reason))
        if self._polyhedron is not None:
            if not self._polyhedron.add((formula, reason)):
                self.system.blame = self._polyhedron.blame
                return False
            is_consistent = super().add(_without_inequality(formula), reason)
            self.formulas[-1] = formula
            return is_consistent
        if len(formula.named) <= _SHORT_ROW:
            return super().add(formula, reason)
        before = simplex.tableau.changes
        is_consistent = super().add(formula, reason)
        self._trail.set_attribute(
            self, "_size", (entries + len(formula.named), changes + simplex.tableau.changes - before)
        )
        return is_consistent

    def _move_out(self) -> None:
        from chal._theories.real.linear.polyhedron import Polyhedron

        polyhedron, system = (
            Polyhedron(self._trail, self.system.monitor),
            System(self._trail, self.system.monitor),
        )
        polyhedron.hint = self._hint
        polyhedron.add(*self._relations)
        for relation, reason in self._relations:
            system.add(_without_inequality(relation), reason)
        for name, value in (("_polyhedron", polyhedron), ("system", system), ("_taken", 0)):
            self._trail.set_attribute(self, name, value)

    def deduce(self) -> None:
        """Give the tableau the equations that the inequalities imply."""
        if self._polyhedron is not None and self._deduced < len(self._relations):
            self._trail.set_attribute(self, "_deduced", len(self._relations))
            everything = 0
            for _, reason in self._relations:
                everything |= reason
            for polynomial in (
                sorted(self._polyhedron.implied_equations(), key=len) if self._has_open() else ()
            ):
                self.system.simplex.add(polynomial, EQUAL, everything)

    def _has_open(self) -> bool:
        return len(self.system.values(self.named)) < len(self.named)

    def _bring_back(self) -> None:
        if self._polyhedron is not None:
            self.deduce()
            self._trail.set_attribute(self, "_polyhedron", None)
            for relation, reason in self._relations:
                if relation.operator in ORDERS:
                    self.system.add(relation, reason)

    def entails(self, atomic: Atomic) -> bool:
        with self._trail.tentatively():
            if self._polyhedron is None or not (
                isinstance(atomic, Relation) and atomic.linear and atomic.operator in ORDERS
            ):
                self._bring_back()
                return super().entails(atomic)
            return not self._polyhedron.add((atomic.negated(), 0)) and all(map(self._is_real, atomic.named))

    def minimum(self, expression: Objective) -> Minimum:
        if self._polyhedron is None and self._is_plain and _has_many_linear_errors(expression):
            self._move_out()
        if self._polyhedron is not None:
            with suppress(Undecided):
                return self._polyhedron.minimum(expression)
        with self._trail.tentatively():
            self._bring_back()
            return super().minimum(expression)

    def constant(self, objective: Objective) -> Any:
        self.deduce()
        return super().constant(objective)

    def project(self, visible: Sequence[Unknown], as_basis: bool = False) -> Projection:
        with self._trail.tentatively():
            if visible:
                self._bring_back()
            return super().project(visible, as_basis)

    def simplified(self, number: Any) -> Any:
        self.deduce()
        return super().simplified(number)

    @contextmanager
    def _whole_system(self) -> Iterator[System]:
        with self._trail.tentatively():
            self._bring_back()
            yield self.system

    def point(self, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
        return super().point(unknowns) if self._polyhedron is None else self._polyhedron.point(unknowns)


def _has_many_linear_errors(objective: Objective) -> bool:
    if not isinstance(objective, ErrorNorm) or objective.norm == "squares":
        return False
    lengths = (len(relation.named) for relation, _ in objective.errors)
    return sum(length for length in lengths if length > _SHORT_ROW) > _MANY_ENTRIES


def _without_inequality(relation: Relation) -> Relation:
    """Of an inequality the tableau learns only that its unknowns are real."""
    return relation.restated({}, AT_MOST) if relation.operator in ORDERS else relation
