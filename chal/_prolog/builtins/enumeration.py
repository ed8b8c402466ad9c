"""Offers candidates one by one, for predicates with several solutions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from chal._base.terms import Term
from chal._prolog.engine.registry import LAST

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


def alternatives(machine: Machine, term: Term, candidates: Iterable[Term]) -> Iterator[object]:
    """Attempts to unify `term` with each candidate. Looks one ahead, to leave no last choice point."""
    remaining = iter(candidates)
    current = next(remaining, None)
    if current is None:
        return
    for following in remaining:
        yield machine.unify(term, current)
        current = following
    yield machine.unify(term, current) and LAST
