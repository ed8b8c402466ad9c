"""Our end of the pipes to `worker.py`."""

from __future__ import annotations

import marshal
import os
import re
import select
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from chal._base.errors import undecided
from chal._base.monitor import Monitor

_WORKER = os.path.join(os.path.dirname(__file__), "worker.py")
_POLL_MILLISECONDS = 100
_SOLUTION = re.compile(rb"New solution: (-?[0-9]+)")
_BOUND = re.compile(rb"Optimality gap: \[([0-9]+)")
_NODES = re.compile(rb"([0-9]+) nodes")


class _Worker:
    """It ends when this object goes, and at the latest when our process does."""

    def __init__(self) -> None:
        package = find_spec("pytoulbar2")
        if package is None or not package.submodule_search_locations:
            raise FileNotFoundError
        # In a session of its own it gets no Ctrl-C: we do, and then stop it.
        process = subprocess.Popen(
            [sys.executable, "-I", "-S", _WORKER, package.submodule_search_locations[0]],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        assert process.stdin and process.stdout
        self._input, self._output = process.stdin.fileno(), process.stdout.fileno()
        self._readable = select.poll()  # unlike `select`, it takes a file of any number
        self._readable.register(self._output, select.POLLIN)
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
            if self._readable.poll(_POLL_MILLISECONDS):
                chunk = os.read(self._output, 1 << 16)
                if not chunk:
                    raise BrokenPipeError
                self._lines = (self._lines[0] + chunk).split(b"\n")[::-1]
        return self._lines.pop()


def _end(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin and process.stdout
    process.stdin.close()
    process.stdout.close()
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)  # with the fork that may be solving
    process.wait()


def start_worker(monitor: Monitor) -> None:
    """All the jobs of one query share a worker, which can start while the first is being written."""
    try:
        monitor.children["toulbar2"] = monitor.children.get("toulbar2") or _Worker()
    except OSError:
        raise undecided("toulbar2 cannot be started") from None


def run_job(
    job: dict[str, Any],
    monitor: Monitor,
    on_solution: Callable[[int, list[int]], bool],
    on_bound: Callable[[int], bool],
) -> bool:
    """Report each solution with its cost, and each lower bound, until that returns True.

    The result is whether the search was complete.
    """
    monitor.counts["toulbar2 calls"] += 1
    start_worker(monitor)
    worker = monitor.children.pop("toulbar2")
    try:
        worker.send(marshal.dumps(job))
        is_complete = stopped = False
        while (line := worker.line(monitor)) != b"end":
            if stopped:
                continue
            is_complete |= line == b"exhausted"
            if found := _SOLUTION.match(line):
                words = worker.line(monitor).split()
                if len(words) != len(job["sizes"]) or not all(map(bytes.isdigit, words)):
                    raise BrokenPipeError
                # Local search also reports the forbidden assignments that it starts from.
                stopped = int(found[1]) < job["limit"] and on_solution(int(found[1]), list(map(int, words)))
            elif found := _BOUND.match(line):
                stopped = on_bound(int(found[1]))
            if job["most_nodes"] and (nodes := _NODES.search(line)):
                stopped |= int(nodes[1]) > job["most_nodes"]
            if stopped:
                worker.send(b"")
    except BaseException as failure:
        worker.close()
        if isinstance(failure, OSError):
            raise undecided("toulbar2 has crashed") from None
        raise
    monitor.children["toulbar2"] = worker
    return is_complete
