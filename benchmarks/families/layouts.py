"""Window layouts, solved once and edited through `chal.Hierarchy`, beside kiwisolver.

Layouts may tie, so the sides are compared by the cost at each level.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from random import Random
from typing import Any

from benchmarks.linear import Linear, loaded, names_in
from benchmarks.model import Benchmark, Scale, Side, faster, under
from benchmarks.stopwatch import Stopwatch

_STRONG, _MEDIUM, _WEAK = _LEVELS = range(3)
_METRIC = "weighted_sum_metric"
_EDITS = 10

Edits = list[tuple[int, Linear]]  # a place in the layout, and the wish that replaces the one there


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    size = scale.pick(300, 30)
    for name, layout in ("strip", strip(size)), ("rows", rows(size, chained=True)):
        yield Benchmark(
            f"layout-{name}",
            f"a layout of {size} constraints ({name}) under `{_METRIC}`",
            Side("CHAL", partial(chal_query, layout), under(5)),
            (Side("kiwisolver", partial(kiwi_costs, layout, []), module="kiwisolver"),),
        )
    size = scale.pick(1000, 50)
    for name, joint in ("shared", "that share a fixed width"), ("chained", "chained by weak wishes"):
        layout = rows(size, chained=name == "chained")
        edits = _drags(layout)
        edited = _after(layout, edits)
        for comparator in _METRIC, "weighted_sum_predicate":
            peers = [Side("CHAL from nothing", partial(chal_costs, comparator, edited, []), faster(10))]
            if comparator == _METRIC:
                peers.append(
                    Side("kiwisolver's edit", partial(kiwi_costs, layout, edits), module="kiwisolver")
                )
            yield Benchmark(
                f"edit-{name}-{comparator.split('_')[-1]}",
                f"an edit and the first answer: {size:,} constraints in groups {joint}, `{comparator}`",
                Side("CHAL", partial(chal_costs, comparator, layout, edits)),
                tuple(peers),
            )
    for boxes, given, seconds in (
        (scale.pick(30, 4), ["window"], 2),
        (scale.pick(10, 3), ["window", "gap"], 5),
    ):
        layout = _with_inputs(strip(5 * boxes), given)
        yield Benchmark(
            f"layout-given-{len(given)}",
            f"every case of a strip of {boxes} boxes, with {' and '.join(f'`{one}`' for one in given)} given",
            Side("CHAL", partial(chal_cases, layout, given), under(seconds)),
            (Side("kiwisolver, at 20 values", partial(kiwi_samples, layout, given), module="kiwisolver"),),
        )


def _with_inputs(layout: list[Linear], given: list[str]) -> list[Linear]:
    """The strip's window, and perhaps the gap that it prefers, as unknowns."""

    def freed(one: Linear, name: str) -> Linear:
        return one._replace(terms={**one.terms, name: -1}, constant=0)

    layout = [layout[0], freed(layout[1], "window"), *layout[2:]]
    is_gap = {place for place, one in enumerate(layout) if one.level == _WEAK and len(one.terms) == 3}
    layout = [freed(one, "gap") if "gap" in given and at in is_gap else one for at, one in enumerate(layout)]
    return [*layout, *(Linear({name: 1}, ">=", 0) for name in given)]


def _samples(layout: list[Linear], given: list[str]) -> list[dict[str, int]]:
    random, highest = Random(3), {"window": 25 * len(layout), "gap": 20}
    return [{name: random.randint(0, highest[name]) for name in given} for _ in range(20)]


def chal_cases(layout: list[Linear], given: list[str], watch: Stopwatch) -> list[list[float]]:
    """Times all the cases, and then looks up the costs of the samples in them."""
    loaded(strip(15)).query_once("given(left1), problem", comparator=_METRIC)
    program = loaded(layout)
    with watch.timing():
        cases = list(program.query(f"given([{', '.join(given)}]), problem", comparator=_METRIC))

    def costs(sample: dict[str, int]) -> Iterator[list[float]]:
        values = [f"{{{name} = {value}}}" for name, value in sample.items()]
        for case in cases:
            named = [f"{{cost({level}) = {cost}}}" for level, cost in case.cost.items()]
            if found := program.query_once(", ".join([*values, *case.conditions, *named])):
                yield _rounded({level: found[f"cost({level})"] for level in case.cost})

    return [next(costs(sample)) for sample in _samples(layout, given)]


def kiwi_samples(layout: list[Linear], given: list[str], watch: Stopwatch) -> list[list[float]]:
    fixed = (
        [Linear({name: 1}, "=", value) for name, value in one.items()] for one in _samples(layout, given)
    )
    costs, seconds = [], 0.0
    for values in fixed:
        costs.append(kiwi_costs([*values, *layout], [], watch))
        seconds += watch.seconds
    watch.seconds = seconds
    return costs


def strip(size: int) -> list[Linear]:
    """Boxes side by side, five constraints to each, in a window too narrow for their wishes."""
    random, boxes = Random(1), size // 5
    layout = [
        Linear({"left0": 1}, "=", 0),
        Linear({f"left{boxes - 1}": 1, f"width{boxes - 1}": 1}, "=<", 80 * boxes, _STRONG),
    ]
    for box in range(boxes):
        width = f"width{box}"
        layout.append(Linear({width: 1}, ">=", random.randint(20, 40)))
        layout.append(Linear({width: 1}, "=", random.randint(60, 140), _MEDIUM, random.randint(1, 5)))
        if box:
            gap = {f"left{box}": 1, f"left{box - 1}": -1, f"width{box - 1}": -1}
            layout += [Linear(gap, ">=", 2), Linear(gap, "=", 8, _WEAK, 2)]
            layout.append(Linear({width: 1, f"width{box - 1}": -1}, "=", 0, _WEAK))
    return [*layout, Linear({"width0": 1}, "=<", 100, _STRONG)]


def rows(size: int, chained: bool) -> list[Linear]:
    """Rows of three panes, ten constraints to each. If `chained`, each sidebar would match the one above."""
    random = Random(1)
    layout = [Linear({"window": 1}, "=", 1000)]
    for row in range(size // 10):
        side, main, extra = panes = f"side{row}", f"main{row}", f"extra{row}"
        layout += [
            Linear({side: 1, main: 1, extra: 1, "window": -1}, "=", -16),
            *(Linear({pane: 1}, ">=", 0) for pane in panes),
            Linear({main: 1}, ">=", random.randint(350, 600), _STRONG),
            Linear({side: 1}, ">=", random.randint(100, 200), _MEDIUM, 2),
            Linear({extra: 1}, ">=", random.randint(150, 300), _MEDIUM),
            Linear({side: 1}, "=", random.randint(120, 260), _WEAK, 3),
            Linear({extra: 1, main: -1}, "=", 0, _WEAK),
        ]
        if row and chained:
            layout.append(Linear({side: 1, f"side{row - 1}": -1}, "=", 0, _WEAK))
        elif row:
            layout.append(Linear({side: 1}, "=<", 240, _MEDIUM))
    return layout


def _drags(layout: list[Linear]) -> Edits:
    """Each gives some sidebar another preferred width."""
    random = Random(2)
    places = [place for place, one in enumerate(layout) if one.level == _WEAK and len(one.terms) == 1]
    chosen = random.choices(places, k=_EDITS)
    return [(place, layout[place]._replace(constant=random.randint(120, 260))) for place in chosen]


def _rounded(costs: dict[int, Any]) -> list[float]:
    return [round(float(costs.get(level, 0)), 3) for level in _LEVELS]


def chal_query(layout: list[Linear], watch: Stopwatch) -> list[float]:
    loaded(strip(15)).query_once("problem", comparator=_METRIC)
    program = loaded(layout)
    with watch.timing():
        answer = program.query_once("problem", comparator=_METRIC)
    return _rounded(answer.cost)


def chal_costs(comparator: str, layout: list[Linear], edits: Edits, watch: Stopwatch) -> list[float]:
    """Times the mean edit or, if there is none, building and solving the layout."""
    from chal import Hierarchy

    def add(hierarchy: Hierarchy, one: Linear) -> Any:
        if one.level is None:
            return hierarchy.require(one.text())
        return hierarchy.prefer(one.text(), one.level, one.weight)

    def solved(constraints: list[Linear]) -> tuple[Hierarchy, list[Any], Any]:
        hierarchy = Hierarchy(comparator)
        handles = [add(hierarchy, one) for one in constraints]
        return hierarchy, handles, next(hierarchy.answers())

    solved(rows(30, chained=True))
    with watch.timing():
        hierarchy, handles, answer = solved(layout)
    if edits:
        with watch.timing():
            for place, wish in edits:
                hierarchy.remove(handles[place])
                handles[place] = add(hierarchy, wish)
                answer = next(hierarchy.answers())
        watch.seconds /= len(edits)
    return _rounded(answer.cost)


def kiwi_costs(layout: list[Linear], edits: Edits, watch: Stopwatch) -> list[float]:
    """Times the same as `chal_costs`."""
    from kiwisolver import Solver, Variable

    solver, unknowns = Solver(), {name: Variable(name) for name in names_in(layout)}

    def add(one: Linear) -> Any:
        constraint = one.over(unknowns)
        if one.level is not None:
            # kiwisolver folds the levels into one number; these layouts are small enough for that.
            constraint |= one.weight * 1000.0 ** (_WEAK - one.level)
        solver.addConstraint(constraint)
        return constraint

    with watch.timing():
        handles = list(map(add, layout))
        solver.updateVariables()
    if edits:
        with watch.timing():
            for place, wish in edits:
                solver.removeConstraint(handles[place])
                handles[place] = add(wish)
                solver.updateVariables()
        watch.seconds /= len(edits)
    values = {name: unknown.value() for name, unknown in unknowns.items()}
    costs = dict.fromkeys(_LEVELS, 0.0)
    for one in _after(layout, edits):
        if one.level is not None:
            excess = one.left(values) - one.constant
            costs[one.level] += one.weight * max(
                0, {"=": abs(excess), "=<": excess, ">=": -excess}[one.relation]
            )
    return _rounded(costs)


def _after(layout: list[Linear], edits: Edits) -> list[Linear]:
    latest = dict(edits)
    return [latest.get(place, constraint) for place, constraint in enumerate(layout)]
