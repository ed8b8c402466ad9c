"""What the owner of a problem asks beyond "what is best?". This file loads no solver."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from chal._base.terms import Rational, Term

Pattern: TypeAlias = Any
"""Picks out rules: a term that their names unify with, an atom or `Name/Arity` for a family, `File:Line`, or
one Constraint itself. See `names.py`."""


class Rounded:
    """A number that a table has to so many decimals. Any value that rounds to it has not moved."""

    def __init__(self, value: Rational, decimals: int) -> None:
        self.value = value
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


BEST = Question()
