"""The wishes of a running query, and a frame for each call of chal:best."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from chal._base.source import Position
from chal._base.terms import Term, deref
from chal._clp.required.gathering import Posted
from chal._clp.required.unknowns import LiveUnknown
from chal._clp.wishes.settings import Settings

if TYPE_CHECKING:
    from chal._clp.wishes.solving import SolvedHierarchy
from collections.abc import Mapping

from chal._model.solutions import Cost
from chal._prolog.engine.machine import Machine


def methods_in(constraint: Term) -> Term:
    """The list of a constraint `methods(List)`, or None for any other."""
    match deref(constraint):
        case ("methods", methods):
            return methods
        case (":", module, inner) if deref(module) == "chal":
            return methods_in(inner)
    return None


class Frame:
    """What is posted and solved from the time when it is made is its own."""

    def __init__(self, wishes: Wishes, comparator: str, across: bool = False) -> None:
        self.comparator = comparator
        self.across = across
        self.inquiry: Any = None  # the Inquiry that is put to its hierarchies, if any
        self.labelled = False  # trailed
        self.hopeless: Callable[[Posted], bool] | None = None  # whether a wish dooms the derivation
        self._wishes = wishes
        self._earlier_wishes = wishes.count
        self._earlier_solved = len(wishes.solved)

    @property
    def posted(self) -> list[Posted]:
        """Its wishes that are not yet solved."""
        return [posted for posted in self._wishes.posted if posted.order > self._earlier_wishes]

    @property
    def unplanned(self) -> list[Posted]:
        """Its required constraints of methods/1 that have not yet run."""
        return [posted for posted in self._wishes.unplanned if posted.order > self._earlier_wishes]

    @property
    def solved(self) -> list[SolvedHierarchy]:
        return self._wishes.solved[self._earlier_solved :]


class Wishes:
    """`posted`, `unplanned`, `given`, `solved` and `frame` are trailed."""

    def __init__(self, machine: Machine) -> None:
        self.posted: list[Posted] = []  # and not yet solved
        self.unplanned: list[Posted] = []  # the required constraints of methods/1 that have not yet run
        self.given: list[tuple[LiveUnknown, Position | None]] = []  # each with the place that said so
        self.solved: list[SolvedHierarchy] = []  # in order
        self.count = 0  # of the wishes ever posted
        self.frame = Frame(self, machine.runtime.extension(Settings).comparator)
        self.unproven = False  # whether some optimisation was cut short, so that no answer is proven
        self.bound: Mapping[int, Cost] | None = None  # then: what is proven, unless the hierarchies tell
        self.warned_at: set[Position | None] = set()
