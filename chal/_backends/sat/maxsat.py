"""Weighted MaxSAT by unsatisfiable cores.

This is OLL (Morgado, Dodaro and Marques-Silva, "Core-Guided MaxSAT with Soft Cardinality Constraints")
with stratification, and with relaxation put off until the next model (Berg and Järvisalo, "Weight-Aware
Core Extraction in SAT-Based MaxSAT Solving"). PySAT's own RC2 has no place for clauses that a theory
adds lazily, and cannot hand over its optimum as assumptions for a weaker level.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest

from chal._backends.sat.solver import Sat
from chal._backends.sat.totalizer import Totalizer


def merged(sat: Sat, weights: Mapping[int, int], exclusive: Sequence[int]) -> dict[int, int]:
    """Weights with the same optimal models, given that at most one of these literals can be true.

    All but one are lost in any case, so all that matters is, for each weight, whether the true one is at
    least that heavy. Cores would take a long time to find this out pair by pair.
    """
    result = dict(weights)
    heaviest_first = sorted(exclusive, key=lambda literal: -weights[literal])
    heavier: list[int] = []
    for literal, lighter in zip_longest(heaviest_first, heaviest_first[1:]):
        either = sat.new_variable()
        sat.add_clause([-either, literal, *heavier])
        heavier = [either]
        if step := result.pop(literal) - weights.get(lighter, 0):
            result[either] = step
    return result


def minimise(
    sat: Sat,
    weights: Mapping[int, int],
    given: Sequence[int],
    solve: Callable[[list[int]], bool],
    counts: Iterable[tuple[Sequence[int], int]] = (),
) -> list[int]:
    """Assumptions that, beside `given`, leave exactly the models whose false literals weigh least.

    `given` must be satisfiable. `solve` is `sat.solve`, or wraps it to add clauses until a model is
    acceptable. Invariant: every model costs the lower bound so far, plus the `remaining` weights of the
    literals that it falsifies, plus what the cores in `unrelaxed` will add; so a model that satisfies
    all of them is optimal. The clauses added here only define new variables. `counts` has disjoint sets of
    literals, each with how many of them every acceptable model falsifies.
    """
    remaining = dict(weights)
    bounds: dict[int, tuple[Totalizer, int]] = {}
    unrelaxed: list[tuple[list[int], int]] = []
    threshold = max(remaining.values(), default=0)

    def allow(counter: Totalizer, count: int, weight: int) -> None:
        if count < counter.size:
            literal = counter.at_most(count)
            bounds[literal] = counter, count
            remaining[literal] = remaining.get(literal, 0) + weight

    def charge(core: Sequence[int]) -> int:
        weight = min(remaining[literal] for literal in core)
        for literal in core:
            remaining[literal] -= weight
            if not remaining[literal]:
                del remaining[literal]
        return weight

    for literals, count in counts:
        allow(Totalizer(sat, [-literal for literal in literals]), count, charge(literals))
    while True:
        assumed = [literal for literal, weight in remaining.items() if weight >= threshold]
        if not solve([*given, *assumed]):
            core = _trimmed_core(sat, given, set(assumed))
            unrelaxed.append((core, charge(core)))
        elif unrelaxed:
            for core, weight in unrelaxed:
                for literal in core:
                    if literal in bounds:
                        counter, count = bounds[literal]
                        allow(counter, count + 1, weight)
                if len(core) > 1:
                    allow(Totalizer(sat, [-literal for literal in core]), 1, weight)
            unrelaxed.clear()
        elif len(assumed) == len(remaining):
            return assumed
        else:
            threshold = (max(weight for weight in remaining.values() if weight < threshold) + 1) // 2


def _trimmed_core(sat: Sat, given: Sequence[int], soft: set[int]) -> list[int]:
    """The soft part of the last core, solved again by itself for as long as that shrinks it."""
    core = [literal for literal in sat.core() if literal in soft]
    while len(core) > 2 and not sat.solve([*given, *core]):
        members = set(core)
        smaller = [literal for literal in sat.core() if literal in members]
        if len(smaller) == len(core):
            break
        core = smaller
    return core
