"""Removes unknowns from constraints, by rules that lose nothing over the integers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import count

from chal._model.integer import intervals as sets
from chal._model.integer.constraints import ALWAYS, DIFFERENCES, NEVER, Connective, IntegerConstraint, Member
from chal._model.integer.expressions import Operation, Sum, as_sum
from chal._model.integer.intervals import EVERYTHING, INF, SUP, Intervals
from chal._model.unknowns import Unknown
from chal._theories.integer.residuals.simplifying import (
    Simplifier,
    basic_parts,
    can_substitute,
    with_members,
    with_unknowns,
)

MOST_OPERATIONS = 12  # in a definition that is substituted
MOST_COMBINATIONS = 12  # of a lower and an upper bound


class ResidualConstraints:
    """Simplified constraints, none of which follows from another on the same expression."""

    def __init__(self, simplifier: Simplifier) -> None:
        self.simplifier = simplifier
        self.constraints: dict[int, IntegerConstraint] = {}
        self.uses: dict[Unknown, dict[int, None]] = {}
        self._numbers = count()
        self._alike: dict[Hashable, list[int]] = {}

    def add(self, constraint: IntegerConstraint) -> None:
        for part in self.simplifier.simplified(constraint):
            alike = self._alike.setdefault(_shape(part), [])
            alike[:] = [number for number in alike if number in self.constraints]
            if any(_implies(self.constraints[number], part) for number in alike):
                continue
            self.remove([number for number in alike if _implies(part, self.constraints[number])])
            alike.append(number := next(self._numbers))
            self.constraints[number] = part
            for unknown in part.unknowns:
                self.uses.setdefault(unknown, {})[number] = None

    def remove(self, numbers: Iterable[int]) -> None:
        for number in list(numbers):
            for unknown in self.constraints.pop(number).unknowns:
                del self.uses[unknown][number]

    def eliminate(self, unknown: Unknown) -> bool:
        """Replace the constraints on the unknown, and its domain, by equivalents without it, if possible."""
        uses = [self.constraints[number] for number in self.uses.get(unknown, ())]
        if not uses or not all(can_substitute(use, unknown) for use in uses):
            return False
        domain = self.simplifier.var(unknown).intervals()
        for rule in (_by_definition, _by_truth, _by_bounds):
            replacements = rule(unknown, domain, uses)
            if replacements is not None:
                self.remove(self.uses[unknown])
                for constraint in replacements:
                    self.add(constraint)
                return True
        return False


def _shape(constraint: IntegerConstraint) -> Hashable:
    """A key that all Members on one expression share. Other constraints share one only if they are equal."""
    if isinstance(constraint, Member):
        return constraint.expression
    if isinstance(constraint, Connective):
        return constraint.kind, *[(_shape(part), getattr(part, "values", None)) for part in constraint.parts]
    return constraint


def _implies(one: IntegerConstraint, other: IntegerConstraint) -> bool:
    if isinstance(one, Member) and isinstance(other, Member):
        return sets.intersection(one.values, other.values) == one.values
    return True


def _split(constraint: IntegerConstraint, unknown: Unknown) -> tuple[int, Sum, Intervals] | None:
    """`(a, rest, values)` if the constraint is `a·unknown + rest in values`."""
    if not isinstance(constraint, Member):
        return None
    terms = constraint.expression.terms
    rest = Sum(tuple(term for term in terms if term[1] is not unknown))
    if unknown in rest.unknowns:
        return None
    return next(factor for factor, leaf in terms if leaf is unknown), rest, constraint.values


def _operations(expression: Sum) -> int:
    return sum(
        1 + sum(map(_operations, leaf.arguments))
        for _, leaf in expression.terms
        if isinstance(leaf, Operation)
    )


def _by_definition(
    unknown: Unknown, domain: Intervals, uses: list[IntegerConstraint]
) -> list[IntegerConstraint] | None:
    """`H + rest = c` gives H's value."""
    for use in uses:
        split = _split(use, unknown)
        if (
            split
            and abs(split[0]) == 1
            and sets.size(split[2]) == 1
            and _operations(split[1]) <= MOST_OPERATIONS
        ):
            sign, rest, values = split
            value = Sum((), values[0][0]).minus(rest).times(sign)
            others = [other for other in uses if other is not use]
            break
    else:
        return None
    changed = [with_unknowns(other, lambda item: value if item is unknown else item) for other in others]
    return [*changed, Member(value, domain)]


def _by_truth(
    unknown: Unknown, domain: Intervals, uses: list[IntegerConstraint]
) -> list[IntegerConstraint] | None:
    """`B #<==> C` gives B's meaning, which can stand wherever B is only tested."""
    bare = as_sum(unknown)

    def is_test(part: IntegerConstraint) -> bool:
        return isinstance(part, Member) and part.expression == bare

    mentions = [part for use in uses for part in basic_parts(use) if unknown in part.unknowns]
    if domain != ((0, 1),) or not all(map(is_test, mentions)):
        return None
    definitions = [
        (use, meaning if test.holds({unknown: 1}) else meaning.negated())
        for use in uses
        if isinstance(use, Connective) and use.kind == "iff"
        for test, meaning in (use.parts, use.parts[::-1])
        if is_test(test) and unknown not in meaning.unknowns
    ]
    if not definitions or len(list(basic_parts(definitions[0][1]))) > MOST_OPERATIONS:
        return None
    definition, truth = definitions[0]
    cases = {
        (False, False): NEVER,
        (False, True): truth,
        (True, False): truth.negated(),
        (True, True): ALWAYS,
    }

    def replaced(member: Member) -> IntegerConstraint:
        return cases[member.holds({unknown: 0}), member.holds({unknown: 1})] if is_test(member) else member

    return [with_members(use, replaced) for use in uses if use is not definition]


def _by_bounds(
    unknown: Unknown, domain: Intervals, uses: list[IntegerConstraint]
) -> list[IntegerConstraint] | None:
    """Fourier-Motzkin elimination, which is exact where one of each two coefficients is 1 or -1.

    See Pugh, "The Omega test: a fast and practical integer programming algorithm for dependence analysis".
    """
    ceilings: list[tuple[int, Sum]] = []  # each stands for `a·unknown + rest =< 0`
    floors: list[tuple[int, Sum]] = []
    for use in uses:
        split = _split(use, unknown)
        if split is None or len(split[2]) != 1 or split[2] == EVERYTHING or not split[1].is_total:
            return None
        factor, rest, ((low, high),) = split
        for sign, limit in ((1, high), (-1, -low)):
            if limit is not SUP:
                (ceilings if sign * factor > 0 else floors).append(
                    (sign * factor, rest.times(sign).minus(limit))
                )
    if floors and ceilings and (len(domain) > 1 or len(floors) * len(ceilings) > MOST_COMBINATIONS):
        return None
    if domain[0][0] is not INF:
        floors.append((-1, Sum((), domain[0][0])))
    if domain[-1][1] is not SUP:
        ceilings.append((1, Sum((), -domain[-1][1])))
    if any(up > 1 for up, _ in ceilings) and any(down < -1 for down, _ in floors):
        return None
    return [
        Member(above.times(-down).plus(below, up), DIFFERENCES["#=<"])
        for up, above in ceilings
        for down, below in floors
    ]
