"""Models that are built from Python's expressions: dragged beside kiwisolver, and built beside CPMpy."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from random import Random
from typing import Any

from benchmarks.model import NO_SLOWER, Benchmark, Scale, Side, Target, within
from benchmarks.stopwatch import Stopwatch

_EDITS = 20
_DAYS, _SHIFTS = 28, 3
_WEEK = 7


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    boxes = scale.pick(200, 20)
    row = f"a row of {boxes} boxes and {4 * boxes} constraints"
    for step in 3, 50:
        widths = [80 * boxes + step * abs(move) for move in range(-boxes // 2, boxes // 2)]
        yield Benchmark(
            f"drag-{step}",
            f"move the window's edge by {step}, solve and read every value: {row}",
            Side("CHAL", partial(chal_row, boxes, widths)),
            (Side("kiwisolver", partial(kiwi_row, boxes, widths), within(50), module="kiwisolver"),),
        )
    yield Benchmark(
        "edit-row",
        f"add or remove a wish, and solve: {row}",
        Side("CHAL", partial(chal_row, boxes, []), Target("within 20 ms", seconds=0.02)),
        (Side("kiwisolver", partial(kiwi_row, boxes, []), module="kiwisolver"),),
    )
    staff = scale.pick(100, 8)
    yield Benchmark(
        "build-roster",
        f"build a roster of {staff} people for {_DAYS} days",
        Side("CHAL", partial(chal_roster, staff, False)),
        (
            Side("CPMpy", partial(cpmpy_roster, staff, False), within(2), module="cpmpy"),
            Side("CPMpy, handed to CP-SAT", partial(cpmpy_roster, staff, True), within(2), module="cpmpy"),
        ),
    )
    size = scale.pick(10_000, 400)
    yield Benchmark(
        "build-pairs",
        f"build {size:,} integers, and as many constraints on two of them",
        Side("CHAL", partial(chal_pairs, size)),
        (
            Side("CPMpy", partial(cpmpy_pairs, size, False), within(2), module="cpmpy"),
            Side("CPMpy, handed to CP-SAT", partial(cpmpy_pairs, size, True), within(2), module="cpmpy"),
        ),
    )
    staff = scale.pick(12, 6)
    yield Benchmark(
        "solve-roster",
        f"build and solve a roster of {staff} people for {_DAYS} days",
        Side("CHAL from Python", partial(chal_roster, staff, True)),
        (Side("CHAL from Prolog", partial(prolog_roster, staff), NO_SLOWER),),
    )
    calls = scale.pick(10_000, 400)
    tenth = Target("within 15 times", ratio=15)
    yield Benchmark(
        "require-integers",
        f"{calls:,} calls of `require` on one chain of integers",
        Side("CHAL", partial(chal_chain, calls)),
        (Side("a tenth as many", partial(chal_chain, calls // 10), tenth),),
    )


def _row(lefts: Sequence[Any], sizes: Sequence[Any], window: Any) -> Iterator[tuple[Any, int | None, int]]:
    """Each constraint, with its level and weight."""
    random, edge = Random(1), 0
    for left, size in zip(lefts, sizes, strict=True):
        yield left >= edge + 2, None, 1
        yield size >= random.randint(20, 40), None, 1
        yield size == random.randint(60, 140), 0, random.randint(1, 5)
        yield left == edge + 8, 1, random.randint(1, 5)
        edge = left + size
    yield edge <= window, None, 1


def _run_row(
    sizes: Sequence[Any],
    widths: Sequence[int],
    drag: Callable[[int], object],
    add: Callable[[Any, int, int], Any],
    remove: Callable[[Any], object],
    read: Callable[[], list[Any]],
    watch: Stopwatch,
) -> float:
    """Times the mean drag or, if there is none, the mean edit. The answer is the boxes' total size."""
    random, values = Random(2), read()
    with watch.timing():
        for width in widths:
            drag(width)
            values = read()
        for size in () if widths else random.sample(sizes, _EDITS // 2):
            wish = add(size == random.randint(60, 140), 0, 6)
            read()
            remove(wish)
            values = read()
    watch.seconds /= len(widths) or _EDITS
    return round(float(sum(values[-len(sizes) :])), 3)


def chal_row(boxes: int, widths: Sequence[int], watch: Stopwatch) -> float:
    from chal import Hierarchy

    hierarchy = Hierarchy("weighted_sum_metric")
    window = hierarchy.parameter("window", widths[0] if widths else 80 * boxes)
    lefts, sizes = (list(hierarchy.real(name, index=range(boxes))) for name in ("left", "size"))
    for constraint, level, weight in _row(lefts, sizes, window):
        hierarchy.require(constraint) if level is None else hierarchy.prefer(constraint, level, weight)

    def read() -> list[Any]:
        answer = hierarchy.solve()
        return [answer[unknown] for unknown in lefts + sizes]

    return _run_row(
        sizes, widths, partial(setattr, window, "value"), hierarchy.prefer, hierarchy.remove, read, watch
    )


def kiwi_row(boxes: int, widths: Sequence[int], watch: Stopwatch) -> float:
    from kiwisolver import Solver, Variable

    solver, window = Solver(), Variable()
    lefts, sizes = ([Variable() for _ in range(boxes)] for _ in range(2))

    def add(constraint: Any, level: int | None, weight: int) -> Any:
        constraint = constraint if level is None else constraint | weight * 1000.0 ** (1 - level)
        solver.addConstraint(constraint)
        return constraint

    def read() -> list[Any]:
        solver.updateVariables()
        return [unknown.value() for unknown in lefts + sizes]

    solver.addEditVariable(window, 1e8)
    solver.suggestValue(window, widths[0] if widths else 80 * boxes)
    for rule in _row(lefts, sizes, window):
        add(*rule)
    return _run_row(
        sizes, widths, partial(solver.suggestValue, window), add, solver.removeConstraint, read, watch
    )


def _roster(work: Any, staff: int) -> tuple[list[Any], list[tuple[Any, int]]]:
    """The required constraints, and the wishes with their weights. `work[person, day, shift]` is 0 or 1."""
    random, rules, wishes = Random(1), [], []
    people, days, shifts = range(staff), range(_DAYS), range(_SHIFTS)
    for person in people:
        rules += (sum(work[person, day, shift] for shift in shifts) <= 1 for day in days)
        rules += (work[person, day, 2] + work[person, later, 0] <= 1 for day, later in pairwise(days))
        for start in days[::_WEEK]:
            rules.append(
                sum(work[person, day, shift] for day in days[start : start + _WEEK] for shift in shifts) <= 5
            )
        for day in random.sample(days, 12):
            wishes.append((work[person, day, random.randrange(_SHIFTS)] == 1, random.randint(1, 5)))
    rules += (sum(work[one, day, shift] for one in people) >= staff // 6 for day in days for shift in shifts)
    return rules, wishes


def chal_roster(staff: int, solving: bool, watch: Stopwatch) -> int:
    from chal import Hierarchy

    def run(size: int) -> int:
        hierarchy = Hierarchy("weighted_sum_predicate")
        rules, wishes = _roster(
            hierarchy.integer("work", 0, 1, index=[range(size), range(_DAYS), range(_SHIFTS)]), size
        )
        hierarchy.require(rules)
        for wish, weight in wishes:
            hierarchy.prefer(wish, 0, weight)
        return hierarchy.solve().cost[0] if solving else len(rules)

    run(6)
    with watch.timing():
        return run(staff)


def cpmpy_roster(staff: int, handing_over: bool, watch: Stopwatch) -> int:
    import cpmpy

    def run(size: int) -> int:
        rules, wishes = _roster(cpmpy.intvar(0, 1, shape=(size, _DAYS, _SHIFTS)), size)
        model = cpmpy.Model(rules, maximize=sum(weight * wish for wish, weight in wishes))
        if handing_over:
            cpmpy.SolverLookup.get("ortools", model)
        return len(rules)

    run(6)
    with watch.timing():
        return run(staff)


def prolog_roster(staff: int, watch: Stopwatch) -> int:
    """The time includes reading the program, which is the Python model's own text."""
    import chal

    def program(size: int) -> str:
        axes = range(size), range(_DAYS), range(_SHIFTS)
        names = {
            (one, day, shift): f"W_{one}_{day}_{shift}"
            for one in axes[0]
            for day in axes[1]
            for shift in axes[2]
        }
        hierarchy = chal.Hierarchy()
        rules, wishes = _roster({key: hierarchy.integer(name) for key, name in names.items()}, size)
        listed = f"[{', '.join(names.values())}]"
        goals = [
            f"{listed} ins 0..1",
            *map(repr, rules),
            *(f"soft({wish}, 0, {weight})" for wish, weight in wishes),
        ]
        body = ", ".join([*goals, f"label({listed})"])
        return f":- comparator(weighted_sum_predicate).\nroster({listed}) :- {body}."

    chal.loads(program(6)).query_once("roster(Plan)")
    text = program(staff)
    with watch.timing():
        return chal.loads(text).query_once("roster(Plan)").cost[0]


def _pairs(items: list[Any]) -> list[Any]:
    random = Random(1)
    return [
        item + 2 * random.choice(items) <= 15 if place % 2 else item != items[place - 1]
        for place, item in enumerate(items)
    ]


def chal_pairs(size: int, watch: Stopwatch) -> int:
    from chal import Hierarchy

    def run(count: int) -> int:
        hierarchy = Hierarchy()
        return len(hierarchy.require(_pairs(list(hierarchy.integer("x", 0, 9, index=range(count))))))

    run(4)
    with watch.timing():
        return run(size)


def cpmpy_pairs(size: int, handing_over: bool, watch: Stopwatch) -> int:
    import cpmpy

    def run(count: int) -> int:
        rules = _pairs(list(cpmpy.intvar(0, 9, shape=count)))
        model = cpmpy.Model(rules)
        if handing_over:
            cpmpy.SolverLookup.get("ortools", model)
        return len(rules)

    run(4)
    with watch.timing():
        return run(size)


def chal_chain(calls: int, watch: Stopwatch) -> bool:
    from chal import Hierarchy

    hierarchy = Hierarchy()
    starts = list(hierarchy.integer("start", 0, 10 * calls, index=range(calls + 1)))
    with watch.timing():
        for place, (earlier, later) in enumerate(pairwise(starts)):
            hierarchy.require(earlier + 1 + place % 7 <= later)
    return True
