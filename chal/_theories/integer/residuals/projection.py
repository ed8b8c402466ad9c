"""The store as seen from some unknowns."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from math import prod

from chal._base.terms import Term
from chal._model.components import components
from chal._model.integer import intervals as sets
from chal._model.integer.constraints import IntegerConstraint
from chal._model.integer.expressions import Operand
from chal._model.integer.intervals import EVERYTHING, Intervals
from chal._model.unknowns import Unknown
from chal._theories.contract import Projection
from chal._theories.integer.complete_search import CompleteSearch
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.posting import CustomConstraint
from chal._theories.integer.residuals.elimination import ResidualConstraints
from chal._theories.integer.residuals.simplifying import Simplifier, with_unknowns
from chal._theories.integer.residuals.writing import ResidualWriter, write_domain

MOST_ASSIGNMENTS = 256  # of visible unknowns, that are tried one by one
BUDGET = 500  # failures in all, of the searches that show some internal unknowns to be harmless


def project(complete: CompleteSearch, visible: Sequence[Unknown]) -> Projection:
    if all(var.bits == 1 for var in complete.compiler.int_vars.values()):
        return Projection([], [], [])
    return _IntegerProjector(complete, visible).projection()


class _IntegerProjector:
    """Unknowns that share a variable are replaced by one representative, a visible one if possible."""

    def __init__(self, complete: CompleteSearch, visible: Sequence[Unknown]) -> None:
        self.complete = complete
        self.int_vars = complete.compiler.int_vars
        self.visible = dict.fromkeys(sorted((item for item in visible if item in self.int_vars), key=hash))
        self.representatives = {self.int_vars[unknown]: unknown for unknown in reversed(self.visible)}
        self.domains: dict[Unknown, Intervals] = {}  # where narrower than the variable's
        self.simplifier = Simplifier(self.int_vars.__getitem__, complete.network.monitor)
        self.writer = ResidualWriter(self._stand_in, lambda unknown: self._domain(unknown) == ((0, 1),))
        self.budget = BUDGET

    def _stand_in(self, unknown: Unknown) -> Operand:
        var = self.int_vars.get(unknown)
        if var is None:
            return unknown
        return var.low if var.bits == 1 else self.representatives.get(var) or var.names[0]

    def _open_unknowns(self, constraint: IntegerConstraint) -> list[Unknown]:
        return [item for item in map(self._stand_in, constraint.unknowns) if isinstance(item, Unknown)]

    def _domain(self, unknown: Unknown) -> Intervals:
        return self.domains.get(unknown) or self.int_vars[unknown].intervals()

    def projection(self) -> Projection:
        shown: list[IntegerConstraint] = []
        internal: dict[IntegerConstraint, list[Unknown]] = {}  # with the internal unknowns of each
        for constraint in self._residue():
            if unknowns := [item for item in self._open_unknowns(constraint) if item not in self.visible]:
                internal[constraint] = unknowns
            else:
                shown.append(constraint)
        hidden: list[Term] = []
        for constraints in components(internal, internal.__getitem__):
            unknowns = list(
                dict.fromkeys(item for constraint in constraints for item in internal[constraint])
            )
            if not self._loses_nothing(constraints, unknowns, shown):
                hidden += self._goals(unknowns, constraints)
        equations = [
            ("#=", representative, unknown)
            for unknown in self.visible
            if (representative := self._stand_in(unknown)) is not unknown
        ]
        representatives = [unknown for unknown in self.visible if self._stand_in(unknown) is unknown]
        return Projection(self._goals(representatives, shown) + equations, hidden, [])

    def _residue(self) -> list[IntegerConstraint]:
        residue = ResidualConstraints(self.simplifier)
        in_globals: set[Unknown] = set()
        for constraint in self.complete.graph.constraints:
            unknowns = self._open_unknowns(constraint)
            if unknowns and not (isinstance(constraint, CustomConstraint) and constraint.residual() is None):
                residue.add(with_unknowns(constraint, self._stand_in))
        # A global constraint may know an unknown by another name, so that no rule would see the use.
        for constraint in residue.constraints.values():
            for unknown in constraint.unknowns:
                if (
                    isinstance(representative := self._stand_in(unknown), Unknown)
                    and representative is not unknown
                ):
                    in_globals.update((unknown, representative))
                elif isinstance(representative, int):
                    in_globals.add(unknown)
        candidates = [
            item for item in reversed(residue.uses) if item not in self.visible and item not in in_globals
        ]
        while len(remaining := [item for item in candidates if not residue.eliminate(item)]) < len(
            candidates
        ):
            candidates = remaining
        return list(residue.constraints.values())

    def _goals(self, unknowns: Sequence[Unknown], constraints: Sequence[IntegerConstraint]) -> list[Term]:
        mentioned = {unknown for constraint in constraints for unknown in self._open_unknowns(constraint)}
        goals: list[Term] = [
            ("in", unknown, write_domain(self._domain(unknown)))
            for unknown in unknowns
            if unknown not in mentioned or self._domain(unknown) != EVERYTHING
        ]
        parts = [part for constraint in constraints for part in self.simplifier.writable(constraint)]
        return goals + [self.writer.write(part) for part in parts]

    def _loses_nothing(
        self, constraints: list[IntegerConstraint], internals: list[Unknown], shown: list[IntegerConstraint]
    ) -> bool:
        """Whether all values that the answer allows the visible unknowns extend to the internal ones.

        If there is one visible unknown, the values that do not are taken out of its domain.
        """
        unknowns = dict.fromkeys(
            item for constraint in constraints for item in self._open_unknowns(constraint)
        )
        border = [unknown for unknown in unknowns if unknown in self.visible]
        graph = self.complete.graph
        if not border and graph.verified == len(graph.constraints) and not self.complete.network.narrowed:
            return True
        if prod(sets.size(self._domain(unknown)) for unknown in border) > MOST_ASSIGNMENTS:
            return False
        tests = (
            [test for test in shown if set(self._open_unknowns(test)) <= set(border)] if border[1:] else []
        )
        self.budget = BUDGET
        extending: list[int] = []
        for values in product(*[sets.members(self._domain(unknown)) for unknown in border]):
            chosen = dict(zip([self.int_vars[unknown] for unknown in border], values, strict=True))
            if all(self._holds(test, chosen) for test in tests):
                extends = self._extends(chosen, internals, constraints)
                if extends is None or (not extends and len(border) != 1):
                    return False
                extending += values if extends else ()
        if len(border) == 1 and extending:
            self.domains[border[0]] = sets.of_values(extending)
        return bool(extending) or not border

    def _holds(self, constraint: IntegerConstraint, chosen: dict[IntVar, int]) -> bool:
        int_vars = {unknown: self.int_vars[unknown] for unknown in constraint.unknowns}
        return constraint.holds({unknown: chosen.get(var, var.low) for unknown, var in int_vars.items()})

    def _extends(
        self, chosen: dict[IntVar, int], internals: list[Unknown], constraints: list[IntegerConstraint]
    ) -> bool | None:
        network = self.complete.network
        with network.trail.tentatively():
            if not all(network.attempt(var.fix, value) for var, value in chosen.items()):
                return False
            search = self.complete.search([self.int_vars[unknown] for unknown in internals], self.budget)
            found = False
            for _ in search:
                found = all(self._holds(constraint, {}) for constraint in constraints)
                if found:
                    break
                search.reject()
            self.budget -= search.work
            return None if search.gave_up else found
