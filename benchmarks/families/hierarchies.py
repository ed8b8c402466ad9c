"""Random linear hierarchies in three levels, beside Z3."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.linear import Linear, loaded, names_in
from benchmarks.model import NO_SLOWER, Benchmark, Scale, Side, faster, under
from benchmarks.peers import job_shops
from benchmarks.stopwatch import Stopwatch

_SHOP = "jobshop/ft06"
_LEVELS = range(3)
_FACTORS = -3, -2, -1, 1, 2, 3
_EQUATIONS, _MIXED = ("=",), ("=", "=<", ">=")


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    for kind, relations, target in ("equations", _EQUATIONS, faster(3)), ("mixed", _MIXED, NO_SLOWER):
        for size in scale.pick((30, 45, 60), (15,)):
            for seed in scale.pick((1, 2), (1,)):
                wishes = random_wishes(seed, size, size // 3, relations)
                yield Benchmark(
                    f"all-best-{kind}-{size}-{seed}",
                    f"all best answers of {size} random linear "
                    + ("equations" if relations == _EQUATIONS else "equations and inequalities"),
                    Side("CHAL", partial(chal_all_best, wishes)),
                    (Side("Z3, grow and block", partial(z3_all_best, wishes), target, module="z3"),),
                )
    yield Benchmark(
        "boxes",
        "20 boxes of which any 13 are too wide, under `satisfied_count`",
        Side("CHAL", boxes, under(2), 8),
    )
    path = (scale.data or Path()) / _SHOP
    yield Benchmark(
        "real-job-shop",
        f"the job shop `{path.name}` over reals, with required disjunctions",
        Side("CHAL", partial(real_job_shop, path), under(1), 55),
        skipped=scale.lacks(_SHOP),
    )
    size = scale.pick(100, 24)
    for seed in scale.pick(range(1, 6), (1,)):
        wishes = random_wishes(seed, size, size // 3, _EQUATIONS)
        yield Benchmark(
            f"first-optimum-{seed}",
            f"first optimum under `satisfied_count`: {size} equations over {size // 3} unknowns",
            Side("CHAL", partial(chal_optimum, wishes)),
            (Side("Z3's optimiser", partial(z3_optimum, wishes), faster(2), module="z3"),),
        )


def boxes(watch: Stopwatch) -> int:
    import chal

    widths = [f"w({box})" for box in range(20)]
    goals = [f"{{{width} >= 0}}, soft({{{width} >= 10}}, 0)" for width in widths]
    program = chal.loads(f"shelf :- {{{' + '.join(widths)} =< 125}}, {', '.join(goals)}.")
    with watch.timing():
        return len(program.query_once("shelf", comparator="satisfied_count").dropped)


def real_job_shop(path: Path, watch: Stopwatch) -> int:
    import z3  # noqa: F401  (its import is not part of the work)

    import chal

    goals, steps = [], []
    for number, job in enumerate(job_shops.Instance(str(path)).jobs):
        ready = "0"
        for place, (machine, length) in enumerate(job):
            goals.append(f"{{S{number}_{place} >= {ready}}}")
            ready = f"S{number}_{place} + {length}"
            steps.append((machine, f"S{number}_{place}", ready))
        goals.append(f"{{End >= {ready}}}")
    for first, second in combinations(steps, 2):
        if first[0] == second[0]:
            goals.append(f"require(({{{first[2]} =< {second[1]}}} ; {{{second[2]} =< {first[1]}}}))")
    program = chal.loads(f"shop(End) :- {', '.join(goals)}, soft(minimize(End), 0).")
    with watch.timing():
        return program.query_once("shop(End)")["End"]


def random_wishes(seed: int, count: int, unknowns: int, relations: Sequence[str]) -> list[Linear]:
    random = Random(seed)
    return [
        Linear(
            {
                f"x{index}": random.choice(_FACTORS)
                for index in random.sample(range(unknowns), random.randint(2, 3))
            },
            random.choice(relations),
            random.randint(-10, 10),
            random.choice(_LEVELS),
        )
        for _ in range(count)
    ]


def _warm_up() -> list[Linear]:
    """Large enough to make CHAL import its SAT solver."""
    return random_wishes(0, 30, 4, _MIXED)


def chal_all_best(wishes: list[Linear], watch: Stopwatch) -> list[list[int]]:
    """The wishes that each answer drops."""
    list(loaded(_warm_up()).query("problem"))
    program = loaded(wishes)
    with watch.timing():
        answers = list(program.query("problem"))
    return sorted([int(wish.source.split(":")[-1]) - 1 for wish in answer.dropped] for answer in answers)


def chal_optimum(wishes: list[Linear], watch: Stopwatch) -> list[int]:
    """How many wishes are dropped at each level."""
    loaded(_warm_up()).query_once("problem", comparator="satisfied_count")
    program = loaded(wishes)
    with watch.timing():
        answer = program.query_once("problem", comparator="satisfied_count")
    return [sum(wish.level == level for wish in answer.dropped) for level in _LEVELS]


def z3_all_best(wishes: list[Linear], watch: Stopwatch) -> list[list[int]]:
    kept_sets = _timed_z3(_grow_and_block, wishes, watch)
    return sorted([index for index in range(len(wishes)) if index not in kept] for kept in kept_sets)


def z3_optimum(wishes: list[Linear], watch: Stopwatch) -> list[int]:
    return _timed_z3(_optimise, wishes, watch)


def _timed_z3(solve: Callable[..., Any], wishes: list[Linear], watch: Stopwatch) -> Any:
    """Building Z3's terms is left out of the time, as reading CHAL's program is."""
    import z3

    def stated(problem: list[Linear]) -> tuple[list[Any], list[list[int]]]:
        unknowns = {name: z3.Real(name) for name in names_in(problem)}
        levels = [[index for index, wish in enumerate(problem) if wish.level == level] for level in _LEVELS]
        return [wish.over(unknowns) for wish in problem], levels

    solve(*stated(_warm_up()))
    arguments = stated(wishes)
    with watch.timing():
        return solve(*arguments)


def _grow_and_block(formulas: list[Any], levels: list[list[int]]) -> list[set[int]]:
    """At each level and for each set kept so far: grow a model's set until it is maximal, then block it."""
    import z3

    solver = z3.SolverFor("QF_LRA")
    switches = [z3.Bool(f"keep{index}") for index in range(len(formulas))]
    solver.add(*map(z3.Implies, switches, formulas))

    def maximal_sets(level: list[int]) -> Iterator[set[int]]:
        while solver.check() == z3.sat:
            model = solver.model()
            kept = {index for index in level if z3.is_true(model.eval(formulas[index], True))}
            solver.push()
            solver.add(*(switches[index] for index in kept))
            for index in level:
                if index not in kept and solver.check(switches[index]) == z3.sat:
                    kept.add(index)
                    solver.add(switches[index])
            yield kept
            solver.pop()
            solver.add(z3.Or([switches[index] for index in level if index not in kept]))

    def best(depth: int) -> Iterator[set[int]]:
        if depth == len(levels):
            yield set()
            return
        solver.push()
        for kept in maximal_sets(levels[depth]):
            yield from (kept | weaker for weaker in best(depth + 1))
        solver.pop()

    return list(best(0))


def _optimise(formulas: list[Any], levels: list[list[int]]) -> list[int]:
    import z3

    optimiser = z3.Optimize()
    for number, level in enumerate(levels):
        for index in level:
            optimiser.add_soft(formulas[index], id=f"level{number}")
    optimiser.check()
    model = optimiser.model()
    return [sum(z3.is_false(model.eval(formulas[index], True)) for index in level) for level in levels]
