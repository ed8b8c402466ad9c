"""A finite problem in the three kinds of condition that both toulbar2 and the SAT encoding take.

Variables are numbered from 0, and so are the values of each.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias


class Relation(NamedTuple):
    """`truth` has a byte for each tuple of values, and the last variable varies fastest."""

    scope: tuple[int, ...]
    truth: bytes


class AtLeast(NamedTuple):
    """The gains of the variables' values add up to `bound` or more. Each variable's least gain is 0."""

    gains: dict[int, list[int]]
    bound: int


class Distinct(NamedTuple):
    """No two variables take values with the same label."""

    labels: dict[int, tuple[int, ...]]


Condition: TypeAlias = Relation | AtLeast | Distinct


class Rule(NamedTuple):
    """The condition has to hold wherever the guard, a relation on one variable, does."""

    condition: Condition
    guard: Relation | None = None


class Linear(NamedTuple):
    """A constant plus one number for the value of each variable."""

    numbers: dict[int, list[int]]
    constant: int = 0

    @property
    def least(self) -> int:
        return self.constant + sum(map(min, self.numbers.values()))

    @property
    def greatest(self) -> int:
        return self.constant + sum(map(max, self.numbers.values()))

    def at_least(self, bound: int) -> AtLeast:
        gains = {variable: above_least(row) for variable, row in self.numbers.items()}
        return AtLeast({variable: row for variable, row in gains.items() if any(row)}, bound - self.least)

    def at_most(self, bound: int) -> AtLeast:
        return linear_sum([(-1, self)]).at_least(-bound)


def above_least(numbers: list[int]) -> list[int]:
    least = min(numbers)
    return [number - least for number in numbers]


def linear_sum(parts: Sequence[tuple[int, Linear]], constant: int = 0) -> Linear:
    """`constant + Σ factor·part`."""
    numbers: dict[int, list[int]] = {}
    for factor, part in parts:
        constant += factor * part.constant
        for variable, row in part.numbers.items():
            before = numbers.get(variable) or [0] * len(row)
            numbers[variable] = [old + factor * new for old, new in zip(before, row, strict=True)]
    return Linear(numbers, constant)


def clause(literals: Sequence[Relation]) -> AtLeast:
    """At least one of these relations, each on one variable, holds."""
    return linear_sum([(1, Linear({scope[0]: list(truth)})) for scope, truth in literals]).at_least(1)


def is_literal(conditions: Sequence[Condition]) -> bool:
    return len(conditions) == 1 and isinstance(conditions[0], Relation) and len(conditions[0].scope) == 1


class Network:
    def __init__(self, sizes: Sequence[int] = (), rules: Sequence[Rule] = ()) -> None:
        self.sizes = list(sizes)
        self.rules = list(rules)

    def new_variable(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def require(self, conditions: Sequence[Condition], guard: Relation | None = None) -> None:
        self.rules += [Rule(condition, guard) for condition in conditions]

    def literal(self, conditions: Sequence[Condition]) -> Relation:
        """A relation on one variable that can hold exactly where all the conditions do."""
        if is_literal(conditions):
            assert isinstance(conditions[0], Relation)
            return conditions[0]
        flag = Relation((self.new_variable(2),), b"\0\1")
        self.require(conditions, flag)
        return flag
