"""What a problem file says."""

from __future__ import annotations

from typing import NamedTuple

from chal._base.source import Position
from chal._base.terms import Rational, Term
from chal._hierarchy.selection import Extent
from chal._model.constraints import Constraint, Model, Wish
from chal._model.formula import Formula
from chal._model.unknowns import Unknown

MOST_VARIABLES = 5_000_000


class Instance(NamedTuple):
    model: Model
    comparator: str = "weighted_sum_predicate"  # unless the user chooses another
    extent: Extent = "assignments"
    upper_bound: Rational | None = None  # a dropped weight that is too high
    measured: Model | None = None  # the model for a metric comparator, if that is another


def numbered_unknown(number: int) -> Unknown:
    return Unknown(number, f"x({number})", ("x", number))


def priced(formula: Formula, written: Term, source: Position, cost: Rational | None) -> Constraint:
    """A wish at level 0, or with no cost a required constraint."""
    return Constraint(formula, written, source) if cost is None else Wish(formula, 0, cost, written, source)


def model_of(constraints: list[Constraint]) -> Model:
    required = [constraint for constraint in constraints if not isinstance(constraint, Wish)]
    return Model(required, [wish for wish in constraints if isinstance(wish, Wish)])
