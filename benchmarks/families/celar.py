"""The CELAR frequency assignments, as whole processes. Each side's plan is costed again here."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.chal_command import json_answers
from benchmarks.model import MEGABYTE, NO_SLOWER, PROGRAMS, Benchmark, Scale, Side, Target, faster, under
from benchmarks.peers.frequencies import Instance
from benchmarks.stopwatch import Stopwatch

_PEERS = {"z3": "Z3's optimiser", "ortools": "CP-SAT", "pytoulbar2": "toulbar2"}
_SOUND = "a plan that meets the required constraints"


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    def benchmark(
        name: str, work: str, own: Target | None, peers: dict[str, Target | None], optimum: int | None
    ) -> Benchmark:
        """With no `optimum` to prove, each side has a fixed time."""
        stem = (scale.data or Path()) / "celar" / name
        timeout, expected = (None, optimum) if optimum else (scale.pick(60, 10), _SOUND)
        sides = (
            Side(_PEERS[module], partial(peer_plan, module, stem, timeout), target, expected, module)
            for module, target in peers.items()
        )
        return Benchmark(
            f"celar-{name}",
            f"{work}, whole process" + (f", under `--timeout {timeout}`" if timeout else ""),
            Side("CHAL", partial(chal_plan, stem, timeout), own, expected),
            tuple(sides),
            long=name != "sub0",
            skipped=scale.lacks(f"celar/{name}-links.csv"),
            least_limit=2 * (timeout or 0),
        )

    peers = {"z3": faster(2), "ortools": NO_SLOWER, "pytoulbar2": None}
    yield benchmark("sub0", "CELAR sub0 proven at 159", under(3), peers, 159)
    close = Target("within 1.5 times, plus 3 s", ratio=1.5, seconds=3)
    yield benchmark("sub2", "CELAR sub2 proven at 2746", None, {"pytoulbar2": close}, 2746)
    good = Target("cost 3600 or less, within 1 GB", cost=3600, memory=1024 * MEGABYTE)
    yield benchmark("scen06", "CELAR6", good, {"pytoulbar2": None, "ortools": None}, None)


def chal_plan(stem: Path, timeout: int | None, watch: Stopwatch) -> int | str:
    def words(instance: Path) -> list[str]:
        quoted = str(instance).replace("\\", "\\\\").replace("'", "''")
        return [str(PROGRAMS / "celar.chal"), "-n", "1", "-g", f"plan('{quoted}', Plan)"]

    limit = ["--timeout", str(timeout)] if timeout else []
    [answer] = json_answers(watch, [*words(stem), *limit], words(stem.with_name("sub0")))
    return _checked(stem, json.loads(answer["bindings"]["Plan"]), int(answer["cost"]["0"]), timeout, watch)


def peer_plan(module: str, stem: Path, timeout: int | None, watch: Stopwatch) -> int | str:
    limit = [str(timeout)] if timeout else []
    words = ["-m", "benchmarks.peers.frequencies", module, str(stem), *limit]
    output = watch.python(words, ["-c", f"import {module}, benchmarks.peers.frequencies"])
    cost, plan = json.loads(output.splitlines()[-1])
    return _checked(stem, plan, cost, timeout, watch)


def _checked(stem: Path, plan: list[int], claimed: int, timeout: int | None, watch: Stopwatch) -> int | str:
    cost = Instance(str(stem)).cost(plan)
    if cost != claimed:
        return f"a plan said to cost {claimed}, which costs {cost}"
    if timeout is None:
        return claimed
    watch.cost = claimed
    return _SOUND
