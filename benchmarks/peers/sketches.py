"""The strip of triangles and the four-bar linkage, for Z3 and SciPy: `python -m ... SOLVER [TRIANGLES]`.

SciPy starts from a rough drawing, and proves nothing. Z3 has no optimiser for nonlinear reals, so it is asked
for a better pose until there is none that is better by a billionth.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Any


def strip(xs: Sequence[Any], ys: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """What must be zero, and what must be positive."""
    zeros, areas = [xs[0], ys[0], xs[1] - 2, ys[1] - 3], []
    for joint in range(2, len(xs)):
        far, near = joint - 2, joint - 1
        for other, tenths in ((far, 40 + joint % 3), (near, 35 + joint % 2)):
            zeros.append(100 * ((xs[joint] - xs[other]) ** 2 + (ys[joint] - ys[other]) ** 2) - tenths**2)
        area = (xs[near] - xs[far]) * (ys[joint] - ys[far]) - (ys[near] - ys[far]) * (xs[joint] - xs[far])
        areas.append(area if joint % 2 else -area)
    return zeros, areas


def linkage(pose: Sequence[Any]) -> tuple[list[Any], Any]:
    """What must be zero, and the pen's squared distance from the dragged point."""
    bx, by, cx, cy = pose
    zeros = [bx**2 + by**2 - 1, (cx - 4) ** 2 + cy**2 - 9, (cx - bx) ** 2 + (cy - by) ** 2 - 16]
    return zeros, ((bx + cx - cy + by - 5) ** 2 + (by + cy + cx - bx - 10) ** 2) / 4


def by_scipy(triangles: int | None) -> float:
    from scipy import optimize

    if triangles is None:
        bars = {"type": "eq", "fun": lambda pose: linkage(pose)[0]}
        return float(
            optimize.minimize(lambda pose: linkage(pose)[1], [0, 1, 4, 3], constraints=bars, tol=1e-12).fun
        )
    count = triangles + 2
    drawing = [2.0 * joint for joint in range(count)] + [
        3.0 * (joint % 2) + joint / 9 for joint in range(count)
    ]
    return float(
        optimize.root(lambda both: strip(both[:count], both[count:])[0], drawing, tol=1e-12).x[count - 1]
    )


def by_z3(triangles: int | None) -> float:
    import z3

    solver = z3.SolverFor("QF_NRA")

    def value(term: Any) -> float:
        return float(solver.model().eval(term).as_decimal(15).rstrip("?"))

    if triangles is not None:
        xs, ys = z3.RealVector("x", triangles + 2), z3.RealVector("y", triangles + 2)
        zeros, areas = strip(xs, ys)
        solver.check(*(zero == 0 for zero in zeros), *(area > 0 for area in areas))
        return value(xs[-1])
    zeros, distance = linkage(z3.Reals("bx by cx cy"))
    low, high = 0.0, 100.0
    while high - low > 1e-9:
        middle, solver = (low + high) / 2, z3.SolverFor("QF_NRA")
        solver.add(*(zero == 0 for zero in zeros), distance < middle)
        low, high = (low, middle) if solver.check() == z3.sat else (middle, high)
    return high


if __name__ == "__main__":
    solvers: dict[str, Callable[[int | None], float]] = {"scipy": by_scipy, "z3": by_z3}
    print(solvers[sys.argv[1]](int(sys.argv[2]) if sys.argv[2:] else None))
