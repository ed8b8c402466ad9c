"""Constraint hierarchies that are built and edited from Python."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, Unpack, overload

from chal._api.answer import Answer
from chal._api.answers import Answers
from chal._api.arguments import as_seconds, as_text, bind_inputs
from chal._api.collector import collecting_seldom
from chal._api.conflicts import MinimalConflict, name_term
from chal._api.constraints import Preference
from chal._api.declaring import Bound, Declarer
from chal._api.editor import Editor, Handle, as_level, as_weight
from chal._api.errors import BadType, BadValue, readable_errors
from chal._api.expressions import CONSTANTS, COUNTED, Constraint, Expression, Parameter, Symbol, condition
from chal._api.families import Family
from chal._api.questions import Questions
from chal._api.solving import HierarchySearch
from chal._api.term import is_bool
from chal._base.monitor import Monitor
from chal._base.source import Position
from chal._base.terms import Rational, Term
from chal._clp.statements import Statement
from chal._hierarchy.comparators import DEFAULT, comparator_named
from chal._model.unknowns import unknowns_in
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal
from chal._views.notation import Notation

Stated = Constraint | bool | str
Inputs = Mapping[str, Any] | None
Index = Iterable[Any]


class Hierarchy:
    """Required constraints and wishes that can be added, changed and removed.

    A constraint is a Python expression over the hierarchy's unknowns, or a text as in chal:soft/2.
    """

    def __init__(self, comparator: str = DEFAULT) -> None:
        with readable_errors(Operators()):
            chosen = comparator_named(as_text(comparator, "a comparator's name"))
        self._comparator = chosen.name
        self._monitor = Monitor()
        self._editor = Editor(chosen, self._monitor)
        self._declarer = Declarer(self._editor)

    @overload
    def real(self, name: str, low: Bound = None, high: Bound = None) -> Expression: ...
    @overload
    def real(self, name: str, low: Any = None, high: Any = None, *, index: Index) -> Family[Expression]: ...
    def real(self, name: str, low: Any = None, high: Any = None, *, index: Index | None = None) -> Any:
        """A real unknown, or one for each index. The bounds may then be given by index too."""
        return self._declarer.numbers(name, index, low, high, is_whole=False)

    @overload
    def integer(self, name: str, low: Bound = None, high: Bound = None) -> Expression: ...
    @overload
    def integer(
        self, name: str, low: Any = None, high: Any = None, *, index: Index
    ) -> Family[Expression]: ...
    def integer(self, name: str, low: Any = None, high: Any = None, *, index: Index | None = None) -> Any:
        """An integer unknown from low to high inclusive, or one for each index."""
        return self._declarer.numbers(name, index, low, high, is_whole=True)

    @overload
    def boolean(self, name: str) -> Constraint: ...
    @overload
    def boolean(self, name: str, *, index: Index) -> Family[Constraint]: ...
    def boolean(self, name: str, *, index: Index | None = None) -> Any:
        """A Boolean unknown, or one for each index. It is a constraint, and as a number it is 0 or 1."""
        return self._declarer.booleans(name, index)

    @overload
    def symbol(self, name: str, among: Iterable[Any]) -> Symbol: ...
    @overload
    def symbol(self, name: str, among: Iterable[Any], *, index: Index) -> Family[Symbol]: ...
    def symbol(self, name: str, among: Iterable[Any], *, index: Index | None = None) -> Any:
        """An unknown that takes one of the listed values, or one for each index."""
        return self._declarer.symbols(name, index, among)

    def parameter(self, name: str, value: float | Fraction) -> Parameter:
        """A constant whose `value` can be set later."""
        return self._declarer.parameter(name, value)

    @overload
    def require(self, constraint: Stated, *, name: Any = None, inputs: Inputs = None) -> Handle: ...  # type: ignore[overload-overlap]
    @overload
    def require(
        self, constraint: Iterable[Stated], *, name: Any = None, inputs: Inputs = None
    ) -> list[Handle]: ...
    def require(self, constraint: Any, *, name: Any = None, inputs: Inputs = None) -> Any:
        """Add a constraint that must hold, or a list of them. If it cannot, raise Conflict and add none."""
        return self._add(constraint, None, 1, name, inputs)

    @overload
    def prefer(  # type: ignore[overload-overlap]
        self,
        constraint: Stated | Preference,
        level: int | str = 0,
        weight: float | Fraction = 1,
        *,
        name: Any = None,
        inputs: Inputs = None,
    ) -> Handle: ...
    @overload
    def prefer(
        self,
        constraint: Iterable[Stated | Preference],
        level: int | str = 0,
        weight: float | Fraction = 1,
        *,
        name: Any = None,
        inputs: Inputs = None,
    ) -> list[Handle]: ...
    def prefer(
        self, constraint: Any, level: Any = 0, weight: Any = 1, *, name: Any = None, inputs: Inputs = None
    ) -> Any:
        """Add a wish or an objective, or a list of them. Level 0 is the strongest."""
        operators = self._editor.operators
        exact_weight = as_weight(weight, lambda: str(constraint), operators)
        return self._add(constraint, as_level(level, operators), exact_weight, name, inputs)

    def remove(self, handle: Handle | Iterable[Handle]) -> None:
        """Take out what `require` or `prefer` added."""
        handles = handle if isinstance(handle, Iterable) and not isinstance(handle, str) else [handle]
        self._editor.edit((), list(dict.fromkeys(map(self._editor.statement_of, handles))))

    def answers(
        self, *, timeout: float | None = None, given: Any = (), **questions: Unpack[Questions]
    ) -> Answers:
        """Every best answer of the hierarchy as it stands now, lazily. `timeout` is in seconds from now.

        With `given` parameters or unknowns, the answers are the cases for all the values that those can have.
        """
        editor = self._editor
        with readable_errors(editor.operators):
            search = HierarchySearch(editor, questions, given)
        return Answers(
            "a hierarchy",
            search,
            self._monitor,
            as_seconds(timeout),
            Notation(editor.operators),
            list(editor.declarations.by_name),
        )

    def solve(self, *, timeout: float | None = None, **questions: Unpack[Questions]) -> Answer:
        """One best answer, in which every unknown has a value. If time runs out, the best found so far."""
        if all(value is None for value in questions.values()) and (answer := self._from_basis(timeout)):
            return answer
        if questions.get("keep") is not None and questions.get("near") is None and not questions.get("relax"):
            questions["near"] = self._from_basis(timeout)  # so that moves count from what solve() shows
        questions.setdefault("pick", True)
        answers = self.answers(timeout=timeout, **questions)
        if (answer := next(answers, None)) is None:
            raise answers.conflict or MinimalConflict(f"{self._comparator} leaves no best answer", [])
        return answer

    def _from_basis(self, timeout: float | None) -> Answer | None:
        editor = self._editor
        with readable_errors(editor.operators), self._monitor.within(as_seconds(timeout)):
            point = editor.model.best_point()
        if point is None:
            return None
        values = {one.name: value for one, value in point.values.items() if one.name[0] != "_"}
        return Answer(point.solution, editor.operators, bindings=values)

    def __repr__(self) -> str:
        return f"<Hierarchy: {self._editor.summary()}, under {self._comparator}>"

    def _repr_html_(self) -> str:
        from chal._views.notebook import constraints_html

        statements: Any = self._editor.model.constraints
        handles = [Handle(one, self._editor) for one in statements if not self._editor.is_implicit(one)]
        return constraints_html(f"{self._editor.summary()}, under {self._comparator}", handles)

    def _add(self, given: Any, level: int | None, weight: Rational, name: Any, inputs: Inputs) -> Any:
        editor, rule = self._editor, None if name is None else name_term(name)
        source = editor.caller()
        if isinstance(given, Expression | str) or not isinstance(given, Iterable):
            statement = self._statement(given, source, level, weight, rule, inputs)
            editor.edit([statement])
            return editor.handle(statement)
        with collecting_seldom():
            items = given.values() if isinstance(given, Mapping) else given
            statements = [self._statement(one, source, level, weight, rule, inputs) for one in items]
            editor.edit(statements)
            return list(map(editor.handle, statements))

    def _statement(
        self, given: Any, source: Position, level: int | None, weight: Rational, rule: Term, inputs: Inputs
    ) -> Statement:
        if isinstance(given, str):
            with readable_errors(self._editor.operators):
                return self._from_text(given, level, weight, rule, inputs)
        if inputs:
            raise BadValue(
                "inputs gives values to the variables of a text. An expression takes them as they are"
            )
        if isinstance(given, Preference):
            if level is None:
                raise BadType(f"{given!r} cannot be required. Pass it to prefer")
            whole: Any = given._whole
            statement = Statement(self._own(whole), source, level, weight, rule)
        elif isinstance(given, Expression) and not isinstance(given, Constraint):
            raise BadType(f"{given._brief()} is no constraint. Compare it, or prefer chal.minimize of it")
        elif not (isinstance(given, Constraint) or is_bool(given)):
            raise BadType(
                f"a constraint is a str, or a comparison such as x <= 3, not {type(given).__name__}"
            )
        else:
            whole = condition(given)
            self._own(whole)
            statement = Statement(whole._goal(), source, level, weight, rule)
        statement.constants = None if whole._kinds & CONSTANTS else ()
        return statement

    def _own(self, expression: Expression) -> Term:
        if expression._editor is not self._editor and expression._editor is not None:
            raise BadValue(f"{expression._brief()} belongs to another hierarchy")
        if expression._kinds & COUNTED:
            self._editor.count_booleans()
        return expression._term

    def _from_text(
        self, text: str, level: int | None, weight: Rational, rule: Term, inputs: Inputs
    ) -> Statement:
        declarations = self._editor.declarations
        sentence = read_goal(text, self._editor.operators, name="<constraint>")
        for advice in declarations.constant_comparisons(sentence.term):
            warnings.warn(advice, stacklevel=5)
        bind_inputs(sentence, {} if inputs is None else inputs, self._as_input)
        statement = Statement(declarations.closed(sentence), sentence.position, level, weight, rule)
        statement.variables, statement.constants = unknowns_in(statement.written), None
        return statement

    def _as_input(self, value: object) -> Term:
        if not isinstance(value, Expression):
            return None
        return self._own(value if isinstance(value, Symbol) or value._is_unknown() else value._number())
