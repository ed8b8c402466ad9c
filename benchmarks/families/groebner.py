"""Classic polynomial systems, posted as constraints, beside Singular and SymPy.

CHAL's time includes `basis/1`, since posting alone may put the basis off. The peers compute a graded basis.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from benchmarks.model import Benchmark, Scale, Side, faster, within
from benchmarks.stopwatch import Stopwatch


class System(NamedTuple):
    unknowns: list[str]  # greatest first
    polynomials: list[str]


def benchmarks(scale: Scale) -> Iterator[Benchmark]:
    katsura_size, cyclic_size = scale.pick((7, 5), (3, 3))
    for name, size, system, singular_target in (
        ("Katsura", katsura_size, katsura(katsura_size), within(3)),
        ("cyclic", cyclic_size, cyclic(cyclic_size), None),
    ):
        yield Benchmark(
            name.lower(),
            f"{name}-{size} posted as constraints, and its basis",
            Side("CHAL", partial(chal_basis, system)),
            (
                Side(
                    "Singular's `std`",
                    partial(singular_basis, system),
                    singular_target,
                    executable="Singular",
                ),
                Side("SymPy", partial(sympy_basis, system), faster(40), module="sympy"),
            ),
        )


def katsura(size: int) -> System:
    """It has `size` + 1 unknowns."""
    indexes = range(-size, size + 1)
    sums = [
        " + ".join(f"u{abs(one)}*u{abs(total - one)}" for one in indexes if abs(total - one) <= size)
        + f" - u{total}"
        for total in range(size)
    ]
    linear = " + ".join(f"u{abs(one)}" for one in indexes) + " - 1"
    return System([f"u{index}" for index in range(size + 1)], [linear, *sums])


def cyclic(size: int) -> System:
    names = [f"u{index}" for index in range(size)]
    sums = [
        " + ".join("*".join((names * 2)[start : start + length]) for start in range(size))
        for length in range(1, size)
    ]
    return System(names, [*sums, "*".join(names) + " - 1"])


def chal_basis(system: System, watch: Stopwatch) -> list[int]:
    import chal

    def loaded(one: System) -> chal.Program:
        goals = "".join(f"alg:{polynomial} = 0, " for polynomial in one.polynomials)
        # findall undoes the constraints, so that the basis is not found once more for the answer.
        return chal.loads(f"""
            :- precedence([{", ".join(one.unknowns)}]).
            solved(Basis) :- findall(B, ({goals} basis(B)), [Basis]).
        """)

    loaded(katsura(3)).query_once("solved(Basis)")
    program = loaded(system)
    with watch.timing():
        answer = program.query_once("solved(Basis)")
    sides = (str(equation).removeprefix("alg:").split("=") for equation in answer["Basis"])
    return _fingerprint(system, [f"{left} - ({right})" for left, right in sides])


def singular_basis(system: System, watch: Stopwatch) -> list[int]:
    clock = "timer" if watch.cpu else "rtimer"
    script = f"""
        ring r = 0, ({", ".join(system.unknowns)}), dp;
        ideal given = {", ".join(system.polynomials)};
        int start = {clock};
        ideal basis = std(given);
        {clock} - start;
        string(basis);
        quit;
    """
    output = watch.command(["Singular", "--quiet", "--no-rc", "--ticks-per-sec=1000000", "--execute", script])
    ticks, basis = output.split()
    watch.seconds = int(ticks) / 1e6
    return _fingerprint(system, basis.split(","))


def sympy_basis(system: System, watch: Stopwatch) -> list[int]:
    from sympy import Poly, groebner, sstr, symbols

    def solver(one: System) -> Any:
        unknowns = symbols(one.unknowns)
        return partial(
            groebner, [Poly(text, *unknowns) for text in one.polynomials], *unknowns, order="grevlex"
        )

    solver(katsura(2))()
    solve = solver(system)
    with watch.timing():
        basis = solve()
    return _fingerprint(system, [sstr(one, order="grevlex").replace("**", "^") for one in basis.exprs])


def _fingerprint(system: System, basis: Sequence[str]) -> list[int]:
    from benchmarks.ideals import fingerprint

    return fingerprint(system.unknowns, basis)
