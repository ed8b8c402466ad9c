"""Finds the rules that a pattern names."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import Any

from chal._base.errors import PrologError, existence_error
from chal._base.source import Position
from chal._base.terms import Named, Term, Var, deref
from chal._base.walks import compare, substituted
from chal._hierarchy.questions import Pattern
from chal._model.constraints import Constraint
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal
from chal._syntax.writer import format_term


def read_pattern(text: str, operators: Operators) -> Pattern:
    """Text that is no term, or just a variable, is an atom: the rows of a problem file have such names."""
    text = text.strip()
    if place := re.fullmatch(r"([^(']+):(\d{1,9})", text):
        return (":", place[1], int(place[2]))
    try:
        term = read_goal(text, operators).term
    except PrologError:
        return text
    return text if type(term) is Var and text != "_" else term


def name_text(name: Term) -> str:
    return format_term(substituted(name, lambda _: Named("_")), Operators())


def family_of(name: Term) -> tuple[Term, int]:
    return (name[0], len(name) - 1) if type(name) is tuple else (name, 0)


def matches(pattern: Pattern, name: Term, where: Position | None) -> bool:
    name = deref(name)
    match pattern := deref(pattern):
        case (":", str(file), int(line)) if where is not None and where.line == line:
            path = os.path.abspath(where.source.name)
            if path == os.path.abspath(file) or path.endswith(os.sep + file):
                return True
        case ("/", str(family), int(arity)) if family_of(name) == (family, arity):
            return True
        case str() if family_of(name)[0] == pattern:
            return True
    return name is not None and unifiable(pattern, name)


def unifiable(pattern: Term, name: Term) -> bool:
    """Nothing is bound. A variable in the name matches anything."""
    bound: dict[object, Term] = {}
    pending = [(pattern, name)]
    while pending:
        part, other = map(deref, pending.pop())
        if isinstance(other, Var | Named):
            continue
        if isinstance(part, Var | Named):
            key = part.name if isinstance(part, Named) else part
            if key != "_" and not unifiable(bound.setdefault(key, other), other):
                return False
        elif type(part) is tuple and type(other) is tuple and family_of(part) == family_of(other):
            pending += zip(part[1:], other[1:], strict=True)
        elif compare(part, other):
            return False
    return True


def matching(patterns: Sequence[Pattern], items: Sequence[Any]) -> list[int]:
    """The places of the constraints, or of an answer's entries, that some pattern names."""
    return [
        place
        for place, item in enumerate(items)
        if any(pattern is item or matches(pattern, item.name, _where(item)) for pattern in patterns)
    ]


def selected(patterns: Sequence[Pattern], items: Sequence[Any], kind: str = "wish") -> list[int]:
    """As `matching`, but a pattern that names none is an error. `kind` says what the items are."""
    for pattern in patterns:
        if not matching([pattern], items):
            raise no_match(pattern, [item.name for item in items], kind)
    return matching(patterns, items)


def by_rule(items: Sequence[Any]) -> list[list[Any]]:
    """Those of one name go together, and one with no name is a rule of its own."""
    rules: dict[object, list[Any]] = {}
    for place, item in enumerate(items):
        rules.setdefault(place if item.name is None else name_text(item.name), []).append(item)
    return list(rules.values())


def no_match(pattern: Pattern, names: Sequence[Term], kind: str) -> PrologError:
    from difflib import get_close_matches

    if isinstance(pattern, Constraint):
        return existence_error("rule", pattern.shown, f"that is no {kind} of this hierarchy")
    text = name_text(pattern)
    if family_of(pattern) == (":", 2) and type(pattern[2]) is int:
        return existence_error("rule", pattern, f"no {kind} is posted at {pattern[1]}:{pattern[2]}")
    named = [name for name in names if name is not None]
    families = list(dict.fromkeys(name_text(family_of(name)[0]) for name in named))
    close = get_close_matches(text, list({*families, *map(name_text, named)}), 1)
    if close:
        advice = f"Did you mean {close[0]}?"
    elif families:
        advice = f"The names are {', '.join(families[:12])}{', ...' * (len(families) > 12)}"
    else:
        advice = "Give it a name with named(Name, Goal), or point to it as FILE:LINE"
    return existence_error("rule", pattern, f"no {kind} is named {text}. {advice}")


def _where(item: Any) -> Position | None:
    return item.source if isinstance(item, Constraint) else item.where
