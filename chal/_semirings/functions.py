"""Soft constraints, as immutable functions from assignments to semiring values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from heapq import heapreplace
from itertools import combinations, product
from math import prod
from typing import TypeAlias

from chal._base.errors import PrologError
from chal._base.terms import Rational, Term
from chal._model.integer.constraints import IntegerConstraint, comparison
from chal._model.integer.expressions import Assignment, Operand, Sum, Truth, as_sum, combination, value_of
from chal._model.integer.global_constraints import TuplesIn
from chal._model.integer.intervals import SUP, members, of_values, size, union
from chal._model.unknowns import Unknown
from chal._semirings.algebra import Semiring, Value
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.posting import ConstraintCompiler

Test: TypeAlias = Callable[[Value], bool]
"""Whether a value is good enough. If one is, so is every better one."""

Penalties: TypeAlias = list[tuple[IntegerConstraint, Value]]
Row: TypeAlias = tuple[int, ...]

MOST_PENALTIES = 500
MOST_COUNTED_IN_PAIRS = (
    6  # items of an all-different; with more, only its own propagator sees the pigeonholes
)
MOST_CALLS = 20_000
MOST_REMEMBERED = 1024  # values of violations, since arithmetic on fractions is slow


class NoValue(PrologError):
    """An error of a user's predicate on one tuple, which matters only if the constraints allow that tuple."""


class SoftFunction:
    """`goal` is how it is written. `hope` and `demand` stand in where there are too many tuples to try."""

    tuples_to_try = 64

    def __init__(self, semiring: Semiring, goal: Term, items: Sequence[Operand]) -> None:
        self.semiring = semiring
        self.goal = goal
        self.items = tuple(items)
        self.unknowns = tuple(dict.fromkeys(item for item in items if isinstance(item, Unknown)))

    def value(self, assignment: Assignment) -> Value:
        return self.of_row(tuple([value_of(item, assignment) for item in self.items]))

    def of_row(self, row: Row) -> Value:
        """The value when the items have these values."""
        raise NotImplementedError

    def floor(self, compiler: ConstraintCompiler) -> Value:
        """A value that is no better than any of its own."""
        return self.semiring.zero

    def int_vars(self, compiler: ConstraintCompiler) -> list[IntVar]:
        """What `hope` and `demand` are given."""
        return list(map(compiler.var, self.items))

    def hope(self, int_vars: Sequence[IntVar]) -> Value:
        """A value that is no worse than any that the variables still allow."""
        return self.semiring.one

    def demand(self, int_vars: Sequence[IntVar], is_enough: Test) -> None:
        """Remove values that leave it no value that is enough. What it hopes for is enough."""

    def penalties(self, compiler: ConstraintCompiler) -> Penalties | None:
        """Constraints with values, such that its own value is the product of those that break."""
        raise NotImplementedError


class Valued(SoftFunction):
    def __init__(
        self, semiring: Semiring, goal: Term, constraint: IntegerConstraint, otherwise: Value
    ) -> None:
        super().__init__(semiring, goal, constraint.unknowns)
        self.constraint = constraint
        self._otherwise = otherwise

    def value(self, assignment: Assignment) -> Value:
        return self.semiring.one if self.constraint.holds(assignment) else self._otherwise

    def floor(self, compiler: ConstraintCompiler) -> Value:
        return self._otherwise

    def int_vars(self, compiler: ConstraintCompiler) -> list[IntVar]:
        return [compiler.truth(self.constraint)]

    def hope(self, int_vars: Sequence[IntVar]) -> Value:
        return self.semiring.one if int_vars[0].high else self._otherwise

    def demand(self, int_vars: Sequence[IntVar], is_enough: Test) -> None:
        if not is_enough(self._otherwise):
            int_vars[0].fix(1)

    def penalties(self, compiler: ConstraintCompiler) -> Penalties:
        return [(self.constraint, self._otherwise)]


class _Violable(SoftFunction):
    def __init__(self, semiring: Semiring, goal: Term, items: Sequence[Operand], softness: Rational) -> None:
        super().__init__(semiring, goal, items)
        self._worth = lru_cache(MOST_REMEMBERED)(lambda amount: semiring.of_violation(amount, softness))

    def _steps(self, violation: Sum, worst: int) -> Penalties | None:
        """A penalty for each further unit of violation, up to the first that leaves the value zero."""
        steps: Penalties = []
        while len(steps) < worst and (before := self._worth(len(steps))) != self.semiring.zero:
            if len(steps) == MOST_PENALTIES:
                return None
            value = self.semiring.quotient(self._worth(len(steps) + 1), before)
            steps.append((comparison(violation, "#=<", len(steps)), value))
        return steps


class LessThan(_Violable):
    def of_row(self, row: Row) -> Value:
        return self._worth(max(0, 1 + row[0] - row[1]))

    def floor(self, compiler: ConstraintCompiler) -> Value:
        worst = _worst_excess(self.int_vars(compiler))
        return self.semiring.zero if worst is SUP else self._worth(worst)

    def hope(self, int_vars: Sequence[IntVar]) -> Value:
        return self._worth(max(0, 1 + int_vars[0].low - int_vars[1].high))

    def demand(self, int_vars: Sequence[IntVar], is_enough: Test) -> None:
        left, right = int_vars
        allowed, refused = max(0, 1 + left.low - right.high), min(_worst_excess(int_vars), 1 << 256)
        if refused <= allowed or is_enough(self._worth(refused)):
            return
        while refused - allowed > 1:
            middle = min((allowed + refused) // 2, 2 * allowed + 1)
            allowed, refused = (middle, refused) if is_enough(self._worth(middle)) else (allowed, middle)
        left.at_most(right.high + allowed - 1)
        right.at_least(left.low - allowed + 1)

    def penalties(self, compiler: ConstraintCompiler) -> Penalties | None:
        excess = as_sum(self.items[0]).minus(self.items[1]).plus(1)
        return self._steps(excess, _worst_excess(self.int_vars(compiler)))


def _worst_excess(int_vars: Sequence[IntVar]) -> int:
    return max(0, 1 + int_vars[0].high - int_vars[1].low)


class EqualPairs(_Violable):
    def of_row(self, row: Row) -> Value:
        return self._worth(sum(map(_pairs, Counter(row).values())))

    def floor(self, compiler: ConstraintCompiler) -> Value:
        return self._worth(_pairs(len(self.items)))

    def hope(self, int_vars: Sequence[IntVar]) -> Value:
        taken, least = _clashes(int_vars)
        added = sum(least.values())
        values = union(pair for place in least for pair in int_vars[place].intervals())
        if size(values) < len(int_vars):
            # The fewest pairs come of giving each open variable in turn the value that is least taken.
            loads, spread = sorted(taken[value] for value in members(values)), 0
            for _ in least:
                spread += heapreplace(loads, loads[0] + 1)
            added = max(added, spread)
        return self._worth(sum(map(_pairs, taken.values())) + added)

    def demand(self, int_vars: Sequence[IntVar], is_enough: Test) -> None:
        taken, least = _clashes(int_vars)
        pairs = sum(map(_pairs, taken.values())) + sum(least.values())
        for place, own in least.items():
            for value, count in taken.items():
                if count > own and not is_enough(self._worth(pairs - own + count)):
                    int_vars[place].remove(value)

    def penalties(self, compiler: ConstraintCompiler) -> Penalties | None:
        pairs = [comparison(one, "#\\=", other) for one, other in combinations(self.items, 2)]
        unit = self._worth(1)
        if self.semiring.times(unit, unit) == self._worth(2):  # as with costs, each pair counts by itself
            return [(pair, unit) for pair in pairs]
        if len(self.items) > MOST_COUNTED_IN_PAIRS:
            return None
        unequal = combination((-1, Truth(pair)) for pair in pairs)
        return self._steps(unequal.plus(len(pairs)), len(pairs))


def _pairs(count: int) -> int:
    return count * (count - 1) // 2


def _clashes(int_vars: Sequence[IntVar]) -> tuple[Counter[int], dict[int, int]]:
    """How many fixed variables have each value; and the fewest of them that each open one must equal."""
    taken = Counter(var.low for var in int_vars if var.low == var.high)
    least = {
        place: 0 if var.size > len(taken) else min(taken[value] for value in var.values())
        for place, var in enumerate(int_vars)
        if var.low != var.high
    }
    return taken, least


class PreferenceTable(SoftFunction):
    tuples_to_try = 400

    def __init__(
        self, semiring: Semiring, goal: Term, items: Sequence[Operand], rows: dict[Row, Value], default: Value
    ) -> None:
        super().__init__(semiring, goal, items)
        self._rows = rows
        self._default = default

    def of_row(self, row: Row) -> Value:
        return self._rows.get(row, self._default)

    def floor(self, compiler: ConstraintCompiler) -> Value:
        semiring, worst = self.semiring, self._default
        for value in dict.fromkeys(self._rows.values()):
            if not semiring.at_least(value, worst):
                worst = value if semiring.at_least(worst, value) else semiring.times(worst, value)
        return worst

    def hope(self, int_vars: Sequence[IntVar]) -> Value:
        live = self._live(int_vars)
        has_unlisted = len(live) < prod(var.size for var in int_vars)
        return self.semiring.sum([*live.values(), *([self._default] if has_unlisted else [])])

    def demand(self, int_vars: Sequence[IntVar], is_enough: Test) -> None:
        verdicts = {row: is_enough(value) for row, value in self._live(int_vars).items()}
        if not is_enough(self._default):
            for place, var in enumerate(int_vars):
                var.restrict(of_values(row[place] for row, is_good in verdicts.items() if is_good))
            return
        sizes = [var.size for var in int_vars]
        for place, var in enumerate(int_vars):
            tuples_with_a_value = prod(sizes[:place] + sizes[place + 1 :])
            for value, count in Counter(
                row[place] for row, is_good in verdicts.items() if not is_good
            ).items():
                if count == tuples_with_a_value:
                    var.remove(value)

    def penalties(self, compiler: ConstraintCompiler) -> Penalties:
        listed = TuplesIn(None, self.items, dict.fromkeys(self._rows))
        return [*_by_value(self.items, self._rows.items()), (listed, self._default)]

    def _live(self, int_vars: Sequence[IntVar]) -> Mapping[Row, Value]:
        return {
            row: value for row, value in self._rows.items() if all(map(IntVar.__contains__, int_vars, row))
        }


def _by_value(items: Sequence[Operand], rows: Iterable[tuple[Row, Value]]) -> Penalties:
    groups: dict[Value, dict[Row, None]] = {}
    for row, value in rows:
        groups.setdefault(value, {})[row] = None
    return [(TuplesIn(None, items, group).negated(), value) for value, group in groups.items()]


class Computed(SoftFunction):
    """`compute` is called once at most for each tuple, and may raise NoValue."""

    tuples_to_try = 2500

    def __init__(
        self, semiring: Semiring, goal: Term, items: Sequence[Operand], compute: Callable[[Row], Value]
    ) -> None:
        super().__init__(semiring, goal, items)
        self._compute = cache(compute)

    def of_row(self, row: Row) -> Value:
        return self._compute(row)

    def penalties(self, compiler: ConstraintCompiler) -> Penalties | None:
        int_vars = self.int_vars(compiler)
        if prod(var.size for var in int_vars) > MOST_CALLS:
            return None
        rows = product(*(var.values() for var in int_vars))
        return _by_value(self.items, ((row, self.of_row(row)) for row in rows))
