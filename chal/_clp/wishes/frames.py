"""The wishes of a running query, and a frame for each call of chal:best."""

from __future__ import annotations

from collections.abc import Callable

from chal._base.source import Position
from chal._clp.required.gathering import Posted
from chal._clp.wishes.settings import Settings
from chal._hierarchy.comparators import Comparator
from chal._model.verdicts import Verdict
from chal._prolog.engine.machine import Machine


class Frame:
    """What is posted and solved from the time when it is made is its own."""

    def __init__(self, wishes: Wishes, comparator: Comparator, across: bool = False) -> None:
        self.comparator = comparator
        self.across = across
        self.labelled = False  # trailed
        self.hopeless: Callable[[Posted], bool] | None = None  # whether a wish dooms the derivation
        self._wishes = wishes
        self._earlier_wishes = wishes.count
        self._earlier_verdicts = len(wishes.verdicts)

    @property
    def posted(self) -> list[Posted]:
        """Its wishes that are not yet solved."""
        return [posted for posted in self._wishes.posted if posted.order > self._earlier_wishes]

    @property
    def verdicts(self) -> list[Verdict]:
        return self._wishes.verdicts[self._earlier_verdicts :]


class Wishes:
    """`posted`, `verdicts` and `frame` are trailed."""

    def __init__(self, machine: Machine) -> None:
        self.posted: list[Posted] = []  # and not yet solved
        self.verdicts: list[Verdict] = []  # in the order in which their hierarchies were solved
        self.count = 0  # of the wishes ever posted
        self.frame = Frame(self, machine.runtime.extension(Settings).comparator)
        self.unproven = False  # whether time ran out on some optimisation
        self.warned_at: set[Position | None] = set()
