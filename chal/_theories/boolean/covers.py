"""Short formulas for a function that is given as a decision diagram."""

from __future__ import annotations

from collections.abc import Sequence

from chal._base.recursion import Recursion, unwind
from chal._model.boolean.bdd import AND, AND_NOT, OR, Diagrams, TooLarge
from chal._model.boolean.gates import Node, and_, constant, equal, not_, or_, size_of, with_sign, xor
from chal._model.unknowns import Unknown

Cube = tuple[Node, ...]

MOST_CUBES = 500


def description(diagrams: Diagrams, diagram: int, ranking: Sequence[Unknown]) -> list[Node]:
    """Formulas whose conjunction is the diagram. `ranking` has its unknowns, greatest first.

    An unknown that equals another, or its negation, is always given as an equation. Others that are
    functions of the rest are, if that is shorter than clauses.
    """
    describer = _Describer(diagrams)
    levels = [diagrams.level_of[unknown] for unknown in ranking]
    aliases, diagram = describer.definitions(diagram, levels, aliases_only=True)
    candidates = []
    for defined in ((), levels):
        try:
            definitions, rest = describer.definitions(diagram, defined)
            candidates.append(definitions + describer.condition(rest))
        except TooLarge:
            continue
    if not candidates:
        raise TooLarge
    return aliases + min(candidates, key=lambda nodes: sum(map(size_of, nodes)))


class _Describer:
    """A function is wanted anywhere between two diagrams: true on `lower`, and false outside `upper`."""

    def __init__(self, diagrams: Diagrams) -> None:
        self.diagrams = diagrams
        self._covers: dict[tuple[int, int], tuple[list[Cube], int]] = {}

    def definitions(
        self, diagram: int, levels: Sequence[int], aliases_only: bool = False
    ) -> tuple[list[Node], int]:
        """Equations for the unknowns that the others determine, and what remains to be said."""
        diagrams = self.diagrams
        equations = []
        for level in levels:
            low, high = diagrams.cofactors(diagram, level)
            if diagram and diagrams.apply(AND, low, high) == 0:
                value = (
                    self._alias(high, low)
                    if aliases_only
                    else unwind(self._between(high, diagrams.negation(low)))
                )
                if value is not None:
                    equations.append(equal(diagrams.order[level], value))
                    diagram = diagrams.apply(OR, low, high)
        return equations, diagram

    def condition(self, diagram: int) -> list[Node]:
        if diagram == 1:
            return []
        return [unwind(self._between(diagram, diagram))]

    def _alias(self, true_on: int, false_on: int) -> Node | None:
        """A constant or a literal that separates two diagrams."""
        diagrams = self.diagrams
        if not true_on or not false_on:
            return constant(true_on)
        for level in reversed(diagrams.support(true_on)):
            for positive in (0, 1):
                literal = diagrams.node(level, 1 - positive, positive)
                if not diagrams.apply(AND_NOT, true_on, literal) and not diagrams.apply(
                    AND, false_on, literal
                ):
                    return with_sign(diagrams.order[level], positive)
        return None

    def _between(self, lower: int, upper: int) -> Recursion[Node]:
        diagrams = self.diagrams
        for level in diagrams.support(lower):
            wider = diagrams.quantified(lower, (level,))
            narrower = diagrams.quantified(upper, (level,), AND)
            if not diagrams.apply(AND_NOT, wider, narrower):
                lower, upper = wider, narrower
        if lower == 0 or upper == 1:
            return constant(lower)
        for level in diagrams.support(lower):
            unknown = diagrams.order[level]
            lower_low, lower_high = lowers = diagrams.cofactors(lower, level)
            upper_low, upper_high = uppers = diagrams.cofactors(upper, level)
            for side in (1, 0):
                if lowers[1 - side] == 0:
                    return and_((with_sign(unknown, side), (yield self._between(lowers[side], uppers[side]))))
                if uppers[side] == 1:
                    rest = yield self._between(lowers[1 - side], uppers[1 - side])
                    return or_((with_sign(unknown, side), rest))
            rest_lower = diagrams.apply(OR, lower_low, diagrams.negation(upper_high))
            rest_upper = diagrams.apply(AND_NOT, upper_low, lower_high)
            if not diagrams.apply(AND_NOT, rest_lower, rest_upper):
                return xor((unknown, (yield self._between(rest_lower, rest_upper))))
        return self._two_level(lower, upper)

    def _two_level(self, lower: int, upper: int) -> Node:
        forms = []
        for as_clauses in (True, False):
            bounds = map(self.diagrams.negation, (upper, lower)) if as_clauses else (lower, upper)
            try:
                cubes, _ = unwind(self._cover(*bounds))
            except TooLarge:
                continue
            forms.append(
                and_(or_(map(not_, cube)) for cube in cubes) if as_clauses else or_(map(and_, cubes))
            )
        if not forms:
            raise TooLarge
        return min(forms, key=size_of)

    def _cover(self, lower: int, upper: int) -> Recursion[tuple[list[Cube], int]]:
        """Prime cubes, none of them redundant, and their union.

        Minato, "Fast Generation of Prime-Irredundant Covers from Binary Decision Diagrams".
        """
        if lower == 0 or upper == 1:
            return ([()], 1) if lower else ([], 0)
        if (lower, upper) not in self._covers:
            diagrams, apply = self.diagrams, self.diagrams.apply
            level = min(diagrams.level(lower), diagrams.level(upper))
            lower_low, lower_high = diagrams.branches(lower, level)
            upper_low, upper_high = diagrams.branches(upper, level)
            low_cubes, low = yield self._cover(apply(AND_NOT, lower_low, upper_high), upper_low)
            high_cubes, high = yield self._cover(apply(AND_NOT, lower_high, upper_low), upper_high)
            uncovered = apply(OR, apply(AND_NOT, lower_low, low), apply(AND_NOT, lower_high, high))
            cubes, both = yield self._cover(uncovered, apply(AND, upper_low, upper_high))
            unknown = diagrams.order[level]
            cubes = [
                *((unknown, *cube) for cube in high_cubes),
                *((not_(unknown), *cube) for cube in low_cubes),
                *cubes,
            ]
            if len(cubes) > MOST_CUBES:
                raise TooLarge
            self._covers[lower, upper] = cubes, apply(OR, diagrams.node(level, low, high), both)
        return self._covers[lower, upper]
