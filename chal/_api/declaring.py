"""Makes the unknowns and parameters of a Hierarchy."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import product
from math import ceil, floor, inf
from typing import Any, TypeAlias

from chal._api.arguments import as_text
from chal._api.collector import collecting_seldom
from chal._api.editor import Editor, zero_or_one
from chal._api.errors import BadType, BadValue
from chal._api.expressions import (
    BOOLEANS,
    CONSTANTS,
    COUNTED,
    INTEGERS,
    REALS,
    Arithmetic,
    Constraint,
    Expression,
    Parameter,
    Symbol,
    exact_number,
    key_term,
    shared,
)
from chal._api.families import Family, axes_of, by_index, keys_of
from chal._base.terms import Term, joined
from chal._clp.required.unknowns import LiveUnknown
from chal._clp.statements import Statement
from chal._model.unknowns import BOOLEAN, INTEGER, REAL, Sort
from chal._syntax.quoting import quote_atom, starts_variable
from chal._syntax.writer import format_term

Bound: TypeAlias = "Expression | float | Fraction | None"


class _Declaration:
    """One unknown, or a family, with the statements that confine them."""

    def __init__(self, editor: Editor, name: str, index: object) -> None:
        self.name = name
        self.source = editor.caller()
        self.axes = None if index is None else axes_of(index)
        self.keys = [None] if self.axes is None else list(keys_of(self.axes))
        self.statements: list[Statement] = []
        self.can_clash = False
        self.unknowns = list(self._unknowns(editor))

    def _unknowns(self, editor: Editor) -> Iterator[LiveUnknown]:
        declarations, name = editor.declarations, self.name
        if self.axes is None:
            is_variable = name.isidentifier() and starts_variable(name[0])
            yield declarations.variable(name) if is_variable else declarations.unknowns.named(name)
            return
        declarations.functors.add(name)
        terms = [
            [tuple(map(key_term, key if type(key) is tuple else [key])) for key in axis] for axis in self.axes
        ]
        texts = [
            [
                ",".join(
                    str(part) if type(part) is int else format_term(part, editor.operators, priority=999)
                    for part in key
                )
                for key in axis
            ]
            for axis in terms
        ]
        head = quote_atom(name)
        for arguments, written in zip(product(*terms), product(*texts), strict=True):
            yield declarations.unknowns.named(sum(arguments, (name,)), f"{head}({','.join(written)})")

    def confine(self, goal: Term, has_constants: bool = False) -> None:
        self.statements.append(Statement(goal, self.source))
        self.statements[-1].constants = None if has_constants else ()

    def result(self, make: Callable[[LiveUnknown], Any]) -> Any:
        members = list(map(make, self.unknowns))
        if self.axes is None:
            return members[0]
        return Family(self.name, self.axes, dict(zip(self.keys, members, strict=True)))


class Declarer:
    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self._declarations = editor.declarations

    @contextmanager
    def _declaring(self, name: str, index: object, sort: Sort) -> Iterator[_Declaration]:
        """The block says what confines the unknowns. Nothing is declared if that cannot be added."""
        if not as_text(name, "an unknown's name"):
            raise BadValue("an unknown's name cannot be empty")
        editor, declarations = self._editor, self._declarations
        with collecting_seldom():
            declaration = _Declaration(editor, name, index)
            unknowns = {unknown.name: unknown for unknown in declaration.unknowns}
            if taken := next((text for text in unknowns if text in declarations.by_name), None):
                raise BadValue(f"{taken} is declared already. Use that unknown, or another name or hierarchy")
            if len(unknowns) < len(declaration.unknowns):
                raise BadValue(f"two indexes of {name} are written alike")
            declarations.by_name.update(unknowns)
            for unknown in declaration.unknowns:
                unknown.sort = sort
            try:
                yield declaration
                texts = editor.statements.texts_with(declaration.unknowns)
                editor.edit([*declaration.statements, *texts], check=declaration.can_clash or bool(texts))
            except BaseException:
                declarations.forget(declaration.unknowns)
                raise

    def numbers(self, name: str, index: object, low: Any, high: Any, is_whole: bool) -> Any:
        editor, kinds = self._editor, INTEGERS if is_whole else REALS
        with self._declaring(name, index, INTEGER if is_whole else REAL) as declaration:
            lows, highs = by_index(low, declaration.keys, "low"), by_index(high, declaration.keys, "high")
            for place, unknown in enumerate(declaration.unknowns):
                least = self._bound(declaration, unknown, kinds, lows(place), -inf)
                most = self._bound(declaration, unknown, kinds, highs(place), inf)
                if is_whole:
                    least, most = (
                        (None if least is None else ceil(least)),
                        (None if most is None else floor(most)),
                    )
                if least is not None and most is not None and least > most:
                    raise BadValue(f"{unknown.name} can have no value from {lows(place)} to {highs(place)}")
                if is_whole:
                    ends = ("inf" if least is None else least), ("sup" if most is None else most)
                    declaration.confine(("in", unknown, ("..", *ends)))
                    continue
                bounds = [
                    (sign, unknown, end) for sign, end in ((">=", least), ("=<", most)) if end is not None
                ]
                for relation in bounds or [("=<", unknown, unknown)]:  # which only says that it is real
                    declaration.confine(("{}", relation))
        return declaration.result(lambda unknown: Arithmetic(unknown, kinds, editor))

    def _bound(
        self, declaration: _Declaration, unknown: LiveUnknown, kinds: int, bound: Any, open_end: float
    ) -> Any:
        """The bound if it is a number. If it is an expression, it becomes a constraint."""
        if type(bound) is int or bound is None:
            return bound
        if not isinstance(bound, Expression):
            return None if bound == open_end else exact_number(bound)
        own = Arithmetic(unknown, kinds, self._editor)
        shared(own, bound)
        constraint = own <= bound if open_end > 0 else own >= bound
        if constraint._kinds & COUNTED:
            self._editor.count_booleans()
        declaration.confine(constraint._goal(), has_constants=True)
        declaration.can_clash = True
        return None

    def booleans(self, name: str, index: object) -> Any:
        are_counted = self._declarations.counts_booleans
        with self._declaring(name, index, INTEGER if are_counted else BOOLEAN) as declaration:
            self._declarations.booleans.update(dict.fromkeys(declaration.unknowns, declaration.source))
            if are_counted:
                declaration.statements += (
                    zero_or_one(one, declaration.source) for one in declaration.unknowns
                )
        return declaration.result(lambda unknown: Constraint(unknown, BOOLEANS, self._editor))

    def symbols(self, name: str, index: object, among: Iterable[Any]) -> Any:
        if isinstance(among, str) or not isinstance(among, Iterable):
            raise BadType(f'among lists the values, as in ["red", "green"], and is not {among!r}')
        declarations = self._declarations
        codes = list(dict.fromkeys(declarations.code(key_term(value)) for value in among))
        if not codes:
            raise BadValue(f"{name} needs at least one value to be among")
        with self._declaring(name, index, INTEGER) as declaration:
            for unknown in declaration.unknowns:
                declarations.symbols[unknown] = codes
                # The disjunction gives each value an answer of its own, so that no answer shows a code.
                cases = joined(";", [("#=", unknown, code) for code in codes])
                declaration.confine((",", ("in", unknown, joined("\\/", codes)), cases), has_constants=True)
        return declaration.result(lambda unknown: Symbol(unknown, INTEGERS | CONSTANTS, self._editor))

    def parameter(self, name: str, value: object) -> Parameter:
        exactly = exact_number(value)
        with self._declaring(name, None, REAL) as declaration:
            (unknown,) = declaration.unknowns
            self._declarations.constants[unknown] = exactly
            declaration.confine(("{}", ("=", unknown, exactly)))
        self._editor.equations[unknown] = declaration.statements[0]
        return Parameter(unknown, CONSTANTS, self._editor)
