"""Answers as data. Text, JSON, HTML and the Python API are views of these.

Their terms are detached from any solver: dereferenced, with a Named for each variable, and the plain term
(`r1`, `c(2)`) for each named unknown.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, Protocol

from chal._base.source import Position
from chal._base.terms import Named, Rational, Term, rational
from chal._model.formula import Formula


class Varying:
    """A number that depends on some unknowns. A theory makes it, and it is an Objective too.

    It can be added and scaled as a rational can, and so it passes for one while a hierarchy is solved.
    """

    __slots__ = ()

    def term(self) -> Term:
        """An expression with Unknown leaves."""
        raise NotImplementedError

    def is_zero(self) -> Formula:
        raise NotImplementedError


class CostExpression(Named):
    """A cost that depends on the given unknowns. It is written as its `term` is."""

    __slots__ = ("term",)

    def __init__(self, term: Term, text: str) -> None:
        super().__init__(text)
        self.term = term


Cost = Rational | tuple[Rational, int]
Status = Literal["complete", "limit", "timeout", "error"]


def added_costs(costs: Iterable[Mapping[int, Cost]]) -> dict[int, Cost]:
    """The costs of hierarchies that were solved one after another, level by level."""
    total: dict[int, Cost] = {}
    for cost in costs:
        for level, figure in cost.items():
            before = total.get(level)
            if isinstance(before, tuple) and isinstance(figure, tuple):
                figure = (figure[0], before[1] + figure[1]) if before[0] == figure[0] else max(before, figure)
            elif before is not None and not isinstance(before, tuple) and not isinstance(figure, tuple):
                figure = before + figure
                figure = rational(figure) if isinstance(figure, Fraction) else figure
            total[level] = figure
    return dict(sorted(total.items()))


class SoftEntry(NamedTuple):
    constraint: Term  # as the user wrote it; an objective is `minimize(E)` or `maximize(E)`, and is kept
    level: int
    weight: Rational
    kept: bool
    where: Position | None
    error: Rational | None  # under a metric comparator, if it is the same throughout the answer
    varies: bool = False  # whether a metric comparator misses it by more at some points than at others
    name: Term = None


class Move(NamedTuple):
    """How far a relation's constant must move to dissolve a clash. If that is not `enough`, any more is."""

    distance: Rational
    enough: bool


class RequiredEntry(NamedTuple):
    constraint: Term
    where: Position | None
    name: Term = None
    move: Move | None = None


class Clash(NamedTuple):
    """A minimal set of constraints that rules out a wish, or that cannot hold at all."""

    soft: list[int]  # indexes into the list of soft entries
    required: list[RequiredEntry]
    missing: str = ""  # "timeout" or "undecided" if the search was given up; the lists are then empty
    moves: Mapping[int, Move] = {}  # of the soft entries, the dropped one too, if they were asked for
    is_rough: bool = False  # whether it is not known to be minimal


class Change(NamedTuple):
    """How an answer differs from an earlier plan."""

    moved: dict[str, tuple[Term, Term]]  # the old and the new value, by unknown or place, such as `Xs[2]`
    lost: list[int]  # indexes into the list of soft entries
    gained: list[int]
    new: dict[str, Term] = {}  # the values that are neither moves nor as the plan has them


class Explain(Protocol):
    def __call__(self, only: tuple[int, ...] | None = None, /) -> dict[int, Clash]:
        """The clashes of the dropped wishes, or of `only` some of them and then with the least moves."""


class Solution(NamedTuple):
    bindings: dict[str, Term]  # bound query variables in query order, then determined unknowns by name
    constraints: list[Term]  # each reads back as a goal
    hidden: list[Term]  # what elimination could not remove
    remarks: list[str]
    soft: list[SoftEntry]  # in posting order
    cost: dict[int, Cost]  # by level, strongest first
    optimal: bool
    comparator: str
    last: bool  # whether it is known that no answer follows
    # By index into `soft`, for dropped wishes. It does its work when called, which may be at any later
    # time. Under a metric comparator a wish that fails in only part of the answer has no clash.
    explain: Explain
    bound: Mapping[int, Cost] = {}  # unless optimal: no answer does better, up to the first open level
    is_weighed: bool = True  # whether the cost says more than the counts of kept wishes do
    unknowns: Mapping[str, Term] = {}  # the term of each named unknown that it shows, by its text
    # If asked for: the infimum and supremum of each open number, with None where there is no bound.
    ranges: Mapping[str, tuple[Term, Term]] | None = None
    change: Change | None = None  # if the question was to stay near a plan
    asked: tuple[int, ...] | None = None  # the soft entries that someone has asked why about, if not all
    given: Sequence[str] = ()  # the names of the given unknowns that it shows
    conditions: Sequence[Term] = ()  # what its constraints say of those alone
    relations: Sequence[Any] = ()  # the algebraic ones of `constraints`, as the model's Relations
    hidden_relations: Sequence[Any] = ()
    labels: Mapping[int, str] = {}  # by index, what each unknown of `relations` is called in this answer
