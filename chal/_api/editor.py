"""What a Hierarchy, its unknowns and its handles share: the model, and the edits that change it."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from chal._api.conflicts import MinimalConflict, python_name
from chal._api.errors import BadValue, readable_errors
from chal._api.term import to_prolog
from chal._base.monitor import Monitor
from chal._base.source import Position, Source
from chal._base.terms import Rational, Term, rational
from chal._clp.declarations import DeclaredUnknowns
from chal._clp.required.unknowns import LiveUnknown
from chal._clp.statements import Statement, Statements
from chal._clp.wishes.settings import STOCK_LEVELS, level_number, positive_weight
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.incremental.model import IncrementalModel, Refused
from chal._model.constraints import detached
from chal._model.unknowns import BOOLEAN, INTEGER, Unknown
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint
from chal._views.notation import counted

DEFINITION = "$definition"  # the name of each constraint that only says what a helper stands for
_OWN_MODULES = ("chal._", "contextlib")
_LARGEST_DENOMINATOR = 100_000


class Editor:
    def __init__(self, comparator: Comparator, monitor: Monitor) -> None:
        self.operators = Operators()
        self.declarations = DeclaredUnknowns(self.operators)
        self.model = IncrementalModel(comparator, self.declarations.scope, monitor)
        self.statements = Statements(self.declarations, self.model, comparator.is_metric)
        self.equations: dict[Unknown, Statement] = {}  # that give the parameters their values
        self._handles: dict[Statement, Handle] = {}
        self._sources: dict[str, Source] = {}

    def caller(self) -> Position:
        """The line of the host program that is being run."""
        frame = sys._getframe(2)
        while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith(_OWN_MODULES):
            frame = frame.f_back
        name = frame.f_code.co_filename
        source = self._sources.get(name) or self._sources.setdefault(name, Source(name, ""))
        return Position(source, frame.f_lineno, 1)

    def text(self, term: Term) -> str:
        return format_constraint(detached(term), self.operators)

    def handle(self, statement: Statement) -> Handle:
        return self._handles.get(statement) or self._handles.setdefault(statement, Handle(statement, self))

    def statement_of(self, handle: object) -> Statement:
        if not isinstance(handle, Handle) or handle._statement not in self.model.constraints:
            raise BadValue(f"{handle!r} is not in this hierarchy; pass what require or prefer returned")
        return handle._statement

    def is_implicit(self, statement: Statement) -> bool:
        """Whether it only defines a helper, or says that an unknown is real."""
        match statement.written:
            case ("{}", ("=<", left, right)) if left is right:
                return True
        return statement.name == DEFINITION

    def summary(self) -> str:
        statements: Any = self.model.constraints
        levels = Counter(one.level is None for one in statements if not self.is_implicit(one))
        return (
            f"{counted(levels[True], 'required constraint')} and {counted(levels[False], 'wish', 'wishes')}"
        )

    def edit(
        self,
        coming: Sequence[Statement],
        going: Sequence[Statement] = (),
        check: bool = True,
        subject: Callable[[], str] | None = None,
    ) -> None:
        """It changes nothing if it raises. `subject` says what could not be done."""
        try:
            self.statements.edit(coming, going, check)
        except Refused as refusal:
            edited = [*coming, *going]
            what = self.text(edited[0].written) if len(edited) == 1 else f"the {len(edited):,} constraints"
            failed = subject() if subject else f"{what} cannot be {'added' if coming else 'removed'}"
            cited = [
                self._handles.get(one) or Handle(_copy(one), self)
                for one in refusal.keys
                if one.name != DEFINITION
            ]
            raise MinimalConflict(
                f"{failed}, since these required constraints cannot all hold:", cited
            ) from None
        except Exception:
            with readable_errors(self.operators):
                raise
        for statement in going:
            self._handles.pop(statement, None)

    def change(self, statement: Statement, attribute: str, value: Rational) -> None:
        before = getattr(statement, attribute)
        setattr(statement, attribute, value)
        try:
            self.edit([statement])
        except BaseException:
            setattr(statement, attribute, before)
            raise

    def set_parameter(self, unknown: LiveUnknown, value: Rational) -> None:
        constants, equation = self.declarations.constants, self.equations[unknown]
        before = constants[unknown], equation.written
        if value != constants[unknown]:
            constants[unknown], equation.written = value, ("{}", ("=", unknown, value))
            try:
                coming = [equation, *self.statements.dependents(unknown)]
                self.edit(coming, subject=lambda: f"{unknown.name} cannot be {value}")
            except BaseException:
                constants[unknown], equation.written = before
                raise

    def helper(self, shown: Term, definition: Callable[[Unknown], Term]) -> Unknown:
        """A hidden integer. Its definition must allow it just one value wherever the other unknowns are."""
        unknown = self.declarations.helper(shown)
        statement = Statement(definition(unknown), self.caller(), name=DEFINITION)
        statement.constants = None
        self.edit([statement], check=False)
        return unknown

    def count_booleans(self) -> None:
        """Make integers of the declared Booleans, and read again what mentions them."""
        declarations = self.declarations
        if declarations.counts_booleans:
            return
        booleans: dict[Any, Any] = declarations.booleans
        users: list[Any] = [
            key for key, one in self.model.constraints.items() if not booleans.keys().isdisjoint(one.unknowns)
        ]
        try:
            self._give_booleans(INTEGER)
            self.edit([*(zero_or_one(one, source) for one, source in booleans.items()), *users], check=False)
        except BaseException:
            self._give_booleans(BOOLEAN)
            raise

    def _give_booleans(self, sort: Any) -> None:
        self.declarations.counts_booleans = sort is INTEGER
        for unknown in self.declarations.booleans:
            unknown.sort = sort


def zero_or_one(unknown: Unknown, source: Position) -> Statement:
    return Statement(("in", unknown, ("..", 0, 1)), source)


def _copy(statement: Statement) -> Statement:
    """For a conflict to show, after the edit has been taken back."""
    return Statement(statement.written, statement.source, name=statement.name)


def as_level(level: object, operators: Operators) -> int:
    if type(level) is int and level >= 0:
        return level
    with readable_errors(operators):
        return level_number(to_prolog(level, {}), STOCK_LEVELS)


def as_weight(weight: object, wish: Callable[[], str], operators: Operators) -> Rational:
    """A float such as `1/90` counts as the simple fraction that it was rounded from."""
    if type(weight) is int and weight > 0:
        return weight
    with readable_errors(operators):
        value = positive_weight(to_prolog(weight, {}), wish)
    if isinstance(weight, float):
        simple = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
        return rational(simple) if float(simple) == weight else value
    return value


class Handle:
    """A constraint that was given to a Hierarchy. It prints as the constraint."""

    __slots__ = ("_editor", "_statement")

    def __init__(self, statement: Statement, editor: Editor) -> None:
        self._statement = statement
        self._editor = editor

    @property
    def name(self) -> Any:
        return python_name(self._statement.name)

    @property
    def source(self) -> str:
        """The file and line that it was given at."""
        return str(self._statement.source)

    @property
    def level(self) -> int | None:
        """None if it is required. A wish's can be set."""
        return self._statement.level

    @level.setter
    def level(self, level: int | str) -> None:
        self._editor.change(self._wish(), "level", as_level(level, self._editor.operators))

    @property
    def weight(self) -> int | Fraction:
        """A wish's can be set."""
        return self._statement.weight

    @weight.setter
    def weight(self, weight: float | Fraction) -> None:
        self._editor.change(self._wish(), "weight", as_weight(weight, self.__str__, self._editor.operators))

    def _wish(self) -> Statement:
        if self.level is None:
            raise BadValue(
                f"{self} is required, so it has no level or weight. Remove it, and prefer it instead"
            )
        return self._editor.statement_of(self)

    def __str__(self) -> str:
        return self._editor.text(self._statement.written)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name}"
        return f"<{'required' if self.level is None else f'level {self.level}'}{name}: {self}>"
