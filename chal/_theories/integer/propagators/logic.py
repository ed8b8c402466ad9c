"""Propagators on truth values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from chal._theories.integer.kernel import FIXED, IntVar, Propagator

Literal: TypeAlias = tuple[IntVar, int]
"""A 0/1 variable, and the value at which the literal is true."""


def opposite(literal: Literal) -> Literal:
    return literal[0], 1 - literal[1]


class ReifiedClause(Propagator):
    """`result` is true exactly if one of the literals is."""

    __slots__ = ("literals", "result")

    def __init__(self, literals: Sequence[Literal], result: Literal) -> None:
        super().__init__([result[0], *(var for var, _ in literals)], FIXED)
        self.literals = literals
        self.result = result

    def propagate(self) -> None:
        result, true = self.result
        undecided = []
        for literal in self.literals:
            if literal[0].bits != 1:
                undecided.append(literal)
            elif literal[0].low == literal[1]:
                self.retire()
                result.fix(true)
                return
        if not undecided or true not in result:
            self.retire()
            result.fix(1 - true)
            for var, value in undecided:
                var.fix(1 - value)
        elif result.bits == 1 and len(undecided) == 1:
            self.retire()
            undecided[0][0].fix(undecided[0][1])


class LazyReified(Propagator):
    """Reifies any constraint: it is posted once the literal is known, or tested once its variables are."""

    __slots__ = ("holds", "literal", "post")

    def __init__(
        self,
        int_vars: Sequence[IntVar],
        literal: Literal,
        holds: Callable[[], bool],
        post: Callable[[bool], None] | None,
    ) -> None:
        super().__init__([literal[0], *int_vars], FIXED)
        self.literal = literal
        self.holds = holds
        self.post = post

    def propagate(self) -> None:
        truth, true = self.literal
        if all(var.bits == 1 for var in self.int_vars[1:]):
            self.retire()
            truth.fix(true if self.holds() else 1 - true)
        elif truth.bits == 1 and self.post is not None:
            self.retire()
            self.post(truth.low == true)
