"""All the constraints on one connected group of unknowns, of which some are nonlinear.

An equation that defines a coordinate is substituted away. The others are conditions, like inequalities,
and generate an ideal. Whether a solution exists is decided by the cheapest means that works: a witness,
the Gröbner basis, or Z3. So the basis may lag behind, and `complete` brings it up to date.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from math import prod
from typing import TYPE_CHECKING

from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.polynomials import Polynomial, RingElement, indexes_in
from chal._model.real.relations import BELOW, EQUAL, ORDERS, UNEQUAL, Condition, holds
from chal._theories.real.nonlinear import ideals
from chal._theories.real.nonlinear.core import core_of
from chal._theories.real.nonlinear.groebner import Basis
from chal._theories.real.nonlinear.images import Images
from chal._theories.real.nonlinear.real_points import RealPoint, has_point_near, real_points
from chal._theories.real.nonlinear.rings import slots_in, support
from chal._theories.real.nonlinear.witnesses import Enclosure, moved_inside, witnesses

if TYPE_CHECKING:
    from chal._theories.real.nonlinear.reals import RealSystem
    from chal._theories.real.nonlinear.triangular import TriangularSystem

FEW_SOLUTIONS = 40
_FEW_REAL_SOLUTIONS, _FEW_IN_A_SECTION, _MAX_SECTION_TERMS = 128, 24, 300
_EASY_DEGREE = 32  # up to this product of degrees, a basis is cheaper than a witness
_FEW_FOR_BLOCKS = 8  # the same, and cheaper than solving block by block
_MAX_DEFINITION_TERMS, _MAX_DEFINITION_DEGREE = 3000, 1000


class NonlinearComponent:
    def __init__(self, trail: Trail, monitor: Monitor, real: Container[int], effort: int = 0) -> None:
        self._trail = trail
        self._monitor = monitor
        self._real = real
        self._effort = effort
        self.images = Images(trail, monitor)
        self.basis = Basis(self.images.ring)
        self.log: list[Condition] = []  # everything posted; the condition at place p has the key ~p
        self.conditions: dict[int, str] = {}  # the operator of each that is still open
        self.entailed: dict[int, bool] = {}  # the disequalities that follow from the basis
        self.reason = 0
        self._triangular: TriangularSystem | None = None
        self._has_reals = False
        self._pending: tuple[int, ...] = ()  # the conditions that the basis does not yet reflect
        self.has_witness = False  # whether the last check found one
        self._centre: Sequence[complex] = ()  # of the last witness found, where the next search starts
        self._checked = 0  # so many image changes had been made at the last check
        self._searched = 0  # the same, at the last search for constants
        self._narrowed = True  # since the last check, more was done than to define new unknowns
        self._unsearched = True  # the same, since the last search for constants

    def _set(self, name: str, value: object) -> None:
        if getattr(self, name) is not value:
            self._trail.set_attribute(self, name, value)

    def note_reals(self, indexes: list[int], reason: int) -> None:
        """These unknowns, members or about to be, have become real."""
        self._set("reason", self.reason | reason)
        if any(index in self.images for index in indexes):
            self._set("_has_reals", True)
            self._set("_narrowed", True)

    def post(self, polynomial: Polynomial, operator: str) -> None:
        """Take a condition, which `check` has yet to judge."""
        images, indexes = self.images, indexes_in(polynomial)
        fresh = images.admit(indexes)
        if images.ring is not self.basis.ring:
            grown = [element.project_to_context(images.ring.integers) for element in self.basis.elements]
            self._set("basis", Basis(images.ring, grown, self.basis.leads))
        if fresh and not self._has_reals and any(index in self._real for index in indexes):
            self._set("_has_reals", True)
            self._set("_narrowed", True)
        key, image = ~len(self.log), images.evaluate(polynomial)
        self._trail.append(self.log, (polynomial, operator))
        if operator == EQUAL and self._define(image, fresh):
            return
        images.put(key, image)
        self._trail.set_item(self.conditions, key, operator)
        self._set("_narrowed", True)
        if operator not in ORDERS:
            self._set("_pending", (*self._pending, key))

    def plainly_excludes(self, equation: Polynomial) -> bool:
        """True if one division shows that an equation on members contradicts a basis of one element."""
        if len(self.basis.elements) != 1 or (image := self.images.evaluate(equation)).total_degree() != 1:
            return False
        return (self.basis.first % image).total_degree() == 0

    def _define(self, equation: RingElement, fresh: int = 0) -> bool:
        """Substitute a coordinate away, if the equation gives one in terms of the others."""
        images, degree = self.images, equation.total_degree()
        if degree > 1 and (len(equation) > _MAX_DEFINITION_TERMS or degree > _MAX_DEFINITION_DEGREE):
            return False
        # Substituting into equations raises their degrees and spoils their basis, unless there is just one.
        lone = len(self.basis.elements) <= 1 and sum(one == EQUAL for one in self.conditions.values()) <= 1
        slots = support(equation) & (-1 if lone else ~self.basis.support)
        for slot in [*slots_in(slots & fresh), *slots_in(slots & ~fresh)]:
            factor = equation.derivative(slot)
            if not factor.is_constant():
                continue
            is_fresh, owner = fresh >> slot & 1, images.owners[slot]
            users = [owner] if is_fresh and owner is not None else images.users(1 << slot)
            if degree > 1 and any(
                (not lone and self.conditions.get(key) == EQUAL) or images[key].degrees()[slot] > 1
                for key in users
            ):
                continue
            if self.basis.support >> slot & 1:
                self._forget_basis()
            images.substitute(slot, images.ring.generators[slot] - equation / factor, users)
            if not is_fresh or (owner in self._real and self.complex_slots()):
                self._set("_narrowed", True)
            return True
        return False

    def _forget_basis(self) -> None:
        self._set("basis", Basis(self.images.ring))
        self._set("entailed", {})
        self._set("_pending", tuple(self.keys(EQUAL, UNEQUAL)))

    def check(self, linear_is_enough: bool = False) -> bool:
        """Whether there is a solution. A caller with a simplex can ask to be left a linear component."""
        if not self._narrowed:
            return True
        self._set("_unsearched", True)
        consistent = self._drop_constants() and self._decide(linear_is_enough)
        self._set("_narrowed", False)
        self._set("_checked", len(self.images.changes))
        return consistent

    def triangular(self) -> TriangularSystem | None:
        """The conditions in blocks, if they make some, and have too many solutions for a cheap basis."""
        equations = [self.images[key] for key, operator in self.conditions.items() if operator == EQUAL]
        if (
            not self._has_reals
            or prod(one.total_degree() for one in equations) <= _FEW_FOR_BLOCKS
            or not self.lags
        ):
            return None
        if self._triangular is None:
            from chal._theories.real.nonlinear.triangular import TriangularSystem

            self._triangular = TriangularSystem(self.log, self._real, self._trail, self._monitor)
        return self._triangular if self._triangular.applies() else None

    def _decide(self, linear_is_enough: bool) -> bool:
        if (triangular := self.triangular()) is not None:
            with suppress(Undecided):
                self._set("has_witness", False)
                return triangular.solution() is not None
        equations = self.elements(EQUAL)
        if (
            self._pending
            and len(equations) > 1
            and prod(one.total_degree() for one in equations) > _EASY_DEGREE
        ):
            if self._find_witness():
                return True
        elif equations or not self._mend_witness():
            self._set("has_witness", False)
        if not self.complete():
            return False
        if linear_is_enough and self.is_linear():
            return True
        if not self.needs_reals() or self.has_witness:
            return True
        if (points := self.real_points()) is not None:
            return bool(points)
        if self._find_witness() or (self.basis.elements and self._has_real_section()):
            return True
        # Real coordinates are far easier for Z3, and usually enough.
        if self._has_real_coordinates(self.system()):
            return True
        return self.complex_slots() != 0 and self.real_system().solvable()

    def has_interior(self) -> bool:
        """With no equations: whether the real solutions include a ball."""
        if self.has_witness or not self.needs_reals():
            return True
        return self._has_real_coordinates(
            [(one, BELOW if how in ORDERS else how) for one, how in self.system()]
        )

    def _has_real_coordinates(self, system: list[tuple[RingElement, str]]) -> bool:
        core = core_of(self.images.ring, system, self._monitor)
        return self._for_z3(core.conditions if core is not None and core.exact else system, 0).solvable()

    def _drop_constants(self) -> bool:
        for key in self.images.changes[self._checked :]:
            if key in self.conditions and self.images[key].is_constant():
                if not holds(self.images[key].leading_coefficient(), self.conditions[key]):
                    return False
                self._drop(key)
        return True

    def _drop(self, key: int) -> None:
        self._trail.on_undo(self.conditions.__setitem__, key, self.conditions.pop(key))
        self.images.put(key, self.images.ring.rationals.constant(0))

    def keys(self, *operators: str) -> list[int]:
        return sorted(
            (key for key, operator in self.conditions.items() if operator in operators), reverse=True
        )

    def elements(self, operator: str) -> list[RingElement]:
        return [self.images[key] for key in self.keys(operator)]

    def complete(self) -> bool:
        """Bring the basis up to date, with no component that a disequality excludes and no linear element."""
        if not self._pending and not (self._narrowed and self.basis.elements):
            return True
        monitor, images, basis = self._monitor, self.images, self.basis
        if added := [images[key] for key in self._pending if self.conditions.get(key) == EQUAL]:
            monitor.counts["Gröbner basis updates"] += 1
            if len(added) > 1 and basis.elements:
                self._forget_basis()  # from nothing, Hilbert's bound saves more than the old basis does
                basis, added = self.basis, self.elements(EQUAL)
            basis = basis.extended(added, monitor)
        for key in self.keys(UNEQUAL):
            if images.support(key) & basis.support and key not in self.entailed:
                if basis.extended([images[key]], monitor).is_unit:
                    self._trail.set_item(self.entailed, key, True)
                else:
                    basis = ideals.saturated(basis, images[key], monitor)
        if basis.is_unit:
            return False
        self._set("_pending", ())
        if solved := basis.solved_slots:
            basis = basis.nonlinear
            self._set("has_witness", False)
        self._set("basis", basis)
        keys = self.keys(EQUAL)
        if len(basis.elements) <= len(keys):  # so the basis is the simpler way to say it
            for key, element in zip(keys, basis.elements, strict=False):
                images.put(key, basis.ring.rational(element))
            for key in keys[len(basis.elements) :]:
                self._drop(key)
        images.solve(solved)
        return self._drop_constants()

    @property
    def lags(self) -> bool:
        return bool(self._pending)

    def is_linear(self) -> bool:
        return not self.basis.elements and not self._pending and self.images.are_linear()

    def needs_reals(self) -> bool:
        """If not, there are no real unknowns, or almost any real coordinates will do."""
        return self._has_reals and (
            bool(self.basis.elements) or any(operator != UNEQUAL for operator in self.conditions.values())
        )

    def complex_slots(self) -> int:
        """The coordinates that are not plainly real."""
        images = self.images
        mask = sum(
            1 << slot for slot, one in enumerate(images.owners) if one is not None and one not in self._real
        )
        if mask and self._has_reals:
            for index in images.unknowns():
                doubtful = images.support(index) & mask
                if doubtful.bit_count() == 1 and index in self._real and images[index].total_degree() == 1:
                    mask ^= doubtful
        return mask

    def _inequalities(self) -> list[tuple[RingElement, str]]:
        return [(self.images[key], self.conditions[key]) for key in self.keys(UNEQUAL, *ORDERS)]

    def system(self) -> list[tuple[RingElement, str]]:
        return [(equation, EQUAL) for equation in self.elements(EQUAL)] + self._inequalities()

    def real_points(self) -> list[RealPoint] | None:
        """If the coordinates are real and the basis, which must be complete, leaves few solutions."""
        if self.complex_slots() & self.basis.support:
            return None
        return real_points(self.basis, self._inequalities(), _FEW_REAL_SOLUTIONS, self._monitor)

    def _has_real_section(self) -> bool:
        """Try to cut the solutions down to a few, by fixing coordinates where the inequalities hold."""
        conditions, monitor = self._inequalities(), self._monitor
        if sum(map(len, self.basis.elements)) > _MAX_SECTION_TERMS:
            return False
        return any(
            has_point_near(self.basis, conditions, witness.centre, _FEW_IN_A_SECTION, monitor)
            for witness in witnesses(self.images.ring, conditions, True, (), 3, monitor)
        )

    def real_system(self) -> RealSystem:
        return self._for_z3(self.system(), self.complex_slots())

    def _for_z3(self, system: list[tuple[RingElement, str]], complex_slots: int) -> RealSystem:
        from chal._theories.real.nonlinear.reals import RealSystem

        reals = self.real_images() if complex_slots else []
        return RealSystem(system, reals, self.images.ring, complex_slots, self._monitor, self._effort)

    def real_images(self) -> list[RingElement]:
        return [self.images[index] for index in self.images.unknowns() if index in self._real]

    def witnesses(self, attempts: int) -> Iterator[Enclosure]:
        if not self._pending and len(self.keys(EQUAL)) > ideals.codimension_bound(self.basis):
            return iter(())  # Newton's method needs independent equations
        return witnesses(
            self.images.ring, self.system(), self._has_reals, self._centre, attempts, self._monitor
        )

    def _find_witness(self) -> bool:
        witness = next(self.witnesses(5), None)
        self._set("has_witness", witness is not None)
        if witness is not None:
            self._set("_centre", witness.centre)
        return self.has_witness

    def _mend_witness(self) -> bool:
        """With no equations: meet the conditions that changed by moving only what no other one mentions."""
        if not self.has_witness or self.basis.elements or not self._has_reals:
            return False
        images, held = self.images, 0
        changed = {key: None for key in images.changes[self._checked :] if key in self.conditions}
        for key in self.conditions:
            held |= 0 if key in changed else images.support(key)
        system = [(images[key], self.conditions[key]) for key in changed]
        centre = moved_inside(images.ring, system, self._centre, held, self._monitor)
        self._set("_centre", centre or self._centre)
        return centre is not None

    def take_changed(self) -> list[int]:
        """The unknowns whose possible values may have changed since the last call."""
        images = self.images
        changed = images.unknowns() if self._unsearched else images.changes[self._searched :]
        self._set("_unsearched", False)
        self._set("_searched", len(images.changes))
        return [index for index in dict.fromkeys(changed) if index >= 0]
