"""What the search for a minimal clash asks about sets of constraints."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Protocol

from chal._model.formula import Atomic, Formula, conjuncts


class Examiner(Protocol):
    def core(self, members: Sequence[Formula]) -> Collection[Formula] | None:
        """Some of the members that cannot hold together, or None if all can.

        A question that starts as the last one did is quicker.
        """

    def plain_core(self, members: Sequence[Formula]) -> Collection[Formula] | None:
        """A core, if one shows without a search."""

    def needed(self, clash: Collection[Formula], left_out: Iterable[Formula]) -> Iterable[Formula]:
        """Right after None for a clash less some members: any that it is thereby seen not to do without."""


def is_bound(formula: Formula) -> bool:
    """Whether it only confines unknowns one by one, as `Xs ins 1..9` does, and so relates none."""
    return all(isinstance(part, Atomic) and len(part.unknowns) <= 1 for part in conjuncts(formula))
