"""Less dropped weight is better: a criterion of Bouzoubaa's Houria solver."""

from __future__ import annotations

from chal._hierarchy.comparators.base import Additive


class WeightedSumPredicate(Additive):
    shares_levels = True


COMPARATOR = WeightedSumPredicate()
