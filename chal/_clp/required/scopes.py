"""What the leaves of a constraint stand for while a sort reads it."""

from __future__ import annotations

from collections.abc import Callable

from chal._base.terms import Rational, Term
from chal._clp.required.unknowns import LiveUnknown, Unknowns, two_sorts
from chal._model.unknowns import Sort, Unknown


class TrialScope:
    """Reads constraints that may never be required, so the sorts that they give unknowns stay here."""

    def __init__(self, unknowns: Unknowns, name_of: Callable[[LiveUnknown], str]) -> None:
        self._unknowns = unknowns
        self._name_of = name_of
        self.sorts: dict[LiveUnknown, Sort] = {}

    def resolve(self, leaf: Term, sort: Sort) -> Unknown | Rational:
        unknown = leaf if type(leaf) is LiveUnknown else self._unknowns.named(leaf)
        home = unknown.sort or self.sorts.setdefault(unknown, sort)
        if home is not sort:
            raise two_sorts(self._name_of(unknown), home, sort)
        return unknown if unknown.value is None else unknown.value


class BlamingScope:
    """Reads constraints for an explanation, where no value may be taken for granted."""

    def __init__(self, unknowns: Unknowns) -> None:
        self._unknowns = unknowns

    def resolve(self, leaf: Term, sort: Sort) -> Unknown | Rational:
        return leaf if type(leaf) is LiveUnknown else self._unknowns.named(leaf)
