"""Where the command writes: answers to standard output, the rest to standard error."""

from __future__ import annotations

import os
import sys
from typing import TextIO

from chal._views.wrapping import Page

_NARROWEST = 30


def debugging() -> bool:
    return os.environ.get("CHAL_DEBUG", "0") not in ("", "0")


def describe_fault(fault: BaseException) -> str:
    """One line about an exception that CHAL itself should have prevented."""
    if isinstance(fault, MemoryError):
        return "out of memory"
    if isinstance(fault, OSError):
        return ": ".join(str(part) for part in (fault.filename, fault.strerror or fault) if part)
    if debugging():
        import traceback

        traceback.print_exception(fault)
    detail = " ".join(str(fault).split())[:200]
    return f"internal fault ({type(fault).__name__}: {detail}). Please report it; CHAL_DEBUG=1 shows where."


class Console:
    def __init__(self, answers: TextIO, messages: TextIO) -> None:
        self.answers = answers
        self.messages = messages
        self.is_watched = messages.isatty()

    def page(self) -> Page:
        """Asked anew for each query, since a terminal can be resized."""
        stated = os.environ.get("COLUMNS", "")
        width = int(stated) if stated.isdecimal() else 0
        if not width and self.answers.isatty():
            width = os.get_terminal_size(self.answers.fileno()).columns
        return Page(max(width - 1, _NARROWEST), breaks_items=True) if width else Page()

    def show(self, text: str) -> None:
        self.answers.write(text)
        self.answers.flush()

    def tell(self, message: str) -> None:
        self.answers.flush()
        self.messages.write(message.rstrip("\n") + "\n")
        self.messages.flush()

    def complain(self, message: str) -> None:
        self.tell(f"chal: {message}")


def process_console(as_json: bool) -> Console:
    """Take over the process's streams. Under --json only the records reach standard output."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "r+"))  # noqa: SIM115
        getattr(sys, name).reconfigure(errors="replace" if name == "stdin" else "backslashreplace")
    if not as_json:
        return Console(sys.stdout, sys.stderr)
    # The descriptor is moved too, because native solvers write past sys.stdout.
    records = open(os.dup(sys.stdout.fileno()), "w", encoding="ascii")  # noqa: SIM115
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return Console(records, sys.stderr)
