"""Keeps a long native call open to Ctrl-C and to the deadline."""

from __future__ import annotations

from collections.abc import Callable
from threading import Event, Thread
from typing import TypeVar

Value = TypeVar("Value")

_POLL_SECONDS = 0.05


def run_stoppably(
    call: Callable[[], Value], stop: Callable[[], object], should_stop: Callable[[], bool]
) -> Value | None:
    """What the call gives, or None if it raises. `stop` asks it to return soon.

    It runs in a thread, since Python handles signals only in the main one, between its own instructions.
    """
    results, done = [], Event()

    def work() -> None:
        try:
            results.append(call())
        finally:
            done.set()

    thread = Thread(target=work)
    try:
        thread.start()
        while not done.wait(_POLL_SECONDS):
            if should_stop():
                stop()
    finally:
        while thread.is_alive() and not done.is_set():  # a stop that comes before the call starts may be lost
            stop()
            done.wait(_POLL_SECONDS)
    return results[0] if results else None
