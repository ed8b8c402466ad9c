"""One question put to a Hierarchy, in the model's terms, and its answers in the user's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from chal._api.answer import Wish
from chal._api.editor import DEFINITION, Editor, Handle
from chal._api.errors import BadType
from chal._api.evaluation import with_free_values
from chal._api.expressions import Expression
from chal._api.families import Family
from chal._api.questions import question_of
from chal._base.terms import Term
from chal._hierarchy.questions import Pattern, Plan
from chal._model.constraints import Model
from chal._model.solutions import Clash, Solution


class HierarchySearch:
    """Later edits do not disturb it."""

    def __init__(self, editor: Editor, keywords: Mapping[str, Any], given: Any = ()) -> None:
        self._editor = editor
        self._declarations = editor.declarations
        question = question_of(keywords, editor.operators, self._pattern)
        if question.near is not None:
            question = question._replace(near=self._encoded(question.near))
        # A Boolean that no constraint mentions is in no component.
        self._defaults = [one.name for one in editor.declarations.booleans] if question.wants_points else []
        self._model, self._question = self._model_given(given), question
        self._solutions = editor.model.solutions(self._model, question)

    def __iter__(self) -> Iterator[Solution]:
        return map(self._decoded, self._solutions)

    def close(self) -> None:
        self._solutions = iter(())

    def failure(self) -> Clash | None:
        clash = self._editor.model.failure(self._model, self._question)
        return clash and _without_definitions(clash)

    def _model_given(self, given: Any) -> Model:
        editor, unknowns = self._editor, []
        for item in given if isinstance(given, list | tuple | set) else [given]:
            for one in item if isinstance(item, Family) else [item]:
                if not (isinstance(one, Expression) and one._is_unknown() and one._editor is editor):
                    raise BadType(f"given takes parameters and unknowns of this hierarchy, not {one!r:.60}")
                unknowns.append(one._term)
        if not unknowns:
            return editor.model.model()
        parameters = dict.fromkeys(one for one in unknowns if one in editor.equations)
        equations = dict.fromkeys(map(editor.equations.get, parameters))
        return editor.model.given(unknowns, {**editor.statements.without_values(parameters), **equations})

    def _pattern(self, rule: object) -> Pattern:
        constraints = self._editor.model.constraints
        if isinstance(rule, Handle):
            return constraints[self._editor.statement_of(rule)]
        if isinstance(rule, Wish):
            shown = rule._answer._solution.soft[rule._place].constraint
            return next((one for one in constraints.values() if one._shown is shown), None)
        return None

    def _encoded(self, plan: Plan) -> Plan:
        """A parameter that has changed is no move."""
        declarations, bindings = self._declarations, {}
        for name, value in plan.bindings.items():
            unknown = declarations.by_name.get(name)
            if unknown in declarations.symbols:
                bindings[name] = declarations.constants[declarations.code(value)]
            elif unknown not in declarations.constants:
                bindings[name] = value
        return plan._replace(bindings=bindings)

    def _value(self, name: str, value: Term) -> Term:
        declarations = self._declarations
        return (
            declarations.decoded[value] if declarations.by_name.get(name) in declarations.symbols else value
        )

    def _decoded(self, solution: Solution) -> Solution:
        bindings, change = with_free_values(solution, self._defaults).bindings, solution.change
        if change is not None:
            by_name, constants = self._declarations.by_name, self._declarations.constants
            new = [name for name in change.new if by_name.get(name) not in constants]
            change = change._replace(new={name: self._value(name, change.new[name]) for name in new})
        if self._declarations.symbols:
            bindings = {name: self._value(name, value) for name, value in bindings.items()}
            if change is not None:
                moved = {
                    name: (self._value(name, old), self._value(name, new))
                    for name, (old, new) in change.moved.items()
                }
                change = change._replace(moved=moved)

        def explain(only: tuple[int, ...] | None = None) -> dict[int, Clash]:
            return {place: _without_definitions(clash) for place, clash in solution.explain(only).items()}

        return solution._replace(bindings=bindings, change=change, explain=explain)


def _without_definitions(clash: Clash) -> Clash:
    return clash._replace(required=[entry for entry in clash.required if entry.name != DEFINITION])
