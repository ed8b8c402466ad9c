"""The c-semirings of Bistarelli, Montanari and Rossi, "Semiring-based constraint satisfaction and
optimization".

`plus` gives the least value that is as good as both operands, and `times` combines two values into one
that is no better than either. So `one` is the best value and `zero` the worst. Values are hashable.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from math import inf, isfinite
from typing import Any, TypeAlias

from chal._base import expect
from chal._base.errors import PrologError, domain_error, instantiation_error
from chal._base.rationals import exact_value
from chal._base.terms import NIL, Rational, Term, exact, is_number, make_list, rational, split_list
from chal._base.walks import is_ground, resolved, variant_key

Value: TypeAlias = Any


class Semiring:
    name: str
    advice: str  # which terms are values
    zero: Value
    one: Value
    totally_ordered = True  # which also promises that only a zero factor makes a product zero
    idempotent = False  # whether a × a = a

    def plus(self, a: Value, b: Value) -> Value:
        return a if a >= b else b

    def times(self, a: Value, b: Value) -> Value:
        raise NotImplementedError

    def at_least(self, a: Value, b: Value) -> bool:
        """Whether a is as good as b, or better."""
        return a >= b

    def quotient(self, a: Value, b: Value) -> Value:
        """A value whose product with b is a, given that b is as good as a."""
        return a

    def of_violation(self, amount: int, softness: Rational) -> Value:
        """What it is worth to miss a constraint by this amount."""
        return max(0, 1 - softness * amount)

    def read(self, term: Term) -> Value:
        """The value that a term stands for. It raises if that is outside the semiring."""
        number = exact_value(expect.bound(term))
        if number is None or not 0 <= number <= 1:
            raise self.outside(term)
        return number

    def term(self, value: Value) -> Term:
        return rational(value)

    def sum(self, values: Iterable[Value]) -> Value:
        return reduce(self.plus, values, self.zero)

    def product(self, values: Iterable[Value]) -> Value:
        return reduce(self.times, values, self.one)

    def outside(self, term: Term) -> PrologError:
        shown = f"{term}" if is_number(term) or type(term) is str else "this"
        message = f"{shown} is outside the {self.name} semiring: {self.advice}"
        return domain_error("semiring_value", term, message)


class Fuzzy(Semiring):
    name, advice = "fuzzy", "use a number from 0 to 1"
    zero, one = 0, 1
    idempotent = True

    def times(self, a: Value, b: Value) -> Value:
        return a if a <= b else b


class Classical(Fuzzy):
    name, advice = "classical", "use 0 or 1"

    def of_violation(self, amount: int, softness: Rational) -> Value:
        return 0 if amount else 1

    def read(self, term: Term) -> Value:
        number = super().read(term)
        if number not in (0, 1):
            raise self.outside(term)
        return number


class Probabilistic(Semiring):
    name, advice = "probabilistic", "use a number from 0 to 1"
    zero, one = 0, 1

    def times(self, a: Value, b: Value) -> Value:
        return a * b

    def quotient(self, a: Value, b: Value) -> Value:
        return a and Fraction(a, b)


class Weighted(Semiring):
    name, advice = "weighted", "use a cost of 0 or more, or inf"
    zero, one = inf, 0

    def plus(self, a: Value, b: Value) -> Value:
        return a if a <= b else b

    def times(self, a: Value, b: Value) -> Value:
        return inf if a is inf or b is inf else a + b

    def at_least(self, a: Value, b: Value) -> bool:
        return a <= b

    def quotient(self, a: Value, b: Value) -> Value:
        return inf if a is inf else a - b

    def of_violation(self, amount: int, softness: Rational) -> Value:
        return softness * amount

    def read(self, term: Term) -> Value:
        if expect.bound(term) in ("inf", inf):
            return inf
        number = exact_value(expect.bound(term))
        if number is None or number < 0:
            raise self.outside(term)
        return number

    def term(self, value: Value) -> Term:
        return "inf" if value is inf else rational(value)


class ProductSemiring(Semiring):
    """Several criteria at once. One value beats another only if it is as good in each."""

    name = "product"
    totally_ordered = False

    def __init__(self, parts: Sequence[Semiring]) -> None:
        self.parts = parts
        self.advice = f"use a list with one value for each of [{', '.join(part.name for part in parts)}]"
        self.zero = tuple(part.zero for part in parts)
        self.one = tuple(part.one for part in parts)

    def plus(self, a: Value, b: Value) -> Value:
        return tuple([part.plus(x, y) for part, x, y in zip(self.parts, a, b, strict=True)])

    def times(self, a: Value, b: Value) -> Value:
        return tuple([part.times(x, y) for part, x, y in zip(self.parts, a, b, strict=True)])

    def at_least(self, a: Value, b: Value) -> bool:
        return all(part.at_least(x, y) for part, x, y in zip(self.parts, a, b, strict=True))

    def quotient(self, a: Value, b: Value) -> Value:
        return tuple([part.quotient(x, y) for part, x, y in zip(self.parts, a, b, strict=True)])

    def of_violation(self, amount: int, softness: Rational) -> Value:
        return tuple([part.of_violation(amount, softness) for part in self.parts])

    def read(self, term: Term) -> Value:
        items, tail = split_list(expect.bound(term))
        if tail != NIL or len(items) != len(self.parts):
            raise self.outside(term)
        return tuple(part.read(item) for part, item in zip(self.parts, items, strict=True))

    def term(self, value: Value) -> Term:
        return make_list(part.term(x) for part, x in zip(self.parts, value, strict=True))


Operation = Callable[[Term, Term], Term]


class Custom(Semiring):
    """The user's own operations on ground terms. A value is the number of its term in `_terms`."""

    name = "custom"
    advice = "a value V has to lie between Zero and One, so that V + Zero = V, V + One = One and V + V = V"
    totally_ordered = False

    def __init__(self, plus: Operation, times: Operation, zero: Term, one: Term) -> None:
        self._operations = plus, times
        self._terms: list[Term] = []
        self._numbers: dict[object, int] = {}
        self._results: dict[tuple[int, int, int], int] = {}
        self.zero, self.one = self._number(zero), self._number(one)
        if self._apply(0, self.zero, self.one) != self.one:
            message = "in custom(Plus, Times, Zero, One), Plus has to give One for Zero and One"
            raise domain_error("semiring", self.term(self.one), f"{message}: Zero is the worst value")
        if self._apply(0, self.one, self.one) != self.one:
            message = "in custom(Plus, Times, Zero, One), Plus has to choose the better value, as max does"
            raise domain_error("semiring", self.term(self.one), f"{message}: One + One has to be One")

    def plus(self, a: Value, b: Value) -> Value:
        return b if a == self.zero else a if b in (a, self.zero) else self._apply(0, a, b)

    def times(self, a: Value, b: Value) -> Value:
        if a == self.one or b == self.zero:
            return b
        return a if b == self.one or a == self.zero else self._apply(1, a, b)

    def at_least(self, a: Value, b: Value) -> bool:
        return self.plus(a, b) == a

    def of_violation(self, amount: int, softness: Rational) -> Value:
        message = "a custom semiring gives no value to a violation: use valued/2 or valued_by/2 instead"
        raise domain_error("semiring", "custom", message)

    def read(self, term: Term) -> Value:
        value = self._number(term)
        sums = [self._apply(0, value, other) for other in (self.zero, self.one, value)]
        if sums != [value, self.one, value]:
            raise self.outside(term)
        return value

    def term(self, value: Value) -> Term:
        return self._terms[value]

    def _apply(self, operation: int, a: int, b: int) -> int:
        key = (operation, a, b) if a < b else (operation, b, a)
        if key not in self._results:
            self._results[key] = self._number(self._operations[operation](self._terms[a], self._terms[b]))
        return self._results[key]

    def _number(self, term: Term) -> int:
        if not is_ground(term):
            raise instantiation_error("a value of a custom semiring cannot contain a variable")
        term = resolved(term)
        if type(term) is float:
            term = exact(term) if isfinite(term) else "inf" if term > 0 else ("-", "inf")
        number = self._numbers.setdefault(variant_key(term), len(self._terms))
        if number == len(self._terms):
            self._terms.append(term)
        return number


NAMED: dict[str, Semiring] = {
    semiring.name: semiring for semiring in (Classical(), Fuzzy(), Probabilistic(), Weighted())
}
