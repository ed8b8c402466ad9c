"""An incremental simplex method, after Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)".

It differs in one way: every bound, strict or not, is kept at an infinitesimal distance. When that
cannot be done, the row that shows it proves either a conflict, or that its bounds are all met exactly,
and then they become equations. So between calls:

- the current point satisfies every row, and is strictly inside every bound;
- the solutions have full dimension in the nonbasic variables. Hence a linear form is constant just if
  its row is, and a disequality fails just if its row is zero.
"""

from __future__ import annotations

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.real.polynomials import ONE, UNIT, ZERO, Number, Polynomial, accumulate, scaled
from chal._model.real.relations import BELOW, EQUAL, UNEQUAL, holds
from chal._theories.real.linear.primal import NOUGHT, Limit, Primal, distance
from chal._theories.real.linear.tableau import Row

_SHORT_ROW, _LONG_ROW = 3, 12


class Simplex(Primal):
    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        super().__init__(trail, monitor)
        self.nonzero: dict[int, int] = {}  # the helper of each disequality, with its reason
        self.blame = 0  # the reasons for the last failure
        self.tightenings = 0  # goes up whenever bounds turn into equations

    def add(self, polynomial: Polynomial, operator: str, reason: int = 0) -> bool:
        """Add the linear condition `polynomial operator 0`."""
        tableau = self.tableau
        row = tableau.express(polynomial, reason if operator == EQUAL else 0)
        if len(row.terms) > _LONG_ROW and len(polynomial) > 2:
            self._shorten_rows(polynomial)
            row = tableau.express(polynomial, reason if operator == EQUAL else 0)
        if not row.terms:
            return holds(row.constant, operator) or self._fail(reason | row.reason)
        if operator == UNEQUAL:
            self.trail.set_item(self.nonzero, self.helper(row), reason)
            return True
        known = len(tableau.fixed)
        self._suspects.clear()
        if operator == EQUAL:
            self._equate(row)
        elif not self._limit(polynomial, row, operator == BELOW, reason):
            return False
        return self._settle(known)

    def add_limit(self, variable: int, is_upper: bool, value: Number, strict: bool = False) -> bool:
        known = len(self.tableau.fixed)
        self._suspects.clear()
        return self._bound(variable, is_upper, value, strict, 0) and self._settle(known)

    def is_constrained(self, variable: int) -> bool:
        return (
            variable in self.tableau.rows
            or self.tableau.column_size(variable) > 0
            or self.is_bounded(variable)
        )

    def release(self, variable: int) -> None:
        """Remove a variable's bounds."""
        for limits in (self.lower, self.upper):
            if variable in limits:
                self.trail.on_undo(limits.__setitem__, variable, limits.pop(variable))

    def _strict_limits(self) -> list[tuple[dict[int, Limit], int]]:
        return [(limits, one) for limits in (self.lower, self.upper) for one in limits if limits[one].strict]

    def is_closed(self) -> bool:
        return not self.nonzero and not self._strict_limits()

    def close(self) -> None:
        """Let the solutions include their border."""
        self.trail.set_attribute(self, "nonzero", {})
        for limits, variable in self._strict_limits():
            self.trail.set_item(limits, variable, limits[variable]._replace(strict=False))

    def _fail(self, blame: int) -> bool:
        self.blame = blame
        return False

    def _shorten_rows(self, polynomial: Polynomial) -> None:
        """Make a variable nonbasic rather than copy its long row, so that a running sum stays sparse."""
        tableau = self.tableau
        for variable in polynomial:
            row = tableau.rows.get(variable)
            if row is not None and len(row.terms) > _LONG_ROW:
                for other in row.terms:
                    if other not in polynomial and tableau.column_size(other) == 1:
                        self.trail.set_item(self._values, variable, self.evaluate(row))
                        self._pivot(variable, other)
                        break

    def _cost(self, variable: int) -> tuple[int, bool, int]:
        """Of making a variable basic: the rows that change. Among equals, a new one is least in the way."""
        bounded = variable in self.lower or variable in self.upper
        return len(self.tableau.columns.get(variable, ())), bounded, -variable

    def _equate(self, row: Row) -> None:
        variable = min(row.terms, key=self._cost) if len(row.terms) > 1 else next(iter(row.terms))
        definition = row.solved_for(variable)
        if self.lower or self.upper:
            self._move(variable, self.evaluate(definition))
            self._suspects.add(variable)
        self.tableau.define(variable, definition)

    def _limit(self, polynomial: Polynomial, row: Row, strict: bool, reason: int) -> bool:
        if len(row.terms) == 1 and not row.origin:
            polynomial = row.polynomial()
        if len(polynomial) - (ONE in polynomial) > 1:
            return self._bound(self.helper(row), True, ZERO, strict, reason)
        variable = next(key for key in polynomial if key != ONE)
        factor = polynomial[variable]
        return self._bound(variable, factor > ZERO, -polynomial.get(ONE, ZERO) / factor, strict, reason)

    def _bound(self, variable: int, is_upper: bool, value: Number, strict: bool, reason: int) -> bool:
        own, facing = (self.upper, self.lower) if is_upper else (self.lower, self.upper)
        old, other = own.get(variable), facing.get(variable)
        if old is not None and holds(old.value[0] - value if is_upper else value - old.value[0], BELOW):
            return True
        if old is not None and old.value[0] == value and (old.strict or not strict):
            return True
        if other is not None and (value <= other.value[0] if is_upper else value >= other.value[0]):
            if strict or other.strict or value != other.value[0]:
                return self._fail(reason | other.reason)
            return self._pin({variable: value}, reason | other.reason)
        limit = Limit((value, -UNIT if is_upper else UNIT), strict, reason)
        row = self.tableau.rows.get(variable)
        if row is not None:
            if old is None and other is None:
                self.trail.set_item(self._values, variable, self.evaluate(row))
            self._suspects.add(variable)
        else:
            current = self._values.get(variable, NOUGHT)
            if current > limit.value if is_upper else current < limit.value:
                self._move(variable, limit.value)
            elif variable not in self._values:
                self.trail.set_item(self._values, variable, current)
        self.trail.set_item(own, variable, limit)
        return True

    def _pin(self, values: dict[int, Number], reason: int) -> bool:
        """Replace bounds by the equations that they imply."""
        self.tightenings += 1
        for variable in values:
            self.release(variable)
        for variable in sorted(values, key=self.tableau.rows.__contains__):
            row = self.tableau.express({variable: UNIT, ONE: -values[variable]}, reason)
            if row.terms:
                self._equate(row)
            elif row.constant:
                return self._fail(reason | row.reason)
        return True

    def _settle(self, known: int) -> bool:
        """Restore the invariants; `known` variables were fixed when they last held."""
        if self._suspects and not self._repair():
            return False
        if self.nonzero:
            for variable in self.tableau.fixed[known:]:
                if variable in self.nonzero and not self.tableau.rows[variable].constant:
                    return self._fail(self.nonzero[variable] | self.tableau.rows[variable].reason)
        return True

    def _violations(self) -> set[int]:
        self._suspects = {variable for variable in self._suspects if self._violated(variable) is not None}
        return self._suspects

    def _repair(self) -> bool:
        """Bring one variable after another within its bounds, never letting any other leave its own."""
        identity = self._push_through() if self._violations() else None
        if identity is not None and not self._deduce(*identity):
            return False
        while self._violations():
            basic = max(self._suspects, key=self._urgency)
            limit = self._violated(basic)
            assert limit is not None
            upward = self._values[basic] < limit.value
            if not self._drive(basic, upward, limit.value):
                row = self.tableau.rows[basic]
                zero = scaled({**row.polynomial(), basic: -UNIT}, UNIT if upward else -UNIT)
                if not self._deduce(zero, row.reason):
                    return False
        return True

    def _urgency(self, variable: int) -> tuple[int, int]:
        return -len(self.tableau.rows[variable].terms), abs(variable)

    def _push_through(self, loosens: bool = True) -> tuple[Polynomial, int] | None:
        """Try to pass a violation along a chain of short rows, where pivots would fill the tableau.

        If a long chain does not take it, give the sum of its rows, which is zero, and their reasons.
        First it leaves room in each link of a long chain, or the next bound would push all of it again.
        """
        mark, suspects, rows = self.trail.mark(), set(self._suspects), self.tableau.rows
        path: dict[int, int] = {}  # each variable that was moved, with the row that it mended
        last, room = None, ZERO
        while len(self._violations()) == 1:
            self.monitor.poll()
            (last,) = self._suspects
            limit, terms = self._violated(last), rows[last].terms
            if limit is None or len(terms) > _SHORT_ROW:
                break
            upward = self._values[last] < limit.value
            options = [
                one for one in terms if one not in path and self._can_move(one, (terms[one] > ZERO) == upward)
            ]
            if not options or self.tableau.column_size(variable := min(options, key=self._cost)) > _SHORT_ROW:
                break
            path[variable] = last
            step, small = distance(self._values[last], limit.value, terms[variable])
            if loosens and len(path) == _LONG_ROW:
                room = abs(step)
            self._shift(variable, (step + room if step > ZERO else step - room if step else step, small))
            if self._violated(variable) is not None:
                break
        if not self._suspects and not any(map(self._violated, path)):
            return None
        self.trail.undo(mark)
        self._suspects = suspects
        if room:
            return self._push_through(False)
        return self._sum_along(path, last) if last is not None and len(path) > _LONG_ROW else None

    def _sum_along(self, path: dict[int, int], last: int) -> tuple[Polynomial, int]:
        """Add up the rows so that the moved variables cancel."""
        rows, first = self.tableau.rows, next(iter(path.values()))
        sign = UNIT if self._violated(first) is self.lower.get(first) else -UNIT
        total, reason = scaled({**rows[first].polynomial(), first: -UNIT}, sign), rows[first].reason
        for variable, basic in zip(path, [*path.values(), last][1:], strict=True):
            row = rows[basic]
            if basic not in total and variable in total and variable in row.terms:
                accumulate(total, {**row.polynomial(), basic: -UNIT}, -total[variable] / row.terms[variable])
                reason |= row.reason
        return total, reason

    def _deduce(self, zero: Polynomial, reason: int) -> bool:
        """Use a form that is known to be zero: if the bounds allow it no more than that, all are met exactly.

        False if they allow it less.
        """
        greatest, strict, tight = zero.get(ONE, ZERO), False, {}
        for variable, factor in zero.items():
            if variable != ONE:
                limit = (self.upper if factor > ZERO else self.lower).get(variable)
                if limit is None:
                    return True
                tight[variable] = limit.value[0]
                greatest += factor * limit.value[0]
                strict |= limit.strict
                reason |= limit.reason
        if greatest > ZERO:
            return True
        if greatest or strict:
            return self._fail(reason)
        return self._pin(tight, reason)
