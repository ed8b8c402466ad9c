"""Rosters, course timetables and a job shop, as whole processes, beside CP-SAT models written for each.

Every plan is costed again here, by a checker that knows nothing of either solver.
"""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.chal_command import json_answers
from benchmarks.model import PROGRAMS, Benchmark, Scale, Side, Target
from benchmarks.peers import courses, job_shops, rosters
from benchmarks.stopwatch import Stopwatch

_KINDS = {"rosters": rosters, "courses": courses, "job_shops": job_shops}
_SOUND = "a legal plan that costs what is claimed"
_NO_DEARER = Target("no dearer", cost_ratio=1)


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    seconds = scale.pick(30, 5)

    def benchmark(name: str, kind: str, file: str, styles: dict[str, Target | None]) -> Iterator[Benchmark]:
        path = (scale.data or Path()) / file
        peer = partial(peer_plan, kind, path, seconds)
        for style, target in styles.items():
            yield Benchmark(
                f"{name}-{style}",
                f"`{path.name}` in style `{style}`, whole process, under `--timeout {seconds}`",
                Side("CHAL", partial(chal_plan, kind, path, style, seconds), target, _SOUND),
                (Side("CP-SAT", peer, None if target else _NO_DEARER, _SOUND),),
                long=True,
                skipped=scale.lacks(file),
                least_limit=2 * seconds,
            )

    for number, optimum in ((2, 828), (3, 1001)):
        proven = Target(f"{optimum} proven within 10 s", seconds=10, cost=optimum)
        yield from benchmark(
            f"roster-{number}", "rosters", f"rosters/Instance{number}.txt", {"per_head": proven}
        )
    for number in (4, 5, 7, 8, 10):
        styles = dict.fromkeys(("per_head", "ladder"))
        yield from benchmark(f"roster-{number}", "rosters", f"rosters/Instance{number}.txt", styles)
    styles = {"bool": Target("cost 10 or less", cost=10), "int": Target("cost 30 or less", cost=30)}
    yield from benchmark("comp01", "courses", "courses/comp01.ctt", styles)
    yield from benchmark("ft10", "job_shops", "jobshop/ft10", {"serialized": Target("cost 930", cost=930)})


def chal_plan(kind: str, path: Path, style: str, seconds: int, watch: Stopwatch) -> str:
    instance = _KINDS[kind].Instance(str(path))
    comparator = "weighted_sum_predicate" if style == "ladder" else "weighted_sum_metric"
    with tempfile.TemporaryDirectory() as folder:
        facts = Path(folder, "facts.pl")
        lines = (
            f"{name}({json.dumps(row)[1:-1]}).\n" for name, rows in instance.facts().items() for row in rows
        )
        facts.write_text("".join(lines), encoding="utf-8")
        files = [str(facts), str(PROGRAMS / f"{kind}.chal"), "-c", comparator, "-n", "1"]
        words = [*files, "--timeout", str(seconds), "--workers", "2", "-g", f"plan({style}, Plan)"]
        [answer] = json_answers(watch, words, [*files, "-g", "true"])
    return _checked(instance, json.loads(answer["bindings"]["Plan"]), int(answer["cost"]["0"]), watch)


def peer_plan(kind: str, path: Path, seconds: int, watch: Stopwatch) -> str:
    words = ["-m", "benchmarks.peers.cp_sat", kind, str(path), str(seconds)]
    claimed, plan = json.loads(watch.python(words, ["-c", "import benchmarks.peers.cp_sat"]))
    instance = _KINDS[kind].Instance(str(path))
    # An unproven solution may leave slack in the variables that only count costs.
    return _checked(instance, plan, min(claimed, instance.cost(plan)), watch)


def _checked(instance: Any, plan: list[list[int]], claimed: int, watch: Stopwatch) -> str:
    watch.cost = instance.cost(plan)
    return _SOUND if watch.cost == claimed else f"a plan said to cost {claimed}, which costs {watch.cost}"
