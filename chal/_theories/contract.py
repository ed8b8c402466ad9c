"""The one contract that every theory's store keeps.

Terms that cross it are closed: fully dereferenced and acyclic, with an Unknown in place of each logic
variable. A solver that gives up raises Undecided, and one that runs out of time raises TimeUp.
After an exception or a False result, the caller undoes the trail before it uses a store again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from chal._base.terms import Rational, Term
from chal._model.formula import Atomic, Formula, Objective
from chal._model.unknowns import Unknown


class Minimum(NamedTuple):
    """A greatest lower bound; `value` is None if there is none.

    A `face`, if the store gives one, implies that the objective is at most the value, and holds at each of
    the store's solutions that attains it.
    """

    value: Any  # a Rational, or an irrational AlgebraicNumber, which compares and adds like one
    attained: bool
    face: Formula | None = None


class Projection(NamedTuple):
    """A store as seen from some unknowns: goals that read back, with Unknown leaves.

    `constraints` mention visible unknowns only, and no determined one. `hidden` is empty when they
    say everything; else it has the constraints, over other unknowns too, that could not be eliminated.
    """

    constraints: list[Term]
    hidden: list[Term]
    remarks: list[str]
    values: Mapping[Unknown, Term] = {}  # the irrational ones that stand in place of constraints
    relations: Sequence[Atomic] = ()  # the algebraic ones of `constraints`, as data
    hidden_relations: Sequence[Atomic] = ()


class Store(Protocol):
    """A conjunction of one sort's constraints. Every change is recorded on the trail it was given.

    Work on one group of connected unknowns costs nothing for the other groups.
    """

    def add(self, formula: Formula, reason: int = 0) -> bool:
        """Add an Atomic, or any integer or Boolean formula; False if inconsistent.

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

    def minimum(self, expression: Objective) -> Minimum:
        """The exact infimum over the solutions, where it must be defined. The store stays as it is."""

    def constant(self, objective: Objective) -> Rational | None:
        """The objective's value, if it is the same in every solution."""

    def point(self, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
        """The values in one solution: the same on every run, and rational if they can be.

        A symbol that nothing determines is left out. The store stays as it is.
        """


Judge = Callable[[Formula], bool]
"""Says whether a condition on the given unknowns holds. It decides the comparisons of a Varying number."""


class ParametricMinimum(NamedTuple):
    """The minimum for the given values that meet some conditions. Its value may be Varying.

    Unless it is marked as attained, it is attained just where its face has a solution.
    """

    conditions: Sequence[Formula]
    minimum: Minimum


class EfficientFace(NamedTuple):
    formula: Formula
    errors: list[Any]  # each a rational, or Varying over the face


class ErrorSet(Protocol):
    """The solutions that a store had, with their errors."""

    def undominated(self, rivals: Sequence[ErrorSet], shown: Sequence[Unknown]) -> Iterator[EfficientFace]:
        """Its points that none of its own or of a rival's improves on, as constraints on the shown unknowns.

        A point improves on another that has the same given values and the same errors at the stronger levels,
        if at one level none of its errors is greater and some is smaller.
        """


class ParametricStore(Store, Protocol):
    """What the real store adds. It heeds linear constraints only, so any others must be on given unknowns."""

    def simplified(self, number: Any) -> Any:
        """A Varying number with the known values put in, or a rational if it is the same throughout."""

    def feasible_for(self, given: Sequence[Unknown]) -> list[Formula]:
        """Inequalities under which the given values have a solution. Finitely many such sets cover all."""

    def minima(self, objective: Objective, given: Sequence[Unknown], judge: Judge) -> list[ParametricMinimum]:
        """They cover the given values that have a solution, and overlap only on their borders."""

    def error_set(self, levels: Sequence[Sequence[Unknown]], given: Sequence[Unknown]) -> ErrorSet:
        """Each level lists its errors: unknowns that the store bounds from below only."""
