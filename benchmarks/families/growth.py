"""How time and memory grow: CHAL on a problem, beside CHAL on one a tenth of its size."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from benchmarks.model import MEGABYTE, PROGRAMS, Benchmark, Scale, Side, Target, under
from benchmarks.stopwatch import Stopwatch

# Ten times the work, and half as much again for caches and the garbage collector.
_LINEAR = Target("time within 15 times, memory within 10", ratio=15, memory_ratio=10)
_CONSTANT_MEMORY = Target("time within 15 times, memory within 1.2", ratio=15, memory_ratio=1.2)
_CONSTANT_TIME = Target("time within 1.5 times", ratio=1.5)
_ROSTER = Target("within 8 s and 400 MB", seconds=8, memory=400 * MEGABYTE)
_LOOK_UPS = 100_000


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    def grown(
        name: str, work: str, size: int, run: Callable[..., int], target: Target, own: Target | None = None
    ) -> Benchmark:
        """Each `run` answers with the size, worked out from what CHAL found."""
        size = scale.pick(size, size // 100)
        tenth = Side(f"CHAL at {size // 10:,}", partial(run, size // 10), target, size // 10)
        return Benchmark(
            f"growth-{name}", work.format(size), Side("CHAL", partial(run, size), own, size), (tenth,)
        )

    size = scale.pick(200, 20)
    work = f"the first answer of {size} independent conflicting pairs"
    yield Benchmark("pairs", work, Side("CHAL", partial(wishes, 2 * size), under(2), 2 * size))
    yield grown("facts", "loading {:,} facts", 100_000, facts, _LINEAR, under(15))
    yield grown("look-ups", f"{_LOOK_UPS:,} look-ups among {{:,}} facts", 100_000, look_ups, _CONSTANT_TIME)
    yield grown("recursion", "recursion {:,} deep", 1_000_000, partial(counted, "deep"), _LINEAR)
    yield grown(
        "loop", "a deterministic loop of {:,} steps", 5_000_000, partial(counted, "loop"), _CONSTANT_MEMORY
    )
    for name in "equations", "inequalities":
        yield grown(name, f"a chain of {{:,}} linear {name}", 10_000, partial(counted, name), _LINEAR)
    work = "a chain of {:,} inequalities with a wish on each unknown"
    yield grown("wished-chain", work, 4000, partial(counted, "wished_chain"), _LINEAR)
    work = "a chain of {:,} implications with two wishes on each unknown"
    yield grown("implications", work, 4000, partial(counted, "implications"), _LINEAR)
    work = "{:,} integers ordered pair by pair, and labelled"
    yield grown("precedences", work, 20_000, partial(counted, "precedences"), _LINEAR)
    work = "posting a roster of {:,} variables"
    yield grown("roster", work, 70_000, partial(counted, "roster"), _LINEAR, _ROSTER)
    yield grown("wishes", "the first answer of {:,} wishes in independent pairs", 10_000, wishes, _LINEAR)
    for name, work, size, goal in (
        ("answers", "streaming {:,} answers of a plain goal", 100_000, "between(1, inf, X)"),
        ("best-answers", "streaming {:,} answers of a hierarchy", 20_000, "pairs(20)"),
    ):
        yield grown(name, work, size, partial(streamed, goal), _CONSTANT_MEMORY)


def _program() -> Any:
    import chal

    return chal.load(PROGRAMS / "growth.chal")


def counted(predicate: str, size: int, watch: Stopwatch) -> int:
    program = _program()
    program.query_once(f"{predicate}(5, Count)")
    with watch.timing():
        return program.query_once(f"{predicate}({size}, Count)")["Count"]


def wishes(size: int, watch: Stopwatch) -> int:
    program = _program()
    program.query_once("pairs(2)")
    with watch.timing():
        answer = program.query_once(f"pairs({size // 2})")
    return len(answer) + answer.cost[0]  # each pair gives one value, and drops one wish


def streamed(goal: str, size: int, watch: Stopwatch) -> int:
    program = _program()
    program.query_once(goal)
    with watch.timing():
        return sum(1 for answer in islice(program.query(goal), size) if len(answer))


def facts(size: int, watch: Stopwatch) -> int:
    return _with_facts(size, watch).query_once("aggregate_all(count, item(_, _, _), Count)")["Count"]


def look_ups(size: int, watch: Stopwatch) -> int:
    program = _with_facts(size, watch)
    with watch.timing():
        return program.query_once(f"look_up({_LOOK_UPS}, {size}, 0, Greatest)")["Greatest"]


def _with_facts(size: int, watch: Stopwatch) -> Any:
    """The time includes the first look-up, which may build an index."""
    program = _program()
    with tempfile.NamedTemporaryFile("w", suffix=".chal", encoding="utf-8") as file:
        file.writelines(f"item({key}, name{key}, size({key + 1}, 2.5)).\n" for key in range(size))
        file.flush()
        with watch.timing():
            program.consult(file.name)
            program.query_once("item(1, _, _)")
    return program
