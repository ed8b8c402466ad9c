"""Exact solves with a simplex basis: a sparse LU factorisation, and a product-form update for each pivot."""

from __future__ import annotations

from collections.abc import Collection
from heapq import heapify, heappop, heappush

from chal._backends.linear.programme import Programme, Vector, dot
from chal._base.monitor import Monitor
from chal._model.real.polynomials import ZERO, Number


class Factors:
    """Of the basis matrix, in which a column has its entries, and a row has -1 in its own place.

    Only the basic columns' entries in the nonbasic rows need eliminating. Any set of variables may be
    proposed: dependent columns are left out and missing rows are taken in, which gives `basic`.
    """

    def __init__(self, programme: Programme, proposed: Collection[int], monitor: Monitor) -> None:
        self._programme = programme
        # For each pivot: its row, column and value, the rest of its row, and the multiples taken of that.
        self._steps: list[tuple[int, int, Number, Vector, Vector]] = []
        self.updates: list[tuple[int, int, Vector]] = []
        self._eliminate(proposed, monitor)
        self._tight = {row for row, *_ in self._steps}
        self.basic = {column for _, column, *_ in self._steps} | (programme.rows.keys() - self._tight)

    def _eliminate(self, proposed: Collection[int], monitor: Monitor) -> None:
        """Pivot in the shortest row or column, after Markowitz. `queue` has each under its present length."""
        rows: dict[int, Vector] = {}
        columns: dict[int, set[int]] = {}
        for column in proposed:
            for row, factor in self._programme.columns.get(column, {}).items():
                if row not in proposed:
                    rows.setdefault(row, {})[column] = factor
                    columns.setdefault(column, set()).add(row)
        queue = [(len(line), variable) for lines in (rows, columns) for variable, line in lines.items()]
        heapify(queue)
        while queue:
            length, variable = heappop(queue)
            if not length or length != len(rows.get(variable) or columns.get(variable, ())):
                continue
            monitor.poll()
            if variable in rows:
                row, column = variable, min(rows[variable], key=lambda one: len(columns[one]))
            else:
                row, column = min(columns[variable], key=lambda one: len(rows[one])), variable
            rest, multiples = rows.pop(row), {}
            pivot = rest.pop(column)
            for other in columns.pop(column) - {row}:
                terms = rows[other]
                multiple = multiples[other] = terms.pop(column) / pivot
                for place, factor in rest.items():
                    if place not in terms:
                        terms[place] = -multiple * factor
                        columns[place].add(other)
                    elif total := terms[place] - multiple * factor:
                        terms[place] = total
                    else:
                        del terms[place]
                        columns[place].remove(other)
                heappush(queue, (len(terms), other))
            for place in rest:
                columns[place].remove(row)
                heappush(queue, (len(columns[place]), place))
            self._steps.append((row, column, pivot, rest, multiples))

    def exchange(self, entering: int, leaving: int, solved: Vector) -> None:
        """`solved` is what `solve` gives for the entering variable's entries."""
        self.updates.append((entering, leaving, solved))
        self.basic.remove(leaving)
        self.basic.add(entering)

    def solve(self, target: Vector) -> Vector:
        """The multiples of the basic variables' entries that add up to the target."""
        left, found = {row: value for row, value in target.items() if row in self._tight}, dict[int, Number]()
        for row, _, _, _, multiples in self._steps:
            if multiples and (value := left.get(row)):
                _subtract(left, multiples, value)
        for row, column, pivot, rest, _ in reversed(self._steps):
            if value := left.get(row, ZERO) - dot(rest, found):
                found[column] = value / pivot
        columns = self._programme.columns
        slacks = {row: -value for row, value in target.items() if row not in self._tight}
        for column, value in found.items():
            for row, factor in columns[column].items():
                if row not in self._tight:
                    slacks[row] = slacks.get(row, ZERO) + value * factor
        found.update(slacks)
        for entering, leaving, solved in self.updates:
            if value := found.get(leaving):
                found[entering] = value = value / solved[leaving]
                _subtract(found, solved, value)
        return {variable: value for variable, value in found.items() if value}

    def duals(self, cost: Vector) -> Vector:
        """The multiples of the rows that cancel the cost of every basic variable."""
        left = {variable: factor for variable, factor in cost.items() if variable in self.basic}
        for entering, leaving, solved in reversed(self.updates):
            if value := left.pop(entering, ZERO) - dot(solved, left):
                left[leaving] = value / solved[leaving]
        rows = self._programme.rows
        found = {row: -factor for row, factor in left.items() if row in rows}
        for row, dual in found.items():
            _subtract(left, rows[row], dual)
        for row, column, pivot, rest, _ in self._steps:
            if value := left.get(column):
                found[row] = value = value / pivot
                _subtract(left, rest, value)
        for row, _, _, _, multiples in reversed(self._steps):
            if multiples and (value := dot(multiples, found)):
                found[row] = found.get(row, ZERO) - value
        return found


def _subtract(total: Vector, form: Vector, multiple: Number) -> None:
    for variable, factor in form.items():
        total[variable] = total.get(variable, ZERO) - multiple * factor
