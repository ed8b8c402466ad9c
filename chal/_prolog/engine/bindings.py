"""Unification, and the trail that undoes it."""

from __future__ import annotations

from sys import getrefcount, maxsize

from chal._base.errors import error
from chal._base.terms import Term, Var
from chal._base.walks import ANY_SERIAL, UNWATCHED_STEPS, copy_term, occurs_in
from chal._prolog.engine.redo import RedoableTrail


def _must_stay(left: Var, right: Var) -> bool:
    """The earlier of two variables must outlive their unification, or sorted sets of them would break."""
    return right.attrs is None and hasattr(left, "serial") and left.serial < getattr(right, "serial", maxsize)


class Bindings:
    """The part of a machine that binds variables.

    `woken` holds the attributed variables whose hooks have not run yet. Backtracking need not clear
    it, since a variable that is unbound again is passed over.
    """

    __slots__ = ("entries", "occurs_check", "trail", "woken")

    def __init__(self) -> None:
        self.trail = RedoableTrail()
        self.entries = self.trail.entries
        self.woken: list[Var] = []
        self.occurs_check: str | None = None  # the flag's value, unless that is false

    def check_clock(self) -> None:
        """Called when a unification turns out to be long."""
        raise NotImplementedError

    def bind(self, variable: Var, term: Term) -> None:
        """Bind an unbound variable."""
        if type(term) is Var:
            self.unify(variable, term)
            return
        variable.ref = term
        self.entries.append(variable)
        if variable.attrs is not None:
            self.woken.append(variable)

    def unify(self, left: Term, right: Term) -> bool:
        """A failure may leave bindings behind, for backtracking to undo."""
        while type(left) is Var:
            if left.ref is None:
                while type(right) is Var and right.ref is not None:
                    right = right.ref
                if left is not right:
                    if self.occurs_check and self._would_cycle(left, right):
                        return False
                    if left.attrs is not None:
                        if type(right) is Var and right.attrs is None:
                            left, right = right, left
                        else:
                            self.woken.append(left)
                    elif ANY_SERIAL and type(right) is Var and _must_stay(left, right):
                        left, right = right, left
                    left.ref = right
                    self.entries.append(left)
                return True
            left = left.ref
        while type(right) is Var:
            if right.ref is None:
                if self.occurs_check and self._would_cycle(right, left):
                    return False
                right.ref = left
                self.entries.append(right)
                if right.attrs is not None:
                    self.woken.append(right)
                return True
            right = right.ref
        if left is right:
            return True
        if type(left) is not type(right):
            return False
        if type(left) is tuple:
            return left[0] == right[0] and self.unify_arguments(left, right, 1)
        return left.hex() == right.hex() if type(left) is float else left == right

    def _would_cycle(self, variable: Var, term: Term) -> bool:
        if type(term) is not tuple or not occurs_in(variable, term):
            return False
        if self.occurs_check == "error":
            message = "a variable would be bound to a term that contains it"
            raise error(copy_term(("occurs_check", variable, term)), message)
        return True

    def unify_arguments(self, lefts: tuple[Term, ...], rights: tuple[Term, ...], start: int) -> bool:
        """Unify two tuples from index `start` on, breadth first.

        A pair of compounds that was met before is passed over, so cyclic terms unify too.
        """
        pairs = [(lefts, rights)]
        met: set[tuple[int, int]] | None = None
        for lefts, rights in pairs:
            size = len(lefts)
            if size != len(rights):
                return False
            index = start
            start = 1
            while index < size:
                left = lefts[index]
                right = rights[index]
                index += 1
                while type(left) is Var and left.ref is not None:
                    left = left.ref
                while type(right) is Var and right.ref is not None:
                    right = right.ref
                if left is right:
                    continue
                if type(left) is Var:
                    if left.attrs is None and not (ANY_SERIAL if type(right) is Var else self.occurs_check):
                        left.ref = right
                        self.entries.append(left)
                    elif not self.unify(left, right):
                        return False
                elif type(right) is Var and right.attrs is None and not self.occurs_check:
                    right.ref = left
                    self.entries.append(right)
                elif type(left) is tuple and type(right) is tuple:
                    if left[0] != right[0]:
                        return False
                    if met is not None:
                        if (id(left), id(right)) in met:
                            continue
                        met.add((id(left), id(right)))
                    elif len(pairs) > UNWATCHED_STEPS:
                        met = set()
                        self.check_clock()
                    pairs.append((left, right))
                elif type(left) is str and type(right) is str:
                    if left != right:
                        return False
                elif not self.unify(left, right):
                    return False
        return True

    def tidy_trail(self, floor: int) -> None:
        """Forget the bindings above `floor` of variables that only the trail still refers to.

        No mark above `floor` may be in use. Oldest go first, as each may hold on to later ones.
        """
        entries = self.entries
        pending = entries[floor:]
        del entries[floor:]
        pending.reverse()
        entry = Var()
        unreferenced = getrefcount(entry)
        while pending:
            entry = pending.pop()
            if type(entry) is not Var or getrefcount(entry) > unreferenced:
                entries.append(entry)
