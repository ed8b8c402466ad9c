"""`A = B` and `A \\= B` over symbols and other terms."""

from __future__ import annotations

from collections.abc import Callable

from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.formula import Atomic, Formula, Unknown, unknowns_in
from chal._theories.contract import Domain, Scope, Store
from chal._theories.herbrand import TermStore


class Match(Atomic):
    __slots__ = ("_unknowns", "equal", "left", "right")

    def __init__(self, left: Term, right: Term, equal: bool) -> None:
        self.left = left
        self.right = right
        self.equal = equal
        self._unknowns = unknowns_in(("=", left, right))

    @property
    def domain(self) -> Domain:
        return TERM

    @property
    def unknowns(self) -> list[Unknown]:
        return self._unknowns

    def negated(self) -> Formula:
        return Match(self.left, self.right, not self.equal)

    def as_smt(self, name: Callable[[Term], str]) -> str | None:
        sides = self.left, self.right
        if any(type(side) is tuple and unknowns_in(side) for side in sides):
            return None
        return f"({'=' if self.equal else 'distinct'} {' '.join(map(name, sides))})"


class TermDomain(Domain):
    """It has no live store: for a running program these constraints are unification and dif/2."""

    name = "symbolic"
    decides_on_add = True

    def read(self, goal: Term, scope: Scope) -> Formula:
        for unknown in unknowns_in(goal):
            scope.resolve(unknown, self)
        return Match(goal[1], goal[2], goal[0] == "=")

    def equation(self, unknown: Unknown, other: Term) -> Term:
        return "=", unknown, other

    def new_store(self, trail: Trail, monitor: Monitor) -> Store:
        return TermStore(trail)


TERM = TermDomain()
