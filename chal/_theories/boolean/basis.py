"""The reduced lexicographic Gröbner basis of a Boolean function, read off its decision diagram.

Brickenstein and Dreyer, "Gröbner-free normal forms for Boolean polynomials". The ideal is that of all
polynomials that vanish on the solutions, with `x*x = x` understood. Split the solutions on the
greatest unknown x into two sets over the others. A monomial without x is standard if it is so for
their union, and x times a monomial is standard if that monomial is so for their intersection.
"""

from __future__ import annotations

from chal._base.recursion import Recursion, unwind
from chal._model.boolean.bdd import AND, OR, XOR, Diagrams

Monomial = tuple[int, ...]  # levels, greatest unknown first


def groebner_basis(diagrams: Diagrams, solutions: int) -> list[list[Monomial]]:
    """The polynomials, and the monomials of each, in decreasing order."""
    builder = _BasisBuilder(diagrams)
    basis = []
    for leader in unwind(builder.leaders(solutions)):
        product = diagrams.combine(AND, (diagrams.node(level, 0, 1) for level in leader))
        remainder = unwind(builder.normal_form(product, solutions))
        basis.append([leader, *unwind(builder.monomials(remainder))])
    return basis


class _BasisBuilder:
    """A polynomial is held as the diagram of its values, which determine it."""

    def __init__(self, diagrams: Diagrams) -> None:
        self.diagrams = diagrams
        self._leaders: dict[int, list[Monomial]] = {0: [()], 1: []}
        self._monomials: dict[int, list[Monomial]] = {0: [], 1: [()]}
        self._normal_forms: dict[tuple[int, int], int] = {}

    def leaders(self, points: int) -> Recursion[list[Monomial]]:
        """The minimal monomials that are not standard."""
        if points not in self._leaders:
            level, low, high = self.diagrams.nodes[points]
            without = yield self.leaders(self.diagrams.apply(OR, low, high))
            shared = yield self.leaders(self.diagrams.apply(AND, low, high))
            known = set(without)
            self._leaders[points] = [(level, *leader) for leader in shared if leader not in known] + without
            self.diagrams.spend(1 + len(self._leaders[points]) // 8)
        return self._leaders[points]

    def normal_form(self, function: int, points: int) -> Recursion[int]:
        """The sum of standard monomials that agrees with the function on the points."""
        if points == 0:
            return 0
        if points == 1 or function < 2:
            return function
        if (function, points) not in self._normal_forms:
            diagrams, apply = self.diagrams, self.diagrams.apply
            diagrams.spend(1)
            level = min(diagrams.level(function), diagrams.level(points))
            low, high = diagrams.branches(function, level)
            low_points, high_points = diagrams.branches(points, level)
            slope = yield self.normal_form(apply(XOR, low, high), apply(AND, low_points, high_points))
            rest = diagrams.choice(low_points, apply(XOR, high, slope), low)
            offset = yield self.normal_form(rest, apply(OR, low_points, high_points))
            self._normal_forms[function, points] = diagrams.node(level, offset, apply(XOR, offset, slope))
        return self._normal_forms[function, points]

    def monomials(self, function: int) -> Recursion[list[Monomial]]:
        if function not in self._monomials:
            level, low, high = self.diagrams.nodes[function]
            slope = yield self.monomials(self.diagrams.apply(XOR, low, high))
            offset = yield self.monomials(low)
            self.diagrams.spend(len(slope) + len(offset))
            self._monomials[function] = [(level, *monomial) for monomial in slope] + offset
        return self._monomials[function]
