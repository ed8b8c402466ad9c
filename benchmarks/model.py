"""What a benchmark is, and what running one gives."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parent.parent
PROGRAMS = ROOT / "benchmarks" / "programs"
MEGABYTE = 1 << 20


class Scale(NamedTuple):
    """What a family of benchmarks needs to know to state its problems."""

    quick: bool = False
    data: Path | None = None

    def pick(self, full: Any, quick: Any) -> Any:
        return quick if self.quick else full

    def lacks(self, name: str) -> str | None:
        """Why the data file cannot be read, if it cannot."""
        if self.data is None:
            return "needs --data"
        return None if (self.data / name).exists() else f"no {name} under --data"


class Target(NamedTuple):
    """CHAL may take `ratio` times the peer's time plus `seconds`, and likewise for memory and cost."""

    text: str
    ratio: float = 0
    seconds: float = 0
    memory_ratio: float = 0
    memory: int = 0
    cost: int | None = None
    cost_ratio: float = 0


NO_SLOWER = Target("no slower", ratio=1)


def faster(times: int) -> Target:
    return Target(f"{times} times faster", ratio=1 / times)


def within(times: int) -> Target:
    return Target(f"within {times} times", ratio=times)


def under(seconds: int) -> Target:
    return Target(f"within {seconds} s", seconds=seconds)


class Side(NamedTuple):
    """One way to do the work.

    `run` goes to another process by pickle. There it is given a Stopwatch, and returns its answer as plain
    data. That must equal `expected`, or else CHAL's answer if nothing is expected.
    """

    label: str
    run: Callable[..., Any]
    target: Target | None = None  # for CHAL, against this side
    expected: Any = None
    module: str | None = None  # what has to be installed
    executable: str | None = None


class Benchmark(NamedTuple):
    name: str
    work: str
    chal: Side
    peers: tuple[Side, ...] = ()
    long: bool = False
    skipped: str | None = None  # the reason
    least_limit: float = 0  # for work that is meant to take a while


class Measurement(NamedTuple):
    answer: Any
    seconds: float
    memory: int  # the peak of the largest process, in bytes
    cost: int | None = None  # of the plan reached, where time is fixed and quality is compared


class Skipped(NamedTuple):
    reason: str


class Over(NamedTuple):
    seconds: float


class Failed(NamedTuple):
    message: str


Outcome = Measurement | Skipped | Over | Failed


class Settings(NamedTuple):
    limit: float = 60  # in seconds on the clock; 0 is none
    repeats: int = 1
    cpu: bool = False
    profile: bool = False


class Result(NamedTuple):
    benchmark: Benchmark
    chal: Outcome
    peers: tuple[Outcome, ...]
