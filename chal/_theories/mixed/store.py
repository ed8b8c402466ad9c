"""The integer and the real store as one. Adding propagates, and other questions are decided completely."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from chal._backends.contract import Goal, NoOptimum, Problem, Result
from chal._backends.table import open_solver
from chal._base.errors import Undecided, undecided
from chal._base.terms import Rational, Term
from chal._model.components import components
from chal._model.expressions import Literally, read_relation
from chal._model.formula import AnyOf, Atomic, Formula, Objective, conjuncts, negation, unknowns_of
from chal._model.integer.constraints import Connective, comparison, has_value
from chal._model.integer.expressions import as_sum
from chal._model.real.relations import Relation
from chal._model.unknowns import INTEGER, REAL, Sort, Unknown, unknowns_in
from chal._theories.contract import Minimum, Projection
from chal._theories.mixed import branching
from chal._theories.mixed.exchange import Exchange, as_member

_MOST_RIVALS = 12  # solutions that are looked for, to see which integers all have in common


class MixedStore(Exchange):
    _hint: Mapping[Unknown, Rational] = {}  # values that are likely to be a solution
    _deduced: object = None  # the state in which `deduce` last left the stores

    def suggest(self, values: Mapping[Unknown, Rational]) -> None:
        self._hint = values

    def _connected(self, seeds: Collection[Unknown]) -> tuple[list[Formula], list[Unknown]]:
        """Both stores' constraints that are connected to the seeds, and the open shared unknowns there."""
        integer = self.integer
        stated = integer.complete.described(
            integer.graph.component([*self.shared, *filter(self.is_integer, seeds)])
        )
        parts = [(formula, unknowns_of(formula)) for formula in (*self.real.formulas, *stated)]
        found = components([(None, list(seeds)), *parts], lambda part: part[1])[0]
        reached = {unknown for _, unknowns in found for unknown in unknowns}
        return [one for one, _ in found if one is not None], [
            one for one in self.open_unknowns() if one in reached
        ]

    def _ask_back_end(self, formulas: list[Formula], objective: Objective | None = None) -> Result:
        goals = [] if objective is None else [Goal({}, objective)]
        problem = Problem(formulas, (), [] if objective is None else [objective])
        result = (
            open_solver(problem, self.integer.monitor, only="linear").search(goals, (), self._hint).next()
        )
        if result.status == "feasible":
            self.integer.monitor.poll()
            raise undecided("the optimum of these integers and reals could not be proven")
        return result

    def _wholes(self) -> dict[Unknown, Any] | None:
        """Values for the open shared unknowns that leave both stores a solution."""
        if not self.open_unknowns():
            return {} if self.integer.solvable() else None
        formulas, unknowns = self._connected(self.open_unknowns())
        try:
            result = self._ask_back_end(formulas)
        except Undecided:
            return branching.find_wholes(self, unknowns)
        if result.status == "infeasible":
            return None
        self._hint = result.values
        return {unknown: result.values[unknown] for unknown in unknowns}

    def _fix(self, wholes: Mapping[Unknown, int]) -> bool:
        integer = self.integer
        return (
            all(integer.attempt(integer.var(one).fix, value) for one, value in wholes.items())
            and self.pass_values()
        )

    def solvable(self) -> bool:
        with self._trail.tentatively():
            return (
                self.pass_values()
                and (wholes := self._wholes()) is not None
                and self._fix(wholes)
                and self.integer.solvable()
            )

    def deduce(self) -> bool:
        """Fix the shared integers that all solutions agree on, and narrow the rest. False if none exists."""
        if not self.open_unknowns() or self._state() == self._deduced:
            return True
        with suppress(Undecided):
            if (wholes := self._wholes()) is None or not self._fix(self._common(wholes)):
                return False
        is_consistent = self.tighten()
        self._trail.set_attribute(self, "_deduced", self._state())
        return is_consistent

    def _state(self) -> object:
        return len(self.real.formulas), len(self.integer.graph.constraints), len(self.integer.network.fixed)

    def _common(self, wholes: dict[Unknown, int]) -> dict[Unknown, int]:
        """Those of one solution's values that no other solution differs from, if few solutions show that."""
        for _ in range(_MOST_RIVALS):
            differing = Connective("or", [comparison(one, "#\\=", value) for one, value in wholes.items()])
            with self._trail.tentatively():
                if not self.add(INTEGER, differing) or (rival := self._wholes()) is None:
                    return wholes
                wholes = {
                    one: value
                    for one, value in wholes.items()
                    if rival.get(one, self.shared[one][0]) == value
                }
        return {}

    def _admits(self, pending: Sequence[Formula]) -> bool:
        if not pending:
            return self.solvable()
        with self._trail.tentatively():
            first, *rest = pending
            if isinstance(first, Atomic):
                return self.add(first.sort, first) and self._admits(rest)
            if isinstance(first, AnyOf):
                return any(self._admits([part, *rest]) for part in first.parts)
            return self._admits([*conjuncts(first), *rest])

    def entails(self, formula: Formula) -> bool:
        return not self._admits([negation(formula)])

    def bears_on(self, unknowns: Iterable[Unknown], sort: Sort) -> bool:
        """Whether the store of this sort alone may not know all about these unknowns."""
        return bool(self.open_unknowns()) or any(
            one not in self.shared
            and (one.index in self.real.named if sort is INTEGER else self.is_integer(one))
            for one in unknowns
        )

    def minimum(self, objective: Objective) -> Minimum:
        with self._trail.tentatively():
            for unknown in objective.unknowns if objective.sort is INTEGER else ():
                if not (self.is_integer(unknown) or self.add(INTEGER, has_value(as_sum(unknown)))):
                    raise undecided("the unknowns of this integer objective cannot be whole numbers")
            self.share(objective.unknowns if objective.sort is not INTEGER else ())
            formulas, unknowns = self._connected(objective.unknowns)
            if not unknowns:
                return (self.integer if objective.sort is INTEGER else self.real).minimum(objective)
            try:
                return Minimum(self._ask_back_end(formulas, objective).costs[0], True)
            except NoOptimum as missing:
                return Minimum(missing.infimum if missing.reason == "unattained" else None, False)
            except Undecided:
                return branching.least(self, unknowns, objective)

    def constant(self, objective: Objective) -> Rational | None:
        value = objective.value(self.point(list(objective.unknowns)))
        sides = objective.compared("<", value), (-objective).compared("<", -value)
        return None if any(self._admits([side]) for side in sides) else value

    def point(self, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
        with self._trail.tentatively():
            if (wholes := self._wholes()) is None or not self._fix(wholes):
                raise undecided("these integers and reals have no solution")
            integers = [unknown for unknown in unknowns if self.is_integer(unknown)]
            reals = [unknown for unknown in unknowns if not self.is_integer(unknown)]
            return self.integer.point(integers) | self.real.point(reals)

    def project(self, visible: Sequence[Unknown], as_basis: bool = False) -> Projection:
        """An internal integer cannot be eliminated as a real can, so what holds of it stays hidden."""
        shown = self._projections(visible, as_basis)
        internal = [unknown for unknown in self._connected(visible)[1] if unknown not in visible]
        if not internal:
            return shown
        whole = self._projections([*visible, *internal], as_basis)
        hidden = [goal for goal in whole.constraints if not set(unknowns_in(goal)).isdisjoint(internal)]
        indexes = {unknown.index for unknown in internal}
        unseen = [one for one in whole.relations if any(own.index in indexes for own in one.unknowns)]
        return shown._replace(
            hidden=hidden + whole.hidden, hidden_relations=[*unseen, *whole.hidden_relations]
        )

    def _projections(self, visible: Sequence[Unknown], as_basis: bool) -> Projection:
        """The reals are given in terms of the integers, whose own bounds are not said twice."""
        integers = [unknown for unknown in visible if self.is_integer(unknown)]
        reals = [unknown for unknown in visible if not self.is_integer(unknown)]
        first = self.integer.project(integers, as_basis) if integers else Projection([], [], [])
        second = self.real.project(
            reals + [unknown for unknown in integers if unknown in self.shared], as_basis
        )
        pairs = [
            pair
            for pair in zip(second.constraints, second.relations, strict=True)
            if not self._is_in_domain(pair[0])
        ]
        return second._replace(
            constraints=first.constraints + [goal for goal, _ in pairs],
            hidden=first.hidden + second.hidden,
            relations=[relation for _, relation in pairs],
        )

    def _is_in_domain(self, goal: Term) -> bool:
        unknowns = unknowns_in(goal)
        if len(unknowns) != 1 or unknowns[0] not in self.shared:
            return False
        relation = read_relation(REAL, goal, Literally())
        return isinstance(relation, Relation) and self.integer.entails(as_member(relation))
