"""Geometry, as whole processes: a strip of triangles, and the nearest pose of a four-bar linkage."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from benchmarks.chal_command import json_answers
from benchmarks.model import PROGRAMS, Benchmark, Scale, Side, under
from benchmarks.stopwatch import Stopwatch

_STRIP = str(PROGRAMS / "strip.chal")
_WARM_UP = [_STRIP, "-g", "strip(4)"]


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    for triangles, flags, seconds in scale.pick(
        ((6, [], 2), (20, ["--pick"], 2), (200, ["--pick"], 10)), ((1, ["--pick"], 2),)
    ):
        yield Benchmark(
            f"truss-{triangles}",
            f"a strip of {triangles} triangles{', with `--pick`' if flags else ''}, whole process",
            Side("CHAL", partial(chal_strip, triangles, flags), under(seconds)),
            _peers(str(triangles)),
        )
    triangles = scale.pick(20, 2)
    yield Benchmark(
        "truss-clash",
        f"a wish against a strip of {triangles} triangles, dropped and explained, whole process",
        Side("CHAL", partial(chal_clash, triangles), under(5), expected=True),
    )
    yield Benchmark(
        "linkage",
        "the nearest pose of a four-bar linkage, proven, whole process",
        Side("CHAL", chal_linkage, under(2)),
        _peers()[scale.pick(0, 1) :],
    )


def _peers(*arguments: str) -> tuple[Side, ...]:
    return (
        Side("Z3", partial(peer, "z3", arguments), module="z3"),
        Side("SciPy, in floats and unproven", partial(peer, "scipy", arguments), module="scipy"),
    )


def chal_strip(triangles: int, flags: list[str], watch: Stopwatch) -> float:
    """How far it reaches."""
    (answer,) = json_answers(watch, [_STRIP, *flags, "-g", f"strip({triangles})"], _WARM_UP)
    return round(float(answer["digits"][f"x({triangles + 1})"]), 4)


def chal_clash(triangles: int, watch: Stopwatch) -> bool:
    goal = f"strip({triangles}), soft({{x({triangles + 1}) = 0}}, 0)"
    (answer,) = json_answers(watch, [_STRIP, "--explain", "-g", goal], _WARM_UP)
    return bool(answer["soft"][0]["conflict"]["required"])


def chal_linkage(watch: Stopwatch) -> float:
    (answer,) = json_answers(watch, ["programs/linkage.chal", "-g", "drag(2.5, 5)"])
    return round(float(answer["cost"]["0"]), 4)


def peer(solver: str, arguments: tuple[str, ...], watch: Stopwatch) -> float:
    command = ["-m", "benchmarks.peers.sketches", solver]
    return round(float(watch.python([*command, *arguments], [*command, "1"])), 4)
