"""What goes into the hierarchy solver, and what comes out."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from chal._base.errors import ChalError, PrologError
from chal._base.terms import Rational, String, Term
from chal._model.formula import TRUE, Formula, Objective, unknowns_of
from chal._model.unknowns import Unknown
from chal._model.verdicts import Cost


class Requirement:
    """A required constraint. `origin` is the caller's own.

    Every answer imposes a case of one that has a disjunction. One that is `pending` is imposed even if it
    has none: the caller's stores do not hold it yet.
    """

    __slots__ = ("formula", "origin", "pending", "unknowns")

    def __init__(self, formula: Formula, origin: Any = None, pending: bool = False) -> None:
        self.pending = pending
        self.formula = formula
        self.origin = origin
        self.unknowns: Collection[Unknown] = unknowns_of(formula)


class Wish(Requirement):
    """A soft constraint, or an objective.

    `objective` is always to be minimised; `sign` is -1 if it is the negative of what the user maximises.
    """

    __slots__ = ("level", "objective", "sign", "weight")

    def __init__(self, formula: Formula, level: int, weight: Rational = 1, origin: Any = None) -> None:
        super().__init__(formula, origin)
        self.level = level
        self.weight = weight
        self.objective: Objective | None = None
        self.sign = 1

    @classmethod
    def to_optimise(cls, expression: Objective, sign: int, level: int, origin: Any = None) -> Wish:
        wish = cls(TRUE, level, 1, origin)
        wish.objective = expression if sign > 0 else -expression
        wish.sign = sign
        wish.unknowns = expression.unknowns
        return wish


Imposed = list[tuple[Requirement, Formula]]
"""Constraints to add to the required ones, each with the wish or requirement that it comes from."""


class Selection(NamedTuple):
    """One best kept set of one independent part."""

    kept: frozenset[Wish]  # objectives too
    imposed: Imposed  # the kept constraints, unsplit, and what fixes objectives and metric errors
    cost: Mapping[int, Cost]
    proven: bool = True
    witness: Mapping[Unknown, int] = {}
    errors: Mapping[Wish, Rational] = {}


class Unfit(ChalError):
    """A wish cannot be solved for. The message has `{}` where the wish goes.

    `kind` is what the wish should have been, or a store's own formal error term.
    """

    def __init__(self, wish: Wish, kind: Term, message: str) -> None:
        super().__init__(message)
        self.wish = wish
        self.kind = kind
        self.message = message


@contextmanager
def on_behalf_of(wish: Wish) -> Iterator[None]:
    """Name the wish in what a store refuses to do for it."""
    try:
        yield
    except PrologError as error:
        match error.ball:
            case ("error", formal, ("context", _, String() as reason)):
                raise Unfit(wish, formal, f"{{}} cannot be optimised. {reason.text}") from None
        raise


def unbounded(wish: Wish) -> Unfit:
    return Unfit(wish, "bounded_objective", "the objective {} is unbounded. Add a constraint that bounds it")


def unattained(wish: Wish) -> Unfit:
    subject = "the error of {}" if wish.objective is None else "the objective {}"
    remedy = "Use =< or >= in place of the strict constraint that is in its way"
    return Unfit(
        wish, "attained_bound", f"{subject} comes ever closer to a bound that is not attained. {remedy}"
    )
