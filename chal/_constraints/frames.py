"""The wishes of a running query, in one frame for each call of chal:best."""

from __future__ import annotations

from collections.abc import Callable

from chal._base.source import Position
from chal._constraints.gathering import Posted
from chal._constraints.settings import Settings
from chal._constraints.verdicts import Verdict
from chal._engine.machine import Machine
from chal._hierarchy.comparators import Comparator


class Frame:
    """All that changes here is trailed."""

    def __init__(self, comparator: Comparator, across: bool = False) -> None:
        self.comparator = comparator
        self.across = across
        self.posted: list[Posted] = []  # and not yet settled
        self.verdicts: list[Verdict] = []
        self.labelled = False
        self.hopeless: Callable[[Posted], bool] | None = None  # whether a wish dooms the derivation


class Wishes:
    def __init__(self, machine: Machine) -> None:
        self.frame = Frame(machine.runtime.extension(Settings).comparator)
        self.verdicts: list[Verdict] = []  # of every frame, in the order in which they were solved
        self.count = 0  # of the wishes ever posted
        self.unproven = False  # whether time ran out on some optimisation; backtracking cannot undo that
        self.warned_at: set[Position | None] = set()
