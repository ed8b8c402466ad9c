"""Connected constraints, which are planned without regard to any others."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from math import lcm
from typing import NamedTuple

from chal._base.terms import Rational
from chal._planner.constraints import Choice, Constraint
from chal._planner.counting import greedy_basis, margins
from chal._planner.feasibility import all_plans_for, plan_for
from chal._planner.forward import ForwardSearch
from chal._planner.optimiser import Stage, best_sets

CROWDING = 1.8  # constraints of the strongest level for each variable


class Aim(NamedTuple):
    """Enforce as much weight as can be at a level; if `weight` is given, counting only those that have it."""

    level: int
    weight: Rational | None = None


class Part:
    """It never changes: an edit makes new parts, and leaves the others with what they have worked out."""

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self.constraints = constraints
        self._classes: dict[Aim, list[Constraint]] = {}
        for constraint in constraints:
            if constraint.level is not None:
                for aim in (Aim(constraint.level), Aim(constraint.level, constraint.weight)):
                    self._classes.setdefault(aim, []).append(constraint)
        self._first: dict[tuple[Aim, ...], Choice] = {}

    @property
    def aims(self) -> Collection[Aim]:
        """Those that concern some of its constraints."""
        return self._classes

    def first_plan(self, aims: Sequence[Aim], ceiling: Sequence[Constraint] | None = None) -> Choice:
        """A best plan. If the caller knows constraints that no plan can beat, they are tried first."""
        own = tuple(aim for aim in aims if aim in self._classes)
        if own not in self._first:
            candidates = (plan_for(sorted(kept, key=hash)) for kept in self._candidates(own, ceiling))
            self._first[own] = next(choice for choice in candidates if choice is not None)
        return self._first[own]

    def plans(self, aims: Sequence[Aim]) -> Iterator[Choice]:
        """Every best plan. The optimiser starts only when those of the first plan's constraints run out."""
        first = self.first_plan(aims)
        yield first
        yield from (choice for choice in all_plans_for(sorted(first, key=hash)) if choice != first)
        if len(first) < len(self.constraints):
            for kept in best_sets(self.constraints, self._stages(aims)):
                if kept != first.keys():
                    yield from all_plans_for(sorted(kept, key=hash))

    def enforces(self, aims: Sequence[Aim]) -> bool:
        """Whether the best plans enforce a constraint of the last aim."""
        return aims[-1] in self._classes and not self.first_plan(aims).keys().isdisjoint(
            self._classes[aims[-1]]
        )

    def _candidates(
        self, aims: Sequence[Aim], ceiling: Sequence[Constraint] | None
    ) -> Iterator[Collection[Constraint]]:
        """Sets that are best if they have a plan, the cheapest to find first. The last one has."""
        yield self.constraints if ceiling is None else ceiling
        stages = self._stages(aims)
        ranking = [constraint for constraint in self.constraints if constraint.level is None]
        for stage in stages:
            ranking += sorted(stage, key=lambda constraint: -constraint.weight)
        for margin in margins(self.constraints):
            yield greedy_basis(dict.fromkeys([*ranking, *self.constraints]), margin)
        if (
            self._is_crowded(stages)
            and (kept := ForwardSearch(self._merged(stages)).heaviest_set()) is not None
        ):
            yield kept
        yield next(best_sets(self.constraints, stages))

    def _is_crowded(self, stages: Sequence[Stage]) -> bool:
        """Whether the forward search applies, and is likely to beat MaxSAT."""
        if not stages or len(set(stages[0].values())) == 1:
            return False
        variables = {variable for constraint in self.constraints for variable in constraint.variables}
        return len(stages[0]) >= CROWDING * len(variables) and all(
            map(Constraint.is_uniform, self.constraints)
        )

    def _merged(self, stages: Sequence[Stage]) -> Stage:
        """One weight for each constraint, such that any gain at a stage outweighs all later stages."""
        required = {constraint: 1 for constraint in self.constraints if constraint.level is None}
        weights: dict[Constraint, int] = {}
        for stage in reversed([required, *stages]):
            scale = 1 + sum(weights.values())
            weights |= {constraint: weight * scale for constraint, weight in stage.items()}
        return weights

    def _stages(self, aims: Sequence[Aim]) -> list[Stage]:
        stages: list[Stage] = []
        for members in (self._classes[aim] for aim in aims if aim in self._classes):
            scale = lcm(*(member.weight.denominator for member in members))
            stages.append({member: int(member.weight * scale) for member in members})
        return stages
