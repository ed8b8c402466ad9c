"""Says which constraints rule out a dropped wish, or leave no answer at all."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress

from chal._base.errors import PrologError, Undecided
from chal._base.monitor import Monitor
from chal._hierarchy.conflicts import ConflictFinder, RoughConflict
from chal._hierarchy.selection import Selection
from chal._model.constraints import Constraint, Imposed, Model, Wish
from chal._model.expressions import equation, read, read_relation
from chal._model.formula import Atomic, Formula, all_of, atomics
from chal._model.solutions import Clash, Move, RequiredEntry
from chal._model.unknowns import REAL, Sort, Unknown


class Explainer:
    """Takes the model without the values that its constraints gave one another, so that each can be blamed.

    It does nothing until it is asked, and keeps what it learns of one kept set for the next.
    """

    def __init__(self, model: Model, monitor: Monitor) -> None:
        self._model = model
        self._monitor = monitor
        self._general: dict[Constraint, Formula] = {}
        self._finder: ConflictFinder | None = None

    def infeasibility(self) -> list[Constraint] | None:
        """Required constraints that cannot hold together, none of which can be left out; None if all can."""
        return ConflictFinder(self._required(()), self._monitor).within()

    def failure(self) -> Clash | None:
        """The same, as answers show it."""
        try:
            members = self.infeasibility()
        except Undecided:
            return Clash([], [], "undecided")
        return (
            None
            if members is None
            else Clash([], self._cited(members), is_rough=isinstance(members, RoughConflict))
        )

    def dropped(
        self, kept: Collection[Wish], selections: Sequence[Selection], only: Collection[int] | None = None
    ) -> dict[int, Clash]:
        """By place, a clash for each dropped wish that has one, which uses the strongest levels that suffice.

        Asking about `only` some wishes also gives the least moves of their clashes' constants.
        """
        wishes = self._model.wishes
        asked = [
            place for place in (range(len(wishes)) if only is None else only) if wishes[place] not in kept
        ]
        if not asked:
            return {}
        weakest = max(wishes[place].level for place in asked)
        pins = {
            owner: formula
            for selection in selections
            if any(wish.quantity and wish.level <= weakest for wish in selection.component.wishes)
            for owner, formula in selection.bounds
        }
        formulas = [pins.get(wish, wish.formula) if wish.quantity else self._formula(wish) for wish in wishes]
        stated = list(zip(wishes, formulas, strict=True))
        if self._finder is None or not self._finder.knows(stated):
            self._finder = ConflictFinder(self._required(formulas), self._monitor, stated)
        finder = self._finder
        places = {formulas[place]: place for place, wish in enumerate(wishes) if wish in kept}
        levels = {formula: wishes[place].level for formula, place in places.items()}
        findings = finder.against((formulas[place] for place in asked), levels)

        def clash(place: int, members: list[Formula]) -> Clash:
            soft = sorted(places[member] for member in members if member not in finder.owners)
            moves = {} if only is None else self._moves([formulas[place], *members])
            by_owner = {finder.owners[member]: moves[member] for member in moves if member in finder.owners}
            by_place = {at: moves[formulas[at]] for at in (place, *soft) if formulas[at] in moves}
            return Clash(
                soft,
                self._cited(finder.constraints_of(members), by_owner),
                "",
                by_place,
                isinstance(members, RoughConflict),
            )

        return {
            place: Clash([], [], finding) if isinstance(finding, str) else clash(place, finding)
            for place in asked
            if (finding := findings[formulas[place]]) is not None
        }

    def _moves(self, conflict: Sequence[Formula]) -> dict[Formula, Move]:
        if not any(isinstance(member, Atomic) and member.sort is REAL for member in conflict):
            return {}
        from chal._hierarchy.moves import least_moves

        return least_moves(conflict, self._monitor)

    def _formula(self, constraint: Constraint) -> Formula:
        if constraint.expression is None or constraint.expression[0] == "=":
            return constraint.formula
        if constraint not in self._general:
            self._general[constraint] = read(constraint.expression, self._model.general_scope, True)
        return self._general[constraint]

    def _required(self, others: Iterable[Formula]) -> Imposed:
        model = self._model
        formulas = {
            one: self._formula(one) for one in (model.premises() if model.premises else model.required)
        }
        bindings = [one for one in formulas if one.expression is not None and one.expression[0] == "="]
        sorts: dict[Unknown, dict[Sort, None]] = {}
        for formula in (*formulas.values(), *others) if bindings else ():
            for atomic in atomics(formula):
                for unknown in atomic.unknowns:
                    sorts.setdefault(unknown, {})[atomic.sort] = None
        for binding in bindings:
            (_, unknown, value), equations = binding.expression, []
            for sort in sorts.get(unknown, ()):
                with suppress(PrologError):
                    equations.append(read_relation(sort, equation(sort, unknown, value), model.general_scope))
            formulas[binding] = all_of(equations)
        return list(formulas.items())

    def _cited(
        self, constraints: Iterable[Constraint], moves: Mapping[Constraint, Move] = {}
    ) -> list[RequiredEntry]:
        return [
            RequiredEntry(self._model.show(one), one.source, one.name, moves.get(one)) for one in constraints
        ]
