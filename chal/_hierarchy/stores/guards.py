"""Guarded constraints: formulas as the oracle adds them, each switched on by a selector bit."""

from __future__ import annotations

from chal._model.formula import AnyOf, Atomic, Formula, conjuncts
from chal._model.unknowns import Sort
from chal._theories.stores import native_sort, needs_search


class Guarded:
    """A whole constraint, or one option of a disjunction: what stores take, and what needs a choice.

    A set of guarded constraints is held as the union of their bits.
    """

    __slots__ = ("bit", "disjunctions", "units", "whole")

    def __init__(self, bit: int, whole: Guarded | None) -> None:
        self.bit = bit
        self.whole: Guarded = whole or self
        self.units: list[tuple[Sort, Formula]] = []
        self.disjunctions: tuple[Branching, ...] = ()


class Branching:
    __slots__ = ("failures", "options", "owner")

    def __init__(self, owner: Guarded, options: list[Guarded]) -> None:
        self.owner = owner
        self.options = options
        self.failures = 0


class Selectors:
    """Makes guarded constraints, each with a selector bit of its own."""

    def __init__(self) -> None:
        self.guards: list[Guarded] = []
        self.option_bits = 0
        self.unit_bits = 0  # those that add something to a store
        self.needs_search = False  # whether some store leaves things to `solvable`

    def guard(self, formula: Formula, split: bool) -> Guarded:
        """Unless `split`, a disjunction that one store can take is left to that store."""
        whole = self._new_guard(None)
        pending = [(whole, formula)]
        while pending:
            guarded, formula = pending.pop()
            for part in conjuncts(formula):
                may_stay_whole = isinstance(part, Atomic) or (not split and guarded is whole)
                if may_stay_whole and (sort := native_sort(part)) is not None:
                    guarded.units.append((sort, part))
                    self.unit_bits |= guarded.bit
                    self.needs_search |= needs_search(sort)
                else:
                    parts = part.parts if isinstance(part, AnyOf) else (part,)
                    options = [self._new_guard(whole) for _ in parts]
                    guarded.disjunctions += (Branching(guarded, options),)
                    pending += zip(options, parts, strict=True)
        return whole

    def _new_guard(self, whole: Guarded | None) -> Guarded:
        guarded = Guarded(1 << len(self.guards), whole)
        self.guards.append(guarded)
        if whole is not None:
            self.option_bits |= guarded.bit
        return guarded

    def members(self, mask: int) -> list[Guarded]:
        return [self.guards[place] for place in places(mask)]


def places(mask: int) -> list[int]:
    """The numbers of the bits that are set, rising."""
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found[::-1]
