"""Goals as terms: the skeleton of a body, and module prefixes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from chal._base import expect
from chal._base.errors import PrologError, instantiation_error, representation_error, type_error
from chal._base.source import Position
from chal._base.terms import Term, Var, deref
from chal._base.walks import UNWATCHED_STEPS, is_cyclic

Key: TypeAlias = tuple[str, int]

CONNECTIVES = frozenset((",", ";", "->", "*->"))
TAGS = {"alg": "$alg", "bool": "$bool"}
AT = "$at"
"""`(AT, position, goal)` is a goal that knows where it was written."""

# The arguments that are run as they stand, and so are located and expanded like the goals of a body.
GOAL_ARGUMENTS = {
    ("\\+", 1): (1,),
    ("call", 1): (1,),
    ("once", 1): (1,),
    ("catch", 3): (1, 3),
    ("findall", 3): (2,),
    ("findall", 4): (2,),
    ("forall", 2): (1, 2),
    ("ignore", 1): (1,),
    ("not", 1): (1,),
    ("time", 1): (1,),
    ("best", 1): (1,),
    ("best", 2): (1,),
}


def key_of(goal: Term) -> Key:
    return (goal[0], len(goal) - 1) if type(goal) is tuple else (goal, 0)


def general_head(key: Key) -> Term:
    return (key[0], *(Var() for _ in range(key[1]))) if key[1] else key[0]


def indicator(key: Key) -> Term:
    return ("/", *key)


def has_functor(term: Term, name: str, arity: int) -> bool:
    return type(term) is tuple and len(term) == arity + 1 and term[0] == name


def is_connective(term: Term) -> bool:
    return type(term) is tuple and len(term) == 3 and term[0] in CONNECTIVES


def is_located(term: Term) -> bool:
    return has_functor(term, AT, 2) and type(term[1]) is Position


def extended(goal: Term, arguments: tuple[Term, ...]) -> Term:
    return goal + arguments if type(goal) is tuple else (goal, *arguments)


def acyclic(term: Term) -> Term:
    if is_cyclic(term):
        raise representation_error("acyclic_term", "a cyclic term cannot be part of a program")
    return term


def split_clause(clause: Term) -> tuple[Term, Term]:
    """The head and the body."""
    return (deref(clause[1]), deref(clause[2])) if has_functor(clause, ":-", 2) else (clause, "true")


def without_module(
    term: Term, module: str, enter: Callable[[str, str], str] | None = None
) -> tuple[Term, str]:
    """What stands under any `Module:` prefixes, and the innermost module. A tag is no module.

    `enter(prefix, outer)` may say which module a prefix stands for.
    """
    term = deref(term)
    prefixes = 0
    while type(term) is tuple and term[0] == ":" and len(term) == 3:
        prefixes += 1
        if prefixes == UNWATCHED_STEPS:
            acyclic(term)
        prefix = deref(term[1])
        if type(prefix) is not str or prefix in TAGS:
            break
        term, module = deref(term[2]), prefix if enter is None else enter(prefix, module)
    return term, module


def is_indicator(term: Term) -> bool:
    return has_functor(term, "/", 2) or has_functor(term, "//", 2)


def indicated_key(term: Term, module: str) -> tuple[Key, str]:
    """The predicate that `Name/Arity` or `Name//Arity` stands for, and its module."""
    term, module = without_module(term, module)
    if not is_indicator(expect.bound(term)):
        raise type_error("predicate_indicator", term)
    name, module = without_module(term[1], module)
    name, arity = expect.bound(name), expect.bound(term[2])
    return (expect.atom(name), expect.arity(arity) + (2 if term[0] == "//" else 0)), module


def map_goals(body: Term, change: Callable[[Term, Term, int], Term]) -> Term:
    """The body with `change(goal, parent, index)` for each goal. The root has no parent."""
    results: list[Term] = []
    pending: list[tuple[Term, Term, int]] = [(body, None, 0)]
    connectives = 0
    while pending:
        term, parent, index = pending.pop()
        if term is None:
            right = results.pop()
            results[-1] = (parent[0], results[-1], right)
            continue
        term = deref(term)
        if type(term) is tuple and term[0] in CONNECTIVES and len(term) == 3:
            pending += ((None, term, 0), (term[2], term, 2), (term[1], term, 1))
            connectives += 1
            if connectives == UNWATCHED_STEPS:
                acyclic(body)
        else:
            results.append(change(term, parent, index))
    return results[0]


def to_body(term: Term) -> Term:
    """ISO's conversion of a term to a body: the goals are dereferenced, and a variable is called."""

    def convert(goal: Term, parent: Term, index: int) -> Term:
        if type(goal) is tuple or type(goal) is str:
            return "!" if goal == "$" else goal  # SWI-Prolog's $ is a cut that also promises determinism
        if type(goal) is Var:
            return ("call", goal)
        raise type_error("callable", term)

    return map_goals(term, convert)


def to_goal(term: Term) -> Term:
    """The body that call/1 runs for the term."""
    term = deref(term)
    if type(term) is str or (type(term) is tuple and term[0] not in CONNECTIVES):
        return term
    if type(term) is Var:
        raise instantiation_error("an unbound variable was called as a goal")
    return to_body(term)


def is_body(term: Term) -> bool:
    try:
        to_body(term)
    except PrologError:
        return False
    return True


def is_settled_body(term: Term) -> bool:
    """Whether every goal in it is callable already, so that no later binding can change its structure."""
    kinds: set[type] = set()
    map_goals(term, lambda goal, parent, index: kinds.add(type(goal)))
    return kinds <= {str, tuple}
