"""Cuts what is typed or piped into the REPL into queries and commands."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator

from chal._prolog.engine.runtime import Runtime
from chal._syntax.scanner import Scan

COMMAND = re.compile(r"\s*:([a-z]\w*)(.*)", re.DOTALL)


def split_entries(text: str, runtime: Runtime) -> tuple[list[str], str]:
    """The complete entries, and the unfinished text after them.

    A query ends with its full stop. A command, which starts with a colon, ends with its line.
    """
    entries: list[str] = []
    while text.strip():
        if COMMAND.match(text):
            entry, _, text = text.lstrip().partition("\n")
        else:
            scan = Scan(text, 0, runtime.operators, runtime.flags, is_goal=True)
            if not scan.ended:
                return entries, text if len(scan.tokens) > 1 else ""
            entry, text = text[scan.tokens[0][2] : scan.end], text[scan.end :]
        entries.append(entry.strip())
    return entries, ""


def piped_entries(runtime: Runtime) -> Iterator[str]:
    """It reads no further than it must, so that a query can read the lines that follow it."""
    pending = ""
    while line := sys.stdin.readline():
        pending += line.removeprefix("\ufeff")
        if "." in line or line.lstrip().startswith(":"):
            entries, pending = split_entries(pending, runtime)
            yield from entries
    entries, pending = split_entries(pending, runtime)
    yield from entries
    if pending:
        yield pending
