"""The owner's next questions about a roster with named rules, each timed after the first solve."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.model import NO_SLOWER, PROGRAMS, Benchmark, Scale, Side, under
from benchmarks.peers.rosters import Instance
from benchmarks.stopwatch import Stopwatch

_FILE = "rosters/Instance3.txt"
_SOUND = "a proven, legal plan that costs what is claimed"
_EXPLAINED = "a reason in at most 10 lines"


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    path = (scale.data or Path()) / _FILE
    benchmark = partial(Benchmark, long=True, skipped=scale.lacks(_FILE))
    yield benchmark(
        "roster-why",
        f"why the best plan of `{path.name}` drops one request",
        Side("CHAL", partial(why, path), under(2), _EXPLAINED),
    )
    yield benchmark(
        "roster-infeasible",
        f"why `{path.name}` has no plan if someone is sick every other day, with the failed solve",
        Side("CHAL", partial(infeasible, path), under(5), _EXPLAINED),
    )
    yield benchmark(
        "roster-keep",
        f"`keep` for a request that the best plan of `{path.name}` drops",
        Side("CHAL", partial(keep, path), expected=_SOUND),
        (Side("the first solve", partial(first_solve, path), NO_SLOWER, _SOUND),),
    )
    yield benchmark(
        "roster-near",
        f"`near` with the least moves, after one sick day in `{path.name}`",
        Side("CHAL", partial(near, path), under(5), _SOUND),
    )


def first_solve(path: Path, watch: Stopwatch) -> str:
    instance, program = _loaded(path)
    with watch.timing():
        plan = program.query_once("roster([])", pick=True)
    return _checked(instance, plan)


def why(path: Path, watch: Stopwatch) -> str:
    plan = _loaded(path)[1].query_once("roster([])", pick=True)
    name, *indexes = min(plan.dropped, key=lambda wish: wish.name[0] != "request").name
    with watch.timing():
        text = plan.explain(f"{name}{tuple(indexes)}")
    return _EXPLAINED if "not explained" not in text and len(text.splitlines()) <= 10 else text


def infeasible(path: Path, watch: Stopwatch) -> str:
    instance, program = _loaded(path)
    sick = ", ".join(f"0-{day}" for day in range(0, instance.days, 2))
    with watch.timing():
        answers = program.query(f"roster([{sick}])")
        text = "a plan" if list(answers) else str(answers.conflict)
    return _EXPLAINED if "sick(" in text and len(text.splitlines()) <= 10 else text


def keep(path: Path, watch: Stopwatch) -> str:
    instance, program = _loaded(path)
    plan = program.query_once("roster([])", pick=True)
    wish = min(plan.dropped, key=lambda wish: wish.name[0] != "request")
    with watch.timing():
        changed = program.query_once("roster([])", keep=wish, near=plan)
    return _checked(instance, changed) if wish in changed.kept else "a plan that still drops the wish"


def near(path: Path, watch: Stopwatch) -> str:
    instance, program = _loaded(path)
    plan = program.query_once("roster([])", pick=True)
    day = next(day for day in range(instance.days // 2, instance.days) if plan[f"shift(0,{day})"])
    with watch.timing():
        changed = program.query_once(f"roster([0-{day}])", near=plan, max_moves="least")
    return (
        "a plan with the sick person at work" if changed[f"shift(0,{day})"] else _checked(instance, changed)
    )


def _loaded(path: Path) -> tuple[Instance, Any]:
    import chal

    instance = Instance(str(path))
    facts = (f"{name}({json.dumps(row)[1:-1]}).\n" for name, rows in instance.facts().items() for row in rows)
    program = chal.loads("".join(facts))
    for name in ("rosters.chal", "named_roster.chal"):
        program.consult(PROGRAMS / name)
    return instance, program


def _checked(instance: Instance, answer: Any) -> str:
    rows = [
        [answer[f"shift({who},{day})"] for day in range(instance.days)] for who in range(len(instance.people))
    ]
    is_sound = answer.optimal and instance.cost(rows) == answer.cost[0]
    return _SOUND if is_sound else f"a plan said to cost {answer.cost[0]}, which costs {instance.cost(rows)}"
