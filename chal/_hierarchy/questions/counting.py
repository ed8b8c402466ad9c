"""Counts the formulas that hold, whatever their sorts, as an integer sum."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count
from math import ceil, lcm

from chal._base.terms import Rational
from chal._model.expressions import Literally, fact, read_relation
from chal._model.formula import FALSE, TRUE, Formula, any_of, atomics
from chal._model.integer.constraints import as_constraint, comparison
from chal._model.integer.expressions import Leaf, Sum, Truth, combination
from chal._model.unknowns import INTEGER, Unknown


class Tally:
    """A formula of another sort counts through an indicator, which can be 1 only where the formula holds.

    So a sum may fall short of the true count, and is good for lower bounds alone.
    """

    def __init__(self, first_index: int) -> None:
        self.definitions: list[Formula] = []
        self._indexes = count(first_index)

    def integer(self, high: int) -> Unknown:
        """A new unknown, from 0 to `high`."""
        unknown = Unknown(index := next(self._indexes), f"_Count{index}")
        self.definitions.append(read_relation(INTEGER, ("in", unknown, ("..", 0, high)), Literally()))
        return unknown

    def indicator(self, formula: Formula) -> Leaf | int:
        if formula is TRUE or formula is FALSE:
            return int(formula is TRUE)
        if all(atomic.sort is INTEGER for atomic in atomics(formula)):
            return Truth(as_constraint(formula))
        unknown = self.integer(1)
        self.definitions.append(any_of([formula, fact(INTEGER, unknown, 0)]))
        return unknown


def at_least(terms: Iterable[tuple[Rational, Sum | Leaf | int]], least: Rational) -> Formula:
    """The constraint that the weighted terms add up to so much."""
    terms = list(terms)
    scale = lcm(*(weight.denominator for weight, _ in terms))
    total = combination((int(weight * scale), term) for weight, term in terms)
    if not total.terms:
        return TRUE if total.constant >= least * scale else FALSE
    return comparison(total, "#>=", ceil(least * scale))
