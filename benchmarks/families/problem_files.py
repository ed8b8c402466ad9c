"""Public `.wcsp` and `.wcnf` problems, as whole processes, beside toulbar2's command."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.chal_command import json_answers
from benchmarks.model import Benchmark, Scale, Side, Target
from benchmarks.stopwatch import Stopwatch

_CLOSE = Target("within 3 times, plus 0.3 s", ratio=3, seconds=0.3)
_FILES = (
    *(f"wcsp/{name}.wcsp" for name in ("warehouse", "example", "cap131")),
    *(f"wcnf/{name}.wcnf" for name in ("54.wcsp.log", "t3g3-5555.spn")),
)


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    for name in scale.pick(_FILES, _FILES[:1]):
        path = (scale.data or Path()) / name
        yield Benchmark(
            f"file-{path.name.split('.')[0]}",
            f"the optimum of `{path.name}`, whole process",
            Side("CHAL", partial(chal_optimum, path)),
            (Side("toulbar2", partial(toulbar2_optimum, path), _CLOSE, executable="toulbar2"),),
            skipped=scale.lacks(name),
        )


def chal_optimum(path: Path, watch: Stopwatch) -> int:
    [answer] = json_answers(watch, [str(path)])
    return int(answer["cost"]["0"])


def toulbar2_optimum(path: Path, watch: Stopwatch) -> int:
    [optimum] = re.findall(r"^Optimum: (\d+)", watch.command(["toulbar2", str(path)]), re.MULTILINE)
    return int(optimum)
