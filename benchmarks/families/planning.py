"""The random benchmark of benchmarks/planner.py, at one size. It has no peer, and is always in CPU time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from benchmarks.model import Benchmark, Scale, Side, under
from benchmarks.stopwatch import Stopwatch


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    size, problems = scale.pick((100, 9), (20, 3))
    for comparator in "satisfied_count", "best_case_predicate", "weighted_sum_predicate":
        for arity in 2, 3:
            yield Benchmark(
                f"planner-{comparator.split('_')[0]}-{arity}",
                f"a best plan for {size} constraints of arity {arity}, `{comparator}`, median of {problems}",
                Side("CHAL", partial(chal_median, comparator, size, arity, problems), under(1)),
            )


def chal_median(comparator: str, size: int, arity: int, problems: int, watch: Stopwatch) -> None:
    from statistics import median

    from benchmarks.planner import random_problem, seconds_to_plan

    seconds_to_plan(random_problem(0, 20, arity), comparator)
    with watch.timing():
        times = [seconds_to_plan(random_problem(seed, size, arity), comparator) for seed in range(problems)]
    watch.seconds = median(times)
