"""Programs that run unchanged in CHAL and in SWI-Prolog: plain Prolog, library(clpfd) and library(clpq).

Each file in programs/ defines `run(+Input, -Result)`. A small input runs first, to load the libraries.
"""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import Any

from benchmarks.model import NO_SLOWER, PROGRAMS, Benchmark, Scale, Side, Target, under, within
from benchmarks.stopwatch import Stopwatch


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    periods = scale.pick(360, 24)
    for direction, own in ("forwards", None), ("backwards", under(2)):
        work = f"a {periods}-period loan, {direction}"
        inputs = f"{direction}(3)", f"{direction}({periods})"
        yield _both(f"loan-{direction}", work, "loan", inputs, within(3), own)
    size = scale.pick(50, 8)
    for seed in scale.pick((1, 2, 3), (1,)):
        work = f"a linear programme of {size} variables and {size} rows"
        inputs = random_programme(0, 5), random_programme(seed, size)
        yield _both(f"programme-{seed}", work, "programme", inputs, NO_SLOWER)

    size = scale.pick(30, 8)
    yield _both("queens", f"{size} queens", "queens", (6, size), NO_SLOWER, summary=_peaceful_queens)
    yield _both("sudoku", "a hard sudoku", "sudoku", ("easy", scale.pick("hard", "easy")), NO_SLOWER)
    times = scale.pick(100, 2)
    yield _both("send-more", f"SEND+MORE, {times} times", "send_more", (1, times), NO_SLOWER)

    for name, work, small, full in (
        ("nrev", "naive reverse of 30 items, {} times", 10, 10_000),
        ("tak", "tak({}, 16, 8)", 18, 24),
        ("zebra", "the zebra puzzle, {} times", 1, 50),
        ("derivatives", "four symbolic derivatives, {} times", 10, 20_000),
    ):
        size = scale.pick(full, small)
        yield _both(name, work.format(size), name, (small, size), within(40))

    times = scale.pick(500_000, 100)
    checked, plain = (
        partial(chal_result, _text("determinism", (f"{loop}(10)", f"{loop}({times})")), str)
        for loop in ("checked", "plain")
    )
    work = f"a small goal under $/1, {times} times"
    yield Benchmark("determinism", work, Side("CHAL", checked), (Side("CHAL without $", plain, within(2)),))


def _text(file: str, inputs: tuple[object, object]) -> str:
    return (PROGRAMS / f"{file}.pl").read_text(encoding="utf-8") + "small({}).\nfull({}).\n".format(*inputs)


def _both(
    name: str,
    work: str,
    file: str,
    inputs: tuple[object, object],
    target: Target,
    own: Target | None = None,
    summary: Callable[[str], Any] = str,
) -> Benchmark:
    """`summary` is for results that may rightly differ: it gives what they must have in common."""
    text = _text(file, inputs)
    peer = Side("SWI-Prolog", partial(swi_result, text, summary), target, executable="swipl")
    return Benchmark(name, work, Side("CHAL", partial(chal_result, text, summary), own), (peer,))


def random_programme(seed: int, size: int) -> str:
    """A packing problem, in which a row uses a fifth of the variables."""
    random = Random(seed)
    profits = [random.randint(1, 20) for _ in range(size)]
    rows = []
    for own in range(size):
        columns = sorted({own, *random.sample(range(size), size // 5)})
        terms = ", ".join(f"{random.randint(1, 9)}*{column + 1}" for column in columns)
        rows.append(f"[{terms}] =< {random.randint(50, 200)}")
    return f"programme({profits}, [{', '.join(rows)}])"


def _peaceful_queens(result: str) -> int:
    """How many queens there are, provided that none attacks another."""
    rows = json.loads(result)
    lines = ({row + slope * column for column, row in enumerate(rows)} for slope in (-1, 0, 1))
    if any(len(distinct) != len(rows) for distinct in lines):
        raise ValueError(f"queens attack each other in {result}")
    return len(rows)


def chal_result(text: str, summary: Callable[[str], Any], watch: Stopwatch) -> Any:
    import chal

    program = chal.loads(text)
    goal = "{}(_Input), run(_Input, _Result), format(atom(Text), '~q', [_Result])"
    program.query_once(goal.format("small"))
    with watch.timing():
        answer = program.query_once(goal.format("full"))
    return summary(answer["Text"])


def swi_result(text: str, summary: Callable[[str], Any], watch: Stopwatch) -> Any:
    with tempfile.NamedTemporaryFile("w", suffix=".pl", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        goal = f"measure({'cpu' if watch.cpu else 'wall'})"
        files = str(PROGRAMS / "swi_driver.pl"), file.name
        output = watch.command(["swipl", "-O", "-q", "-f", "none", "-g", goal, "-t", "halt", *files])
    seconds, result = output.splitlines()
    watch.seconds = float(seconds)
    return summary(result)
