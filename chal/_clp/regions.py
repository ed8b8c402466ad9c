"""Reads the constraints that remain in an answer back into stores, to pick a point or measure a range."""

from __future__ import annotations

from typing import Any

from chal._base.folding import fold
from chal._base.monitor import Monitor
from chal._base.rationals import exact_value
from chal._base.terms import Named, Term
from chal._base.trail import Trail
from chal._base.walks import variant_key
from chal._clp.required.translation import Translator
from chal._clp.required.unknowns import LiveUnknown
from chal._hierarchy.questions.ranges import ranges_in
from chal._hierarchy.selection import outcome_at
from chal._model.constraints import read_wish
from chal._model.expressions import Literally, read, read_objective
from chal._model.formula import conjuncts, sorts_of
from chal._model.solutions import CostExpression, SoftEntry, Solution
from chal._model.unknowns import HERBRAND, REAL, Unknown, natural_key, replace_unknowns, unknowns_in
from chal._theories.stores import Stores, native_sort


class Region:
    """It needs only the answer, so it works after the query has ended, and after pickling."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._names = {variant_key(term): name for name, term in solution.unknowns.items()}
        self._families = {term[0] if type(term) is tuple else term for term in solution.unknowns.values()}
        self._unknowns: dict[str, LiveUnknown] = {}
        self._stores = Stores(Trail(), Monitor())
        translator = Translator(None)
        expressions = [
            translator.add(self._closed(goal)) for goal in (*solution.constraints, *solution.hidden)
        ]
        translator.finish()
        formulas = [read(expression, Literally()) for expression in expressions]
        self._sorts = sorts_of(formulas)
        for unknown, sort in self._sorts.items():
            unknown.sort = sort
        parts = (part for formula in formulas for part in conjuncts(formula))
        self.is_empty = not all(self._stores.add(native_sort(part) or HERBRAND, part) for part in parts)

    def _closed(self, term: Term) -> Term:
        """With its value or its unknown for each variable and each name."""

        def name_of(node: Term) -> str | None:
            if type(node) is Named or isinstance(node, Unknown):
                return node.name
            is_like_a_name = (node[0] if type(node) is tuple else node) in self._families
            return self._names.get(variant_key(node)) if is_like_a_name else None

        def built(node: Term, parts: list[Term]) -> Term:
            if (name := name_of(node)) is None:
                return (node[0], *parts) if type(node) is tuple else node
            if name in self._solution.bindings:
                return self._closed(self._solution.bindings[name])
            if name not in self._unknowns:
                self._unknowns[name] = LiveUnknown(len(self._unknowns) + 1, name, node)
            return self._unknowns[name]

        return fold(term, lambda node: node[1:] if type(node) is tuple and not name_of(node) else None, built)

    @property
    def open_names(self) -> list[str]:
        return list(self._unknowns)

    def is_real(self, name: str) -> bool:
        return self._sorts.get(self._unknowns[name]) is REAL

    def has(self, name: str) -> bool:
        return name in self._unknowns or name in self._solution.unknowns

    def range(self, expression: Term) -> tuple[Term, Term] | None:
        """As in a Solution. None if it is not a real number."""
        translator, closed = Translator(None), self._closed(expression)
        if not isinstance(closed, Unknown) and exact_value(closed) is None and type(expression) is Named:
            return None
        objective = translator.add_wish(("minimize", closed))
        translator.finish()
        sort = self._sorts.get(closed) if isinstance(closed, Unknown) else None
        return ranges_in(self._stores, {"": (closed, sort or objective[1])}).get("")

    def point(self) -> Solution:
        """A symbol that nothing determines stays open."""
        solution = self._solution
        self._stores.solvable()
        values = self._stores.point(self._sorts)

        def at_point(term: Term) -> Term:
            return replace_unknowns(self._closed(term), lambda one: values.get(one, one.term))

        def is_open(goal: Term) -> bool:
            return any(one not in values for one in unknowns_in(self._closed(goal)))

        def figure(cost: Any) -> Any:
            if type(cost) is not CostExpression:
                return cost
            return read_objective(REAL, self._closed(cost.term), Literally()).value(values)

        shown = {one.name: value for one, value in values.items() if not one.name.startswith("_")}
        bindings = {name: at_point(value) for name, value in solution.bindings.items()}
        return solution._replace(
            bindings=bindings | {name: shown[name] for name in sorted(shown, key=natural_key)},
            constraints=[at_point(goal) for goal in solution.constraints if is_open(goal)],
            hidden=[at_point(goal) for goal in solution.hidden if is_open(goal)],
            soft=[self._judged(entry, values) if entry.varies else entry for entry in solution.soft],
            ranges=None,
            relations=(),
            cost={level: figure(cost) for level, cost in solution.cost.items()},
            conditions=(),
        )

    def _judged(self, entry: SoftEntry, values: dict[Unknown, Any]) -> SoftEntry:
        """A wish that the answer misses by more at some points than at others."""
        translator = Translator(None, measuring=True)
        expression = translator.add_wish(self._closed(entry.constraint))
        translator.finish()
        outcome = outcome_at(read_wish(expression, entry.level, entry.weight, Literally(), True), values)
        return (
            entry if outcome is None else entry._replace(kept=outcome.kept, error=outcome.error, varies=False)
        )
