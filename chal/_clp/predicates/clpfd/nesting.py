"""Cuts deeply nested goals into shallow ones, since the domain recurses on all but sums."""

from __future__ import annotations

from typing import NamedTuple

from chal._base.terms import Term, Var, deref
from chal._model.integer.expressions import DIVISIONS, FUNCTIONS, LEAST_ARGUMENT
from chal._model.integer.vocabulary import CONNECTIVES

DEEPEST = 40
_PARTIAL = {*DIVISIONS, *LEAST_ARGUMENT, "^", "rdiv"}


class _Part(NamedTuple):
    term: Term
    depth: int = 0
    is_partial: bool = False


def shallow_goals(goal: Term) -> list[Term]:
    """Goals that together mean an acyclic goal. Each deep subterm gets a variable, and a goal before."""
    is_reified = goal[0] in CONNECTIVES
    goals: list[Term] = []
    path: list[tuple[Term, list[_Part]]] = [(goal, [])]
    while True:
        compound, parts = path[-1]
        if len(parts) < len(compound) - 1:
            argument = deref(compound[len(parts) + 1])
            if type(argument) is tuple:
                path.append((argument, []))
            else:
                parts.append(_Part(argument))
            continue
        path.pop()
        name = compound[0]
        term = (name, *[part.term for part in parts])
        if not path:
            return [*goals, term]
        is_logic = name in CONNECTIVES
        nests = is_logic or (name in FUNCTIONS and name != "\\/")  # which also joins the parts of a domain
        depth = max(part.depth for part in parts) + nests
        is_partial = name in _PARTIAL or any(part.is_partial for part in parts)
        # Under a connective, a function with no value only makes its own comparison false.
        if nests and depth >= DEEPEST and (is_logic or not (is_reified and is_partial)):
            variable = Var()
            goals.append(("#<==>" if is_logic else "#=", variable, term))
            path[-1][1].append(_Part(variable))
        else:
            path[-1][1].append(_Part(term, depth, is_partial))
