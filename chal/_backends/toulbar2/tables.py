"""Constraints on a few unknowns as tables. The cells of a table are numbered, the last unknown fastest."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, compress, count, product, repeat
from math import prod
from typing import NamedTuple

from chal._base.errors import undecided
from chal._model.integer.constraints import Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import FUNCTIONS, Leaf, Let, Sum, Truth
from chal._model.integer.global_constraints import TuplesIn
from chal._model.integer.intervals import Intervals, contains, members
from chal._model.unknowns import Unknown


class Violations(NamedTuple):
    """The cells in which a constraint fails. Variables are numbered from 0, and so are their values."""

    scope: tuple[int, ...]
    cells: Sequence[int]


class Tabulator:
    def __init__(self, domains: Mapping[Unknown, Intervals]) -> None:
        self.values = {unknown: tuple(members(domain)) for unknown, domain in domains.items()}
        self._variables = {unknown: place for place, unknown in enumerate(domains)}
        self._places = {unknown: dict(zip(values, count())) for unknown, values in self.values.items()}
        self._known: dict[object, list[int]] = {}

    def violations(self, constraint: IntegerConstraint) -> Violations:
        unknowns = constraint.unknowns
        scope = tuple([self._variables[unknown] for unknown in unknowns if len(self.values[unknown]) > 1])
        table = constraint.part if isinstance(constraint, Not) else constraint
        if isinstance(table, TuplesIn) and table.items == unknowns:
            listed = self._cells(table)
            if table is constraint:
                every = range(prod([len(self.values[unknown]) for unknown in unknowns]))
                return Violations(scope, sorted(set(every).difference(listed)))
            return Violations(scope, listed)
        axes = {unknown: self.values[unknown] for unknown in unknowns}
        key: object = constraint
        if isinstance(constraint, Member):
            key = (_shape(constraint.expression, unknowns), constraint.values, *axes.values())
        if key not in self._known:
            self._known[key] = list(compress(count(), map(operator.not_, _Grid(axes).truth(constraint))))
        return Violations(scope, self._known[key])

    def _cells(self, table: TuplesIn) -> list[int]:
        axes = [self._places[unknown] for unknown in table.unknowns]
        cells = []
        for row in table.rows:
            cell = 0
            for value, places in zip(row, axes, strict=True):
                if value not in places:
                    break
                cell = cell * len(places) + places[value]
            else:
                cells.append(cell)
        return cells


class _Grid:
    """Evaluates over every way to give each unknown one of its values, all at once."""

    def __init__(self, axes: Mapping[Unknown, Sequence[int]]) -> None:
        self._axes = axes
        self._size = prod(map(len, axes.values()))
        self._truths: dict[IntegerConstraint, list[bool]] = {}  # since parts can be shared

    def truth(self, constraint: IntegerConstraint) -> list[bool]:
        if constraint not in self._truths:
            self._truths[constraint] = list(self._truth(constraint))
        return self._truths[constraint]

    def _truth(self, constraint: IntegerConstraint) -> Iterable[bool]:
        if isinstance(constraint, Not):
            return map(operator.not_, self.truth(constraint.part))
        if isinstance(constraint, Member) and constraint.expression.is_total:
            numbers = self._numbers(constraint.expression)
            verdicts = {number: contains(constraint.values, number) for number in set(numbers)}
            return map(verdicts.__getitem__, numbers)
        if isinstance(constraint, Connective) and constraint.parts:
            columns = list(map(self.truth, constraint.parts))
            if constraint.kind == "iff":
                return map(operator.eq, *columns)
            return map(all if constraint.kind == "and" else any, zip(*columns, strict=True))
        return (
            constraint.holds(dict(zip(self._axes, cell, strict=True)))
            for cell in product(*self._axes.values())
        )

    def _numbers(self, expression: Sum) -> list[int]:
        total: Iterable[int] = repeat(expression.constant, self._size)
        for coefficient, leaf in expression.terms:
            column = self._column(leaf)
            if abs(coefficient) != 1:
                column = map(abs(coefficient).__mul__, column)
            total = list(map(operator.add if coefficient > 0 else operator.sub, total, column))
        return list(total)

    def _column(self, leaf: Leaf) -> Iterable[int]:
        if isinstance(leaf, Unknown):
            sizes = [len(values) for values in self._axes.values()]
            place = list(self._axes).index(leaf)
            run = prod(sizes[place + 1 :])
            return list(chain.from_iterable([value] * run for value in self._axes[leaf])) * prod(
                sizes[:place]
            )
        if isinstance(leaf, Truth):
            assert isinstance(leaf.condition, IntegerConstraint)
            return self.truth(leaf.condition)
        if isinstance(leaf, Let):
            raise undecided("toulbar2 cannot take an expression that is nested this deeply")
        return map(FUNCTIONS[leaf.name], *map(self._numbers, leaf.arguments))


def _shape(expression: Sum, unknowns: tuple[Unknown, ...]) -> object:
    """A key that is equal for expressions which differ only in what their unknowns are called."""
    leaves = [
        unknowns.index(leaf)
        if isinstance(leaf, Unknown)
        else (leaf, unknowns)
        if isinstance(leaf, Truth | Let)
        else (leaf.name, *[_shape(argument, unknowns) for argument in leaf.arguments])
        for _, leaf in expression.terms
    ]
    return expression.constant, *[coefficient for coefficient, _ in expression.terms], *leaves
