"""Reads the constraints of a standing hierarchy. Variables of one name are one variable throughout."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from chal._base.errors import PrologError
from chal._base.terms import Named, Rational, Term, Var
from chal._base.trail import Trail
from chal._clp.required.gathering import Posted, read_wish, translate_wish
from chal._clp.required.log import Entry
from chal._clp.required.scopes import TrialScope
from chal._clp.required.state import CONSTRAINED
from chal._clp.required.statements import relations_of
from chal._clp.required.translation import Translator
from chal._clp.required.unknowns import LiveUnknown, Unknowns, replace_unknowns, two_sorts
from chal._hierarchy.problem import Requirement
from chal._model.unknowns import REAL, Sort, unknowns_in
from chal._syntax.operators import Operators
from chal._syntax.reader import Sentence


class Member:
    """A constraint as it was given. `level` is None if it is required."""

    __slots__ = ("closed", "level", "order", "shown", "variables", "weight", "where")

    def __init__(
        self, closed: Term, sentence: Sentence, level: int | None, weight: Rational, order: int
    ) -> None:
        self.closed = closed
        self.shown = shown(closed)
        self.variables: list[LiveUnknown] = unknowns_in(closed)
        self.where = sentence.position
        self.level = level
        self.weight = weight
        self.order = order


def shown(closed: Term) -> Term:
    """A closed term as answers show it. The unknown of a variable has the name that the user wrote."""
    return replace_unknowns(
        closed,
        lambda unknown: Named(unknown.name) if type(unknown.term) in (Var, type(None)) else unknown.term,
    )


class Meaning:
    """A member as the hierarchy solver takes it, with the sort that it gives each of its unknowns."""

    __slots__ = ("constraint", "sorts", "signature")

    def __init__(self, constraint: Requirement, sorts: dict[LiveUnknown, Sort], signature: object) -> None:
        self.constraint = constraint
        self.sorts = sorts
        self.signature = signature


class Members:
    """What an untagged relation means depends on its neighbours, so an edit can change their meanings."""

    def __init__(self, operators: Operators, measuring: bool) -> None:
        self._trail = Trail()
        self.unknowns = Unknowns(self._trail, CONSTRAINED, operators)
        self.meanings: dict[Member, Meaning] = {}
        self._measuring = measuring
        self._variables: dict[str, Var] = {}
        self._users: dict[LiveUnknown, dict[Member, None]] = {}
        self._count = 0

    def member(self, sentence: Sentence, level: int | None, weight: Rational) -> Member:
        for name, variable in sentence.names.items():
            if variable.ref is None:
                if name not in self._variables:
                    self._variables[name] = Var()
                    self.unknowns.attach(self._variables[name]).name = name
                variable.ref = self._variables[name]
        self._count += 1
        member = Member(self.unknowns.close(sentence.term), sentence, level, weight, self._count)
        self._trail.entries.clear()  # nothing here is ever undone
        return member

    def changes(self, added: Member | None, removed: Member | None) -> dict[Member, Meaning]:
        """The meanings that the edit would make or alter. It raises if the edit cannot be made."""
        edited = added or removed
        assert edited is not None
        found = self._if_all_real(edited, added is not None)
        if found is None:
            found = self._read(self._neighbourhood(edited, added is not None), self._measuring)
        for member, meaning in found.items():
            for unknown, sort in meaning.sorts.items():
                if not unknown.is_variable and (home := self._home(unknown, member)) not in (None, sort):
                    raise two_sorts(unknown.name, home or sort, sort)
        return {
            member: meaning
            for member, meaning in found.items()
            if member is added or meaning.signature != self.meanings[member].signature
        }

    def apply(self, changes: dict[Member, Meaning], removed: Member | None) -> None:
        for member in (*changes, removed):
            if member in self.meanings:
                for unknown in (*self.meanings[member].sorts, *member.variables):
                    self._users[unknown].pop(member, None)
        if removed is not None:
            del self.meanings[removed]
        for member, meaning in changes.items():
            self.meanings[member] = meaning
            for unknown in (*meaning.sorts, *member.variables):
                self._users.setdefault(unknown, {})[member] = None

    def _home(self, unknown: LiveUnknown, apart_from: Member | None) -> Sort | None:
        users = (member for member in self._users.get(unknown, ()) if member is not apart_from)
        return next((self.meanings[member].sorts.get(unknown) for member in users), None)

    def _if_all_real(self, edited: Member, adding: bool) -> dict[Member, Meaning] | None:
        """The new meanings, without a look at the neighbours, if nothing about the edit is other than real.

        A neighbour such as `X = Y` stays real when what made it so is removed. It means the same either way.
        """
        try:
            meanings = (
                self._read([edited], self._measuring or self._is_real(edited.variables)) if adding else {}
            )
        except PrologError:  # it may make sense only beside its neighbours
            return None
        sorts = (meanings.get(edited) or self.meanings[edited]).sorts
        real = all(sorts.get(variable) is REAL for variable in edited.variables)
        unused = [variable for variable in edited.variables if not self._users.get(variable)]
        return meanings if real and self._is_real(set(edited.variables).difference(unused), all) else None

    def _is_real(self, variables: Iterable[LiveUnknown], quantifier: Callable[..., bool] = any) -> bool:
        return quantifier(self._home(variable, None) is REAL for variable in variables)

    def _neighbourhood(self, start: Member, with_start: bool) -> list[Member]:
        found, variables = {start: None}, set(start.variables)
        pending = list(start.variables)
        while pending:
            for member in self._users.get(pending.pop(), ()):
                if member not in found:
                    found[member] = None
                    pending += (variable for variable in member.variables if variable not in variables)
                    variables.update(member.variables)
        return sorted(
            (member for member in found if with_start or member is not start), key=lambda m: m.order
        )

    def _read(self, members: Sequence[Member], measuring: bool) -> dict[Any, Meaning]:
        translator = Translator(lambda term, keep: term, measuring)
        origins = [
            translate_wish(
                Posted(member.shown, member.level or 0, member.weight, member.where, member.order),
                member.closed,
                translator,
                objectives=member.level is not None,
            )
            for member in members
        ]
        translator.finish()
        shared = TrialScope(self.unknowns, lambda unknown: unknown.name)
        meanings = {}
        for member, origin in zip(members, origins, strict=True):
            scope = _Noting(shared)
            constraint: Requirement = read_wish(origin, translator, scope, member.closed)
            if member.level is None:
                constraint = Requirement(
                    constraint.formula, Entry(member.closed, member.where, origin.statement)
                )
            relations = () if origin.statement is None else relations_of(origin.statement)
            signature = (
                [(found.sort, found.blamed is None) for found in relations],
                list(scope.sorts.values()),
            )
            meanings[member] = Meaning(constraint, scope.sorts, signature)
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
