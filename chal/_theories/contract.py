"""The one contract that every constraint domain keeps.

Terms that cross it are closed: fully dereferenced and acyclic, with an Unknown in place of each logic
variable. A solver that gives up raises `errors.undecided`, and one that runs out of time raises TimeUp.
After an exception or a False result, the caller undoes the trail before it uses a store again.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from chal._base.monitor import Monitor
from chal._base.terms import Rational, Term
from chal._base.trail import Trail
from chal._model.formula import Atomic, Formula, Unknown


class Scope(Protocol):
    def resolve(self, leaf: Term, domain: Domain) -> Unknown | Rational:
        """What an Unknown or a ground name (`x`, `c(1)`) stands for: an unknown, or its known value.

        It raises if the unknown belongs to another domain.
        """


class Expression(Protocol):
    """A numeric term that can be an objective."""

    @property
    def domain(self) -> Domain: ...

    @property
    def unknowns(self) -> Collection[Unknown]: ...

    def __neg__(self) -> Expression: ...

    def compared(self, relation: str, value: Rational) -> Formula:
        """The constraint `self relation value`, where the relation is `=`, `=<` or `<`.

        Unless the expression is linear, `=` may be asked only at its minimum.
        """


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
    """A conjunction of one domain's constraints. Every change is recorded on the trail it was given.

    Work on one group of connected unknowns costs nothing for the other groups.
    """

    def add(self, formula: Formula, reason: int = 0) -> bool:
        """Add an Atomic, or any formula of this domain if it `takes_formulas`; False if inconsistent.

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

    def minimum(self, expression: Expression) -> Bound:
        """The exact infimum over the solutions. The store stays as it is."""


Goal = Mapping[int, int] | Expression
"""Something to minimise: an expression, or the sum of the weights of the wishes that do not hold."""


class Optimum(NamedTuple):
    holding: frozenset[int]  # the wishes that one solution satisfies
    costs: tuple[Rational, ...]  # one for each goal
    proven: bool  # False if time ran out first
    witness: Mapping[Unknown, int]  # that solution, if the domain's labelling can use it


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


class Domain:
    """A kind of constraint: how it is written, and what solves it. Each domain has one instance."""

    name: str  # as messages call it
    takes_formulas = False  # whether its store takes AllOf and AnyOf
    decides_on_add = False  # whether `add` leaves nothing for `solvable`, which then need not be asked

    def read(self, goal: Term, scope: Scope) -> Formula:
        """The meaning of a goal such as `alg:x = 1`, `{X > 0}`, `bool:a` or `X #< Y`, tag and all."""
        raise NotImplementedError

    def read_expression(self, term: Term, scope: Scope) -> Expression:
        raise NotImplementedError

    def equation(self, unknown: Unknown, other: Term) -> Term:
        """The goal that unifying the unknown's variable with `other` amounts to."""
        raise NotImplementedError

    def new_store(self, trail: Trail, monitor: Monitor) -> Store:
        raise NotImplementedError

    def optimiser(
        self, required: Sequence[Formula], wishes: Sequence[Formula], monitor: Monitor
    ) -> Optimiser | None:
        """A back end for a whole part that lies in this domain, if it beats asking a store.

        Wishes are numbered by their place. An unbounded Expression goal raises Unbounded.
        """
        return None


class Unbounded(Exception):
    """The goal at this place in a search's list has no minimum."""

    def __init__(self, goal: int) -> None:
        super().__init__(goal)
        self.goal = goal
