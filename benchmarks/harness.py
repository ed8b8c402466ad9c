"""Runs each side of a benchmark in a process of its own, and compares their answers."""

from __future__ import annotations

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from benchmarks.model import (
    ROOT,
    Benchmark,
    Failed,
    Measurement,
    Outcome,
    Over,
    Result,
    Settings,
    Side,
    Skipped,
)

_REPEATING_SECONDS = 5  # a side that has taken this long is not run again
_UNTIMED_SECONDS = 300  # for loading, warming up and checking, which the side's own limit leaves out


def run(benchmark: Benchmark, settings: Settings) -> Result:
    if benchmark.skipped:
        skipped = Skipped(benchmark.skipped)
        return Result(benchmark, skipped, (skipped,) * len(benchmark.peers))
    settings = settings._replace(limit=max(settings.limit, benchmark.least_limit))
    chal, *peers = (_measure(side, settings) for side in (benchmark.chal, *benchmark.peers))
    return Result(benchmark, chal, tuple(peers))


def faults(result: Result) -> list[str]:
    """The crashes and the disagreements."""
    benchmark, found = result.benchmark, []
    for side, outcome in zip((benchmark.chal, *benchmark.peers), (result.chal, *result.peers), strict=True):
        if isinstance(outcome, Failed):
            found.append(f"FAILURE in {benchmark.name}: {side.label} ended with\n{outcome.message}")
        elif difference := disagreement(side, outcome, result.chal):
            found.append(f"DISAGREEMENT in {benchmark.name}: {difference}")
    return found


def disagreement(side: Side, outcome: Outcome, chal: Outcome) -> str | None:
    if not isinstance(outcome, Measurement):
        return None
    if side.expected is not None:
        other, source = side.expected, "the known answer"
    elif isinstance(chal, Measurement):
        other, source = chal.answer, "CHAL"
    else:
        return None
    if outcome.answer == other:
        return None
    return f"{side.label} has {outcome.answer!r:.300}, but {source} has {other!r:.300}"


def _measure(side: Side, settings: Settings) -> Outcome:
    """The best of some runs."""
    if (side.module and not find_spec(side.module)) or (
        side.executable and not shutil.which(side.executable)
    ):
        return Skipped(f"no {side.module or side.executable}")
    runs: list[Measurement] = []
    start = time.monotonic()
    while not runs or (len(runs) < settings.repeats and time.monotonic() - start < _REPEATING_SECONDS):
        outcome = _run_once(side, settings)
        if not isinstance(outcome, Measurement):
            return outcome
        if runs and outcome.answer != runs[0].answer:
            return Failed("different answers on two runs")
        runs.append(outcome)
    return min(runs, key=lambda measurement: measurement.seconds)


def _run_once(side: Side, settings: Settings) -> Outcome:
    # An installed package has its byte code cached, so the children must be free to write it.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryDirectory() as folder:
        job, log = Path(folder, "job"), Path(folder, "log")
        job.write_bytes(pickle.dumps((side.run, settings)))
        with log.open("wb") as messages:
            worker = subprocess.Popen(
                [sys.executable, "-m", "benchmarks.worker", job],
                cwd=ROOT,
                env={**environment, "TMPDIR": folder},
                stdin=subprocess.DEVNULL,
                stdout=messages,
                stderr=None if settings.profile else messages,
                start_new_session=True,
            )
        try:
            status = worker.wait(2 * settings.limit + _UNTIMED_SECONDS)
        except subprocess.TimeoutExpired:
            return Failed("no end to the work that is not timed")
        finally:
            with suppress(ProcessLookupError):
                os.killpg(worker.pid, signal.SIGKILL)
            worker.wait()
        if status == -signal.SIGALRM:
            return Over(settings.limit)
        if status:
            return Failed(f"{log.read_text(errors='replace')[-2000:]}exit status {status}")
        return pickle.loads(job.read_bytes())
