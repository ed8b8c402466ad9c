"""Fewer dropped wishes are better: a criterion of Bouzoubaa's Houria solver."""

from __future__ import annotations

from collections.abc import Iterable

from chal._base.terms import Rational
from chal._hierarchy.comparators.base import Additive
from chal._model.solutions import Cost


class SatisfiedCount(Additive):
    is_weighed = False

    def cost(self, errors: Iterable[tuple[Rational, Rational]]) -> Cost:
        return self.joined(error for _, error in errors)


COMPARATOR = SatisfiedCount()
