"""The metric comparators of Borning, Freeman-Benson and Wilson, "Constraint Hierarchies"."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chal._base.terms import Rational
from chal._hierarchy.checker import Node
from chal._hierarchy.part import Part
from chal._hierarchy.problem import Imposed, Selection, Unfit, Wish, on_behalf_of, unattained, unbounded
from chal._hierarchy.splitting import Splitter, entails
from chal._hierarchy.stages import Stage
from chal._model.formula import Formula, all_of, has_disjunction
from chal._model.unknowns import REAL
from chal._model.verdicts import Cost
from chal._theories.contract import Store
from chal._theories.real import metrics


def check_measurable(wish: Wish, comparator: str) -> None:
    if wish.objective is None and not metrics.check_measurable(wish.formula):
        message = (
            f"{comparator} cannot measure the error of {{}}. It takes single linear constraints over the "
            "reals, with =, =< or >=. For others choose a predicate comparator, like weighted_sum_predicate"
        )
        raise Unfit(wish, "linear_constraint", message)


class Region(NamedTuple):
    """The solutions that are optimal so far, within one case of the required disjunctions."""

    case: Node
    imposed: Imposed
    cost: dict[int, Cost]


class _Rated(NamedTuple):
    region: Region
    optimal: list[Formula] | None  # what cuts the region down to its optimum; None if that is not attained


class MetricStage(Stage):
    @classmethod
    def first(cls, part: Part) -> MetricStage:
        choices = [
            (required, required.formula) for required in part.required if has_disjunction(required.formula)
        ]
        splitter = Splitter(part.oracle, choices)
        return cls(part, [Region(case, splitter.imposed(case), {}) for case in splitter.cases()])

    def _store(self, region: Region) -> Store:
        return self.part.oracle.checker.stores_at(region.case).of(REAL)

    def _wishes(self) -> list[Wish]:
        return [self.part.wishes[number] for number in self.part.levels[self.level]]

    def _errors(self) -> list[tuple[Formula, Rational]]:
        return [(wish.formula, wish.weight) for wish in self._wishes()]

    def _rate(self, branch: Region) -> tuple[Cost, _Rated]:
        with on_behalf_of(self._wishes()[0]):
            least = metrics.least_error(self._store(branch), self.part.comparator.norm, self._errors())
        return least.value, _Rated(branch, list(least.constraints) if least.attained else None)

    def _rate_objective(self, objective: Wish) -> Iterator[tuple[Cost, _Rated]]:
        expression = objective.objective
        assert expression is not None
        for region in self.branches:
            with on_behalf_of(objective):
                bound = (
                    self.part.oracle.checker.stores_at(region.case).of(expression.sort).minimum(expression)
                )
            if bound.value is None:
                raise unbounded(objective)
            yield (
                bound.value,
                _Rated(region, [expression.compared("=", bound.value)] if bound.attained else None),
            )

    def _restrict(self, rated: list[_Rated], aim: Cost) -> list[Region]:
        assert not isinstance(aim, tuple)
        oracle, wishes = self.part.oracle, self._wishes()
        shared = self.part.comparator.norm == "max" and wishes[0].objective is None
        regions = []
        for region, optimal in rated:
            constraints = metrics.errors_within(self._errors(), aim) if shared else optimal
            if constraints is not None:
                formula = all_of(constraints)
                piece = oracle.piece(formula)
                case = oracle.checker.first_case(
                    oracle.checker.extend(region.case, piece), piece.disjunctions
                )
                if isinstance(case, Node):
                    cost = {**region.cost, self.level: wishes[0].sign * aim}
                    regions.append(Region(case, [*region.imposed, (wishes[0], formula)], cost))
        if not regions:
            raise unattained(self._out_of_reach(rated[0].region, wishes))
        return regions

    def _out_of_reach(self, region: Region, wishes: Sequence[Wish]) -> Wish:
        oracle = self.part.oracle
        for wish in wishes:
            if isinstance(oracle.checker.extend(region.case, oracle.piece(wish.formula)), int):
                return wish
        return wishes[0]

    def _selections(self) -> Iterator[Selection]:
        distinct: list[Region] = []
        for region in self.branches:
            if not any(self._inside(region, other) for other in distinct):
                distinct = [other for other in distinct if not self._inside(other, region)] + [region]
        return map(self._selection, distinct)

    def _inside(self, region: Region, other: Region) -> bool:
        return entails(self.part.oracle, region.case, (formula for _, formula in other.imposed))

    def _selection(self, region: Region) -> Selection:
        store = self._store(region)
        errors: dict[Wish, Rational] = {}
        for wish in self.part.wishes:
            if wish.objective is None and (error := metrics.fixed_error(store, wish.formula)) is not None:
                errors[wish] = error
        kept = (wish for wish in self.part.wishes if wish.objective is not None or errors.get(wish) == 0)
        return Selection(frozenset(kept), region.imposed, region.cost, errors=errors)

    def best_so_far(self) -> Selection | None:
        region = self.branches[0]
        return self._selection(region)._replace(proven=False) if region.cost else None
