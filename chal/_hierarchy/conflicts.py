"""Minimal sets of constraints that rule out a wish, or that cannot hold at all."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, Literal

from chal._base.errors import PrologError, TimeUp, Undecided
from chal._base.monitor import Monitor
from chal._base.walks import variant_key
from chal._hierarchy.cores import CoreFinder, is_bound
from chal._model.components import components
from chal._model.constraints import Constraint, Imposed
from chal._model.formula import Formula, all_of, conjuncts, unknowns_of
from chal._theories.stores import rough_conflict

Rules = Mapping[Formula, Hashable]
"""For each constraint that has a name, a key that it shares with the others of that name."""
Finding = list[Formula] | Literal["timeout", "undecided"] | None
"""A conflict, or why the search for one was given up, or None if there is none."""


_MOST_TO_SHRINK, _SHRINKING_SECONDS = 16, 2.0  # for a rough conflict


class RoughConflict(list[Any]):
    """A conflict of which some members may be needless."""


class ConflictFinder:
    """Finds conflicts among the required constraints and any choice of wishes. It keeps what it learns.

    No rule can be left out of a conflict, even if the others are taken whole. A constraint without a name
    is a rule by itself.
    """

    def __init__(self, required: Imposed, monitor: Monitor, wishes: Imposed = ()) -> None:
        self._monitor = monitor
        self._places = {constraint: place for place, (constraint, _) in enumerate(required)}
        self.owners: dict[Formula, Constraint] = {}  # of each required formula that a conflict can have
        self._homes: dict[Formula, CoreFinder] = {}
        # `Xs ins 1..9` joins nothing, so each component gets the share of it that concerns its own unknowns.
        parts: list[tuple[Constraint | None, Formula]] = [
            (owner, part)
            for owner, whole in required
            for part in (conjuncts(whole) if is_bound(whole) else [whole])
        ]
        for members in components(
            [*parts, *((None, wish) for _, wish in wishes)], lambda part: unknowns_of(part[1])
        ):
            shares: dict[Any, list[Formula]] = {}  # by owner, and the wishes under None
            for owner, formula in members:
                shares.setdefault(owner, []).append(formula)
            wished = shares.pop(None, [])
            owners = {all_of(share): owner for owner, share in reversed(shares.items())}
            self.owners.update(owners)
            formulas = list(dict.fromkeys([*reversed(owners), *wished]))
            self._homes.update(
                dict.fromkeys(formulas, CoreFinder(formulas[: len(owners)], formulas, monitor))
            )

        named = [*((owner, formula) for formula, owner in self.owners.items()), *wishes]
        self._rules = {formula: variant_key(owner.name) for owner, formula in named if owner.name is not None}

    def knows(self, wishes: Imposed) -> bool:
        return all(formula in self._homes for _, formula in wishes)

    def constraints_of(self, members: Iterable[Formula]) -> list[Constraint]:
        """The required constraints among the members of a conflict, in their given order."""
        return sorted(
            (self.owners[one] for one in members if one in self.owners), key=self._places.__getitem__
        )

    def within(self) -> list[Constraint] | None:
        """Required constraints that cannot hold together; None if all can."""
        for home in dict.fromkeys(self._homes.values()):
            if (core := home.core(home.required)) is not None:
                blamed = set(core)
                newest_first = [formula for formula in reversed(home.required) if formula in blamed]
                found = _conflict(home, newest_first, None, home.required, self._rules)
                constraints = self.constraints_of(found)
                return RoughConflict(constraints) if isinstance(found, RoughConflict) else constraints
        return None

    def against(self, dropped: Iterable[Formula], kept: Mapping[Formula, int]) -> dict[Formula, Finding]:
        """For each dropped wish, required and kept constraints that rule it out, with none to spare.

        `kept` has the level of each, and a conflict uses the strongest levels that suffice. Under a deadline
        each wish first gets a share of the time, so that a hard one does not cost the easy ones theirs.
        """
        levels: dict[CoreFinder, dict[int, list[Formula]]] = {}
        for formula, level in kept.items():
            if formula not in self.owners:
                levels.setdefault(self._homes[formula], {}).setdefault(level, []).append(formula)
        inquiries = {
            wish: _Inquiry(self._homes[wish], self._rules, wish, levels.get(self._homes[wish], {}))
            for wish in dropped
        }
        waiting = list(inquiries.values())
        for shares in (2 * len(waiting), 2, 1):
            going = waiting
            while going:  # all take the same step in turn, since those questions start alike
                going = [inquiry for inquiry in going if self._step(inquiry, shares)]
            waiting = [inquiry for inquiry in waiting if inquiry.finding == "timeout"]
        return {wish: inquiry.finding for wish, inquiry in inquiries.items()}

    def _step(self, inquiry: _Inquiry, shares: int) -> bool:
        """Whether the inquiry has more to do, and has not overrun its share of the time."""
        try:
            with suppress(TimeUp), self._monitor.sharing(shares):
                self._monitor.poll()
                return inquiry.step()
        except PrologError:
            inquiry.finding = "undecided"
        return False


class _Inquiry:
    """The search for one wish's conflict: a step for each level that it lets in, then one to shrink it."""

    def __init__(
        self, home: CoreFinder, rules: Rules, wish: Formula, kept: Mapping[int, list[Formula]]
    ) -> None:
        self.finding: Finding = "timeout"
        self._home = home
        self._rules = rules
        self._wish = wish
        self._layers = [home.required, *(kept[level] for level in sorted(kept))]
        self._admitted = 1
        self._core: Collection[Formula] | None = None

    def step(self) -> bool:
        """False once there is a finding. A step that is cut short can be taken again."""
        home, wish = self._home, self._wish
        if self._core is not None:
            admitted = [formula for layer in self._layers[: self._admitted - 1] for formula in layer]
            self.finding = _conflict(home, home.around([wish], self._core), wish, admitted, self._rules)
            if isinstance(self.finding, RoughConflict):
                return False
            conflict = [wish, *self.finding]
            # It is as good a reason to drop any other of its members, unless their rules say more.
            for member in conflict if self._rules.keys().isdisjoint(conflict) else ():
                home.conflicts.setdefault(member, []).append(conflict)
            return False
        members = [formula for layer in self._layers[: self._admitted] for formula in layer]
        if wish in home.conflicts:
            for conflict in filter({wish, *members}.issuperset, home.conflicts[wish]):
                self.finding = [member for member in conflict if member is not wish]
                return False
        self._core = home.core([*members, wish])
        if self._core is None and self._admitted == len(self._layers):
            self.finding = None
            return False
        self._admitted += 1
        return True


def _conflict(
    home: CoreFinder, core: list[Formula], wish: Formula | None, admitted: Sequence[Formula], rules: Rules
) -> list[Formula]:
    """A minimal conflict, or a RoughConflict where a theory says that this may be out of reach."""
    posted = [*filter(set(core).__contains__, admitted), *filter(None, [wish])]
    if (rough := rough_conflict(posted, home.monitor)) is None:
        return _minimal(home, core, wish, admitted, rules)
    members = [one for one in core if one in rough]
    members = members if wish is None else home.around([wish], members)
    if len(members) <= _MOST_TO_SHRINK:
        with suppress(TimeUp, Undecided), home.monitor.at_most(_SHRINKING_SECONDS):
            return _minimal(home, members, wish, admitted, rules)
    return RoughConflict(members)


def _minimal(
    home: CoreFinder, core: list[Formula], wish: Formula | None, admitted: Sequence[Formula], rules: Rules
) -> list[Formula]:
    """A conflict among the rules of a core, taken whole. If that is quick, it is cut down within them too."""
    whole: dict[Hashable, list[Formula]] = {rules.get(member, member): [] for member in core}
    for formula in admitted:
        whole.get(rules.get(formula, formula), []).append(formula)
    groups = home.minimal(list(map(tuple, whole.values())), wish)
    members = list(chain(*groups))
    if len(members) == len(groups):
        return members
    blamed = set(home.core(members if wish is None else [*members, wish]) or members)
    members = [member for member in members if member in blamed]
    return (
        list(chain(*home.minimal([(one,) for one in members], wish))) if home.is_quick(members) else members
    )
