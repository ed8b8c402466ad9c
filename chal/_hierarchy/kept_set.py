"""A best kept set of a whole model, and what it makes of each wish."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from chal._base.terms import rational
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.lazy import lazy_product
from chal._hierarchy.selection import Case, Extent, Selection, Visible
from chal._model.constraints import Model, Wish
from chal._model.solutions import Cost, Explain, SoftEntry, Varying
from chal._model.unknowns import unknowns_in
from chal._theories.stores import Stores


class Verdict(NamedTuple):
    soft: list[SoftEntry]
    explain: Explain
    cost: dict[int, Cost]  # a Varying one depends on given unknowns alone; any other that varies is left out


class KeptSet:
    def __init__(
        self, model: Model, comparator: Comparator, selections: Sequence[Selection], explainer: Explainer
    ):
        self.model = model
        self.comparator = comparator
        self.selections = selections
        self.proven = all(selection.proven for selection in selections)
        self.remarks: Sequence[str] = ()
        self._explainer = explainer
        self._verdict: Verdict | None = None

    @cached_property
    def penalty(self) -> dict[int, Cost]:
        """What is minimised at each level: an objective counts with its weight and its sign."""
        return self._joined([selection.cost for selection in self.selections])

    @cached_property
    def cost(self) -> dict[int, Cost]:
        """The same as people are shown it: an objective that is alone at its level counts as it is."""
        return self._as_shown(self.penalty)

    @cached_property
    def bound(self) -> dict[int, Cost]:
        """Unless it is proven: what no answer beats, up to the first level that is still open."""
        if self.proven:
            return {}
        bounds = []
        for selection in self.selections:
            component = selection.component
            floors = self.comparator.predicate_costs(component, set(component.predicates()))
            floors = {
                level: floor for level, floor in floors.items() if not component.measured(level).quantity
            }
            bounds.append(selection.cost if selection.proven else floors | (component.bound or {}))
        bound, known = {}, self._joined(bounds)
        for level in sorted({wish.level for wish in self.model.wishes}):
            if level in known:
                bound[level] = known[level]
            if level not in known or known[level] != self.penalty.get(level):
                break
        return self._as_shown(bound)

    def _joined(self, costs: Sequence[Mapping[int, Cost]]) -> dict[int, Cost]:
        """The levels for which every component that has them gives a cost."""
        by_level: dict[int, list[Any]] = {}
        for selection, cost in zip(self.selections, costs, strict=True):
            for level in selection.component.levels:
                by_level.setdefault(level, []).append(cost.get(level))
        return {
            level: found[0] if len(found) == 1 else self.comparator.joined(found)
            for level, found in sorted(by_level.items())
            if not any(cost is None for cost in found)
        }

    def _as_shown(self, costs: Mapping[int, Any]) -> dict[int, Cost]:
        shown = dict(costs)
        for level, wish in lone_objectives(self.model.wishes).items():
            if level in shown:
                shown[level] = (
                    shown[level] * wish.sign * (1 if wish.weight == 1 else 1 / Fraction(wish.weight))
                )
        return {
            level: rational(cost) if isinstance(cost, Fraction) else cost for level, cost in shown.items()
        }

    def answers(self, visible: Visible, extent: Extent = "regions") -> Iterator[list[Case]]:
        """Each answer, as a case of every component."""
        return lazy_product([selection.cases(visible, extent) for selection in self.selections])

    @property
    def is_only_answer(self) -> bool:
        """Whether it is plain, without more search, that the model has just one answer."""
        return self.proven and all(map(self._is_only, self.selections))

    def _is_only(self, selection: Selection) -> bool:
        component = selection.component
        predicates = component.predicates()
        is_traded = any(
            component.predicates(level) and len(component.predicates(level)) < len(numbers)
            for level, numbers in component.levels.items()
        )
        # With one wish a level there is nothing to trade, unless another component leaves some free.
        is_forced = len(component.levels) == len(component.wishes) and (
            self.comparator.adds or not self.comparator.is_global or len(self.selections) == 1
        )
        return not (selection.piece or selection.splits) and (
            is_forced or (len(selection.kept) == len(predicates) and not is_traded)
        )

    def verdict(self, cases: Sequence[Case], stores: Stores | None = None) -> Verdict:
        """The wishes in their order, as one answer leaves them. `stores` may narrow it, as labelling does."""
        if self._verdict is not None:
            return self._verdict
        model, is_metric = self.model, self.comparator.is_metric
        outcomes = {
            wish: outcome
            for case in cases
            for wish, outcome in zip(case.selection.component.wishes, case.outcomes(stores), strict=True)
        }
        soft = []
        for wish in model.wishes:
            kept, error = outcomes[wish]
            shown_error = error if is_metric and not wish.quantity else None
            soft.append(
                SoftEntry(
                    model.show(wish),
                    wish.level,
                    wish.weight,
                    kept,
                    wish.source,
                    shown_error,
                    error is None,
                    wish.name,
                )
            )
        held = {wish for wish, outcome in outcomes.items() if outcome.kept}
        varies = any(selection.cost_varies for selection in self.selections)
        explain = cache(partial(self._explainer.dropped, held, self.selections))
        verdict = Verdict(soft, explain, self._cost_of(cases, stores) if varies else self.cost)
        self._verdict = None if is_metric or varies else verdict  # else all its answers agree
        return verdict

    def _cost_of(self, cases: Sequence[Case], stores: Stores | None) -> dict[int, Cost]:
        costs: dict[int, Any] = self._as_shown(self._joined([case.cost(stores) for case in cases]))
        given = set(self.model.given)
        return {
            level: cost
            for level, cost in costs.items()
            if not isinstance(cost, Varying) or given.issuperset(unknowns_in(cost.term()))
        }


def lone_objectives(wishes: Iterable[Wish]) -> dict[int, Wish]:
    """By level."""
    only: dict[int, Wish | None] = {}
    for wish in wishes:
        only[wish.level] = None if wish.level in only or wish.quantity is None else wish
    return {level: wish for level, wish in only.items() if wish is not None}
