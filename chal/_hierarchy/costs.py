"""Costs as answers show them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from chal._base.terms import Term
from chal._model.solutions import CostExpression, Varying
from chal._model.unknowns import replace_unknowns
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint


def shown_costs(costs: Mapping[int, Any], shown_as: Callable[[Any], Term]) -> dict[int, Any]:
    """Each Varying one becomes an expression."""
    shown = dict(costs)
    for level, cost in costs.items():
        if isinstance(cost, Varying):
            term = replace_unknowns(cost.term(), shown_as)
            shown[level] = CostExpression(term, format_constraint(term, Operators()))
    return shown
