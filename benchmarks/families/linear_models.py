"""Public linear and mixed-integer programmes, as whole processes, beside HiGHS in floating point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path

from benchmarks.chal_command import json_answers
from benchmarks.model import MEGABYTE, ROOT, Benchmark, Scale, Side, Target, under
from benchmarks.stopwatch import Stopwatch

_FEASIBLE = ("afiro", "adlittle", "israel", "e226", "stair", "25fv47")
_INFEASIBLE = ("galenet", "woodinfe", "forest6", "klein1", "refinery", "bgetam")
_INTEGER = ("flugpl", "lseu", "p0548", "egout", "bell5")
_EXACT = Target("within 3 s and 300 MB", seconds=3, memory=300 * MEGABYTE)
_NEAR = Target("within 3 times, plus 2 s", ratio=3, seconds=2)


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    def row(kind: str, name: str, work: str, chal: Side, peer: Side | None = None) -> Benchmark:
        path = (scale.data or Path()) / f"mps/{name}.mps"
        own, *peers = (side._replace(run=partial(side.run, path)) for side in (chal, peer) if side)
        skipped = scale.lacks(f"mps/{name}.mps")
        return Benchmark(f"{kind}-{name}", f"{work}, whole process", own, tuple(peers), skipped=skipped)

    def highs(*words: str, digits: int = 7, target: Target | None = None) -> Side:
        return Side("HiGHS", partial(highs_answer, words, digits), target, module="highspy")

    for name in scale.pick(_FEASIBLE, _FEASIBLE[:1]):
        yield row(
            "lp", name, "the exact optimum", Side("CHAL", partial(cost, "1", ()), _EXACT), highs("optimum")
        )
    for name in scale.pick(_INFEASIBLE, _INFEASIBLE[:1]):
        yield row(
            "lp",
            name,
            "the exact least repair",
            Side("CHAL", partial(cost, "0", ()), _EXACT),
            highs("repair"),
        )
        yield row(
            "conflict",
            name,
            "an irreducible infeasible set",
            Side("CHAL", has_conflict, under(5)),
            highs("conflict"),
        )
        fewest = Side("CHAL", partial(cost, "0", ("-c", "satisfied_count")), under(20))
        yield row("fewest", name, "the fewest rows to drop", fewest)
    for name in scale.pick(_INTEGER[:4], ()):
        yield row(
            "mip",
            name,
            "the proven optimum",
            Side("CHAL", partial(cost, "1", ()), under(10)),
            highs("optimum"),
        )
    for name in scale.pick(_INTEGER, ()):
        near = Side("CHAL", partial(cost, "1", ("--gap", "0.01")))
        yield row("gap", name, "under `--gap 0.01`", near, highs("optimum", "0.0001", digits=3, target=_NEAR))
    yield Benchmark(
        "diet",
        "30 foods in whole portions, three levels, whole process",
        Side("CHAL", diet, under(1), "269/100"),
    )


def cost(level: str, flags: Sequence[str], path: Path, watch: Stopwatch) -> str:
    """To as many digits as HiGHS can be held to."""
    [answer] = json_answers(watch, [str(path), *flags])
    has_gap = "--gap" in flags
    return (
        f"{float(Fraction(answer['cost'][level])):.{3 if has_gap else 7}g}"
        if answer["optimal"] or has_gap
        else "unproven"
    )


def has_conflict(path: Path, watch: Stopwatch) -> bool:
    [answer] = json_answers(watch, [str(path), "--explain"])
    return any("conflict" in row for row in answer["soft"])


def diet(watch: Stopwatch) -> str:
    [answer] = json_answers(watch, ["--example", "diet", "-g", "diet(10, _)"])
    return answer["cost"]["2"]


def highs_answer(words: Sequence[str], digits: int, path: Path, watch: Stopwatch) -> str | bool:
    found = float(watch.python([str(ROOT / "benchmarks/peers/highs.py"), str(path), *words]))
    return found > 0 if words[0] == "conflict" else f"{found:.{digits}g}"
