"""Finds what unifying two terms would do, without doing it."""

from __future__ import annotations

from chal._base.terms import Term, Var, deref

Binding = tuple[Var, Term]


def unifier(left: Term, right: Term) -> list[Binding] | None:
    """The bindings that would make the terms identical, or None if they clash.

    Nothing stays bound and no constraint wakes. Each pair of compounds is visited once, so it ends on
    cyclic terms.
    """
    bindings: list[Binding] = []
    visited: set[tuple[int, int]] = set()
    pending = [(left, right)]
    try:
        while pending:
            left, right = map(deref, pending.pop())
            if left is right:
                continue
            if type(left) is Var or type(right) is Var:
                variable, value = (left, right) if type(left) is Var else (right, left)
                bindings.append((variable, value))
                variable.ref = value
            elif type(left) is not type(right):
                return None
            elif type(left) is not tuple:
                # As terms, 0.0 and -0.0 differ and NaN is itself.
                if repr(left) != repr(right) if type(left) is float else left != right:
                    return None
            elif len(left) != len(right) or left[0] != right[0]:
                return None
            elif (pair := (id(left), id(right))) not in visited:
                visited.add(pair)
                pending += zip(left[:0:-1], right[:0:-1], strict=True)
        return bindings
    finally:
        for variable, _ in bindings:
            variable.ref = None


def deciding_variables(bindings: list[Binding]) -> list[Var]:
    """The variables of which one must be bound before these bindings can all hold."""
    return [side for binding in bindings for side in binding if type(side) is Var]
