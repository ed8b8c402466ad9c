"""Linear equations in solved form, by sparse Gauss-Jordan elimination.

Each basic variable has a row that gives it in terms of nonbasic ones, and `columns` is the exact
inverse index of the rows. Rows change in place, at a cost that does not depend on their own length.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from chal._base.trail import Trail
from chal._model.components import reachable
from chal._model.real.polynomials import ONE, UNIT, ZERO, Number, Polynomial
from chal._theories.real.linear.origins import Origin

_MINUS = -UNIT
_Change = tuple[int, dict[int, Number], Number, Origin | None]  # a row's variable, and what the row had


class Row:
    """`constant + sum of terms`. It has an origin if an equation with a reason went into it."""

    __slots__ = ("constant", "origin", "terms")

    def __init__(self, terms: dict[int, Number], constant: Number, origin: Origin | None = None) -> None:
        self.terms = terms
        self.constant = constant
        self.origin = origin

    @property
    def reason(self) -> int:
        return 0 if self.origin is None else self.origin.reason()

    def polynomial(self) -> Polynomial:
        return {**self.terms, ONE: self.constant} if self.constant else dict(self.terms)

    def solved_for(self, variable: int) -> Row:
        """What the variable is when this row is zero."""
        factor = _MINUS / self.terms[variable]
        terms = {other: factor * value for other, value in self.terms.items() if other != variable}
        return Row(terms, factor * self.constant, self.origin and Origin([(self.origin, factor)]))


class Tableau:
    __slots__ = ("_undo", "changes", "columns", "fixed", "rows")

    def __init__(self, trail: Trail) -> None:
        self.rows: dict[int, Row] = {}
        self.columns: defaultdict[int, set[int]] = defaultdict(set)
        self.fixed: list[int] = []  # the variables whose rows are constant, in order of becoming so
        self.changes = 0  # a measure of the work done so far
        self._undo = trail.entries

    def row_of(self, variable: int) -> Row:
        return self.rows.get(variable) or Row({variable: UNIT}, ZERO)

    def value_of(self, variable: int) -> Number | None:
        row = self.rows.get(variable)
        return None if row is None or row.terms else row.constant

    def column_size(self, variable: int) -> int:
        return len(self.columns.get(variable, ()))

    def express(self, polynomial: Polynomial, reason: int = 0) -> Row:
        """A linear polynomial in terms of the nonbasic variables."""
        terms: dict[int, Number] = {}
        constant, origins, rows = ZERO, [], self.rows
        for variable, factor in polynomial.items():
            row = rows.get(variable)
            if row is not None:
                for other, value in row.terms.items():
                    if other not in terms:
                        terms[other] = factor * value
                    elif total := terms[other] + factor * value:
                        terms[other] = total
                    else:
                        del terms[other]
                if row.constant:
                    constant += factor * row.constant
                if row.origin is not None:
                    origins.append((row.origin, factor))
            elif variable == ONE:
                constant += factor
            elif variable not in terms:
                terms[variable] = factor
            elif total := terms[variable] + factor:
                terms[variable] = total
            else:
                del terms[variable]
        return Row(terms, constant, Origin(origins, reason) if origins or reason else None)

    def define(self, variable: int, row: Row) -> None:
        """Make a nonbasic or new variable basic. The tableau takes the row over."""
        if users := self.columns.get(variable):
            self._substitute(users, variable, row)
        self._undo.append((self._detach, variable, row))
        self._attach(variable, row)

    def discard(self, basic: int) -> Row:
        """Take a variable's row away."""
        row = self.rows[basic]
        self._undo.append((self._attach, basic, row))
        self._detach(basic, row)
        return row

    def pivot(self, basic: int, entering: int) -> None:
        row = self.discard(basic)
        self.define(
            entering, Row({**row.terms, basic: _MINUS}, row.constant, row.origin).solved_for(entering)
        )

    def component(self, seeds: Iterable[int]) -> list[int]:
        """The variables that rows connect with the seeds, seeds first."""
        rows, columns = self.rows, self.columns
        return reachable(seeds, lambda one: rows[one].terms if one in rows else columns.get(one, ()))

    def excerpt(self, variables: Iterable[int]) -> Tableau:
        """A scratch copy of these variables' rows, without reasons."""
        copy = Tableau(Trail())
        for variable in variables:
            if (row := self.rows.get(variable)) is not None:
                copy._attach(variable, Row(dict(row.terms), row.constant))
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

    def _substitute(self, users: set[int], variable: int, definition: Row) -> None:
        """Each change is recorded before it is made, so that an interrupt leaves nothing half undone."""
        rows, columns, changes = self.rows, self.columns, list[_Change]()
        self._undo.append((self._restore, users, variable, changes))
        del columns[variable]
        self.changes += len(users) * len(definition.terms)
        shift, origin = definition.constant, definition.origin
        for basic in users:
            row = rows[basic]
            terms = row.terms
            factor = terms[variable]
            before = {variable: factor}
            changes.append((basic, before, row.constant, row.origin))
            del terms[variable]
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
            if shift:
                row.constant += factor * shift
            if origin is not None:
                row.origin = Origin(
                    [(row.origin, UNIT), (origin, factor)] if row.origin else [(origin, factor)]
                )
            if not terms:
                self.fixed.append(basic)

    def _restore(self, users: set[int], variable: int, changes: list[_Change]) -> None:
        rows, columns, fixed = self.rows, self.columns, self.fixed
        columns[variable] = users
        for basic, before, constant, origin in reversed(changes):
            row = rows[basic]
            terms = row.terms
            if not terms and fixed and fixed[-1] == basic:
                fixed.pop()
            for other, old in before.items():
                if old is None:
                    terms.pop(other, None)
                    columns[other].discard(basic)
                else:
                    if other not in terms:
                        columns[other].add(basic)
                    terms[other] = old
            row.constant, row.origin = constant, origin
