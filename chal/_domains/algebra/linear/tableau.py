"""Linear equations in solved form, by sparse Gauss-Jordan elimination.

Each basic variable has a row that gives it in terms of nonbasic ones, and `columns` is the exact
inverse index of the rows. Rows change in place, at a cost that does not depend on their own length.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from chal._base.trail import Trail
from chal._domains.algebra.polynomials import ONE, UNIT, ZERO, Number, Polynomial, accumulate, scaled

MAX_CAUSES = 48


class Cause:
    """An equation that has a reason."""

    __slots__ = ("reason",)

    def __init__(self, reason: int) -> None:
        self.reason = reason


Origin = dict[Cause, Number]
"""The multiple of each equation that went into a row, so that one that cancels is not blamed."""


class Row:
    """`constant + sum of terms`. An origin is shared between rows, and never changed."""

    __slots__ = ("constant", "origin", "terms")

    def __init__(self, terms: dict[int, Number], constant: Number, origin: Origin) -> None:
        self.terms = terms
        self.constant = constant
        self.origin = origin

    @property
    def reason(self) -> int:
        return _reason(self.origin)

    def polynomial(self) -> Polynomial:
        return {**self.terms, ONE: self.constant} if self.constant else dict(self.terms)

    def solved_for(self, variable: int) -> Row:
        """What the variable is when this row is zero."""
        factor = -UNIT / self.terms[variable]
        terms = {other: factor * value for other, value in self.terms.items() if other != variable}
        return Row(terms, factor * self.constant, self.origin and scaled(self.origin, factor))


def origin_of(reason: int) -> Origin:
    return {Cause(reason): UNIT} if reason else {}


def _reason(origin: Origin) -> int:
    reason = 0
    for cause in origin:
        reason |= cause.reason
    return reason


def _combined(origin: Origin, other: Origin, factor: Number) -> Origin:
    total = accumulate(dict(origin), other, factor)
    return total if len(total) <= MAX_CAUSES else origin_of(_reason(total))


class Tableau:
    __slots__ = ("_undo", "columns", "fixed", "rows")

    def __init__(self, trail: Trail) -> None:
        self.rows: dict[int, Row] = {}
        self.columns: defaultdict[int, set[int]] = defaultdict(set)
        self.fixed: list[int] = []  # the variables whose rows are constant, in order of becoming so
        self._undo = trail.entries

    def row_of(self, variable: int) -> Row:
        return self.rows.get(variable) or Row({variable: UNIT}, ZERO, {})

    def value_of(self, variable: int) -> Number | None:
        row = self.rows.get(variable)
        return None if row is None or row.terms else row.constant

    def column_size(self, variable: int) -> int:
        return len(self.columns.get(variable, ()))

    def express(self, polynomial: Polynomial, reason: int = 0) -> Row:
        """A linear polynomial in terms of the nonbasic variables."""
        terms: dict[int, Number] = {}
        constant, origin, rows = ZERO, origin_of(reason), self.rows
        for variable, factor in polynomial.items():
            row = rows.get(variable)
            if row is not None:
                if row.terms:
                    accumulate(terms, row.terms, factor)
                constant += factor * row.constant
                if row.origin:
                    origin = _combined(origin, row.origin, factor)
            elif variable == ONE:
                constant += factor
            elif variable not in terms:
                terms[variable] = factor
            elif total := terms[variable] + factor:
                terms[variable] = total
            else:
                del terms[variable]
        return Row(terms, constant, origin)

    def define(self, variable: int, row: Row) -> None:
        """Make a nonbasic or new variable basic. The tableau takes the row over."""
        for basic in list(self.columns.get(variable, ())):
            self._substitute(basic, variable, row)
        self._undo.append((self._detach, variable, row))
        self._attach(variable, row)

    def pivot(self, basic: int, entering: int) -> None:
        row = self.rows[basic]
        self._undo.append((self._attach, basic, row))
        self._detach(basic, row)
        self.define(entering, Row({**row.terms, basic: -UNIT}, row.constant, row.origin).solved_for(entering))

    def component(self, seeds: Iterable[int]) -> list[int]:
        """The variables that rows connect with the seeds, seeds first."""
        found = list(seeds)
        seen = set(found)
        for variable in found:
            row = self.rows.get(variable)
            for other in self.columns.get(variable, ()) if row is None else row.terms:
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return found

    def excerpt(self, variables: Iterable[int]) -> Tableau:
        """A scratch copy of these variables' rows, without reasons."""
        copy = Tableau(Trail())
        for variable in variables:
            if (row := self.rows.get(variable)) is not None:
                copy._attach(variable, Row(dict(row.terms), row.constant, {}))
        return copy

    def forget_history(self) -> None:
        """Free the undo records of a scratch copy."""
        self._undo.clear()

    def _attach(self, variable: int, row: Row) -> None:
        self.rows[variable] = row
        columns = self.columns
        for other in row.terms:
            columns[other].add(variable)
        if not row.terms:
            self.fixed.append(variable)

    def _detach(self, variable: int, row: Row) -> None:
        self.rows.pop(variable, None)
        columns = self.columns
        for other in row.terms:
            column = columns[other]
            column.discard(variable)
            if not column:
                del columns[other]
        if self.fixed and self.fixed[-1] == variable:
            self.fixed.pop()

    def _substitute(self, basic: int, variable: int, definition: Row) -> None:
        row, columns = self.rows[basic], self.columns
        terms = row.terms
        factor = terms[variable]
        before: dict[int, Number] = {variable: factor}
        self._undo.append((self._restore, basic, before, row.constant, row.origin))
        del terms[variable]
        columns[variable].remove(basic)
        for other, value in definition.terms.items():
            old = before[other] = terms.get(other)
            if old is None:
                terms[other] = factor * value
                columns[other].add(basic)
            elif total := old + factor * value:
                terms[other] = total
            else:
                del terms[other]
                columns[other].remove(basic)
        if definition.constant:
            row.constant += factor * definition.constant
        if definition.origin:
            row.origin = _combined(row.origin, definition.origin, factor)
        if not terms:
            self.fixed.append(basic)

    def _restore(self, basic: int, before: dict[int, Number], constant: Number, origin: Origin) -> None:
        row, columns = self.rows[basic], self.columns
        terms = row.terms
        if self.fixed and self.fixed[-1] == basic:
            self.fixed.pop()
        for other, old in before.items():
            if old is None:
                terms.pop(other, None)
                columns[other].discard(basic)
            else:
                if other not in terms:
                    columns[other].add(basic)
                terms[other] = old
        row.constant, row.origin = constant, origin
