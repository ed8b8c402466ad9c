"""Unification with disequalities, which remembers the reason for each binding."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.formula import Objective
from chal._model.unknowns import Unknown, replace_unknowns, unknowns_in
from chal._theories.contract import Minimum, Projection

_Difference = tuple[Term, Term, int]


class HerbrandStore:
    """Terms are finite, and there are infinitely many symbols. So disequalities are independent (Colmerauer,
    "Equations and Inequations on Finite and Infinite Trees"): all can hold unless one's sides are the same.

    Invariant: each disequality that could still fail is watched by the unknowns of a binding that would
    have to be made first.
    """

    def __init__(self, trail: Trail) -> None:
        self._trail = trail
        self._bindings: dict[Unknown, tuple[Term, int]] = {}
        self._differences: list[_Difference] = []
        self._watching: dict[Unknown, tuple[_Difference, ...]] = {}
        self._reported: dict[Unknown, bool] = {}
        self._blame = 0

    def _followed(self, term: Term) -> Term:
        while isinstance(term, Unknown) and term in self._bindings:
            term, reason = self._bindings[term]
            self._blame |= reason
        return term

    def _unify(self, left: Term, right: Term, reason: int) -> list[Unknown] | None:
        """The unknowns that it bound, or None on a clash, with the reasons used left in `_blame`."""
        self._blame = reason
        pending, bound = [(left, right)], []
        while pending:
            left, right = map(self._followed, pending.pop())
            if isinstance(right, Unknown) and not isinstance(left, Unknown):
                left, right = right, left
            if left is right:
                continue
            if isinstance(left, Unknown):
                if type(right) is tuple and left in unknowns_in(self._value(right)):
                    return None
                self._trail.set_item(self._bindings, left, (right, self._blame))
                bound.append(left)
            elif type(left) is not type(right):
                return None
            elif type(left) is tuple:
                if left[0] != right[0] or len(left) != len(right):
                    return None
                pending += zip(left[1:], right[1:], strict=True)
            elif left != right:
                return None
        return bound

    def _value(self, term: Term) -> Term:
        return replace_unknowns(term, self._followed)

    def _lacking(self, left: Term, right: Term, reason: int = 0) -> list[tuple[Unknown, Term]] | None:
        """The bindings that would make the terms equal, or None if none would."""
        with self._trail.tentatively():
            bound = self._unify(left, right, reason)
            return None if bound is None else [(unknown, self._bindings[unknown][0]) for unknown in bound]

    def _watch(self, difference: _Difference) -> bool:
        lacking = self._lacking(*difference)
        for watcher in lacking[0] if lacking else ():
            if isinstance(watcher, Unknown):
                watched = self._watching.get(watcher, ())
                if not any(other is difference for other in watched):
                    self._trail.set_item(self._watching, watcher, (*watched, difference))
        return lacking != []

    def add(self, formula: Any, reason: int = 0) -> bool:
        if not formula.equal:
            self._trail.append(self._differences, (formula.left, formula.right, reason))
            return self._watch(self._differences[-1])
        bound = self._unify(formula.left, formula.right, reason)
        return bound is not None and all(
            self._watch(difference) for unknown in bound for difference in self._watching.get(unknown, ())
        )

    def solvable(self) -> bool:
        return True

    def conflict(self) -> int:
        return self._blame

    def entails(self, atomic: Any) -> bool:
        if atomic.equal:
            return self._lacking(atomic.left, atomic.right) == []
        with self._trail.tentatively():
            return not self.add(atomic.negated())

    def take_determined(self) -> list[tuple[Unknown, Term]]:
        values = [
            (unknown, self._value(unknown)) for unknown in self._bindings if unknown not in self._reported
        ]
        values = [(unknown, value) for unknown, value in values if not unknowns_in(value)]
        for unknown, _ in values:
            self._trail.set_item(self._reported, unknown, True)
        return values

    def project(self, visible: Sequence[Unknown], as_basis: bool = False) -> Projection:
        shown = set(visible)
        with self._trail.tentatively():
            for unknown in visible:  # each class of aliases is named by a visible member
                end = self._followed(unknown)
                if isinstance(end, Unknown) and end not in shown:
                    self._trail.on_undo(self._bindings.__setitem__, unknown, self._bindings.pop(unknown))
                    self._trail.set_item(self._bindings, end, (unknown, 0))
            goals = [("=", unknown, self._value(unknown)) for unknown in visible if unknown in self._bindings]
            reached = shown.union(*map(unknowns_in, goals))
            for left, right, _ in self._differences:
                # An unknown that nothing visible reaches is free to make the two sides differ.
                lacking = self._lacking(left, right)
                if lacking and all(
                    reached.issuperset(unknowns_in(self._value(("=", *pair)))) for pair in lacking
                ):
                    goals.append(("\\=", self._value(left), self._value(right)))
        plain = [goal for goal in goals if shown.issuperset(unknowns_in(goal))]
        return Projection(plain, [goal for goal in goals if not shown.issuperset(unknowns_in(goal))], [])

    def point(self, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
        values = {unknown: self._value(unknown) for unknown in unknowns}
        return {unknown: value for unknown, value in values.items() if not unknowns_in(value)}

    def constant(self, objective: Objective) -> None:
        raise TypeError("symbols are no numbers")

    def minimum(self, expression: Objective) -> Minimum:
        raise TypeError("symbols have no order")
