"""The comparators that go level by level over all parts at once.

Under a worst or best case, a part need do no better than the whole hierarchy can, so each level's figure
has to be agreed between the parts before any of them goes on to the next level.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from chal._base.errors import TimeUp
from chal._base.terms import Rational
from chal._hierarchy.comparators import badness
from chal._hierarchy.lazy import Lazy
from chal._hierarchy.part import Part
from chal._hierarchy.problem import Selection, Wish
from chal._model.verdicts import Cost
from chal._theories.contract import Goal


class Stage:
    """What the first `depth` levels of a part leave open: a union of branches. It never changes."""

    def __init__(self, part: Part, branches: Sequence[Any], depth: int = 0) -> None:
        self.part = part
        self.branches = branches
        self._depth = depth
        self._following: dict[Cost | None, Stage] = {}

    @cached_property
    def level(self) -> int:
        return list(self.part.levels)[self._depth]

    @cached_property
    def _rated(self) -> list[tuple[Cost, Any]]:
        objective = self.part.objective_at(self.level)
        return list(self._rate_objective(objective) if objective else map(self._rate, self.branches))

    @cached_property
    def figure(self) -> Cost:
        """The best that the part can do at its next level."""
        return min((figure for figure, _ in self._rated), key=badness)

    def after(self, overall: Cost) -> Stage:
        """The stage that follows, if the next level's figure for the whole hierarchy is `overall`."""
        comparator = self.part.comparator
        if self.part.objective_at(self.level):
            aim: Cost | None = self.figure
        elif isinstance(overall, tuple) and isinstance(self.figure, tuple):
            aim = self.figure if self.figure[0] == overall[0] else None
        else:
            aim = overall if comparator.norm == "max" else self.figure
        if aim not in self._following:
            branches = self.branches if aim is None else self._restrict(self._within(aim), aim)
            self._following[aim] = type(self)(self.part, branches, self._depth + 1)
        return self._following[aim]

    def _within(self, aim: Cost) -> list[Any]:
        return [rated for figure, rated in self._rated if badness(figure) <= badness(aim)]

    @cached_property
    def selections(self) -> Lazy[Selection]:
        return Lazy(self._selections())

    def _rate(self, branch: Any) -> tuple[Cost, Any]:
        """A branch's best figure at the next level, and what `_restrict` needs of it."""
        raise NotImplementedError

    def _rate_objective(self, objective: Wish) -> Iterable[tuple[Cost, Any]]:
        raise NotImplementedError

    def _restrict(self, rated: list[Any], aim: Cost) -> Sequence[Any]:
        """The branches, cut down to what does at least as well as `aim`."""
        raise NotImplementedError

    def _selections(self) -> Iterator[Selection]:
        raise NotImplementedError

    def best_so_far(self) -> Selection | None:
        """Something within this stage, found quickly, for when time has run out."""
        raise NotImplementedError


class Branch(NamedTuple):
    """The kept sets that have the forced wishes and pins, and are optimal for the goals."""

    forced: tuple[int, ...] = ()
    goals: tuple[Goal, ...] = ()


class CaseStage(Stage):
    """`worst_case_predicate` forces the wishes that are too heavy to drop. `best_case_predicate`
    (Houria's second criterion) makes a goal of the heaviest wishes of which any can be kept.
    """

    def _rate(self, branch: Branch) -> tuple[Cost, Branch]:
        part = self.part
        weights = sorted({part.wishes[number].weight for number in part.levels[self.level]})
        if part.comparator.method == "worst_case":
            limits = [0, *weights]
            place = bisect_left(
                limits, True, key=lambda limit: part.feasible(self._forcing(branch, limit).forced)
            )
            return limits[place], branch
        for weight in reversed(weights):
            goal = {number: 1 for number in part.levels[self.level] if part.wishes[number].weight == weight}
            if count := len(goal) - int(self._least((*branch.goals, goal), branch.forced)):
                return (weight, count), Branch(branch.forced, (*branch.goals, goal))
        return (0, 0), branch

    def _least(self, goals: Sequence[Goal], forced: Sequence[int]) -> Rational:
        found = self.part.best(goals, forced)
        assert found is not None
        if not found.proven:
            raise TimeUp("time ran out")
        return found.costs[-1]

    def _forcing(self, branch: Branch, limit: Rational) -> Branch:
        heavier = (
            number for number in self.part.levels[self.level] if self.part.wishes[number].weight > limit
        )
        return Branch((*branch.forced, *heavier))

    def _rate_objective(self, objective: Wish) -> Iterator[tuple[Cost, Branch]]:
        # These comparators leave light wishes free, and an objective must not buy its value with those.
        part = self.part
        for branch in self.branches:
            for found in part.maximal_sets(branch.goals, branch.forced, part.constraints(below=self.level)):
                held = (*branch.forced, *sorted(found.holding.difference(branch.forced)))
                value = self._least([part.goal(self.level)], held)
                yield value, Branch((*held, part.pin(objective, value)))

    def _restrict(self, rated: list[Branch], aim: Cost) -> list[Branch]:
        if isinstance(aim, tuple) or self.part.objective_at(self.level):
            return rated
        return [self._forcing(branch, aim) for branch in rated]

    def _selections(self) -> Iterator[Selection]:
        part = self.part
        for branch in self.branches:
            for found in part.maximal_sets(branch.goals, branch.forced, part.constraints()):
                yield part.selection(found.holding, found.proven, found.witness)

    def best_so_far(self) -> Selection | None:
        held = self.part.greedy(self.branches[0].forced)
        return None if held is None else self.part.selection(held, proven=False)
