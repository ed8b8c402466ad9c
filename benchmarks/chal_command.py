"""Runs the `chal` command as a whole process."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from benchmarks.stopwatch import Stopwatch

_ANSWERED, _TIME_UP = 0, 3


def json_answers(
    watch: Stopwatch, words: Sequence[str], warm_up: Sequence[str] | None = None
) -> list[dict[str, Any]]:
    command = ["-m", "chal", "--json"]
    output = watch.python([*command, *words], warm_up and [*command, *warm_up], (_ANSWERED, _TIME_UP))
    return [line for line in map(json.loads, output.splitlines()) if line["type"] == "answer"]
