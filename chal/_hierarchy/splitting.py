"""Splits a kept set into its answers: one for each consistent choice among its disjuncts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice

from chal._base.errors import Undecided
from chal._hierarchy.stores.checker import Prefix
from chal._hierarchy.stores.guards import Branching, Guarded
from chal._hierarchy.stores.oracle import Oracle
from chal._model.constraints import Constraint, Imposed
from chal._model.formula import Formula, all_of, has_disjunction

# How many larger cases are tried before a case is let through. Passing it adds an answer, and loses none.
_MOST_RIVALS = 64
_MOST_OPTIONS_TO_PAIR = 12


def entails(oracle: Oracle, prefix: Prefix, formulas: Iterable[Formula]) -> bool:
    """Whether the stores show that the formulas hold wherever the prefix does."""
    try:
        return all(map(oracle.checker.stores_at(prefix).entails, formulas))
    except Undecided:  # a solver that gives up has shown nothing
        return False


def constraints_of(guards: Iterable[Guarded]) -> list[Formula]:
    return [formula for guarded in guards for _, formula in guarded.units]


class Splitter:
    """The cases of some constraints, less those that lie inside another.

    A case lies inside another just if it entails that one's options, so it can be judged alone, and
    the cases come lazily. Two cases that entail the same options are the same set.
    """

    def __init__(self, oracle: Oracle, imposed: Imposed) -> None:
        self._oracle = oracle
        self._owners: dict[Guarded, Constraint] = {}
        self._undecided: list[Branching] = []
        self._overlaps: dict[Branching, bool] = {}
        start = oracle.base()
        for owner, formula in imposed:
            guarded = oracle.guarded(formula, split=has_disjunction(formula))
            if guarded not in self._owners and isinstance(start, Prefix):
                self._owners[guarded] = owner
                self._undecided += guarded.disjunctions
                start = oracle.checker.extend(start, guarded)
        self.start = start  # what all cases share

    def imposed(self, case: Prefix) -> Imposed:
        """What the case chose of each constraint."""
        chosen: dict[Guarded, list[Guarded]] = {}
        for guarded in case.guards():
            if guarded.whole in self._owners:
                chosen.setdefault(guarded.whole, []).append(guarded)
        return [(self._owners[whole], all_of(constraints_of(guards))) for whole, guards in chosen.items()]

    def cases(self) -> Iterator[Prefix]:
        if not isinstance(self.start, Prefix):
            return
        for disjunction in self._undecided:  # now, since later the stores would have to undo a case for each
            self._overlapping(disjunction)
        seen: set[int] = set()
        for case in self._oracle.checker.cases(self.start, self._undecided, self._unless_entailed):
            entailed = self._entailed_options(case)
            if entailed not in seen:
                seen.add(entailed)
                if entailed == case.mask or not self._inside_another(self.start, case, entailed):
                    yield case

    def _overlapping(self, disjunction: Branching) -> bool:
        """Whether two of its options might hold at once. If not, choosing one rules out the rest."""
        if disjunction not in self._overlaps:
            options, extend, base = disjunction.options, self._oracle.checker.extend, self._oracle.base()
            self._overlaps[disjunction] = len(options) > _MOST_OPTIONS_TO_PAIR or any(
                isinstance(base, Prefix)
                and isinstance(one := extend(base, first), Prefix)
                and isinstance(extend(one, second), Prefix)
                for first, second in combinations(options, 2)
            )
        return self._overlaps[disjunction]

    def _unless_entailed(self, prefix: Prefix, disjunction: Branching) -> Sequence[Guarded]:
        """An option that holds already is enough: every other choice would only narrow the case."""
        if self._overlapping(disjunction):
            for option in disjunction.options:
                if not option.disjunctions and entails(self._oracle, prefix, constraints_of([option])):
                    return [option]
        return disjunction.options

    def _entailed_options(self, case: Prefix) -> int:
        entailed, pending = case.mask, list(self._undecided)
        while pending:
            disjunction = pending.pop()
            chosen = any(case.mask & option.bit for option in disjunction.options)
            open_to_others = not chosen or self._overlapping(disjunction)
            for option in disjunction.options:
                if case.mask & option.bit or (
                    open_to_others and entails(self._oracle, case, constraints_of([option]))
                ):
                    entailed |= option.bit
                    pending += option.disjunctions
        return entailed

    def _inside_another(self, start: Prefix, case: Prefix, entailed: int) -> bool:
        def entailed_only(prefix: Prefix, disjunction: Branching) -> list[Guarded]:
            options = [option for option in disjunction.options if option.bit & entailed]
            return sorted(options, key=lambda option: bool(option.bit & case.mask))

        chosen = case.guards()[start.depth :]
        rivals = self._oracle.checker.cases(start, self._undecided, entailed_only)
        return any(
            not entails(self._oracle, rival, constraints_of(p for p in chosen if not p.bit & rival.mask))
            for rival in islice(rivals, _MOST_RIVALS)
        )
