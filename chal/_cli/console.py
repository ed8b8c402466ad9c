"""Where the command writes: answers to standard output, the rest to standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from chal._views.wrapping import Page

_NARROWEST = 30
_HOLD_SECONDS = 0.9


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


class UnwritableAnswers(OSError):
    """Standard output takes no more, as on a full disk, so the command cannot go on."""


@contextmanager
def _writing_answers() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as failure:
        reason = str(failure.strerror or failure).lower()
        raise UnwritableAnswers(f"cannot write to standard output: {reason}.") from None


class _Held:
    def __init__(self, text: str, file: TextIO) -> None:
        from threading import Lock, Timer

        self._text = text
        self._file = file
        self._lock = Lock()
        self._timer = Timer(_HOLD_SECONDS, self._expire)
        self._timer.daemon = True
        self._timer.start()

    def _expire(self) -> None:
        with suppress(OSError, ValueError):  # the next answer will meet the same fault
            self.settle(is_written=True)

    def settle(self, is_written: bool) -> bool:
        """Whether it was not settled before."""
        self._timer.cancel()
        with self._lock:
            text, self._text = self._text, ""
            if text and is_written:
                self._file.write(text)
                self._file.flush()
        return bool(text)


class Console:
    def __init__(self, answers: TextIO, messages: TextIO) -> None:
        self.answers = answers
        self.messages = messages
        self.is_watched = messages.isatty()
        self._held: _Held | None = None

    def page(self) -> Page:
        """Asked anew for each query, since a terminal can be resized."""
        stated = os.environ.get("COLUMNS", "")
        width = int(stated) if stated.isdecimal() else 0
        if not width and self.answers.isatty():
            width = os.get_terminal_size(self.answers.fileno()).columns
        return Page(max(width - 1, _NARROWEST), breaks_items=True) if width else Page()

    def hold(self, text: str) -> None:
        """Keep text back, so that it can be withdrawn, until more is written or a moment has passed."""
        self._held = _Held(text, self.answers)

    def withdraw(self) -> bool:
        """Whether text was still being held."""
        held, self._held = self._held, None
        return held is not None and held.settle(is_written=False)

    def release(self) -> None:
        if self._held is not None:
            held, self._held = self._held, None
            with _writing_answers():
                held.settle(is_written=True)

    def show(self, text: str) -> None:
        self.release()
        with _writing_answers():
            self.answers.write(text)
            self.answers.flush()

    def tell(self, message: str) -> None:
        self.show("")
        self.messages.write(message.rstrip("\n") + "\n")
        self.messages.flush()

    def complain(self, message: str) -> None:
        self.tell(f"chal: {message}")


class Releasing:
    """Stands in for the program's output file, so that what the console holds comes first."""

    def __init__(self, file: TextIO, console: Console) -> None:
        self._file = file
        self._console = console

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def write(self, text: str) -> int:
        self._console.release()
        return self._file.write(text)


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
