"""What would it take? The model with some wishes required."""

from __future__ import annotations

from collections.abc import Sequence

from chal._hierarchy.component import unfit
from chal._model.constraints import Constraint, Model, Wish


def keeping(model: Model, wishes: Sequence[Wish]) -> Model:
    """They stay among the wishes too, so that answers list them as kept."""
    for wish in wishes:
        if wish.quantity:
            message = "{} is an objective, which neither holds nor fails. Keep a wish that bounds it instead"
            raise unfit(wish, model.show(wish), "constraint", message)
    return stating(
        model, [Constraint(one.formula, one.written, one.source, one.expression, one.name) for one in wishes]
    )


def stating(model: Model, constraints: Sequence[Constraint]) -> Model:
    """The model with more required constraints, which explanations may cite."""
    premises = model.premises
    return model._replace(
        required=[*model.required, *constraints], premises=premises and (lambda: [*premises(), *constraints])
    )
