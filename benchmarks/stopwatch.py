"""Times the part of a side that counts, and holds it to the limit."""

from __future__ import annotations

import ctypes
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from benchmarks.model import Measurement, Settings

_PROFILE_LINES = 25
_PR_SET_CHILD_SUBREAPER = 36


class Stopwatch:
    """It lives in the side's own process, which SIGALRM ends at the limit, even inside a native call."""

    def __init__(self, settings: Settings) -> None:
        self.cpu = settings.cpu
        self.seconds = 0.0
        self.cost: int | None = None
        self._limit = settings.limit
        self._profiling = settings.profile
        self._command_memory: int | None = None

    @contextmanager
    def timing(self) -> Iterator[None]:
        with self._limited(), self._profiled():
            start = self._now()
            yield
            self.seconds = self._now() - start

    def command(self, words: Sequence[str], statuses: Sequence[int] = (0,)) -> str:
        """Time a whole process, and give its output."""
        with self._limited(), tempfile.TemporaryFile("w+", encoding="utf-8") as output:
            _adopt_orphans()
            start = time.perf_counter()
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=output)
            _, status, usage = os.wait4(process.pid, 0)
            elapsed = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            usages = [usage, *_orphans()]
            self.seconds = sum(one.ru_utime + one.ru_stime for one in usages) if self.cpu else elapsed
            self._command_memory = max(map(_peak, usages))
            if process.returncode not in statuses:
                raise subprocess.CalledProcessError(process.returncode, words)
            output.seek(0)
            return output.read()

    def python(
        self, words: Sequence[str], warm_up: Sequence[str] | None = None, statuses: Sequence[int] = (0,)
    ) -> str:
        """Time `python WORDS` after one run, of `warm_up` if given, that fills the caches."""
        self.command([sys.executable, *(warm_up or words)], statuses)
        if not self._profiling:
            return self.command([sys.executable, *words], statuses)
        with tempfile.NamedTemporaryFile() as file:
            output = self.command([sys.executable, "-m", "cProfile", "-o", file.name, *words], statuses)
            _print_profile(file.name)
        return output

    def measurement(self, answer: Any) -> Measurement:
        own = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return Measurement(answer, self.seconds, self._command_memory or max(map(_peak, own)), self.cost)

    def _now(self) -> float:
        if not self.cpu:
            return time.perf_counter()
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    @contextmanager
    def _limited(self) -> Iterator[None]:
        signal.setitimer(signal.ITIMER_REAL, self._limit)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)

    @contextmanager
    def _profiled(self) -> Iterator[None]:
        if not self._profiling:
            yield
            return
        import cProfile

        def give_up(*_: object) -> None:
            """Work that runs past the limit is the work whose profile is wanted most."""
            _print_profile(profile)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.raise_signal(signal.SIGALRM)

        with cProfile.Profile() as profile:
            signal.signal(signal.SIGALRM, give_up)
            yield
        _print_profile(profile)


def _adopt_orphans() -> None:
    """A solver's process that the command does not wait for would otherwise go uncounted."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _orphans() -> Iterator[resource.struct_rusage]:
    with suppress(ChildProcessError):
        while True:
            yield os.wait3(0)[2]


def _peak(usage: resource.struct_rusage) -> int:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _print_profile(source: Any) -> None:
    import pstats

    statistics = pstats.Stats(source, stream=sys.stderr)
    for order in "tottime", "cumulative":
        statistics.sort_stats(order).print_stats(_PROFILE_LINES)
