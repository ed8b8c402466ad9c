"""Goals as terms: the skeleton of a body, module prefixes, and source positions."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from chal._base.errors import PrologError, instantiation_error, representation_error, type_error
from chal._base.source import Position
from chal._base.terms import Named, Term, Var, deref
from chal._base.walks import UNWATCHED_STEPS, is_cyclic, substituted

if TYPE_CHECKING:
    from chal._syntax.reader import Sentence

Key: TypeAlias = tuple[str, int]

CONNECTIVES = frozenset((",", ";", "->", "*->"))
TAGS = {"alg": "$alg", "bool": "$bool"}
AT = "$at"
"""`(AT, position, goal)` is a goal that knows where it was written."""

# The arguments that are run as they stand, and so can carry positions of their own.
_GOAL_ARGUMENTS = {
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
_DEEPEST_LOCATED = 20


def key_of(goal: Term) -> Key:
    return (goal[0], len(goal) - 1) if type(goal) is tuple else (goal, 0)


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


def split_clause(clause: Term) -> tuple[Term, Term]:
    """The head and the body."""
    return (deref(clause[1]), deref(clause[2])) if has_functor(clause, ":-", 2) else (clause, "true")


def without_module(term: Term, module: str) -> tuple[Term, str]:
    """What stands under any `Module:` prefixes, and the innermost module. A tag is no module."""
    term = deref(term)
    while has_functor(term, ":", 2):
        prefix = deref(term[1])
        if type(prefix) is not str or prefix in TAGS:
            break
        term, module = deref(term[2]), prefix
    return term, module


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
            if connectives == UNWATCHED_STEPS and is_cyclic(body):
                raise representation_error("acyclic_term", "a cyclic term cannot be run as a goal")
        else:
            results.append(change(term, parent, index))
    return results[0]


def to_body(term: Term) -> Term:
    """ISO's conversion of a term to a body: the goals are dereferenced, and a variable is called."""

    def convert(goal: Term, parent: Term, index: int) -> Term:
        if type(goal) is tuple or type(goal) is str:
            return goal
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


def located(body: Term, sentence: Sentence, start: Position, is_redefined: Callable[[Key], bool]) -> Term:
    """A body that is part of the sentence and begins at `start`, with a position on each goal."""
    names = {variable: Named(name) for name, variable in sentence.names.items()}

    def at(place: Position, written: Term, goal: Term) -> Term:
        shown = substituted(written, lambda variable: names.get(variable) or Named("_"))
        return (AT, Position(place.source, place.line, place.column, shown), goal)

    def place_of(parent: Term, index: int, otherwise: Position) -> Position:
        try:
            return sentence.argument_position(parent, index)
        except LookupError:  # made by an expansion, not read
            return otherwise

    def locate_arguments(goal: Term, place: Position, depth: int) -> Term:
        inner, module = without_module(goal, "")
        key = key_of(inner)
        if type(inner) is not tuple or key not in _GOAL_ARGUMENTS or depth > _DEEPEST_LOCATED:
            return goal
        if module != "chal" and is_redefined(key):
            return goal
        parts = list(inner)
        for index in _GOAL_ARGUMENTS[key]:
            if type(deref(inner[index])) is not Var and is_body(inner[index]):
                parts[index] = locate_body(inner[index], place_of(inner, index, place), depth + 1)
        return (":", module, tuple(parts)) if module else tuple(parts)

    def locate_body(term: Term, first: Position, depth: int) -> Term:
        def locate(goal: Term, parent: Term, index: int) -> Term:
            if type(goal) is str and goal in ("!", "true"):
                return goal
            place = first if parent is None else place_of(parent, index, first)
            return at(
                place, goal, ("call", goal) if type(goal) is Var else locate_arguments(goal, place, depth)
            )

        return map_goals(term, locate)

    return locate_body(body, start, 0) if is_body(body) else at(start, body, ("call", body))
