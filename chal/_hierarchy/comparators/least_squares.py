"""A smaller sum of weighted squared errors is better (Borning, Freeman-Benson and Wilson, "Constraint
Hierarchies").
"""

from __future__ import annotations

from collections.abc import Iterable

from chal._base.terms import Rational
from chal._hierarchy.comparators.base import Additive
from chal._model.solutions import Cost


class LeastSquares(Additive):
    is_metric = True
    norm = "squares"

    def cost(self, errors: Iterable[tuple[Rational, Rational]]) -> Cost:
        return self.joined(weight * error * error for weight, error in errors)


COMPARATOR = LeastSquares()
