"""Says whether constraints can hold beside the required ones, and if not, which are to blame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._hierarchy.stores.checker import Checker, Prefix
from chal._hierarchy.stores.guards import Branching, Guarded, Selectors
from chal._model.conflicts import minimal_conflict
from chal._model.formula import AllOf, AnyOf, Formula, Objective, any_of, conjuncts
from chal._theories.contract import Minimum
from chal._theories.stores import native_sort


class _Consistent(NamedTuple):
    """Constraints that can hold together."""

    definite: Prefix  # without their disjunctions
    undecided: tuple[Branching, ...]
    case: Prefix  # with a choice among those that is known to work


class Oracle:
    """`conflicts` lists each conflict found between whole constraints; the required ones are left out."""

    def __init__(self, required: Iterable[Formula], monitor: Monitor) -> None:
        self.monitor = monitor
        self.selectors = Selectors()
        self.checker = Checker(self.selectors, monitor)
        self.conflicts: list[int] = []
        self._listed: set[int] = set()
        self._guards: dict[tuple[Formula, bool], Guarded] = {}
        self._base = self.selectors.guard(
            AllOf(part for formula in required for part in conjuncts(formula)), False
        )
        self._start: _Consistent | int | None = None
        self._path: list[Guarded] = []  # the last constraints that were asked for one after another
        self._holdings: list[_Consistent] = []
        self._minima: dict[tuple[Objective, frozenset[Guarded]], Minimum | None] = {}

    def guarded(self, formula: Formula, split: bool = False) -> Guarded:
        """With `split`, even a disjunction that one store could take is a choice."""
        guarded = self._guards.get((formula, split))
        if guarded is None:
            if split and all(
                native_sort(part) is None for part in conjuncts(formula) if isinstance(part, AnyOf)
            ):
                guarded = self.guarded(formula)  # so that what was learned of it still counts
            else:
                guarded = self.selectors.guard(formula, split)
            self._guards[formula, split] = guarded
        return guarded

    def base(self) -> Prefix | int:
        """The required constraints, without the disjunctions that no store takes."""
        return self.checker.extend(self.checker.root, self._base, counted=False)

    def case(self, guards: Sequence[Guarded]) -> Prefix | int:
        """The constraints with a choice among their disjuncts that has a solution, or a conflict."""
        prefix = self.base()
        return (
            self._case(prefix, self._base.disjunctions, guards)
            if isinstance(prefix, Prefix)
            else self._report(0)
        )

    def _case(
        self, start: Prefix, open_so_far: Sequence[Branching], guards: Sequence[Guarded]
    ) -> Prefix | int:
        mask = start.mask
        for guarded in guards:
            mask |= guarded.bit
        for guarded in guards:
            if (conflict := self.checker.nogoods.within(mask, guarded.bit)) is not None:
                return self._report(conflict)
        prefix, undecided = start, list(open_so_far)
        for guarded in guards:
            if not prefix.mask & guarded.bit:
                longer = self.checker.extend(prefix, guarded)
                if isinstance(longer, int):
                    return self._report(longer)
                prefix = longer
                undecided += guarded.disjunctions
        found = self.checker.first_case(prefix, undecided)
        return self._report(found) if isinstance(found, int) else found

    def aim(self, objective: Objective, guards: Sequence[Guarded]) -> None:
        """Let the next `case` of these constraints be one that is likely to minimise the objective."""
        self.checker.lookahead().aim(objective, sum({self._base.bit, *(one.bit for one in guards)}))

    def admits(self, fixed: Sequence[Guarded], guards: Sequence[Guarded]) -> bool:
        """Whether all can hold. It is quick to ask again with the same fixed constraints, or more."""
        holding = self._holding(fixed)
        if holding is None or not guards:
            return holding is not None
        self.checker.vague = False
        found = self._case(holding.definite, holding.undecided, guards)
        if isinstance(found, int):
            self._sharpen(found)
        return isinstance(found, Prefix)

    def definite(self, guards: Sequence[Guarded]) -> Prefix:
        """Constraints that are known to hold together, without their disjunctions."""
        holding = self._holding(guards)
        assert holding is not None
        return holding.definite

    def is_cluttered(self, in_use: int) -> bool:
        """Whether edits have left it so many dead constraints that a new oracle would be quicker."""
        return len(self._guards) + len(self._minima) > 4 * in_use + 64

    def grow(self, fixed: Sequence[Guarded], candidates: Iterable[Guarded]) -> list[Guarded] | None:
        """Each candidate that can join the fixed ones and those taken before it; None if those clash.

        Every refusal leaves a conflict in `conflicts`.
        """
        holding = self._holding(fixed)
        if holding is None:
            return None
        taken = []
        if not (self.selectors.option_bits or self.selectors.needs_search or holding.undecided):
            return self._grow_by_adding(holding.definite, candidates)
        for guarded in candidates:
            if (larger := self._joined(holding, guarded)) is not None:
                holding = larger
                taken.append(guarded)
        return taken

    def _grow_by_adding(self, prefix: Prefix, candidates: Iterable[Guarded]) -> list[Guarded]:
        """The same, in the common case in which `Store.add` decides everything."""
        checker, taken = self.checker, []
        for guarded in candidates:
            checker.vague = False
            longer = (
                guarded.bit if guarded.disjunctions else checker.extend(prefix, guarded)
            )  # FALSE has no options
            if isinstance(longer, Prefix):
                prefix = longer
                taken.append(guarded)
            else:
                self._sharpen(self._report(longer))
        return taken

    def _holding(self, guards: Sequence[Guarded]) -> _Consistent | None:
        if self._start is None:
            base, case = self.base(), self.case(())
            if isinstance(base, Prefix) and isinstance(case, Prefix):
                self._start = _Consistent(base, self._base.disjunctions, case)
            else:
                self._start = 0
        if isinstance(self._start, int):
            return None
        shared = min(len(guards), len(self._path))
        if list(guards[:shared]) != self._path[:shared]:
            shared = next(place for place in range(shared) if guards[place] is not self._path[place])
        del self._path[shared:], self._holdings[shared:]
        holding = self._holdings[-1] if self._holdings else self._start
        for guarded in guards[shared:]:
            if (larger := self._joined(holding, guarded)) is None:
                return None
            holding = larger
            self._path.append(guarded)
            self._holdings.append(holding)
        return holding

    def _joined(self, holding: _Consistent, guarded: Guarded) -> _Consistent | None:
        if holding.definite.mask & guarded.bit:
            return holding
        checker = self.checker
        checker.vague = False
        undecided = holding.undecided + guarded.disjunctions
        case = checker.first_case(checker.extend(holding.case, guarded), guarded.disjunctions)
        if isinstance(case, int) and case & self.selectors.option_bits:
            case = checker.first_case(checker.extend(holding.definite, guarded), undecided)
        if isinstance(case, int):
            self._sharpen(self._report(case))
            return None
        return _Consistent(holding.definite.child(guarded) if undecided else case, undecided, case)

    def _report(self, conflict: int) -> int:
        conflict &= ~self._base.bit
        if conflict not in self._listed:
            self._listed.add(conflict)
            self.conflicts.append(conflict)
        return conflict

    def _sharpen(self, conflict: int) -> None:
        if self.checker.vague and conflict.bit_count() > 2:
            minimal_conflict(self.selectors.members(conflict), self.core)  # `case` reports what it finds

    def core(self, guards: Sequence[Guarded]) -> list[Guarded] | None:
        """Those of the constraints that are to blame, or None if all can hold."""
        found = self.case(guards)
        return None if isinstance(found, Prefix) else [one for one in guards if one.bit & found]

    def minimum(self, objective: Objective, guards: Sequence[Guarded]) -> Minimum | None:
        """The least over every choice among the disjuncts, with a face that covers each that attains it.

        It is None if the constraints cannot hold. This is branch and bound: a choice is abandoned once the
        constraints chosen so far keep the objective above the best value.
        """
        key = objective, frozenset(guards)
        if key not in self._minima:
            self._minima[key] = self._least(objective, guards)
        return self._minima[key]

    def known_face(self, objective: Objective, formulas: Sequence[Formula]) -> Formula | None:
        """That of `minimum`, if it has been asked for."""
        least = (
            self._minima.get((objective, frozenset(map(self.guarded, formulas)))) if self._minima else None
        )
        return least.face if least else None

    def _least(self, objective: Objective, guards: Sequence[Guarded]) -> Minimum | None:
        if (consistent := self._holding(guards)) is None:
            return None
        best: list[Minimum] = []

        def unless_beaten(prefix: Prefix, disjunction: Branching) -> Sequence[Guarded]:
            relaxed = self.checker.stores_at(prefix).minimum(objective).value if best else None
            is_beaten = relaxed is not None and best[0].value is not None and relaxed > best[0].value
            return () if is_beaten else disjunction.options

        for case in self.checker.cases(consistent.definite, consistent.undecided, unless_beaten):
            found = self.checker.stores_at(case).minimum(objective)
            if found.value is None:
                return found
            if not best or best[0].value is None or found.value < best[0].value:
                best.clear()
            if not best or found.value == best[0].value:
                best.append(found)
        faces = [found.face for found in best if found.attained]
        face = any_of(filter(None, faces)) if faces and all(faces) else None
        return Minimum(best[0].value, bool(faces), face)
