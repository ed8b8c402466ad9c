"""Minimal sets of constraints that rule out a wish, or that cannot hold at all."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, Literal

from chal._backends.contract import GrowingSolver, Problem
from chal._backends.table import open_solver
from chal._base.errors import PrologError, TimeUp, Undecided, undecided
from chal._base.monitor import Monitor
from chal._hierarchy.stores.checker import Prefix
from chal._hierarchy.stores.oracle import Oracle
from chal._model.components import components, reachable
from chal._model.conflicts import minimal_conflict
from chal._model.constraints import Constraint, Imposed
from chal._model.formula import Atomic, Formula, all_of, atomics, conjuncts, unknowns_of
from chal._model.unknowns import Unknown
from chal._theories.stores import needs_search

_SETS_REMEMBERED = 500
_MOST_FOR_THE_STORES = 40  # constraints that relate unknowns; of more, a back end finds cores sooner

Finding = list[Formula] | Literal["timeout", "undecided"] | None
"""A conflict, or why the search for one was given up, or None if there is none."""


def is_bound(formula: Formula) -> bool:
    """Whether it only confines unknowns one by one, as `Xs ins 1..9` does, and so relates none."""
    return all(isinstance(part, Atomic) and len(part.unknowns) <= 1 for part in conjuncts(formula))


class ConflictFinder:
    """Finds conflicts among the required constraints and any choice of wishes. It keeps what it learns."""

    def __init__(self, required: Imposed, monitor: Monitor, wishes: Iterable[Formula] = ()) -> None:
        self._monitor = monitor
        self._places = {constraint: place for place, (constraint, _) in enumerate(required)}
        self.owners: dict[Formula, Constraint] = {}  # of each required formula that a conflict can have
        self._homes: dict[Formula, _CoreFinder] = {}
        # `Xs ins 1..9` joins nothing, so each component gets the share of it that concerns its own unknowns.
        parts: list[tuple[Constraint | None, Formula]] = [
            (owner, part)
            for owner, whole in required
            for part in (conjuncts(whole) if is_bound(whole) else [whole])
        ]
        for members in components(
            [*parts, *((None, wish) for wish in wishes)], lambda part: unknowns_of(part[1])
        ):
            shares: dict[Any, list[Formula]] = {}  # by owner, and the wishes under None
            for owner, formula in members:
                shares.setdefault(owner, []).append(formula)
            wished = shares.pop(None, [])
            owners = {all_of(share): owner for owner, share in reversed(shares.items())}
            self.owners.update(owners)
            formulas = list(dict.fromkeys([*reversed(owners), *wished]))
            self._homes.update(
                dict.fromkeys(formulas, _CoreFinder(formulas[: len(owners)], formulas, monitor))
            )

    def knows(self, formulas: Iterable[Formula]) -> bool:
        return all(formula in self._homes for formula in formulas)

    def constraints_of(self, members: Iterable[Formula]) -> list[Constraint]:
        """The required constraints among the members of a conflict, in their given order."""
        return sorted(
            (self.owners[one] for one in members if one in self.owners), key=self._places.__getitem__
        )

    def within(self) -> list[Constraint] | None:
        """Required constraints that cannot hold together, none of which can be left out; None if all can."""
        for home in dict.fromkeys(self._homes.values()):
            if (core := home.core(home.required)) is not None:
                blamed = set(core)
                return self.constraints_of(
                    home.minimal([one for one in reversed(home.required) if one in blamed])
                )
        return None

    def against(self, dropped: Iterable[Formula], kept: Mapping[Formula, int]) -> dict[Formula, Finding]:
        """For each dropped wish, required and kept constraints that rule it out, with none to spare.

        `kept` has the level of each, and a conflict uses the strongest levels that suffice. Under a deadline
        each wish first gets a share of the time, so that a hard one does not cost the easy ones theirs.
        """
        levels: dict[_CoreFinder, dict[int, list[Formula]]] = {}
        for formula, level in kept.items():
            if formula not in self.owners:
                levels.setdefault(self._homes[formula], {}).setdefault(level, []).append(formula)
        inquiries = {
            wish: _Inquiry(self._homes[wish], wish, levels.get(self._homes[wish], {})) for wish in dropped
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

    def __init__(self, home: _CoreFinder, wish: Formula, kept: Mapping[int, list[Formula]]) -> None:
        self.finding: Finding = "timeout"
        self._home = home
        self._wish = wish
        self._layers = [home.required, *(kept[level] for level in sorted(kept))]
        self._admitted = 1
        self._core: Collection[Formula] | None = None

    def step(self) -> bool:
        """False once there is a finding. A step that is cut short can be taken again."""
        home, wish = self._home, self._wish
        if self._core is not None:
            self.finding = home.minimal(home.around(wish, self._core), wish)
            conflict = [wish, *self.finding]
            for member in conflict:  # it is as good a reason to drop any other of its members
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


class _CoreFinder:
    """Says which constraints of one component cannot hold together."""

    def __init__(self, required: list[Formula], formulas: list[Formula], monitor: Monitor) -> None:
        self.required = required
        self.conflicts: dict[Formula, list[list[Formula]]] = {}  # those found so far, by member
        self._formulas = formulas
        self._monitor = monitor
        self._consistent: deque[int] = deque(maxlen=_SETS_REMEMBERED)  # masks of sets that can hold
        self._irreducible: list[set[Formula]] = []  # the cores of which a back end said that

    @cached_property
    def _oracle(self) -> Oracle:
        return Oracle((), self._monitor)

    @cached_property
    def _bounds(self) -> set[Formula]:
        return set(filter(is_bound, self._formulas))

    @cached_property
    def _unknowns(self) -> dict[Formula, list[Unknown]]:
        return {formula: unknowns_of(formula) for formula in self._formulas}

    @cached_property
    def _propagates(self) -> bool:
        return any(needs_search(atomic.sort) for formula in self._formulas for atomic in atomics(formula))

    def around(self, wish: Formula, members: Iterable[Formula]) -> list[Formula]:
        """The members that are connected to the wish, nearest first."""
        users: dict[Unknown, list[Formula]] = {}
        for member in members:
            for unknown in self._unknowns[member]:
                users.setdefault(unknown, []).append(member)

        def neighbours(member: Formula) -> list[Formula]:
            links = self._unknowns[member] if member is wish or member not in self._bounds else ()
            return [user for unknown in links for user in users.pop(unknown, ())]

        return reachable([wish], neighbours)[1:]

    def minimal(self, members: list[Formula], wish: Formula | None = None) -> list[Formula]:
        """Members that conflict with the wish, the earlier preferred.

        Bounds are left out last, since it is they that keep the other questions finite and quick. A conflict
        that shows without a search is first shrunk without one.
        """
        fixed = [] if wish is None else [wish]
        for core in (self._propagated, self.core):
            if core == self.core or core([*fixed, *members]) is not None:
                for are_bounds in (False, True):
                    rest = [one for one in members if (one in self._bounds) != are_bounds]
                    candidates = [one for one in members if (one in self._bounds) == are_bounds]
                    found = minimal_conflict(candidates, partial(_beside, core, [*fixed, *rest], are_bounds))
                    members = [*rest, *found] if wish is None else self.around(wish, [*rest, *found])
        return members

    def _propagated(self, members: Sequence[Formula]) -> Collection[Formula] | None:
        """A core, if one shows without a search. Propagation counts: it sees that 17 talks miss 16 places."""
        if not self._propagates:
            return None
        oracle, prefix = self._oracle, self._oracle.base()
        for member in sorted(members, key=lambda member: member not in self._bounds):
            if isinstance(prefix, Prefix):
                prefix = oracle.checker.extend(prefix, oracle.guarded(member))
        return (
            None
            if isinstance(prefix, Prefix)
            else [one for one in members if oracle.guarded(one).bit & prefix]
        )

    def core(self, members: Sequence[Formula]) -> Collection[Formula] | None:
        """Some of the members that cannot hold together, or None if all can."""
        if any(core > set(members) for core in self._irreducible):
            return None
        if (core := self._propagated(members)) is not None:
            return core
        if sum(member not in self._bounds for member in members) > _MOST_FOR_THE_STORES:
            with suppress(Undecided):
                return self._from_back_end(members)
        if self._propagates:
            members = sorted(members, key=lambda member: member not in self._bounds)
        guards = list(map(self._oracle.guarded, members))
        mask = sum({guarded.bit for guarded in guards})
        if any(not mask & ~known for known in self._consistent):
            return None
        found = self._oracle.case(guards)
        if isinstance(found, Prefix):
            self._consistent.appendleft(found.mask)
            return None
        return [member for member, guarded in zip(members, guards, strict=True) if guarded.bit & found]

    @cached_property
    def _back_end(self) -> tuple[GrowingSolver, list[Formula], dict[Formula, int]] | None:
        """A solver that always has the integers' bounds; those; and its number for each other formula."""
        bounds = [formula for formula in self.required if formula in self._bounds and self._propagates]
        always = set(bounds)
        others = [formula for formula in self._formulas if formula not in always]
        with suppress(Undecided):
            solver = open_solver(Problem(bounds, others), self._monitor)
            if solver.search().next().status != "infeasible":
                return solver, bounds, {formula: number for number, formula in enumerate(others)}
        return None

    def _from_back_end(self, members: Sequence[Formula]) -> Collection[Formula] | None:
        if self._back_end is not None:
            solver, bounds, numbers = self._back_end
            result = solver.search((), [numbers[member] for member in members if member in numbers]).next()
            if result.status != "infeasible":
                return None
            core = [member for member in members if numbers.get(member) in result.core]
            if result.is_irreducible:
                self._irreducible.append(set(core))
            used = {unknown for member in core for unknown in self._unknowns[member]}
            core += (bound for bound in bounds if not used.isdisjoint(self._unknowns[bound]))
            if set(members).issuperset(core):
                return core
        raise undecided("no back end gives a core of these constraints")


def _beside(
    core: Callable[[list[Formula]], Collection[Formula] | None],
    fixed: list[Formula],
    are_bounds: bool,
    members: list[Formula],
) -> Collection[Formula] | None:
    """A bound stays in a conflict if the question cannot be decided without it."""
    try:
        return core([*fixed, *members])
    except Undecided:
        if are_bounds:
            return None
        raise
