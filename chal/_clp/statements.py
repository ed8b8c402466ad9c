"""Reads constraints that are given one by one, as text or as Python's expressions, into a model."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from chal._base.errors import PrologError, blaming
from chal._base.source import Position
from chal._base.terms import Rational, Term
from chal._clp.declarations import DeclaredUnknowns
from chal._clp.required.scopes import TrialScope
from chal._clp.required.translation import Translator, tagged_sort
from chal._clp.required.unknowns import LiveUnknown, two_sorts
from chal._hierarchy.incremental.model import IncrementalModel
from chal._model.components import reachable
from chal._model.constraints import Constraint, read_wish
from chal._model.expressions import Expr, Literally, read
from chal._model.formula import atomics
from chal._model.unknowns import HERBRAND, INTEGER, REAL, Scope, Sort, common_sort, unknowns_in

_LITERALLY = Literally()


class Statement:
    """A constraint as it was given: a closed term. `level` is None if it is required.

    `variables` are those of a text, and None for an expression, whose unknowns all have declared sorts.
    `constants` are the parameters and symbols whose values were put in when it was last read.
    """

    __slots__ = ("constants", "level", "name", "order", "source", "variables", "weight", "written")

    def __init__(
        self,
        written: Term,
        source: Position | None,
        level: int | None = None,
        weight: Rational = 1,
        name: Term = None,
    ) -> None:
        self.written = written
        self.source = source
        self.level = level
        self.weight = weight
        self.name = name
        self.variables: list[LiveUnknown] | None = None
        self.constants: Sequence[LiveUnknown] | None = ()  # None if it may have some, until it is read
        self.order = 0


class Meaning(NamedTuple):
    """A text as a constraint of the model, with the sort that it gives each of its unknowns."""

    constraint: Constraint
    sorts: dict[LiveUnknown, Sort]
    signature: object  # equal for two readings that mean the same


class Statements:
    """What an untagged relation means depends on its neighbours, so an edit can change their meanings."""

    def __init__(self, declarations: DeclaredUnknowns, model: IncrementalModel, measuring: bool) -> None:
        self._declarations = declarations
        self._model = model
        self._measuring = measuring
        self._meanings: dict[Statement, Meaning] = {}
        self._users: dict[LiveUnknown, dict[Statement, None]] = {}  # the texts that mention each unknown
        self._dependents: dict[LiveUnknown, dict[Statement, None]] = {}  # those that hold a constant's value
        self._count = 0
        self._has_integers = False

    def dependents(self, constant: LiveUnknown) -> list[Statement]:
        return list(self._dependents.get(constant, ()))

    def texts_with(self, unknowns: Iterable[LiveUnknown]) -> list[Statement]:
        return list({text: None for unknown in unknowns for text in self._users.get(unknown, ())})

    def without_values(self, parameters: Collection[LiveUnknown]) -> dict[Statement, Constraint]:
        """The statements that hold the values of these parameters, read with them as unknowns instead."""
        constants = self._declarations.constants
        values = {one: constants.pop(one) for one in parameters}
        held = {statement: statement.constants for one in parameters for statement in self.dependents(one)}
        try:
            texts = self._read(self._neighbourhood([one for one in held if one.variables is not None], []))
            return {one: texts[one].constraint if one in texts else self._expression(one) for one in held}
        finally:
            constants.update(values)
            for statement, before in held.items():
                statement.constants = before

    def edit(self, coming: Sequence[Statement], going: Sequence[Statement] = (), check: bool = True) -> None:
        """Add statements or read them again, and remove others. It changes nothing if it raises."""
        changes, texts = {}, []
        for one in coming:
            if one.variables is None:
                changes[one] = self._expression(one)
            else:
                self._count += 1
                one.order = one.order or self._count
                texts.append(one)
        leaving = [one for one in going if one.variables is not None]
        meanings = self._changed_meanings(texts, leaving) if texts or leaving else {}
        if meanings:
            changes.update((one, meaning.constraint) for one, meaning in meanings.items())
            changes = {one: changes[one] for one in (*coming, *meanings)}
        self._model.edit(changes, going, check)
        for one in (*going, *coming):
            for constant in one.constants or ():
                self._dependents.setdefault(constant, {})[one] = None
        for one in going:
            for constant in one.constants or ():
                del self._dependents[constant][one]
        for one in [one for one in (*meanings, *leaving) if one in self._meanings]:
            for unknown in (*self._meanings.pop(one).sorts, *(one.variables or ())):
                self._users[unknown].pop(one, None)
        for one, meaning in meanings.items():
            self._meanings[one] = meaning
            self._has_integers |= INTEGER in meaning.sorts.values()
            for unknown in (*meaning.sorts, *(one.variables or ())):
                self._users.setdefault(unknown, {})[one] = None

    def _sort(self, unknown: LiveUnknown, apart_from: Statement | None = None) -> Sort | None:
        users = (user for user in self._users.get(unknown, ()) if user is not apart_from)
        sorts = (self._meanings[user].sorts.get(unknown) for user in users)
        first = next(sorts, None)
        return INTEGER if first is REAL and self._has_integers and INTEGER in sorts else first

    def _expression(self, statement: Statement) -> Constraint:
        term = self._term(statement)
        try:
            return self._constraint(statement, self._translated(statement, term), _LITERALLY)
        except PrologError as fault:
            fault.where = fault.where or statement.source
            raise

    def _translated(self, statement: Statement, term: Term) -> Expr:
        """Of a term that has no untagged relation."""
        if sort := tagged_sort(term):
            return sort, term
        translator = Translator(None)
        expression = (translator.add if statement.level is None else translator.add_wish)(term)
        translator.finish()
        return expression

    def _constraint(self, statement: Statement, expression: Expr, scope: Scope) -> Constraint:
        if statement.level is None:
            return Constraint(
                read(expression, scope), statement.written, statement.source, expression, statement.name
            )
        wish = read_wish(expression, statement.level, statement.weight, scope, self._measuring)
        wish.written, wish.source, wish.name = statement.written, statement.source, statement.name
        return wish

    def _term(self, statement: Statement) -> Term:
        """What is read. A parameter is its value there, unless a kept basis can move it as an unknown."""
        declarations, term = self._declarations, statement.written
        if statement.variables is not None:
            term = declarations.resolved(term)
        if declarations.counts_booleans and (
            statement.variables is not None or tagged_sort(term) is not INTEGER
        ):
            term = declarations.with_booleans_counted(term)
        if statement.constants != ():
            constants = [one for one in unknowns_in(term) if one in declarations.constants]
            statement.constants = [] if constants and self._is_linear_row(statement, term) else constants
        return declarations.with_values(term) if statement.constants else term

    def _is_linear_row(self, statement: Statement, term: Term) -> bool:
        goal = term[1] if term[0] in ("minimize", "maximize") else term
        if not self._model.adds_errors or tagged_sort(goal) is not REAL:
            return False
        from chal._hierarchy.incremental.basis import is_linear_row

        with suppress(PrologError):  # a parameter is an exponent, say
            return is_linear_row(
                self._constraint(statement, self._translated(statement, term), self._scope())
            )
        return False

    def _scope(self) -> TrialScope:
        return TrialScope(self._declarations.unknowns, lambda unknown: unknown.name)

    def _changed_meanings(self, coming: list[Statement], going: list[Statement]) -> dict[Statement, Meaning]:
        found = self._alone(coming, going)
        if found is None:
            found = self._read(self._neighbourhood(coming, going))
        for statement, meaning in found.items():
            for unknown, sort in meaning.sorts.items():
                before = None if unknown.is_variable or unknown.sort else self._sort(unknown, statement)
                if common_sort(before, sort) is None:
                    raise two_sorts(unknown.name, before or sort, sort)
        edited = set(coming)
        return {
            statement: meaning
            for statement, meaning in found.items()
            if statement in edited or meaning.signature != self._meanings[statement].signature
        }

    def _alone(self, coming: list[Statement], going: list[Statement]) -> dict[Statement, Meaning] | None:
        """The new meanings, without a look at the neighbours, if all that the edit touches has one sort.

        A neighbour such as `X = Y` stays real when what made it so is removed. It means the same either way.
        Variables that are symbolic may be so only for want of arithmetic, so they are always read again.
        """
        variables = [one for statement in (*coming, *going) for one in _loose(statement)]
        known = {one: self._sort(one) for one in variables if self._users.get(one)}
        if len(sorts := set(known.values())) > 1 or sorts & {None, HERBRAND} or (going and sorts - {REAL}):
            return None
        trail = self._declarations.trail
        with suppress(PrologError), trail.tentatively():  # it may make sense only beside its neighbours
            for unknown, sort in known.items():
                trail.set_attribute(unknown, "sort", sort)
            meanings = self._read(coming)
            found = {sort for meaning in meanings.values() for sort in meaning.sorts.values()}
            has_all = all(
                one in meanings[statement].sorts for statement in coming for one in statement.variables or ()
            )
            if not known or (has_all and found <= sorts and not _has_other_sort(meanings.values(), sorts)):
                return meanings
        return None

    def _neighbourhood(self, coming: list[Statement], going: list[Statement]) -> list[Statement]:
        def neighbours(vertex: Any) -> Iterable[Any]:
            return _loose(vertex) if isinstance(vertex, Statement) else self._users.get(vertex, ())

        found = reachable([*going, *coming], neighbours)[len(going) :]
        return sorted((one for one in found if isinstance(one, Statement)), key=lambda one: one.order)

    def _read(self, statements: Sequence[Statement]) -> dict[Statement, Meaning]:
        translator = Translator(None, self._measuring)
        expressions = []
        for one in statements:
            with blaming(one.source):
                expressions.append(
                    (translator.add if one.level is None else translator.add_wish)(self._term(one))
                )
        translator.finish()
        shared, meanings = self._scope(), {}
        for one, expression in zip(statements, expressions, strict=True):
            scope = _Noting(shared)
            with blaming(one.source):
                constraint = self._constraint(one, expression, scope)
            signature = (
                [(type(part), part.sort) for part in atomics(constraint.formula)],
                list(scope.sorts.items()),
            )
            meanings[one] = Meaning(constraint, scope.sorts, signature)
        return meanings


def _loose(statement: Statement) -> list[LiveUnknown]:
    return [variable for variable in statement.variables or () if variable.sort is None]


def _has_other_sort(meanings: Iterable[Meaning], sorts: set[Sort | None]) -> bool:
    """An integer that is read as a real still makes its untagged neighbours integers."""
    return any(
        one.sort is not None and one.sort not in sorts for meaning in meanings for one in meaning.sorts
    )


class _Noting:
    """A scope that notes what one constraint resolves."""

    def __init__(self, scope: TrialScope) -> None:
        self._scope = scope
        self.sorts: dict[Any, Sort] = {}

    def resolve(self, leaf: Term, sort: Sort) -> Any:
        unknown = self._scope.resolve(leaf, sort)
        self.sorts[unknown] = sort
        return unknown
