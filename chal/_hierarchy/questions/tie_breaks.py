"""Chooses among the best answers of a model, by wishes that are weaker than all of its own.

Where costs add, those are just more levels. Elsewhere "best" is no optimum: a kept set has to be maximal.
There the choice is made among more points than the best ones, and each that turns out not to be best is
ruled out together with its like (counterexample-guided refinement).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import islice

from chal._base.monitor import GRACE_SECONDS, Monitor
from chal._base.terms import Rational
from chal._hierarchy.comparators import comparator_named
from chal._hierarchy.comparators.base import Comparator, Staged
from chal._hierarchy.decomposition import decompose
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.questions.counting import Tally
from chal._hierarchy.questions.points import Point, first_point, requiring
from chal._hierarchy.questions.slack import cost_limit, with_runners_up
from chal._hierarchy.solver import kept_sets
from chal._model.constraints import Model, Wish
from chal._model.formula import Formula, all_of, any_of, satisfies

_SUMS = "weighted_sum_predicate"
_LISTED_PER_ROUND = 8  # kept sets that can be listed in the time of one refinement


class TieBreaker:
    """With a `slack` the runners-up count among the best answers."""

    def __init__(
        self, model: Model, comparator: Comparator, monitor: Monitor, slack: Rational | None
    ) -> None:
        self._model = model
        self._comparator = comparator
        self._monitor = monitor
        self._slack = slack
        self._candidates: Model | None = None  # its optima include every best answer
        self._met: list[KeptSet] = []  # best ones

    def choose(self, ties: Model, patience: int | None = None) -> Point | None:
        """`ties` has wishes from level 0, and required constraints that rule out no point.

        With `patience` it refines only so often, and the point has a remark if that was too few.
        """
        model, comparator = self._model, self._comparator
        if comparator.adds and self._slack is None:
            return first_point(_joined(model, ties), comparator, self._monitor)
        self._candidates = self._candidates or self._wider_model()
        if self._candidates is None:
            listing = with_runners_up(model, comparator, self._monitor, self._slack)
            return self._among(listing, ties, patience and _LISTED_PER_ROUND * patience)
        first = len(self._met)
        while patience is None or len(self._met) - first <= patience:
            searched = _joined(self._candidates, ties)
            # Of equal candidates, one that keeps more is more likely to be best.
            predicates = [wish for wish in model.wishes if not (wish.quantity or wish.deviation)]
            searched = _joined(searched, Model((), predicates))
            point = first_point(
                searched, comparator if comparator.adds else comparator_named(_SUMS), self._monitor
            )
            if point is None or (point := self._rated(point)) is None:
                return None
            if not (blocks := self._refutations(point)):
                return point
            self._candidates = requiring(self._candidates, blocks)
            if (remaining := self._monitor.remaining()) is not None and remaining < GRACE_SECONDS:
                return self._last_met()
        return self._among(reversed(self._met), ties, patience)

    def _last_met(self) -> Point | None:
        """A best answer, when there is no time left to prove that the ties prefer none to it."""
        self._monitor.grant_overtime()
        if point := self._rated(Point(self._met[-1])):
            point.proven = False
            point.remarks = ["it is a best answer, but another may be nearer to what was asked"]
        return point

    def _wider_model(self) -> Model | None:
        """None if there is nothing for it but to list the kept sets."""
        model, comparator = self._model, self._comparator
        if self._slack is not None:
            return cost_limit(model, comparator, self._monitor, self._slack, Tally(1 << 41))
        if comparator.grows:
            return model._replace(wishes=())
        if not isinstance(comparator, Staged) or comparator.is_metric:
            return None
        parts = decompose(model, self._monitor)
        if (restrictions := comparator.restrictions(parts)) is None:
            return None
        formulas: list[Formula] = []
        wishes: list[Wish] = []
        for part, restriction in zip(parts, restrictions, strict=True):
            formulas += (part.wishes[number].formula for number in restriction.held)
            formulas += (formula for _, formula in restriction.bounds)
            for goal in restriction.goals:
                wishes += (
                    Wish(part.wishes[n].formula, part.wishes[n].level, 1, "true") for n in goal.weights
                )
        return requiring(model, formulas)._replace(wishes=wishes)

    def _rated(self, point: Point) -> Point | None:
        """The point as the model's own comparator sees it."""
        imposed = [formula for case in point.cases for _, formula in case.imposed]
        model = requiring(self._model, imposed)._replace(hint=point.values)
        if rated := first_point(model, self._comparator, self._monitor):
            rated.proven &= point.proven
        return rated

    def _refutations(self, point: Point) -> list[Formula]:
        """Constraints that every best answer meets and the point does not; none if it is a best answer.

        The point's kept set is grown into a best one. Up to any level, no best set lies strictly inside that.
        """
        model = self._model._replace(hint=point.values)
        originals = {wish: wish for wish in model.wishes}
        if self._comparator.grows:
            originals = {_at(wish, 2 * wish.level + (wish not in point.kept)): wish for wish in model.wishes}
            model = model._replace(wishes=list(originals))
        else:
            model = requiring(model, [wish.formula for wish in model.wishes if wish in point.kept])
        grown = next(kept_sets(model, self._comparator, self._monitor))
        self._met.append(grown)
        blocks = []
        for selection in grown.selections:
            wishes = selection.component.wishes
            outside = [wishes[n] for n in selection.component.predicates() if n not in selection.kept]
            kept = [(originals[wishes[n]], wishes[n].formula) for n in sorted(selection.kept)]
            bounds = [(originals[owner], one) for owner, one in selection.bounds if isinstance(owner, Wish)]
            missed = [wish.level for wish, _ in kept if wish not in point.kept]
            missed += (wish.level for wish, formula in bounds if not satisfies(point.values, formula))
            if missed:
                level = min(missed) if self._comparator.grows else max(selection.component.levels)
                others = (wish.formula for wish in outside if originals[wish].level <= level)
                whole = all_of(formula for wish, formula in (*kept, *bounds) if wish.level <= level)
                blocks.append(any_of([*others, whole]))
        return blocks

    def _among(self, listing: Iterable[KeptSet], ties: Model, patience: int | None) -> Point | None:
        bare, listing = self._model._replace(wishes=()), iter(listing)

        def chosen_in(formulas: Sequence[Formula]) -> Point | None:
            return first_point(
                _joined(requiring(bare, formulas), ties), comparator_named(_SUMS), self._monitor
            )

        if (ideal := chosen_in(())) is None:
            return None
        best, is_cut_short = None, False
        for kept_set in islice(listing, patience):
            point = chosen_in([one for part in kept_set.selections for _, one in part.unsplit.imposed])
            if point is not None and (best is None or _costs(point) < _costs(best)):
                best = point
                best.proven &= kept_set.proven
            if not kept_set.proven or (best is not None and _costs(best) == _costs(ideal)):
                break
        else:
            is_cut_short = next(listing, None) is not None
        if (best := best and self._rated(best)) and is_cut_short:
            best.remarks = [f"chosen among {patience} of the best kept sets, so another may differ more"]
        return best


def _costs(point: Point) -> list[object]:
    return list(point.kept_set.penalty.values())


def _at(wish: Wish, level: int) -> Wish:
    moved = copy(wish)
    moved.level = level
    return moved


def _joined(model: Model, weaker: Model) -> Model:
    below = max((wish.level for wish in model.wishes), default=0) + 1
    below -= min((wish.level for wish in weaker.wishes), default=0)
    wishes: Iterator[Wish] = (_at(wish, below + wish.level) for wish in weaker.wishes)
    return model._replace(
        required=[*model.required, *weaker.required],
        wishes=[*model.wishes, *wishes],
        hint={**model.hint, **weaker.hint},
    )
