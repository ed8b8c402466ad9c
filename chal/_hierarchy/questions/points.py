"""One point of a changed model, given as an answer of the model that the owner stated."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from chal._base.monitor import Monitor
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.component import Component
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.lazy import Lazy
from chal._hierarchy.selection import Case, Extent, Selection, Visible
from chal._hierarchy.solver import kept_sets
from chal._model.constraints import Constraint, Imposed, Model
from chal._model.expressions import fact
from chal._model.formula import Formula, sorts_of
from chal._model.root import Root


def requiring(model: Model, formulas: Sequence[Formula]) -> Model:
    return model._replace(required=[*model.required, *(Constraint(formula, "true") for formula in formulas)])


def undivided(model: Model, monitor: Monitor) -> Component:
    required: Imposed = [(one, one.formula) for one in model.required]
    sorts = sorts_of(one.formula for one in (*model.required, *model.wishes))
    facts = [fact(sort, one, value) for one, (sort, value) in model.fixed.items() if one in sorts]
    return Component(model, [*((Constraint(one), one) for one in facts), *required], model.wishes, monitor)


class Point:
    """The first point of a kept set."""

    def __init__(self, kept_set: KeptSet) -> None:
        self.kept_set = kept_set
        self.cases = next(kept_set.answers(lambda _: True, "points"))
        self.values = {one: value for case in self.cases for one, value in case.values.items()}
        self.kept = {
            wish
            for case in self.cases
            for wish, outcome in zip(case.selection.component.wishes, case.outcomes(), strict=True)
            if outcome.kept
        }
        self.proven = kept_set.proven
        self.remarks: Sequence[str] = ()

    def answer_of(self, model: Model, monitor: Monitor) -> KeptSet:
        """The changed model has all of this one's wishes. What it has besides is left out."""
        found, component, own = self.kept_set, undivided(model, monitor), set(model.wishes)
        values = {one: value for one, value in self.values.items() if one in component.sorts}
        kept = [number for number, wish in enumerate(model.wishes) if wish in self.kept]

        def bounds() -> Imposed:
            return [pair for selection in found.selections for pair in selection.bounds if pair[0] in own]

        selection = _OnePoint(component, kept, found.penalty, bounds, values, proven=self.proven)
        if len(values) < len(component.sorts) or any(isinstance(one, Root) for one in values.values()):
            selection.choices = [
                (owner, formula)
                for case in self.cases
                for owner, formula in case.imposed
                if sorts_of([formula]).keys() <= component.sorts.keys()
            ]
        answer = KeptSet(model, found.comparator, [selection], Explainer(model, monitor))
        answer.bound = {level: cost for level, cost in found.bound.items() if level in component.levels}
        answer.remarks = self.remarks
        return answer


def first_point(model: Model, comparator: Comparator, monitor: Monitor) -> Point | None:
    kept_set = next(kept_sets(model, comparator, monitor), None)
    return None if kept_set is None else Point(kept_set)


class _OnePoint(Selection):
    choices: Imposed = ()  # what is known of irrational values, and of symbols that have none

    @cached_property
    def unsplit(self) -> Case:
        return Case(self, self.choices, self.values)

    def cases(self, visible: Visible, extent: Extent) -> Lazy[Case]:
        return Lazy([self.unsplit])
