"""Our end of the pipes to `toulbar2_worker.py`."""

from __future__ import annotations

import os
import pickle
import re
import select
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from chal._base.monitor import Monitor
from chal._theories.integer.optimisers.problem import DoesNotFit

_WORKER = os.path.join(os.path.dirname(__file__), "toulbar2_worker.py")
_POLL_SECONDS = 0.1
_END_SECONDS = 0.2
_SOLUTION = re.compile(rb"New solution: (-?[0-9]+)")
_NODES = re.compile(rb"([0-9]+) nodes")


class _Worker:
    """It ends when this object goes, and at the latest when our process does."""

    def __init__(self) -> None:
        # In a session of its own it gets no Ctrl-C: we do, and then stop it.
        process = subprocess.Popen(
            [sys.executable, "-P", _WORKER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        assert process.stdin and process.stdout
        self._input, self._output = process.stdin.fileno(), process.stdout.fileno()
        self._lines: list[bytes] = [b""]  # the next line comes last, and the unfinished one first
        self.close = weakref.finalize(self, _end, process)

    def send(self, message: bytes) -> None:
        rest = memoryview(len(message).to_bytes(8) + message)
        while rest:
            rest = rest[os.write(self._input, rest) :]

    def line(self, monitor: Monitor) -> bytes:
        monitor.poll()
        while len(self._lines) == 1:
            monitor.poll()
            if select.select([self._output], [], [], _POLL_SECONDS)[0]:
                chunk = os.read(self._output, 1 << 16)
                if not chunk:
                    raise BrokenPipeError
                self._lines = (self._lines[0] + chunk).split(b"\n")[::-1]
        return self._lines.pop()


def _end(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin and process.stdout
    process.stdin.close()
    process.stdout.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_END_SECONDS)  # if it ends its fork itself, the fork's CPU time is counted as ours
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)  # with the fork that may be solving
    process.wait()


def run_job(job: dict[str, Any], monitor: Monitor, take: Callable[[list[int]], bool]) -> bool:
    """Pass each solution to `take`, until that returns True. False if it ran out of backtracks or nodes.

    All the jobs of one query share a worker.
    """
    try:
        worker = monitor.children.pop("toulbar2", None) or _Worker()
        try:
            finished = _converse(worker, job, monitor, take)
        except BaseException:
            worker.close()
            raise
    except OSError:
        raise DoesNotFit from None
    monitor.children["toulbar2"] = worker
    return finished


def _converse(
    worker: _Worker, job: dict[str, Any], monitor: Monitor, take: Callable[[list[int]], bool]
) -> bool:
    worker.send(pickle.dumps(job))
    finished = stopped = False
    while (line := worker.line(monitor)) != b"end":
        if stopped:
            continue
        finished |= line == b"exhausted"
        if found := _SOLUTION.match(line):
            words = worker.line(monitor).split()
            if len(words) != len(job["sizes"]) or not all(map(bytes.isdigit, words)):
                raise DoesNotFit
            # Local search also reports the forbidden assignments that it starts from.
            finished = stopped = int(found[1]) < job["limit"] and take(list(map(int, words)))
        if job["most_nodes"] and (nodes := _NODES.search(line)):
            stopped |= int(nodes[1]) > job["most_nodes"]
        if stopped:
            worker.send(b"")
    return finished
