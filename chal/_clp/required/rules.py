"""The names that named/2 gives to what is posted."""

from __future__ import annotations

from chal._base.terms import Named, Term
from chal._base.trail import Trail
from chal._base.walks import is_ground, substituted
from chal._model.constraints import Constraint


def read_name(name: Term) -> Term:
    return None if name is None else substituted(name, lambda _: Named("_"))


class Rules:
    """A name is read when the hierarchy is solved, so those that have variables are remembered."""

    def __init__(self, trail: Trail) -> None:
        self._trail = trail
        self._scopes: list[tuple[Term, bool]] = [(None, True)]  # each name, and whether it is ground
        self._open: list[tuple[Constraint, Term]] = []
        self.current = 0

    @property
    def name(self) -> Term:
        """Of the innermost rule that is being posted, or None."""
        return self._scopes[self.current][0]

    def enter(self, name: Term) -> None:
        ground = is_ground(name)
        self._trail.append(self._scopes, (read_name(name) if ground else name, ground))
        self.leave(len(self._scopes) - 1)

    def leave(self, outer: int) -> None:
        self._trail.set_attribute(self, "current", outer)

    def stamp(self, constraint: Constraint) -> None:
        name, ground = self._scopes[self.current]
        constraint.name = name if ground else read_name(name)
        if not ground:
            self._trail.append(self._open, (constraint, name))

    def read_open_names(self) -> None:
        for constraint, name in self._open:
            constraint.name = read_name(name)
