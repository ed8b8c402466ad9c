"""Says which constraints rule out a dropped wish, or make a query fail."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._clp.required.log import Binding, Entry
from chal._clp.required.naming import written_form
from chal._clp.required.scopes import BlamingScope
from chal._clp.required.unknowns import Unknowns
from chal._hierarchy.clashes import ClashFinder
from chal._hierarchy.problem import Requirement, Selection, Wish
from chal._model.expressions import equation, read_relation
from chal._model.formula import Formula, all_of, atomics
from chal._model.unknowns import Sort, Unknown
from chal._model.verdicts import Clash, RequiredEntry


class FailedTest(Entry):
    """An integer constraint that was false as soon as it was called, since all its values were known."""

    __slots__ = ()


class Explainer:
    """Reads constraints again without the values that they gave one another, so that each can be blamed.

    One explainer serves one hierarchy, and keeps what it learns of one kept set for the next.
    """

    def __init__(self, unknowns: Unknowns, show: Callable[[Term], Term], monitor: Monitor) -> None:
        self._scope = BlamingScope(unknowns)
        self._show = show
        self._monitor = monitor
        self._wishes: dict[Wish, Formula] = {}
        self._finder: ClashFinder | None = None

    def failure(self, entries: Sequence[Entry]) -> Clash | None:
        if entries and isinstance(test := entries[-1], FailedTest):
            written, values = written_form(test.where, test.shown)
            known = [RequiredEntry(("=", name, value), None) for name, value in values]
            return Clash([], [*known, RequiredEntry(written, test.where)])
        try:
            members = ClashFinder(self._required(entries, ()), self._monitor).within()
        except PrologError:
            return Clash([], [], "undecided")
        return None if members is None else Clash([], self._cited(member.origin for member in members))

    def dropped(
        self, entries: Sequence[Entry], wishes: Sequence[Wish], selections: Sequence[Selection]
    ) -> dict[int, Clash]:
        """A clash for each dropped wish that has one, which uses the strongest levels that suffice."""
        kept = {wish for selection in selections for wish in selection.kept}
        if kept.issuperset(wishes):
            return {}
        pins = {owner: formula for selection in selections for owner, formula in selection.imposed}
        formulas = [
            self._formula(wish) if wish.objective is None else pins.get(wish, wish.formula) for wish in wishes
        ]
        if self._finder is None or not self._finder.knows(formulas):
            self._finder = ClashFinder(self._required(entries, formulas), self._monitor, formulas)
        places = {formulas[place]: place for place, wish in enumerate(wishes) if wish in kept}
        dropped = {place: formulas[place] for place, wish in enumerate(wishes) if wish not in kept}
        levels = {formula: wishes[place].level for formula, place in places.items()}
        findings = self._finder.against(dropped.values(), levels)
        return {
            place: Clash([], [], finding) if isinstance(finding, str) else self._clash(finding, places)
            for place, formula in dropped.items()
            if (finding := findings[formula]) is not None
        }

    def _formula(self, wish: Wish) -> Formula:
        if wish not in self._wishes:
            self._wishes[wish] = wish.origin.statement.read(self._scope, True)
        return self._wishes[wish]

    def _required(self, entries: Sequence[Entry], others: Iterable[Formula]) -> list[Requirement]:
        formulas = {
            entry: entry.formula if entry.statement is None else entry.statement.read(self._scope, True)
            for entry in entries
        }
        sorts: dict[Unknown, dict[Sort, None]] = {}
        for formula in (*formulas.values(), *others):
            for atomic in atomics(formula):
                for unknown in atomic.unknowns:
                    sorts.setdefault(unknown, {})[atomic.sort] = None
        for entry in entries:
            if isinstance(entry, Binding):
                formulas[entry] = all_of(self._equations(entry, sorts))
        return [Requirement(formula, entry) for entry, formula in formulas.items()]

    def _equations(self, binding: Binding, sorts: dict[Unknown, dict[Sort, None]]) -> Iterable[Formula]:
        """What binding a loose variable says in each sort that has read it."""
        _, unknown, value = binding.shown
        for sort in sorts.get(unknown, ()):
            with suppress(PrologError):
                yield read_relation(sort, equation(sort, unknown, value), self._scope)

    def _clash(self, members: Sequence[Formula], places: Mapping[Formula, int]) -> Clash:
        assert self._finder is not None
        owners = self._finder.owners
        entries = [owners[member].origin for member in members if member in owners]
        soft = [places[member] for member in members if member not in owners]
        return Clash(sorted(soft), self._cited(sorted(entries, key=lambda entry: entry.number)))

    def _cited(self, entries: Iterable[Entry]) -> list[RequiredEntry]:
        return [RequiredEntry(self._show(entry.shown), entry.where) for entry in entries]
