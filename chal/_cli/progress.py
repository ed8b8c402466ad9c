"""The line that shows, on a terminal, that a long solve is alive."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, RLock, Thread
from time import monotonic
from typing import Any, TextIO, cast

from chal._cli.console import Console

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


class ProgressLine:
    """Drawn by a thread when the terminal has been quiet; wiped before anything else uses the terminal."""

    def __init__(self, terminal: TextIO, describe: Callable[[float], str]) -> None:
        self._terminal = terminal
        self._describe = describe
        self._lock = RLock()
        self._drawn = 0
        self._started = self._quiet_since = monotonic()
        self.line_is_open = False

    @contextmanager
    def shown(self, console: Console) -> Iterator[None]:
        streams = sys.stdin, sys.stdout, sys.stderr, console.answers, console.messages
        done = Event()
        try:
            sys.stdin, sys.stdout, sys.stderr, console.answers, console.messages = (
                cast(TextIO, _Yielding(stream, self)) if stream.isatty() else stream for stream in streams
            )
            Thread(target=self._keep_drawing, args=(done,), daemon=True).start()
            yield
        finally:
            done.set()
            sys.stdin, sys.stdout, sys.stderr, console.answers, console.messages = streams
            with self._lock:
                self._draw("")

    @contextmanager
    def hidden(self) -> Iterator[None]:
        with self._lock:
            self._draw("")
            yield
            self._quiet_since = monotonic()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Hidden, and with its clock stopped."""
        stopped = monotonic()
        with self.hidden():
            yield
            self._started += monotonic() - stopped

    def _keep_drawing(self, done: Event) -> None:
        while not done.wait(_REDRAW_SECONDS):
            with self._lock:
                quiet = monotonic() - self._quiet_since >= _QUIET_SECONDS
                if quiet and not self.line_is_open and not done.is_set():
                    self._draw(self._describe(monotonic() - self._started))

    def _draw(self, text: str) -> None:
        if text or self._drawn:
            text = text[: (os.get_terminal_size(self._terminal.fileno()).columns or 80) - 1]
            self._terminal.write(f"\r{text.ljust(self._drawn)}\r")
            self._terminal.flush()
            self._drawn = len(text)


class _Yielding:
    """A terminal stream that takes the screen from the progress line while it is used."""

    def __init__(self, stream: TextIO, line: ProgressLine) -> None:
        self._stream = stream
        self._line = line

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._line.hidden():
            if text:
                self._line.line_is_open = not text.endswith("\n")
            return self._stream.write(text)

    def readline(self, size: int = -1) -> str:
        with self._line.hidden():
            self._line.line_is_open = False
            return self._stream.readline(size)
