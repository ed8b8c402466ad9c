"""A smaller sum of weighted errors is better (Borning, Freeman-Benson and Wilson, "Constraint
Hierarchies")."""

from __future__ import annotations

from chal._hierarchy.comparators.base import Additive


class WeightedSumMetric(Additive):
    is_metric = True
    shares_levels = True


COMPARATOR = WeightedSumMetric()
