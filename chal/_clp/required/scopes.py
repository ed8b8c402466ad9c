"""What the leaves of a constraint stand for while it is read."""

from __future__ import annotations

from collections.abc import Callable

from chal._base.terms import Rational, Term
from chal._clp.required.unknowns import LiveUnknown, Unknowns, two_sorts
from chal._model.unknowns import Sort, Unknown, common_sort


class TrialScope:
    """Reads constraints that may never be required, so the sorts that they give unknowns stay here.

    It keeps to what it first said of an unknown, whatever value that gets later.
    """

    def __init__(self, unknowns: Unknowns, name_of: Callable[[LiveUnknown], str]) -> None:
        self._unknowns = unknowns
        self._name_of = name_of
        self._met: dict[LiveUnknown, tuple[Sort, Unknown | Rational]] = {}

    def resolve(self, leaf: Term, sort: Sort) -> Unknown | Rational:
        unknown = leaf if type(leaf) is LiveUnknown else self._unknowns.meaning(leaf)
        if type(unknown) is not LiveUnknown:
            return unknown
        if unknown not in self._met:
            self._met[unknown] = unknown.sort or sort, unknown if unknown.value is None else unknown.value
        own, meaning = self._met[unknown]
        if common_sort(own, sort) is None:
            raise two_sorts(self._name_of(unknown), own, sort)
        return meaning


class GeneralScope:
    """Reads constraints for an explanation, where no value may be taken for granted."""

    def __init__(self, unknowns: Unknowns) -> None:
        self._unknowns = unknowns

    def resolve(self, leaf: Term, sort: Sort) -> Unknown | Rational:
        return leaf if type(leaf) is LiveUnknown else self._unknowns.meaning(leaf)
