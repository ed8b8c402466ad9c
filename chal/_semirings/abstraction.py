"""Solves a soft problem through its image in an easier semiring, and confirms the result exactly.

The scheme is that of Bistarelli, Codognet and Rossi, "Abstracting soft constraints: framework, properties,
examples". A fuzzy problem becomes classical cuts, a probabilistic one weighted, and a product its parts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple, cast

from chal._backends.contract import Goal, GrowingSolver, Problem, Result
from chal._backends.table import open_solver
from chal._base.errors import TimeUp, undecided
from chal._model.integer.constraints import NEVER, Connective, IntegerConstraint, comparison
from chal._model.integer.expressions import Assignment, Truth, combination
from chal._semirings.algebra import ProductSemiring, Value
from chal._semirings.images import Image, image_of
from chal._semirings.restrictions import SoftProblem
from chal._theories.integer.store import IntegerStore


class OptimalRegion(NamedTuple):
    """A best assignment, and constraints that only assignments as good can meet."""

    point: Assignment
    constraints: Sequence[IntegerConstraint]
    proven: bool = True  # False if time or the gap stopped the search


class _Solved(NamedTuple):
    point: Assignment
    dropped: list[int]
    proven: bool


class Abstraction:
    """It raises Undecided if the problem has no image, or if no back end takes that."""

    def __init__(
        self, problem: SoftProblem, required: Sequence[IntegerConstraint], store: IntegerStore
    ) -> None:
        self._problem, self._required, self._monitor = problem, required, store.monitor
        semiring = problem.semiring
        self._is_product = isinstance(semiring, ProductSemiring)
        parts = semiring.parts if isinstance(semiring, ProductSemiring) else [semiring]
        if not all(part.totally_ordered for part in parts):
            raise undecided("this semiring has no image that a back end could take")
        penalties = []
        for function in problem.functions:
            if (own := function.penalties(store.compiler)) is None:
                raise undecided("a soft constraint has no penalties that a back end could take")
            penalties += [(constraint, value) for constraint, value in own if value != semiring.one]
        self._wishes = [constraint for constraint, _ in penalties]
        rows = [value if self._is_product else (value,) for _, value in penalties]
        self._images = [
            image_of(part, {wish: row[place] for wish, row in enumerate(rows)})
            for place, part in enumerate(parts)
        ]

    def optima(self) -> Iterator[OptimalRegion]:
        """Regions that together hold every best assignment. The first is found at once."""
        regions = self._front() if self._is_product else self._optima(self._images[0], self._problem.level)
        first = next(regions, None)
        return iter(()) if first is None else chain([first], regions)

    def best_level(self) -> Value:
        """With no level to reach, the sum over a product's assignments is that of each part by itself."""
        problem = self._problem
        if not self._is_product:
            return problem.semiring.sum(self._values(self.optima(), 1))
        if problem.level != problem.semiring.zero:
            return problem.semiring.sum(self._values(self._front(with_ties=False)))
        bests = (self._values(self._optima(image, image.semiring.zero), 1) for image in self._images)
        return problem.semiring.sum(chain.from_iterable(bests))

    def _values(self, regions: Iterator[OptimalRegion], most: int | None = None) -> Iterator[Value]:
        for region in islice(regions, most):
            if not region.proven:
                raise TimeUp("time ran out")
            yield self._problem.value(region.point)

    def _solver(self, extra: Sequence[IntegerConstraint]) -> GrowingSolver:
        return open_solver(Problem([*self._required, *extra], self._wishes), self._monitor)

    def _solved(self, result: Result) -> _Solved | None:
        if result.status == "infeasible":
            return None
        dropped = [wish for wish in range(len(self._wishes)) if wish not in result.satisfied]
        return _Solved(cast(Assignment, result.values), dropped, result.status == "optimal")

    def _holding(self, wishes: Iterable[int]) -> list[IntegerConstraint]:
        return [self._wishes[wish] for wish in wishes]

    def _optima(self, image: Image, level: Value) -> Iterator[OptimalRegion]:
        solver = self._solver(self._holding(image.cut(level, strict=level == image.semiring.zero)))
        if image.semiring.idempotent:
            yield from self._highest_cut(image, solver)
            return
        for found in self._cheapest(image, solver):
            if not image.semiring.at_least(image.value(found.dropped), level):
                if found.proven:
                    return
                raise TimeUp("time ran out")
            kept = self._holding(sorted(image.values.keys() - found.dropped))
            yield OptimalRegion(found.point, kept, found.proven)

    def _highest_cut(self, image: Image, solver: GrowingSolver) -> Iterator[OptimalRegion]:
        """Bisection. Invariant: `levels` are those above the best solution's value and not yet ruled out."""
        best, proven = self._solved(solver.search([Goal()]).next()), True
        levels = sorted({image.semiring.one, *image.values.values()})
        while best and (levels := [level for level in levels if level > image.value(best.dropped)]):
            middle = len(levels) // 2
            try:
                found = self._solved(solver.search([Goal()], image.cut(levels[middle])).next())
            except TimeUp:
                proven = False
                break
            best, levels = (found, levels) if found else (best, levels[:middle])
        if best:
            yield OptimalRegion(best.point, self._holding(image.cut(image.value(best.dropped))), proven)

    def _cheapest(self, image: Image, solver: GrowingSolver) -> Iterator[_Solved]:
        """A solution for each best set of dropped wishes. Rounding may hide it among the nearly cheapest."""
        near = self._near_cheapest(image, solver)
        best = list(islice(near, 1))
        if best and best[0].proven and not image.is_faithful_at(best[0].dropped):
            try:
                best += near
            except TimeUp:
                best = [found._replace(proven=False) for found in best]
            if not all(found.proven for found in best):
                best = [max(best, key=lambda found: image.value(found.dropped))._replace(proven=False)]
        value = image.semiring.sum(image.value(found.dropped) for found in best)
        yield from (found for found in chain(best, near) if image.value(found.dropped) == value)

    def _near_cheapest(self, image: Image, solver: GrowingSolver) -> Iterator[_Solved]:
        """Cheapest first, up to the ceiling of the first. None drops all that an earlier one does."""
        blocks: list[list[int]] = []
        ceiling, proven = None, True
        while ceiling is None or (proven and image.rounding):
            search, before = solver.search([Goal(image.weights)]), len(blocks)
            for block in blocks:
                search.block(block)
            while found := self._solved(search.next()):
                ceiling = image.ceiling(found.dropped) if ceiling is None else ceiling
                if found.proven and image.cost(found.dropped) > ceiling:
                    return
                proven &= found.proven
                yield found
                blocks.append([wish for wish in found.dropped if wish in image.values])
                search.block(blocks[-1])
            if len(blocks) == before:
                return

    def _front(self, with_ties: bool = True) -> Iterator[OptimalRegion]:
        """Each solution has to beat every earlier one in some part, until none is left.

        This is the method of Sylva and Crema, "A method for finding the set of non-dominated vectors for
        multiple objective integer linear programs". A point of each value comes first, and then the ties.
        """
        problem, images = self._problem, self._images
        extra = [
            one
            for image, level in zip(images, problem.level, strict=True)
            for one in self._holding(image.cut(level))
        ]
        # The least sum over the parts leads straight to the front.
        goals = [Goal(sum((Counter(image.weights) for image in images), Counter[int]()))]
        front: dict[Value, _Solved] = {}
        try:
            while found := self._solved(self._solver(extra).search(goals).next()):
                value, at_least = (
                    tuple(image.value(found.dropped) for image in images),
                    problem.semiring.at_least,
                )
                if problem.accepts(value) and not any(at_least(other, value) for other in front):
                    front = {other: one for other, one in front.items() if not at_least(value, other)}
                    front[value] = found
                extra.append(Connective("or", [self._beating(image, found.dropped) for image in images]))
                if not all(image.is_faithful_at(found.dropped) for image in images):
                    extra.append(Connective("or", self._holding(found.dropped)))
        except TimeUp:
            if not front:
                raise
            yield OptimalRegion(front.popitem()[1].point, [NEVER], False)
            return
        yield from (OptimalRegion(found.point, [NEVER]) for found in front.values())
        for value, found in front.items() if with_ties else ():
            yield from self._ties(value, found.dropped)

    def _ties(self, value: Value, dropped: Collection[int]) -> Iterator[OptimalRegion]:
        """Nothing beats the value, so whatever is as good has it. A part that is zero asks for nothing."""
        parts = [
            (image, own) for image, own in zip(self._images, value, strict=True) if own != image.semiring.zero
        ]
        cuts = [one for image, own in parts for one in self._holding(image.cut(own))]
        adding = [image for image, _ in parts if not image.semiring.idempotent]
        counted = {wish for image in adding for wish in image.values}
        search = self._solver(
            [*cuts, *(self._within(image, image.ceiling(dropped)) for image in adding)]
        ).search()
        while found := self._solved(search.next()):
            if all(image.value(found.dropped) == own for image, own in parts):
                yield OptimalRegion(
                    found.point, [*cuts, *self._holding(sorted(counted.difference(found.dropped)))]
                )
            search.block(counted.intersection(found.dropped))

    def _beating(self, image: Image, dropped: Collection[int]) -> IntegerConstraint:
        """Every assignment that is better in this part meets it, and no other if the image is faithful."""
        value, semiring = image.value(dropped), image.semiring
        if value == semiring.one:
            return NEVER
        needs = self._holding(image.cut(value, strict=True))
        if value != semiring.zero and not semiring.idempotent:
            is_faithful = image.is_faithful_at(dropped)
            needs.append(
                self._within(image, image.cost(dropped) - 1 if is_faithful else image.ceiling(dropped))
            )
        return Connective("and", needs)

    def _within(self, image: Image, cost: int) -> IntegerConstraint:
        kept = combination((weight, Truth(self._wishes[wish])) for wish, weight in image.weights.items())
        return comparison(kept, "#>=", sum(image.weights.values()) - cost)
