"""Evaluates a constraint or an expression over a whole grid of assignments at once."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, product, repeat
from math import prod

from chal._model.integer.constraints import Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import FUNCTIONS, Leaf, Let, Sum, Truth
from chal._model.integer.global_constraints import Table
from chal._model.integer.intervals import contains
from chal._model.unknowns import Unknown
from chal._theories.integer.optimisers.problem import DoesNotFit

_FLIP = bytes([1, 0]) + bytes(254)


def flipped(truth: bytes) -> bytes:
    return truth.translate(_FLIP)


class Grid:
    """Every way to give each unknown one of its values. The last unknown varies fastest."""

    def __init__(self, axes: Mapping[Unknown, Sequence[int]]) -> None:
        self._axes = axes
        self._size = prod(map(len, axes.values()))

    def truth(self, constraint: IntegerConstraint) -> bytes:
        """For each cell, 1 if the constraint holds there, else 0."""
        if isinstance(constraint, Not):
            return flipped(self.truth(constraint.part))
        if isinstance(constraint, Member) and constraint.expression.is_total:
            numbers = self.numbers(constraint.expression)
            verdicts = {number: contains(constraint.values, number) for number in set(numbers)}
            return bytes(map(verdicts.__getitem__, numbers))
        if isinstance(constraint, Connective) and constraint.parts:
            rule = {"and": all, "or": any, "iff": lambda pair: pair[0] == pair[1]}[constraint.kind]
            return bytes(map(rule, zip(*map(self.truth, constraint.parts), strict=True)))
        if isinstance(constraint, Table) and constraint.items == tuple(self._axes):
            return bytes(map(constraint.rows.__contains__, product(*self._axes.values())))
        cells = (dict(zip(self._axes, cell, strict=True)) for cell in product(*self._axes.values()))
        return bytes(map(constraint.holds, cells))

    def numbers(self, expression: Sum) -> list[int]:
        """For each cell, the value of an expression that has one everywhere."""
        total: Iterable[int] | None = repeat(expression.constant) if expression.constant else None
        for coefficient, leaf in expression.terms:
            column = self._column(leaf, coefficient)
            total = column if total is None else list(map(operator.add, total, column))
        return total if isinstance(total, list) else [expression.constant] * self._size

    def _column(self, leaf: Leaf, factor: int) -> list[int]:
        if isinstance(leaf, Unknown):
            sizes = [len(values) for values in self._axes.values()]
            place = list(self._axes).index(leaf)
            run = prod(sizes[place + 1 :])
            runs = ([factor * value] * run for value in self._axes[leaf])
            return list(chain.from_iterable(runs)) * prod(sizes[:place])
        if isinstance(leaf, Truth):
            assert isinstance(leaf.condition, IntegerConstraint)
            column = list(self.truth(leaf.condition))
        elif isinstance(leaf, Let):
            raise DoesNotFit
        else:
            column = list(map(FUNCTIONS[leaf.name], *map(self.numbers, leaf.arguments)))
        return column if factor == 1 else [factor * number for number in column]


def shape(expression: Sum, places: Mapping[Unknown, int]) -> object:
    """A key that is equal for expressions which differ only in what their unknowns are called."""
    leaves = [
        places[leaf]
        if isinstance(leaf, Unknown)
        else (leaf, tuple(places))
        if isinstance(leaf, Truth | Let)
        else (leaf.name, *[shape(argument, places) for argument in leaf.arguments])
        for _, leaf in expression.terms
    ]
    return expression.constant, *[coefficient for coefficient, _ in expression.terms], *leaves
