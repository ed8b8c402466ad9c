"""CELAR as semiring constraints: the optimum of sub0, and Table 1 of Delgado, Olarte, Pérez and Rueda."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path

from benchmarks.model import NO_SLOWER, PROGRAMS, Benchmark, Scale, Side, under
from benchmarks.peers.frequencies import Instance
from benchmarks.stopwatch import Stopwatch

TABLE_1 = (14, 36, 56, 86, 121, 158, 200)  # numbers of links
_SOUND = "a plan that costs what it says"


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    folder = (scale.data or Path()) / "celar"
    optima = {
        "weighted": (159, 3),
        "fuzzy": (Fraction(19, 20), 1),
        "probabilistic": (Fraction(19, 20) * Fraction(199, 200) ** 5 * Fraction(1999, 2000) ** 9, 10),
    }
    for semiring, (value, seconds) in optima.items():
        yield Benchmark(
            f"semiring-{semiring}",
            f"CELAR sub0 proven in the {semiring} semiring",
            Side("CHAL", partial(best_value, folder / "sub0", semiring), under(seconds), str(value)),
            skipped=scale.lacks("celar/sub0-links.csv"),
        )
    for size in scale.pick(TABLE_1, TABLE_1[:1]):
        plan = partial(first_plan, folder / "scen06", size)
        yield Benchmark(
            f"semiring-table-{size}",
            f"any plan for the first {size} links of CELAR6, by propagators",
            Side("CHAL", partial(plan, "propagator(weighted)"), expected=_SOUND),
            (Side("CHAL, by tuples", partial(plan, "tuples"), NO_SLOWER, _SOUND),),
            long=size > TABLE_1[1],
            skipped=scale.lacks("celar/scen06-links.csv"),
        )


def best_value(stem: Path, semiring: str, watch: Stopwatch) -> str:
    import chal

    program = chal.load(PROGRAMS / "celar_semirings.chal")
    with watch.timing():
        answer = next(program.query(f"best(Stem, {semiring}, _, Value)", inputs={"Stem": str(stem)}))
    return str(answer["Value"])


def first_plan(stem: Path, size: int, style: str, watch: Stopwatch) -> str:
    import chal

    program = chal.load(PROGRAMS / "celar_semirings.chal")
    with watch.timing():
        answer = next(program.query(f"first(Stem, {size}, {style}, Plan, Cost)", inputs={"Stem": str(stem)}))
    part = Instance(str(stem))
    part.domains = part.domains[:size]
    part.exact = [row for row in part.exact if max(row[:2]) < size]
    part.apart = [row for row in part.apart if max(row[:2]) < size]
    cost = part.cost(answer["Plan"])
    return _SOUND if cost == answer["Cost"] else f"a plan said to cost {answer['Cost']}, which costs {cost}"
