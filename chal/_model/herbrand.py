"""`A = B` and `A \\= B` over symbols and other terms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from chal._base.terms import Term
from chal._base.walks import compare
from chal._model.formula import Atomic, Formula
from chal._model.unknowns import HERBRAND, Scope, Unknown, replace_unknowns, unknowns_in


class Match(Atomic):
    __slots__ = ("_unknowns", "equal", "left", "right")
    sort = HERBRAND

    def __init__(self, left: Term, right: Term, equal: bool) -> None:
        self.left = left
        self.right = right
        self.equal = equal
        self._unknowns = unknowns_in(("=", left, right))

    @property
    def unknowns(self) -> list[Unknown]:
        return self._unknowns

    def holds(self, values: Mapping[Unknown, Any]) -> bool:
        left, right = (replace_unknowns(side, values.__getitem__) for side in (self.left, self.right))
        return (compare(left, right) == 0) == self.equal

    def negated(self) -> Formula:
        return Match(self.left, self.right, not self.equal)


def read_relation(goal: Term, scope: Scope) -> Formula:
    for unknown in unknowns_in(goal):
        scope.resolve(unknown, HERBRAND)
    return Match(goal[1], goal[2], goal[0] == "=")
