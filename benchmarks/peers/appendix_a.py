"""The gearbox by Appendix A of Satoh and Aiba, "Computing Soft Constraints by Hierarchical Constraint Logic
Programming", with SymPy's `groebner` as the solver. The argument is how many gears should be standard.

Combinations of disjuncts grow by one at a time, breadth first. Each is tried once, from the basis of the
one it extends, and not at all if it contains one that failed.
"""

import json
import sys
from collections import deque

from sympy import QQ, lex, ring
from sympy.polys.groebnertools import groebner
from sympy.polys.rings import PolyElement as Poly

# SymPy is at its best here in a lexicographic order, and on ring elements rather than expressions.
RING = ring("r1:9 x1 x2", QQ, lex)[0]
r1, r2, r3, r4, r5, r6, r7, r8, x1, x2 = RING.gens
_REQUIRED = [
    *(x1 + x2 - 10, r1 + r3 - x1, r2 + r4 - x1, r5 + r7 - x2, r6 + r8 - x2),
    *(r1 * r5 - r3 * r7, r2 * r5 - 2 * r4 * r7, r1 * r6 - 4 * r3 * r8, r2 * r6 - 8 * r4 * r8),
]


def _solve(polynomials: list[Poly]) -> list[Poly] | None:
    basis = groebner(polynomials, RING)
    return None if basis[0].is_ground else basis


def maximal_sets(required: list[Poly], wishes: list[list[Poly]]) -> list[tuple[frozenset[int], list[Poly]]]:
    """Each maximal set of wishes, with a basis for each consistent choice of their disjuncts."""
    queue = deque([(frozenset(), _solve(required), 0)])
    nogoods, best = [], []
    while queue:
        used, basis, rest = queue.popleft()
        for wish in range(rest, len(wishes)):
            for choice, disjunct in enumerate(wishes[wish]):
                combination = used | {(wish, choice)}
                if any(nogood <= combination for nogood in nogoods):
                    continue
                extended = _solve([*basis, disjunct])
                if extended is None:
                    nogoods.append(combination)
                    continue
                queue.append((combination, extended, wish + 1))
                kept = frozenset(wish for wish, _ in combination)
                if not any(kept < other for other, _ in best):
                    best = [pair for pair in best if not pair[0] < kept] + [(kept, extended)]
    return best


if __name__ == "__main__":
    radii = RING.gens[: int(sys.argv[1])]
    standard = [[radius - size for size in (1, 2, 3, 4)] for radius in radii]
    designs = [
        (sorted(wish + 1 for wish in kept), [str(one.as_expr()) for one in basis])
        for kept, basis in maximal_sets(_REQUIRED, standard)
    ]
    print(json.dumps(designs))
