"""Nothing fits: what must give? The model with some required rules as wishes."""

from __future__ import annotations

from collections.abc import Sequence

from chal._base.terms import joined
from chal._hierarchy.questions import RELAXED_LEVEL, Pattern
from chal._hierarchy.questions.names import by_rule, selected
from chal._model.constraints import Model, Wish
from chal._model.deviations import deviation_of
from chal._model.formula import all_of


def relaxed(model: Model, patterns: Sequence[Pattern], measuring: bool) -> Model:
    """No formula of the model may take a value for granted, since that may no longer follow."""
    chosen = [model.required[place] for place in selected(patterns, model.required, "required rule")]
    wishes = []
    for first, *rest in by_rule(chosen):
        written = joined(",", [one.written for one in (first, *rest)])
        formula = all_of(one.formula for one in (first, *rest))
        wishes.append(wish := Wish(formula, RELAXED_LEVEL, 1, written, first.source, first.name))
        if not rest and first.expression is not None:
            wish.expression = first.expression
            wish.deviation = deviation_of(first.expression, model.scope) if measuring else None
    gone = set(chosen)
    required = [one for one in model.required if one not in gone]
    return model._replace(required=required, wishes=[*model.wishes, *wishes], fixed={}, premises=None)
