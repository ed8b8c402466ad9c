"""A constraint whose relations have each been given to a sort."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base.errors import PrologError
from chal._base.recursion import Recursion, unwind
from chal._base.terms import Term
from chal._model.expressions import read_relation
from chal._model.formula import Formula, all_of, any_of, negation
from chal._model.unknowns import Scope, Sort


class Relation:
    """A closed goal of one sort. `blamed` is the same with unknowns where `goal` has their values."""

    __slots__ = ("blamed", "sort", "goal")

    def __init__(self, sort: Sort, goal: Term, blamed: Term = None) -> None:
        self.sort = sort
        self.goal = goal
        self.blamed = blamed

    def read(self, scope: Scope, blaming: bool = False) -> Formula:
        if blaming and self.blamed is not None:
            try:
                return read_relation(self.sort, self.blamed, scope)
            except PrologError:  # a value stood where no unknown can, as in x^N or 1..N
                pass
        return read_relation(self.sort, self.goal, scope)


class Junction:
    """Statements joined by `,` or `;`, or one under `\\+`."""

    __slots__ = ("connective", "parts")

    def __init__(self, connective: str, parts: list[Statement]) -> None:
        self.connective = connective
        self.parts = parts

    def read(self, scope: Scope, blaming: bool = False) -> Formula:
        return unwind(self._read(scope, blaming, False))

    def _read(self, scope: Scope, blaming: bool, negated: bool) -> Recursion[Formula]:
        negated ^= self.connective == "\\+"
        parts = []
        for part in self.parts:
            if isinstance(part, Junction):
                parts.append((yield part._read(scope, blaming, negated)))
            else:
                formula = part.read(scope, blaming)
                parts.append(negation(formula) if negated else formula)
        return any_of(parts) if (self.connective == ";") != negated else all_of(parts)


def relations_of(statement: Statement) -> Iterator[Relation]:
    pending = [statement]
    while pending:
        statement = pending.pop()
        if isinstance(statement, Junction):
            pending += reversed(statement.parts)
        else:
            yield statement


Statement = Relation | Junction
