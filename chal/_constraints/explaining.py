"""Says which constraints rule out a dropped wish, or make a query fail."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._constraints.log import Binding, Entry
from chal._constraints.scopes import BlamingScope
from chal._constraints.unknowns import Unknowns
from chal._constraints.verdicts import Clash, RequiredEntry
from chal._domains.contract import Domain
from chal._domains.formula import Formula, Unknown, all_of, atomics
from chal._hierarchy.clashes import ClashFinder
from chal._hierarchy.problem import Requirement, Selection, Wish


class Explainer:
    """Reads constraints again without the values that they gave one another, so that each can be blamed."""

    def __init__(self, unknowns: Unknowns, show: Callable[[Term], Term], monitor: Monitor) -> None:
        self._scope = BlamingScope(unknowns)
        self._show = show
        self._monitor = monitor

    def failure(self, entries: Sequence[Entry]) -> Clash | None:
        with suppress(PrologError):  # a solver that gives up leaves it unexplained
            members = ClashFinder(self._required(entries, ()), self._monitor).within()
            return None if members is None else self._clash(members)
        return None

    def dropped(
        self, entries: Sequence[Entry], wishes: Sequence[Wish], selections: Sequence[Selection]
    ) -> dict[int, Clash]:
        """A clash for each dropped wish, which uses the strongest levels that suffice."""
        kept = {wish for selection in selections for wish in selection.kept}
        pins = {owner: formula for selection in selections for owner, formula in selection.imposed}
        formulas = [
            wish.origin.statement.read(self._scope, True)
            if wish.objective is None
            else pins.get(wish, wish.formula)
            for wish in wishes
        ]
        places = sorted(
            (place for place, wish in enumerate(wishes) if wish in kept), key=lambda at: wishes[at].level
        )
        held = [Requirement(formulas[place], place) for place in places]
        finder = ClashFinder([*self._required(entries, formulas), *held], self._monitor)
        clashes = {}
        for place, wish in enumerate(wishes):
            with suppress(PrologError):
                if wish not in kept and (members := finder.against(formulas[place])) is not None:
                    clashes[place] = self._clash(members)
        return clashes

    def _required(self, entries: Sequence[Entry], others: Iterable[Formula]) -> list[Requirement]:
        formulas = {
            entry: entry.formula if entry.statement is None else entry.statement.read(self._scope, True)
            for entry in entries
        }
        homes: dict[Unknown, dict[Domain, None]] = {}
        for formula in (*formulas.values(), *others):
            for atomic in atomics(formula):
                for unknown in atomic.unknowns:
                    homes.setdefault(unknown, {})[atomic.domain] = None
        for entry in entries:
            if isinstance(entry, Binding):
                formulas[entry] = all_of(self._equations(entry, homes))
        return [Requirement(formula, entry) for entry, formula in formulas.items()]

    def _equations(self, binding: Binding, homes: dict[Unknown, dict[Domain, None]]) -> Iterable[Formula]:
        """What binding a loose variable says in each domain that has read it."""
        _, unknown, value = binding.shown
        for domain in homes.get(unknown, ()):
            with suppress(PrologError):
                yield domain.read(domain.equation(unknown, value), self._scope)

    def _clash(self, members: Sequence[Requirement]) -> Clash:
        origins = [member.origin for member in members]
        entries = [origin for origin in origins if isinstance(origin, Entry)]
        required = [RequiredEntry(self._show(entry.shown), entry.where) for entry in entries]
        return Clash(sorted(origin for origin in origins if isinstance(origin, int)), required)
