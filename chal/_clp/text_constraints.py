"""Reads constraints that are given one by one as text. Variables of one name are one variable throughout."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from chal._base.errors import PrologError, blaming
from chal._base.source import Position
from chal._base.terms import Rational, Term, Var
from chal._base.trail import Trail
from chal._clp.required.scopes import GeneralScope, TrialScope
from chal._clp.required.state import CONSTRAINED
from chal._clp.required.translation import Translator
from chal._clp.required.unknowns import LiveUnknown, Unknowns, two_sorts
from chal._hierarchy.incremental import IncrementalModel
from chal._model.components import reachable
from chal._model.constraints import Constraint, read_wish
from chal._model.expressions import read
from chal._model.formula import atomics
from chal._model.unknowns import INTEGER, REAL, Sort, common_sort, unknowns_in
from chal._syntax.operators import Operators
from chal._syntax.reader import Sentence


class Statement:
    """A constraint as it was given. `level` is None if it is required."""

    __slots__ = ("level", "order", "source", "variables", "weight", "written")

    def __init__(
        self, written: Term, source: Position, level: int | None, weight: Rational, order: int
    ) -> None:
        self.written = written
        self.variables: list[LiveUnknown] = unknowns_in(written)
        self.source = source
        self.level = level
        self.weight = weight
        self.order = order


class Meaning(NamedTuple):
    """A statement as a constraint of the model, with the sort that it gives each of its unknowns."""

    constraint: Constraint
    sorts: dict[LiveUnknown, Sort]
    signature: object  # equal for two readings that mean the same


class TextConstraints:
    """What an untagged relation means depends on its neighbours, so an edit can change their meanings."""

    def __init__(self, operators: Operators, measuring: bool) -> None:
        self._trail = Trail()
        self.unknowns = Unknowns(self._trail, CONSTRAINED, operators)
        self.scope = GeneralScope(self.unknowns)
        self._meanings: dict[Statement, Meaning] = {}
        self._measuring = measuring
        self._variables: dict[str, Var] = {}
        self._users: dict[LiveUnknown, dict[Statement, None]] = {}
        self._count = 0
        self._has_integers = False

    def statement(self, sentence: Sentence, level: int | None, weight: Rational) -> Statement:
        for name, variable in sentence.names.items():
            if variable.ref is None:
                if name not in self._variables:
                    self._variables[name] = Var()
                    self.unknowns.attach(self._variables[name]).name = name
                variable.ref = self._variables[name]
        self._count += 1
        statement = Statement(
            self.unknowns.close(sentence.term), sentence.position, level, weight, self._count
        )
        self._trail.entries.clear()  # nothing here is ever undone
        return statement

    def edit(self, model: IncrementalModel, edited: Statement) -> None:
        """Add the statement to the model, or remove it if it is there. It changes nothing if it raises."""
        is_new = edited not in self._meanings
        found = self._if_all_real(edited, is_new)
        if found is None:
            found = self._read(self._neighbourhood(edited, is_new), self._measuring)
        for statement, meaning in found.items():
            for unknown, sort in meaning.sorts.items():
                before = None if unknown.is_variable else self._sort(unknown, statement)
                if common_sort(before, sort) is None:
                    raise two_sorts(unknown.name, before or sort, sort)
        changes = {
            statement: meaning
            for statement, meaning in found.items()
            if statement is edited or meaning.signature != self._meanings[statement].signature
        }
        model.edit({one: meaning.constraint for one, meaning in changes.items()}, () if is_new else [edited])
        for statement in [one for one in dict.fromkeys((*changes, edited)) if one in self._meanings]:
            for unknown in (*self._meanings.pop(statement).sorts, *statement.variables):
                self._users[unknown].pop(statement, None)
        for statement, meaning in changes.items():
            self._meanings[statement] = meaning
            self._has_integers |= INTEGER in meaning.sorts.values()
            for unknown in (*meaning.sorts, *statement.variables):
                self._users.setdefault(unknown, {})[statement] = None

    def _sort(self, unknown: LiveUnknown, apart_from: Statement | None) -> Sort | None:
        users = (user for user in self._users.get(unknown, ()) if user is not apart_from)
        sorts = (self._meanings[user].sorts.get(unknown) for user in users)
        first = next(sorts, None)
        return INTEGER if first is REAL and self._has_integers and INTEGER in sorts else first

    def _if_all_real(self, edited: Statement, adding: bool) -> dict[Statement, Meaning] | None:
        """The new meanings, without a look at the neighbours, if nothing about the edit is other than real.

        A neighbour such as `X = Y` stays real when what made it so is removed. It means the same either way.
        """
        try:
            meanings = (
                self._read([edited], self._measuring or self._is_real(edited.variables)) if adding else {}
            )
        except PrologError:  # it may make sense only beside its neighbours
            return None
        sorts = (meanings.get(edited) or self._meanings[edited]).sorts
        real = all(sorts.get(variable) is REAL for variable in edited.variables)
        used = [variable for variable in edited.variables if self._users.get(variable)]
        return meanings if real and self._is_real(used, all) else None

    def _is_real(self, variables: Iterable[LiveUnknown], quantifier: Callable[..., bool] = any) -> bool:
        return quantifier(self._sort(variable, None) is REAL for variable in variables)

    def _neighbourhood(self, start: Statement, with_start: bool) -> list[Statement]:
        def neighbours(vertex: Any) -> Iterable[Any]:
            return vertex.variables if isinstance(vertex, Statement) else self._users.get(vertex, ())

        found = [
            one for one in reachable([start], neighbours)[not with_start :] if isinstance(one, Statement)
        ]
        return sorted(found, key=lambda statement: statement.order)

    def _read(self, statements: Sequence[Statement], as_real: bool) -> dict[Statement, Meaning]:
        translator = Translator(None, as_real)
        expressions = []
        for one in statements:
            with blaming(one.source):
                expressions.append(
                    (translator.add if one.level is None else translator.add_wish)(one.written)
                )
        translator.finish()
        shared = TrialScope(self.unknowns, lambda unknown: unknown.name)
        meanings = {}
        for one, expression in zip(statements, expressions, strict=True):
            scope = _Noting(shared)
            with blaming(one.source):
                if one.level is None:
                    constraint = Constraint(read(expression, scope))
                else:
                    constraint = read_wish(expression, one.level, one.weight, scope, self._measuring)
            constraint.written, constraint.source, constraint.expression = one.written, one.source, None
            signature = (
                [(type(part), part.sort) for part in atomics(constraint.formula)],
                list(scope.sorts.items()),
            )
            meanings[one] = Meaning(constraint, scope.sorts, signature)
        return meanings


class _Noting:
    """A scope that notes what one constraint resolves."""

    def __init__(self, scope: TrialScope) -> None:
        self._scope = scope
        self.sorts: dict[Any, Sort] = {}

    def resolve(self, leaf: Term, sort: Sort) -> Any:
        unknown = self._scope.resolve(leaf, sort)
        self.sorts[unknown] = sort
        return unknown
