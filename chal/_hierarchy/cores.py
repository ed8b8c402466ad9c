"""Says which constraints of one component cannot hold together, and shrinks such a core."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain

from chal._backends.contract import GrowingSolver, Problem
from chal._backends.table import open_solver
from chal._base.errors import Undecided, undecided
from chal._base.monitor import Monitor
from chal._hierarchy.stores.checker import Prefix
from chal._hierarchy.stores.oracle import Oracle
from chal._model.components import reachable
from chal._model.conflicts import minimal_conflict
from chal._model.formula import Atomic, Formula, atomics, conjuncts, unknowns_of
from chal._model.unknowns import INTEGER, Unknown
from chal._theories.stores import needs_search

Group = tuple[Formula, ...]
"""Constraints that are in a conflict, or out of it, together."""

_SETS_REMEMBERED = 500
_WIDE = 10**6
_MOST_FOR_THE_STORES = 40  # constraints that relate unknowns; of more, a back end finds cores sooner


def is_bound(formula: Formula) -> bool:
    """Whether it only confines unknowns one by one, as `Xs ins 1..9` does, and so relates none."""
    return all(isinstance(part, Atomic) and len(part.unknowns) <= 1 for part in conjuncts(formula))


class CoreFinder:
    def __init__(self, required: list[Formula], formulas: list[Formula], monitor: Monitor) -> None:
        self.required = required
        self.conflicts: dict[Formula, list[list[Formula]]] = {}  # those found so far, by member
        self._formulas = formulas
        self.monitor = monitor
        self._consistent: deque[int] = deque(maxlen=_SETS_REMEMBERED)  # masks of sets that can hold
        self._irreducible: list[set[Formula]] = []  # the cores of which a back end said that

    @cached_property
    def _oracle(self) -> Oracle:
        return Oracle((), self.monitor)

    @cached_property
    def _bounds(self) -> set[Formula]:
        return set(filter(is_bound, self._formulas))

    @cached_property
    def _unknowns(self) -> dict[Formula, list[Unknown]]:
        return {formula: unknowns_of(formula) for formula in self._formulas}

    @cached_property
    def _propagates(self) -> bool:
        return any(needs_search(atomic.sort) for formula in self._formulas for atomic in atomics(formula))

    def around(self, starts: Sequence[Formula], members: Iterable[Formula]) -> list[Formula]:
        """The other members that are connected to the starts, nearest first."""
        users: dict[Unknown, list[Formula]] = {}
        for member in members:
            for unknown in self._unknowns[member]:
                users.setdefault(unknown, []).append(member)

        def neighbours(member: Formula) -> list[Formula]:
            links = self._unknowns[member] if member not in self._bounds or member in starts else ()
            return [user for unknown in links for user in users.pop(unknown, ())]

        return reachable(starts, neighbours)[len(starts) :]

    def minimal(self, groups: list[Group], wish: Formula | None = None) -> list[Group]:
        """Groups that conflict with the wish, none of which can be left out. The earlier are preferred.

        Bounds are left out last, since it is they that keep the other questions finite and quick. A conflict
        that shows without a search is first shrunk without one.
        """
        fixed: Group = () if wish is None else (wish,)
        finder = self
        for may_search in (False, True):
            if may_search or self._propagated([*fixed, *chain(*groups)]) is not None:
                for are_bounds in (False, True):
                    finder = finder._narrowed([*chain(*groups), *fixed])
                    core = finder.core if may_search else finder._propagated
                    rest = [one for one in groups if self._bounds.isdisjoint(one) == are_bounds]
                    candidates = [one for one in groups if self._bounds.isdisjoint(one) != are_bounds]
                    blamed = partial(_blamed, core, [*fixed, *chain(*rest)], are_bounds)
                    groups = finder._trimmed([*rest, *minimal_conflict(candidates, blamed)], fixed)
        return groups

    def _trimmed(self, groups: list[Group], starts: Sequence[Formula]) -> list[Group]:
        """The groups without the members that no conflict can have. Every conflict has the `starts`."""
        homes = {member: group for group in groups for member in group}
        if not starts and len(groups) < len(homes):
            starts = [one for one in self.core(list(homes)) or () if one not in self._bounds]
            near = {*starts, *self.around(starts, homes)}
            if self.core([one for one in homes if one in self._bounds or one not in near]) is not None:
                return groups
        if not starts:
            return groups
        kept: dict[Group, list[Formula]] = {}
        for member in filter(homes.__contains__, [*starts, *self.around(starts, homes)]):
            kept.setdefault(homes[member], []).append(member)
        return list(map(tuple, kept.values()))

    def _narrowed(self, formulas: list[Formula]) -> CoreFinder:
        """A back end answers sooner without the constraints that are no longer in question."""
        if not _MOST_FOR_THE_STORES < len(formulas) < len(self._formulas) // 2:
            return self
        narrower = CoreFinder(list(filter(set(formulas).__contains__, self.required)), formulas, self.monitor)
        narrower._irreducible = self._irreducible
        return narrower

    def is_quick(self, members: Collection[Formula]) -> bool:
        return not self._propagates or len(members) <= _MOST_FOR_THE_STORES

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
        return self._from_stores(members)

    def _from_stores(self, members: Sequence[Formula]) -> Collection[Formula] | None:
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
        bounds += self._trial_bounds(self._formulas, bounds)
        with suppress(Undecided):
            solver = open_solver(Problem(bounds, others), self.monitor)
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
            core += (bound for bound in bounds if not used.isdisjoint(unknowns_of(bound)))
            given = set(members)
            if given.issuperset(core):
                return core
            # It may rest on bounds that are not among the members.
            if (found := self._from_stores([member for member in core if member in given])) is not None:
                return found
            confined = Problem([*members, *self._trial_bounds(members, given & self._bounds)])
            if open_solver(confined, self.monitor).search().next().status != "infeasible":
                return None
        raise undecided("no back end gives a core of these constraints")

    def _trial_bounds(self, formulas: Iterable[Formula], bounds: Iterable[Formula]) -> list[Formula]:
        """Wide bounds for the integers that have none. They let a quick back end find a solution."""
        from chal._model.integer.constraints import Member
        from chal._model.integer.expressions import Sum

        bounded = {unknown for bound in bounds for unknown in self._unknowns[bound]}
        parts = (atomic for formula in formulas for atomic in atomics(formula) if atomic.sort is INTEGER)
        unknowns = dict.fromkeys(unknown for atomic in parts for unknown in atomic.unknowns)
        return [Member(Sum(((1, one),), 0), ((-_WIDE, _WIDE),)) for one in unknowns if one not in bounded]


def _blamed(
    core: Callable[[list[Formula]], Collection[Formula] | None],
    fixed: list[Formula],
    are_bounds: bool,
    groups: list[Group],
) -> list[Group] | None:
    """The groups in a core. A bound stays in a conflict if the question cannot be decided without it."""
    try:
        found = core([*fixed, *chain(*groups)])
    except Undecided:
        if are_bounds:
            return None
        raise
    if found is None:
        return None
    members = set(found)
    return [group for group in groups if not members.isdisjoint(group)]
