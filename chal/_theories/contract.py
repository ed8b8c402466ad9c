"""The one contract that every constraint sort keeps.

Terms that cross it are closed: fully dereferenced and acyclic, with an Unknown in place of each logic
variable. A solver that gives up raises `errors.undecided`, and one that runs out of time raises TimeUp.
After an exception or a False result, the caller undoes the trail before it uses a store again.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from chal._base.terms import Rational, Term
from chal._model.formula import Atomic, Formula, Objective
from chal._model.unknowns import Unknown


class Bound(NamedTuple):
    """A greatest lower bound; `value` is None if there is none."""

    value: Rational | None
    attained: bool


class Projection(NamedTuple):
    """A store as seen from some unknowns: goals that read back, with Unknown leaves.

    `constraints` mention visible unknowns only, and no determined one. `hidden` is empty when they
    say everything; else it has the constraints, over other unknowns too, that could not be eliminated.
    """

    constraints: list[Term]
    hidden: list[Term]
    remarks: list[str]


class Store(Protocol):
    """A conjunction of one sort's constraints. Every change is recorded on the trail it was given.

    Work on one group of connected unknowns costs nothing for the other groups.
    """

    def add(self, formula: Formula, reason: int = 0) -> bool:
        """Add an Atomic, or any formula of this sort if it `takes_formulas`; False if inconsistent.

        `reason` is a bit set that the caller uses to tell its constraints apart.
        """

    def solvable(self) -> bool:
        """Decide by complete search what `add` left open. Only the integer store leaves anything."""

    def conflict(self) -> int | None:
        """Right after False from `add` or `solvable`: the union of the reasons to blame, if known."""

    def entails(self, atomic: Atomic) -> bool:
        """Whether every solution satisfies the constraint. The store stays as it is."""

    def take_determined(self) -> list[tuple[Unknown, Term]]:
        """The unknowns that have become fixed since the last call, with their values.

        Undoing to before a call puts back what it took. A store may leave the work of finding them
        until it is asked, since the hierarchy solver's consistency checks never ask.
        """

    def project(self, visible: Sequence[Unknown], as_basis: bool = False) -> Projection:
        """Eliminate all but `visible`: undetermined unknowns, ranked greatest first.

        `as_basis` asks for the reduced Gröbner basis where the usual form is another.
        """

    def minimum(self, expression: Objective) -> Bound:
        """The exact infimum over the solutions. The store stays as it is."""


Goal = Mapping[int, int] | Objective
"""Something to minimise: an expression, or the sum of the weights of the wishes that do not hold."""


class Optimum(NamedTuple):
    holding: frozenset[int]  # the wishes that one solution satisfies
    costs: tuple[Rational, ...]  # one for each goal
    proven: bool  # False if time ran out first
    witness: Mapping[Unknown, int]  # that solution, if the sort's labelling can use it


class Search(Protocol):
    """The solutions of a part that minimise a list of goals, lexicographically."""

    def next(self) -> Optimum | None:
        """An optimum that meets every `want` so far, at the costs of the first; None if there is none.

        If time runs out in the first call, it gives the best found, or raises TimeUp if there is none.
        """

    def want(self, wishes: Collection[int]) -> None:
        """From now on at least one of these wishes has to hold."""


class Optimiser(Protocol):
    def search(self, goals: Sequence[Goal], forced: Collection[int]) -> Search:
        """Search among the solutions in which every `forced` wish holds. There may be no goals."""


class Unbounded(Exception):
    """The goal at this place in a search's list has no minimum."""

    def __init__(self, goal: int) -> None:
        super().__init__(goal)
        self.goal = goal
