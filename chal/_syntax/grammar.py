"""grammar/prolog.lark, as Lark compiles it: token patterns and an LALR(1) table.

Importing Lark and compiling take longer than a small program takes to run, so the result is kept
beside Python's own byte code, and made again whenever the grammar's text changes.
"""

from __future__ import annotations

import marshal
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, TypeAlias

from chal._base.shipped import shipped_folder
from chal._base.whole_files import write_whole

Token: TypeAlias = tuple[str, Any, int]
"""A terminal's name, a value, and the offset in the text where it starts."""

Patterns: TypeAlias = dict[str, str]
"""Each terminal's regular expression, the highest priority first."""

Table: TypeAlias = list[dict[str, Any]]
"""For each state and symbol: the next state, or a rule to reduce by as (size, name, alias)."""

CACHE = os.path.join(os.path.dirname(__file__), "__pycache__", "prolog.lark.tables")


class UnexpectedToken(Exception):
    def __init__(self, token: Token) -> None:
        self.token = token


def compile_grammar(text: str) -> tuple[Patterns, Table, int]:
    """The patterns, the table and its first state."""
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(text, parser="lalr", lexer="basic")
    terminals = sorted(lark.terminals, key=lambda terminal: (-terminal.priority, terminal.name))
    patterns = {str(terminal.name): terminal.pattern.to_regexp() for terminal in terminals}
    automaton = lark.parse_interactive("").parser_state.parse_conf

    def entry(action: object, target: Any) -> object:
        if action is Shift:
            return target
        return len(target.expansion), str(target.origin.name), target.alias and str(target.alias)

    table = [
        {str(symbol): entry(*action) for symbol, action in automaton.states[state].items()}
        for state in range(len(automaton.states))
    ]
    return patterns, table, automaton.start_state


def load_grammar(path: str, cache: str) -> tuple[Patterns, Table, int]:
    with open(path, encoding="utf-8") as grammar:
        text = grammar.read()
    with suppress(OSError, EOFError, ValueError, TypeError), open(cache, "rb") as stored:
        stored_text, compiled = marshal.loads(stored.read())
        if stored_text == text:
            return compiled
    compiled = compile_grammar(text)
    with suppress(OSError):  # a read-only installation compiles on every run
        os.makedirs(os.path.dirname(cache), exist_ok=True)
        write_whole(cache, marshal.dumps((text, compiled)))
    return compiled


PATTERNS, _TABLE, _START = load_grammar(os.path.join(shipped_folder("grammar"), "prolog.lark"), CACHE)


def parse(tokens: Iterable[Token], builder: object) -> Any:
    """Run the table over one sentence, up to its END, and give the value of its `term`.

    A rule's value is what the builder's method of its alias returns, or without one, its only child's.
    """
    table = _TABLE
    state = table[_START]
    states = [state]
    values: list[Any] = []
    for token in tokens:
        kind = token[0]
        action = state.get(kind)
        while type(action) is tuple:
            size, rule, alias = action
            if size > 1:
                values[-size:] = (getattr(builder, alias)(*values[-size:]),)
                del states[1 - size :]
            elif alias:
                values[-1] = getattr(builder, alias)(values[-1])
            state = states[-1] = table[states[-2][rule]]
            action = state.get(kind)
        if action is None:
            raise UnexpectedToken(token)
        state = table[action]
        states.append(state)
        values.append(token)
    return values[0]
