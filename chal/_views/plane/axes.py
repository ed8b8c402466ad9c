"""Finds the two real unknowns that a set of answers is about, if there are just two."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._base.terms import Named, Term, is_number
from chal._model.root import Root
from chal._model.solutions import Solution

ARITHMETIC = {(name, 2) for name in ("+", "-", "*", "/", "^", "**")} | {("-", 1), ("+", 1)}
RELATIONS = {(name, 2) for name in ("=", "=:=", "=\\=", "\\=", "<", "=<", ">", ">=")}
_JOINERS = {(",", 2), (";", 2), ("\\+", 1), ("{}", 1), ("minimize", 1), ("maximize", 1)}
_STRUCTURE = ARITHMETIC | RELATIONS | _JOINERS | {("abs", 1), ("min", 2), ("max", 2)}


def functor(term: Term) -> tuple[str, int] | None:
    return (term[0], len(term) - 1) if type(term) is tuple else None


def is_algebraic(goal: Term) -> bool:
    return functor(goal) == ("{}", 1) or functor(goal) == (":", 2) and goal[1] == "alg"


def axes_of(solutions: Sequence[Solution]) -> tuple[str, str] | None:
    """Unknowns that have one value in all the answers count only if that makes two."""
    first = solutions[0]
    constraints = [goal for solution in solutions for goal in solution.constraints]
    wishes = [entry.constraint for entry in first.soft]
    if not (constraints or wishes) or not all(map(is_algebraic, constraints)):
        return None
    if any(_is_discrete(leaf) for wish in wishes for leaf in _leaves(wish)):
        return None
    names: set[str] = set()
    for solution in solutions:
        for name, value in solution.bindings.items():
            if is_number(value) or isinstance(value, Root):
                names.add(name)
            elif isinstance(value, Named):
                names.update((name, value.name))
        names.update(solution.labels[index] for relation in solution.relations for index in relation.named)
    varying = {
        name
        for name in names
        if not is_number(value := first.bindings.get(name))
        or any(solution.bindings.get(name) != value for solution in solutions)
    }
    chosen = sorted(varying if len(varying) == 2 else names, key=lambda name: (len(name), name))
    return (chosen[0], chosen[1]) if len(chosen) == 2 else None


def _leaves(goal: Term) -> Iterator[Term]:
    pending = [goal]
    while pending:
        term = pending.pop()
        if functor(term) in _STRUCTURE:
            pending += term[1:]
        elif is_algebraic(term):
            pending.append(term[2])
        elif not is_number(term):
            yield term


def _is_discrete(leaf: Term) -> bool:
    return type(leaf) is tuple and (leaf[0] in (":", "in") or leaf[0].startswith("#"))
