"""Makes --timeout and Ctrl-C act even while native code holds the interpreter.

The command forks. The child does all the work, and keeps a little shared memory up to date. The parent
only watches: when the child is late it first signals, which ends any Python code, and then kills it and
closes the output in its place. Where there is no fork, the solvers' own polling has to do.
"""

from __future__ import annotations

import mmap
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import NamedTuple, NoReturn

from chal._base.errors import TimeUp
from chal._base.monitor import GRACE_SECONDS
from chal._cli import status

_TICK = 0.05
_SIGNAL_AFTER = GRACE_SECONDS + 0.25
_KILL_AFTER = GRACE_SECONDS + 0.5
_ECHO = 0.3  # a terminal signals both processes, so one Ctrl-C may arrive twice within this time

_DEADLINE, _ANSWERS, _QUERY_SIZE, _WRITING, _INTERACTIVE, _HEARD = range(6)
_HEADER_BYTES = 6 * 8
_QUERY_BYTES = 1 << 20


class Death(NamedTuple):
    """The worker ended without closing its output."""

    status: int
    message: str
    query: str | None  # the one that was open
    answers: int


class Watchdog:
    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _HEADER_BYTES + _QUERY_BYTES)
        self._shared = memoryview(self._memory)[:_HEADER_BYTES].cast("d")
        self._deferred: BaseException | None = None
        self._interrupted_at: float | None = None
        self._warned = False
        self._verdict: int | None = None
        self.open_query("")  # so that even a usage error is closed by an end record

    def death(self, exit_status: int, message: str) -> Death:
        size = int(self._shared[_QUERY_SIZE])
        text = self._memory[_HEADER_BYTES : _HEADER_BYTES + size].decode("utf-8", "replace")
        return Death(exit_status, message, None if size < 0 else text, int(self._shared[_ANSWERS]))

    # The worker's side.

    def set_deadline(self, deadline: float | None) -> None:
        self._shared[_DEADLINE] = deadline or 0.0

    def set_interactive(self) -> None:
        """From now on one Ctrl-C never kills the worker, since it holds the user's session."""
        self._shared[_INTERACTIVE] = 1

    def open_query(self, text: str) -> None:
        data = text.encode("utf-8", "replace")[:_QUERY_BYTES]
        self._memory[_HEADER_BYTES : _HEADER_BYTES + len(data)] = data
        self._shared[_QUERY_SIZE] = len(data)
        self._shared[_ANSWERS] = 0

    def count_answer(self) -> None:
        self._shared[_ANSWERS] += 1

    def close_query(self) -> None:
        self._shared[_QUERY_SIZE] = -1

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Put off time-outs and interrupts, so that no answer is cut in half."""
        self._shared[_WRITING] = 1
        try:
            yield
        finally:
            self._shared[_WRITING] = 0
        deferred, self._deferred = self._deferred, None
        if deferred is not None:
            raise deferred

    def _raise(self, error: BaseException) -> None:
        if not self._shared[_WRITING]:
            raise error
        self._deferred = error

    def _hear_interrupt(self, *_: object) -> None:
        before, self._shared[_HEARD] = self._shared[_HEARD], monotonic()
        if self._shared[_HEARD] - before > _ECHO:
            self._raise(KeyboardInterrupt())

    def _hear_alarm(self, *_: object) -> None:
        if 0 < self._shared[_DEADLINE] < monotonic():
            self._raise(TimeUp("time ran out"))

    def _become_worker(self, lifeline: int, work: Callable[[], int]) -> NoReturn:
        import fcntl

        # When the parent dies the lifeline closes, and SIGIO ends the worker. Linux needs no handler.
        if os.uname().sysname != "Linux":
            signal.signal(signal.SIGIO, lambda *_: os._exit(status.ERROR))
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
        signal.signal(signal.SIGINT, self._hear_interrupt)
        signal.signal(signal.SIGUSR1, self._hear_alarm)
        result = status.INTERRUPTED
        try:
            result = work()
        finally:
            # Freeing a solver's millions of objects one by one could take seconds.
            os._exit(result & 0xFF)

    # The parent's side.

    def supervise(self, work: Callable[[], int]) -> int | Death:
        """Run `work`, which flushes its own output, and give its exit status."""
        if not hasattr(os, "fork"):
            return work()
        lifeline, held = os.pipe()
        try:
            worker = os.fork()
        except OSError:
            return work()
        if not worker:
            os.close(held)
            self._become_worker(lifeline, work)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.signal(signal.SIGINT, lambda *_: self._note_interrupt(worker))
        signal.signal(signal.SIGALRM, lambda *_: self._check(worker))
        signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
        code = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if self._interrupted_at is not None and not self._shared[_INTERACTIVE]:
            self._verdict = status.INTERRUPTED
        if code < 0:
            return self._killed(-code)
        return status.INTERRUPTED if self._verdict == status.INTERRUPTED else code

    def _note_interrupt(self, worker: int) -> None:
        if self._warned:
            self._kill(worker, status.INTERRUPTED)
        elif self._interrupted_at is None:
            self._interrupted_at = monotonic()

    def _check(self, worker: int) -> None:
        now, deadline = monotonic(), self._shared[_DEADLINE]
        if self._interrupted_at is not None:
            self._press_interrupt(worker, self._interrupted_at)
        elif deadline and not self._shared[_WRITING]:
            if now > deadline + _KILL_AFTER and not self._shared[_INTERACTIVE]:
                self._kill(worker, status.TIME_UP)
            elif now > deadline + _SIGNAL_AFTER:
                _send(worker, signal.SIGUSR1)

    def _press_interrupt(self, worker: int, since: float) -> None:
        heard = self._shared[_HEARD] > since - _ECHO
        late = monotonic() - since > _KILL_AFTER
        if not heard:
            _send(worker, signal.SIGINT)
        if not self._shared[_INTERACTIVE]:
            if late:
                self._kill(worker, status.INTERRUPTED)
        elif heard:
            self._interrupted_at, self._warned = None, False
        elif late and not self._warned:
            self._warned = True
            os.write(2, b"\nA solver is in a step that cannot be cut short. Wait, or press Ctrl-C to quit.\n")

    def _kill(self, worker: int, verdict: int) -> None:
        self._verdict = verdict
        _send(worker, signal.SIGKILL)

    def _killed(self, signal_number: int) -> Death:
        crash = f"the solver was stopped ({signal.strsignal(signal_number)}); it may have run out of memory"
        messages = {status.TIME_UP: "time ran out", status.INTERRUPTED: "interrupted", status.ERROR: crash}
        verdict = self._verdict or status.ERROR
        return self.death(verdict, messages[verdict])


def _send(process: int, signal_number: int) -> None:
    with suppress(ProcessLookupError):
        os.kill(process, signal_number)
