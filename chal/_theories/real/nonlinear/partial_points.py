"""A real solution of the first few blocks: in balls, and exactly where balls cannot answer a question."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from flint import arb, ctx

from chal._base.errors import Undecided, undecided
from chal._base.monitor import Monitor
from chal._model.components import reachable
from chal._model.real.algebraic import AlgebraicNumber, Real, ends, simplest_between
from chal._model.real.isolation import Ball
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    Number,
    Polynomial,
    as_rational,
    indexes_in,
    is_constant,
    value_at,
)
from chal._model.real.relations import holds
from chal._theories.real.nonlinear.blocks import EquationBlock
from chal._theories.real.nonlinear.real_points import ORIGIN, RealPoint

_BITS = 128  # every ball has a radius of at most 2^-_BITS
_MAX_PRECISION = 1 << 18
_CHEAP_DEGREE, _MAX_DEGREE = (
    2,
    16,
)  # of a number field over which a block is solved exactly: at once; if need be
_SIMPLE_BITS = 48  # a ball that holds no fraction as short as this is taken to be irrational


class PartialPoint:
    """The values of one block's unknowns, after those of its parent. The first has no block and no parent.

    Its balls hold one real solution of the block, and meet those of no other.
    """

    def __init__(
        self,
        monitor: Monitor,
        parent: PartialPoint | None = None,
        block: EquationBlock | None = None,
        found: RealPoint | dict[int, Ball] = ORIGIN,
    ) -> None:
        self._monitor = monitor
        self._parent = parent
        self._block = block
        self._precision: int = 2 * _BITS if parent is None else parent._precision
        self._owners: dict[int, PartialPoint] = {} if parent is None else dict(parent._owners)
        self._owners.update(dict.fromkeys(block.unknowns if block else (), self))
        self._exact = found if isinstance(found, RealPoint) else None
        self._extensions: dict[int, tuple[RealPoint, RealPoint]] = {}  # of exact points, by their ids
        self._balls = found if isinstance(found, dict) else self._enclosed(found)
        self._children: tuple[EquationBlock, list[PartialPoint]] | None = None
        self._verdicts: dict[tuple[int, str], tuple[bool, Polynomial]] = {}  # the polynomial keeps its id
        self._rationals: dict[int, Number | None] = {}

    def _enclosed(self, exact: RealPoint) -> dict[int, Ball]:
        unknowns = self._block.unknowns if self._block else ()
        return {index: exact.enclose({index: UNIT}, self._precision) for index in unknowns}

    def balls(self, indexes: list[int]) -> dict[int, Ball]:
        return {index: self._owners[index]._balls[index] for index in indexes}

    def children(self, block: EquationBlock) -> list[PartialPoint]:
        """One for each real solution of the next block, in increasing order."""
        if self._children is None or self._children[0] is not block:
            found = None if self._is_cheap(block.parameters) else self._solved_in_balls(block)
            exact = self._extended(self._exactly(block.parameters), block) if found is None else []
            children = [PartialPoint(self._monitor, self, block, one) for one in found or exact]
            children.sort(key=lambda child: [float(ball) for ball in child._balls.values()])
            self._children = block, children
        return self._children[1]

    def _solved_in_balls(self, block: EquationBlock) -> list[dict[int, Ball]] | None:
        """Each block loses some digits, so the precision of all is doubled when too few are left."""
        while True:
            with ctx.workprec(self._precision):
                found = block.solutions(self.balls(block.parameters))
            if found is None or all(one.rad() <= arb(2) ** -_BITS for own in found for one in own.values()):
                return found
            self._refine(2 * self._precision)

    def _is_cheap(self, indexes: list[int]) -> bool:
        exact = [self._owners[index]._exact for index in indexes]
        return all(one is not None and one.orbit.modulus.degree() <= _CHEAP_DEGREE for one in exact)

    def _extended(self, base: RealPoint, block: EquationBlock) -> list[RealPoint]:
        if base.orbit.modulus.degree() > _MAX_DEGREE:
            raise undecided("These nonlinear constraints touch, in a point that is too hard to find exactly.")
        if (found := base.extended(block.equations, block.unknowns, self._monitor)) is None:
            raise undecided("Some of these equations depend on one another.")
        return found

    def _lineage(self) -> Iterator[tuple[PartialPoint, PartialPoint, EquationBlock]]:
        """This point and those before it, each with its parent and its block, the latest first."""
        point = self
        while point._parent is not None and point._block is not None:
            yield point, point._parent, point._block
            point = point._parent

    def _meets(self, balls: dict[int, Ball]) -> bool:
        return all(ball.overlaps(balls[index]) for index, ball in self._balls.items())

    def _refine(self, precision: int) -> None:
        if precision > _MAX_PRECISION:
            raise undecided("These nonlinear constraints need more digits than can be handled.")
        for point, parent, block in reversed(
            [one for one in self._lineage() if one[0]._precision < precision]
        ):
            point._precision = precision
            if point._exact is not None:
                point._balls = point._enclosed(point._exact)
                continue
            with ctx.workprec(precision):
                same = [
                    one for one in block.solutions(parent.balls(block.parameters)) or () if point._meets(one)
                ]
            if len(same) == 1:
                point._balls = same[0]
        self._precision = precision

    def _exactly(self, indexes: list[int]) -> RealPoint:
        """An exact point with these unknowns. Blocks that they do not need would only raise its degree."""

        def sources(point: PartialPoint) -> list[PartialPoint]:
            return [self._owners[index] for index in point._block.parameters] if point._block else []

        needed = sorted(
            reachable(map(self._owners.__getitem__, indexes), sources), key=lambda one: len(one._owners)
        )
        known = next((one._exact for one in reversed(needed) if one._exact is not None), ORIGIN)
        for point in needed:
            assert point._block is not None
            if point._block.unknowns[0] not in known.orbit.coordinates:
                known = point._joined(known, point._block)
                point._exact = point._exact or known
        return known

    def _joined(self, base: RealPoint, block: EquationBlock) -> RealPoint:
        if id(base) not in self._extensions:
            same = [one for one in self._extended(base, block) if self._meets(self._enclosed(one))]
            if len(same) != 1:
                raise undecided("Two solutions of these constraints are too close to be told apart.")
            self._extensions[id(base)] = base, same[0]
        return self._extensions[id(base)][1]

    def _ball(self, polynomial: Polynomial) -> Ball:
        with ctx.workprec(self._precision):
            return arb(value_at(polynomial, self.balls(indexes_in(polynomial))))

    def enclose(self, polynomial: Polynomial, bits: int) -> Ball:
        while (ball := self._ball(polynomial)).rad() > arb(2) ** -bits:
            self._refine(2 * self._precision)
        return ball

    def satisfies(self, polynomial: Polynomial, operator: str) -> bool:
        key = id(polynomial), operator
        if key not in self._verdicts:
            if (ball := self._ball(polynomial)).contains(0):
                verdict = self._exactly(indexes_in(polynomial)).satisfies(polynomial, operator)
            else:
                verdict = holds(UNIT if ball > 0 else -UNIT, operator)
            self._verdicts[key] = verdict, polynomial
        return self._verdicts[key][0]

    def _is_exact_for(self, polynomial: Polynomial) -> bool:
        """Whether its exact value is at hand, or nearly."""
        indexes = indexes_in(polynomial)
        return self._is_cheap(indexes) or (
            self._exact is not None and all(index in self._exact.orbit.coordinates for index in indexes)
        )

    def _rational(self, polynomial: Polynomial) -> Number | None:
        """Its value, if that is proven rational. A short fraction in its ball makes that worth a try."""
        if not self._is_exact_for(polynomial):
            low, high = ends(self.enclose(polynomial, _BITS))
            margin = UNIT / 2**_BITS
            if simplest_between(low - margin, high + margin).q.bit_length() > _SIMPLE_BITS:
                return None
        with suppress(Undecided):
            return self._exactly(indexes_in(polynomial)).rational(polynomial)
        return None

    def rational(self, index: int) -> Number | None:
        """An unknown's value, if that is proven rational."""
        owner = self._owners[index]
        if index not in owner._rationals:
            owner._rationals[index] = owner._rational({index: UNIT})
        return owner._rationals[index]

    def deciding(self, polynomial: Polynomial) -> PartialPoint:
        """The earliest point before this one at which the polynomial has its value."""
        owners = (self._owners[index] for index in indexes_in(polynomial))
        return max(owners, key=lambda owner: len(owner._owners), default=self)

    def value(self, polynomial: Polynomial) -> Real:
        if is_constant(polynomial):
            return as_rational(polynomial.get(ONE, ZERO))
        latest = self.deciding(polynomial)
        if (rational := latest._rational(polynomial)) is not None:
            return as_rational(rational)
        if latest._is_exact_for(polynomial):
            return latest._exactly(indexes_in(polynomial)).value(polynomial)
        return AlgebraicNumber(lambda bits: latest.enclose(polynomial, bits), lambda: None)
