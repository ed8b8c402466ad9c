"""What the owner of a problem asks beyond "what is best?". This file loads no solver."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from chal._base.errors import domain_error
from chal._base.terms import Rational, Term
from chal._hierarchy.comparators import NAMES, comparator_named

RELAXED_LEVEL = -1

Pattern: TypeAlias = Any
"""Picks out rules: a term that their names unify with, an atom or `Name/Arity` for a family, `File:Line`, or
one Constraint itself. See `names.py`."""


class Rounded:
    """A number that is known to so many decimals. Any value that rounds to it has not moved."""

    def __init__(self, value: Rational, decimals: int, shown: Term = None) -> None:
        self.value: Any = value
        self.shown = value if shown is None else shown
        self.margin = Fraction(1, 2 * 10**decimals)


class Plan(NamedTuple):
    """An earlier answer, to stay near."""

    bindings: Mapping[str, Term]  # as in a Solution
    soft: Sequence[tuple[str, bool]] = ()  # each wish's name, or else its text, and whether it was kept


class Question(NamedTuple):
    pick: bool = False
    ranges: bool = False
    why: Sequence[Pattern] = ()
    keep: Sequence[Pattern] = ()
    relax: Sequence[Pattern] = ()
    near: Plan | None = None
    max_moves: int | Literal["least"] | None = None
    diverse: int | None = None
    slack: Rational | None = None

    @property
    def compares_plans(self) -> bool:
        return bool(self.keep or self.near or self.diverse)

    @property
    def wants_points(self) -> bool:
        return self.pick or self.compares_plans

    @property
    def changes_model(self) -> bool:
        return self.compares_plans or bool(self.relax) or self.slack is not None

    def check(self, comparator: str, across: bool = False) -> None:
        """Raise the error for options that have no meaning here."""
        if self.max_moves is not None and not (self.near or self.keep):
            message = "a limit on moves needs a plan to count them from. Ask for near or keep as well"
            raise domain_error("question", "max_moves", message)
        if self.slack is not None and not comparator_named(comparator).adds:
            adding = ", ".join(name for name in NAMES if comparator_named(name).adds)
            message = f"{comparator} adds up no cost, so it has no runners-up. Slack needs one of {adding}"
            raise domain_error("question", "slack", message)
        if across and (self.slack is not None or self.max_moves == "least"):
            option = "the least moves" if self.slack is None else "slack"
            message = (
                f"across compares hierarchies by their best cost alone, so it cannot go with {option}. "
                "State the alternatives as one constraint, with ; inside require/1"
            )
            raise domain_error("question", "across", message)


BEST = Question()
