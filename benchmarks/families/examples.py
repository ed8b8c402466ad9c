"""The bundled gearbox and meeting programs, as whole processes."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from benchmarks.chal_command import json_answers
from benchmarks.model import Benchmark, Scale, Side, faster, within
from benchmarks.stopwatch import Stopwatch

Designs = list[tuple[list[int], list[str]]]  # the standard gears, and the polynomials that are zero


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    goal, gears = scale.pick(("gear", 8), ("design, prefer_standard([r1, r2, r3], 0)", 3))
    yield Benchmark(
        "gearbox",
        scale.pick("all 131 gearbox answers", "a gearbox with 3 wishes") + ", whole process",
        Side("CHAL", partial(chal_gearbox, goal)),
        (Side("Appendix A on SymPy", partial(sympy_gearbox, gears), faster(20), module="sympy"),),
    )
    yield Benchmark(
        "meeting",
        "the meeting program, whole process",
        Side("CHAL", chal_meeting, expected=["3", "2"]),
        (Side('`python -c "import lark, flint"`', bare_imports, within(2), expected=""),),
    )


def chal_gearbox(goal: str, watch: Stopwatch) -> Any:
    designs = []
    for answer in json_answers(watch, ["programs/gear.chal", "-g", goal]):
        kept = [number for number, wish in enumerate(answer["soft"], 1) if wish["kept"]]
        equations = [*answer["bindings"].items()]
        equations += [text.removeprefix("alg:").split(" = ") for text in answer["constraints"]]
        designs.append((kept, [f"{left} - ({right})" for left, right in equations]))
    return _canonical(designs)


def sympy_gearbox(gears: int, watch: Stopwatch) -> Any:
    module = ["-m", "benchmarks.peers.appendix_a"]
    return _canonical(json.loads(watch.python([*module, str(gears)], [*module, "1"])))


def _canonical(designs: Designs) -> Any:
    from sympy import groebner, sympify

    from benchmarks.peers.appendix_a import RING

    def basis(polynomials: Sequence[str]) -> str:
        return str(groebner(sympify(polynomials), *RING.symbols, domain="QQ").exprs)

    return sorted((kept, basis(polynomials)) for kept, polynomials in designs)


def chal_meeting(watch: Stopwatch) -> list[str]:
    """The day of each meeting."""
    return re.findall(r"\bc\((\d)\) = 1", watch.python(["-m", "chal", "programs/meeting.chal"]))


def bare_imports(watch: Stopwatch) -> str:
    return watch.python(["-c", "import lark, flint"])
