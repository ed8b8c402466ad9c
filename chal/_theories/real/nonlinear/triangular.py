"""Real conditions whose equations fall into small blocks, such as those of a truss, joint by joint.

No basis is needed: its size would double with each block. The solutions of the blocks form a tree, which is
searched depth first, and which stays as conditions are added. What no block covers needs a witness.
Whatever cannot be settled in this way raises Undecided, and the caller turns to the general methods.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from math import prod

from chal._base.errors import Undecided, undecided
from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.components import reachable
from chal._model.real.algebraic import Real
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    Number,
    Polynomial,
    constant,
    difference,
    indexes_in,
    monomial_of,
    powers,
    scaled,
    with_values,
)
from chal._model.real.relations import EQUAL, UNEQUAL, Condition, holds
from chal._theories.real.nonlinear.blocks import MAX_SOLUTIONS, EquationBlock, square_subsystems
from chal._theories.real.nonlinear.partial_points import PartialPoint
from chal._theories.real.nonlinear.witnesses import Enclosure, Terms, newton_witnesses

_MAX_VISITS = 4000  # in one search, beyond those on the way down
_LARGE = 40  # solutions
_MAX_DOUBTS = 4  # solutions of the blocks at which no witness is found


class TriangularSystem:
    """It reads a component's log when it is asked something. The trail undoes that reading."""

    def __init__(
        self, log: Sequence[Condition], real: Container[int], trail: Trail, monitor: Monitor
    ) -> None:
        self._log = log
        self._real = real
        self._trail = trail
        self._monitor = monitor
        self._read = 0  # so many conditions of the log
        self._root = PartialPoint(monitor)
        self._frontier = [
            (self._root, 0)
        ]  # the search's stack at its first solution, with each point's depth
        self._blocks: list[EquationBlock] = []
        self._tests: list[list[Condition]] = [[]]  # the conditions that so many blocks decide
        self._depths: dict[int, int] = {}  # for each unknown of a block, how many blocks give its value
        self._fixed: dict[int, Number] = {}  # the unknowns that an equation of their own makes rational
        self._equations: dict[frozenset[object], Polynomial] = {}  # by their monomials, to see one come again
        self._loose: list[Condition] = []  # those with an unknown that is in no block
        self._failing: set[int] = set()  # the unknowns of each test and block that has ended a branch
        self._centre: dict[int, complex] = {}  # of the last witness, where the next search starts

    def applies(self) -> bool:
        """Whether some nonlinear equations make a block."""
        if self._read < len(self._log):
            loose = [*self._loose, *filter(self._is_new, self._log[self._read :])]
            self._trail.set_attribute(self, "_read", len(self._log))
            self._trail.set_attribute(self, "_loose", self._placed(loose))
        return any(block.most_solutions > 1 for block in self._blocks)

    def _is_new(self, condition: Condition) -> bool:
        """Whether it says more than that an equation holds, which balls could never show."""
        polynomial, operator = condition
        known = self._equations.get(key := frozenset(polynomial))
        if known and known == scaled(polynomial, known[(one := next(iter(known)))] / polynomial[one]):
            if not holds(ZERO, operator):
                self._failing.update(indexes_in(polynomial))
                self._test(({}, operator))
            return False
        if operator == EQUAL:
            self._trail.set_item(self._equations, key, polynomial)
        return True

    def _unsolved(self, polynomial: Polynomial) -> list[int]:
        return [index for index in indexes_in(polynomial) if index not in self._depths]

    def _placed(self, conditions: list[Condition]) -> list[Condition]:
        """Make blocks and tests of the conditions, and give those that are left."""
        while True:
            loose = []
            for polynomial, operator in conditions:
                if any(index in self._fixed for index in indexes_in(polynomial)):
                    polynomial = with_values(polynomial, self._fixed)
                if self._unsolved(polynomial):
                    loose.append((polynomial, operator))
                else:
                    self._test((polynomial, operator))
            used = self._new_blocks([polynomial for polynomial, operator in loose if operator == EQUAL])
            if not used:
                return loose
            conditions = [one for one in loose if one[1] != EQUAL or id(one[0]) not in used]

    def _depth(self, polynomial: Polynomial) -> int:
        return max((self._depths[index] for index in indexes_in(polynomial)), default=0)

    def _test(self, condition: Condition) -> None:
        depth = self._depth(condition[0])
        self._trail.append(self._tests[depth], condition)
        if depth < self._frontier[-1][1]:
            self._trail.set_attribute(self, "_frontier", [(self._root, 0)])

    def _new_blocks(self, equations: list[Polynomial]) -> set[int]:
        """Gives the ids of the equations that they use."""
        for equation in equations:
            monomials = [monomial for monomial in equation if monomial != ONE]
            if len(monomials) == 1 and type(index := monomials[0]) is int:
                self._trail.set_item(self._fixed, index, -equation.get(ONE, ZERO) / equation[index])
                return {id(equation)}
        equations.sort(key=len)  # of equations that are too many, the short ones make the blocks
        used, refused = set[int](), set[int]()
        for places in square_subsystems(list(map(self._unsolved, equations))):
            own = [equations[place] for place in places]
            block = EquationBlock(
                own, sorted({index for equation in own for index in self._unsolved(equation)})
            )
            is_real = block.most_solutions == 1 or all(index in self._real for index in block.unknowns)
            if not is_real or block.most_solutions > MAX_SOLUTIONS or refused.intersection(block.unknowns):
                refused.update(block.unknowns)
                continue
            self._trail.append(self._blocks, block)
            self._trail.append(self._tests, [])
            for index in block.unknowns:
                self._trail.set_item(self._depths, index, len(self._blocks))
            used.update(map(id, own))
        return used

    def _leaves(self, extra: Condition | None = None) -> Iterator[PartialPoint]:
        """The solutions of all the blocks that pass the tests, and an `extra` one."""
        pending = list(self._frontier) if extra is None else [(self._root, 0)]
        visits, is_first = -2 * len(self._blocks), extra is None
        extras = {} if extra is None else {self._depth(extra[0]): [extra]}
        while pending:
            self._monitor.poll()
            if (visits := visits + 1) > _MAX_VISITS:
                raise undecided("These constraints leave too many solutions to try each.")
            point, depth = pending.pop()
            tests = (*self._tests[depth], *extras.get(depth, ()))
            if (failed := next((test for test in tests if not point.satisfies(*test)), None)) is not None:
                self._failing.update(indexes_in(failed[0]))
                continue
            if depth < len(self._blocks):
                children = point.children(self._blocks[depth])
                self._failing.update(() if children else self._blocks[depth].unknowns)
                pending += [(child, depth + 1) for child in reversed(children)]
                continue
            if is_first:
                self._trail.set_attribute(self, "_frontier", [*pending, (point, depth)])
            is_first = False
            yield point

    def _loose_unknowns(self) -> list[int]:
        return self._unsolved({monomial: UNIT for polynomial, _ in self._loose for monomial in polynomial})

    def _witnesses(self, point: PartialPoint, attempts: int) -> Iterator[Enclosure]:
        """For the loose conditions. Each has a ball for each loose unknown, in order."""
        slots = {index: slot for slot, index in enumerate(self._loose_unknowns())}
        conditions = [(_terms(one, point, slots), operator) for one, operator in self._loose]
        start = [self._centre.get(index, 0.6 + slot / 7) for index, slot in slots.items()]
        for witness in newton_witnesses(conditions, start, attempts, self._monitor):
            self._centre.update(zip(slots, witness.centre, strict=True))
            yield witness

    def solution(self, extra: Condition | None = None) -> PartialPoint | None:
        """The blocks' part of one solution, or None if there is none."""
        doubts = 0
        for point in self._leaves(extra):
            if not self._loose or next(self._witnesses(point, 5), None):
                return point
            if (doubts := doubts + 1) == _MAX_DOUBTS:
                break
        if doubts:
            raise undecided("No solution of these constraints was found, and none was ruled out.")
        return None

    def blamed_unknowns(self) -> set[int]:
        """After a search in vain: unknowns whose conditions alone have no solution."""

        def sources(index: int) -> list[int]:
            if index not in self._depths:
                return []
            block = self._blocks[self._depths[index] - 1]
            return [*block.unknowns, *block.parameters]

        return {*self._fixed, *reachable(self._failing, sources)}

    def constants(self, indexes: list[int]) -> dict[int, Number]:
        """Those that are proven to have the same rational value in every solution, with it."""
        point = self.solution()
        assert point is not None
        found = {index: self._fixed[index] for index in indexes if index in self._fixed}
        if self._loose:
            self._check_moving(point, {index for index in indexes if index not in self._depths} - set(found))
        values = {index: point.rational(index) for index in indexes if index in self._depths}
        candidates = {index: value for index, value in values.items() if value is not None}
        while candidates:
            index, value = candidates.popitem()
            other = self.solution((difference({index: UNIT}, constant(value)), UNEQUAL))
            if other is None:
                found[index] = value
            else:
                candidates = {one: own for one, own in candidates.items() if other.rational(one) == own}
        return found

    def _check_moving(self, point: PartialPoint, indexes: set[int]) -> None:
        """Find two witnesses that differ for each of these loose unknowns."""
        slots, seen = (
            [slot for slot, one in enumerate(self._loose_unknowns()) if one in indexes],
            list[Enclosure](),
        )
        for witness in self._witnesses(point, 10) if slots else ():
            slots = [
                slot for slot in slots if all(witness.balls[slot].overlaps(one.balls[slot]) for one in seen)
            ]
            seen.append(witness)
            if not slots:
                return
        if slots:
            raise undecided("It is not known whether these constraints fix an unknown.")

    def points(self, indexes: Iterable[int]) -> Iterator[PartialPoint] | None:
        """The solutions; None unless the blocks give these unknowns, and leave nothing loose."""
        if self._loose or not all(index in self._depths or index in self._fixed for index in indexes):
            return None
        return self._leaves()

    @property
    def is_large(self) -> bool:
        """Whether a basis would be too large to compute."""
        return prod(block.most_solutions for block in self._blocks) > _LARGE

    def free_unknown(self, indexes: Iterable[int]) -> int | None:
        """One of these that is in no block, unless the loose equations are as many as such unknowns."""
        free = [index for index in indexes if index not in self._depths and index not in self._fixed]
        return free[0] if len(free) > sum(operator == EQUAL for _, operator in self._loose) else None

    def guess(self, index: int) -> float | None:
        """About a loose unknown's value in some solution."""
        with suppress(Undecided):
            self.solution()
        return self._centre[index].real if index in self._centre else None

    def value(self, point: PartialPoint, polynomial: Polynomial) -> Real:
        return point.value(with_values(polynomial, self._fixed))

    def values(self, polynomial: Polynomial, limit: int) -> list[Real] | None:
        """Its value in each solution, if there are no more than `limit`."""
        polynomial = with_values(polynomial, self._fixed)
        points = list(islice(self.points(indexes_in(polynomial)) or (), limit + 1))
        deciding = dict.fromkeys(point.deciding(polynomial) for point in points)
        return [point.value(polynomial) for point in deciding] if 0 < len(points) <= limit else None


def _terms(polynomial: Polynomial, point: PartialPoint, slots: dict[int, int]) -> Terms:
    """A polynomial in the loose unknowns, with balls for coefficients."""
    parts: dict[tuple[tuple[int, int], ...], Polynomial] = {}
    for monomial, value in polynomial.items():
        loose = tuple((slots[index], power) for index, power in powers(monomial) if index in slots)
        solved = monomial_of([pair for pair in powers(monomial) if pair[0] not in slots])
        parts.setdefault(loose, {})[solved] = value
    return [(point.enclose(part, 64), list(loose)) for loose, part in parts.items()]
