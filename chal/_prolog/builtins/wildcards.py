"""Wildcards."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from glob import escape

from chal._base.errors import syntax_error
from chal._base.terms import Term
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.builtins.text import any_text
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin

_TOKEN = re.compile(r"\\.|\[(?:\\.|[^]\\])+\]|.", re.DOTALL)
_IN_NO_TEXT = "\ud800"


def _plain(token: str) -> str:
    """A token as fnmatch spells it."""
    if token == "[":
        raise syntax_error(
            "unmatched_bracket", "a [ in this pattern is never closed; for a plain one, write \\["
        )
    if token[0] == "\\":
        return escape(token[-1])
    if token[0] != "[":
        return token
    # In fnmatch's sets a ] is plain only first, a - only last, and a ! anywhere but first.
    members = re.findall(r"\\.|.", token[1:-1], re.DOTALL)
    members.sort(key=lambda member: {"\\]": -1, "\\-": 1}.get(member, 0))
    inside = "".join(member[-1] for member in members)
    return f"[{_IN_NO_TEXT * inside.startswith('!')}{inside}]"


def _without_braces(pattern: str) -> Iterator[str]:
    """A pattern for each choice among the {alternatives}."""
    pending = [_TOKEN.findall(pattern)]
    while pending:
        tokens = pending.pop()
        if "{" not in tokens:
            yield "".join(map(_plain, tokens))
            continue
        start = len(tokens) - tokens[::-1].index("{")  # after the last, which has no other inside it
        if "}" not in tokens[start:]:
            raise syntax_error(
                "unmatched_brace", "a { in this pattern is never closed; for a plain one, write \\{"
            )
        end = tokens.index("}", start)
        commas = [index for index in range(start, end) if tokens[index] == ","]
        for before, after in zip([start - 1, *commas], [*commas, end], strict=True):
            pending.append(tokens[: start - 1] + tokens[before + 1 : after] + tokens[end + 1 :])


@builtin("wildcard_match(+Pattern, +Text)")
@builtin("wildcard_match(+Pattern, +Text, +Options)")
def wildcard_match(machine: Machine, pattern: Term, text: Term, options: Term = None) -> bool:
    """Text matches Pattern, in which `*` is any text, `?` any character, `[a-z]` one of a set, and `{a,b}`
    one of several patterns. A backslash makes the next character plain. Option: case_sensitive(false)."""
    fold = str if OptionList(options, "wildcard_option").flag("case_sensitive", True) else str.lower
    subject = fold(any_text(text))
    for choice in _without_braces(fold(any_text(pattern))):
        machine.monitor.poll()
        if fnmatchcase(subject, choice):
            return True
    return False
