"""A constraint hierarchy that is built and changed from Python, with no program."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from chal._api.answer import Answer
from chal._api.arguments import as_text, bind_inputs
from chal._api.collector import collecting_seldom
from chal._api.errors import BadValue, readable_errors
from chal._api.term import to_prolog
from chal._base.errors import Conflict
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._clp.text_constraints import Statement, TextConstraints
from chal._clp.wishes.settings import STOCK_LEVELS, level_number, positive_weight
from chal._hierarchy.comparators import DEFAULT, comparator_named
from chal._hierarchy.incremental import IncrementalModel, Refused
from chal._model.constraints import detached
from chal._model.solutions import Solution
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal
from chal._syntax.writer import format_constraint


class Handle:
    """A constraint that was given to a Hierarchy. It prints as the constraint."""

    def __init__(self, statement: Statement, operators: Operators) -> None:
        self._statement = statement
        self._operators = operators

    def __str__(self) -> str:
        return format_constraint(detached(self._statement.written), self._operators)

    def __repr__(self) -> str:
        level = self._statement.level
        return f"<{'required' if level is None else f'level {level}'}: {self}>"


class Hierarchy:
    """Required constraints and wishes that can be added and removed one at a time.

    Constraints are written as in chal:soft/2. Variables of one name are one variable throughout, and
    `inputs` gives values to variables of the constraint at hand.
    """

    def __init__(self, comparator: str = DEFAULT) -> None:
        self._operators = Operators()
        self._handles: dict[Statement, Handle] = {}
        with readable_errors(self._operators):
            chosen = comparator_named(as_text(comparator, "a comparator's name"))
        self._text = TextConstraints(self._operators, chosen.is_metric)
        self._model = IncrementalModel(chosen, self._text.scope, Monitor())

    def require(self, constraint: str, *, inputs: Mapping[str, Any] | None = None) -> Handle:
        """Add a constraint that must hold. If it cannot, raise Conflict and change nothing."""
        with readable_errors(self._operators):
            return self._add(constraint, inputs, None, 1)

    def prefer(
        self,
        constraint: str,
        level: int | str = 0,
        weight: int | float | Fraction = 1,
        *,
        inputs: Mapping[str, Any] | None = None,
    ) -> Handle:
        """Add a wish, or an objective such as `minimize(x)`. Level 0 is the strongest."""
        with readable_errors(self._operators):
            number = level_number(to_prolog(level, {}), STOCK_LEVELS)
            return self._add(
                constraint, inputs, number, positive_weight(to_prolog(weight, {}), lambda: constraint)
            )

    def remove(self, handle: Handle) -> None:
        """Take out what `require` or `prefer` added."""
        if not isinstance(handle, Handle) or handle._statement not in self._handles:
            raise BadValue(
                f"{handle!r} is not in this hierarchy; remove takes what require or prefer returned"
            )
        with readable_errors(self._operators):
            try:
                self._text.edit(self._model, handle._statement)
            except Refused as refusal:  # its neighbours were integer, say, and cannot hold as reals
                raise self._conflict(refusal, f"{handle} cannot be removed") from None
        del self._handles[handle._statement]

    def answers(self) -> Iterator[Answer]:
        """Every best answer of the hierarchy as it stands now, lazily."""
        with readable_errors(self._operators):
            return self._answers(self._model.solutions())

    def _answers(self, solutions: Iterator[Solution]) -> Iterator[Answer]:
        while True:
            with readable_errors(self._operators), collecting_seldom():
                solution = next(solutions, None)
            if solution is None:
                return
            yield Answer(solution, self._operators)

    def _add(
        self, text: str, inputs: Mapping[str, Any] | None, level: int | None, weight: Rational
    ) -> Handle:
        sentence = read_goal(as_text(text, "a constraint"), self._operators, name="<constraint>")
        bind_inputs(sentence, {} if inputs is None else inputs)
        statement = self._text.statement(sentence, level, weight)
        try:
            self._text.edit(self._model, statement)
        except Refused as refusal:
            raise self._conflict(refusal, f"{sentence.text} cannot be added") from None
        self._handles[statement] = Handle(statement, self._operators)
        return self._handles[statement]

    def _conflict(self, refusal: Refused, subject: str) -> Conflict:
        handles = [
            self._handles.get(statement) or Handle(statement, self._operators) for statement in refusal.keys
        ]
        listed = "".join(f"\n  {handle}" for handle in handles)
        return Conflict(
            f"{subject}, since these required constraints cannot all hold:{listed}", list(handles)
        )
