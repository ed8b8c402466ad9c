"""Turns expressions with division, sqrt, abs, min and max into formulas over plain polynomials.

While an expression is read, each such part is replaced by a placeholder: an unknown with a negative
index. A part can only contain placeholders with greater indexes, so the least is resolved first.
Square roots are not resolved: a store gives each an unknown of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from copy import copy
from functools import reduce
from itertools import chain
from typing import Any, cast

from chal._base.errors import resource_error, undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._model.components import reachable
from chal._model.formula import FALSE, TRUE, Atomic, Formula, all_of, any_of
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    Number,
    Polynomial,
    accumulate,
    as_rational,
    by_power,
    constant,
    difference,
    indexes_in,
    is_constant,
    is_linear,
    number,
    power,
    product,
    rational_root,
    scaled,
    substituted,
    value_at,
)
from chal._model.real.relations import (
    AT_MOST,
    BELOW,
    EQUAL,
    ORDERS,
    UNEQUAL,
    Condition,
    Locus,
    Relation,
    holds,
    opposite,
)
from chal._model.root import Root
from chal._model.unknowns import REAL, Unknown

MAX_CASES = 20_000
MAX_NESTING = 200
_FEW_MAXIMA = 4  # so many are expanded even where that is needless


class Parts:
    """The unknowns and placeholders of one relation or objective."""

    __slots__ = ("_cases", "divisors", "maxima", "named", "radicands", "undefined")

    def __init__(self) -> None:
        self.named: dict[int, Unknown] = {}
        self.maxima: dict[int, list[Polynomial]] = {}
        self.divisors: dict[int, Polynomial] = {}
        self.radicands: dict[int, Polynomial] = {}
        self.undefined = False  # something is divided by zero
        self._cases = 0

    @property
    def is_plain(self) -> bool:
        """Whether there is no placeholder."""
        return not (self.maxima or self.divisors or self.radicands)

    @property
    def is_partial(self) -> bool:
        """Whether the expression can lack a value."""
        return bool(self.divisors or self.radicands or self.undefined)

    def _placeholder(self) -> int:
        return -1 - len(self.maxima) - len(self.divisors) - len(self.radicands)

    def _shared(self, kind: dict[int, Polynomial], argument: Polynomial) -> Polynomial:
        index = next((index for index, other in kind.items() if other == argument), self._placeholder())
        kind[index] = argument
        return {index: UNIT}

    def square_root(self, radicand: Polynomial) -> Polynomial:
        if is_constant(radicand) and (root := rational_root(radicand.get(ONE, ZERO))) is not None:
            return constant(root)
        return self._shared(self.radicands, radicand)

    def inverse(self, divisor: Polynomial) -> Polynomial:
        if not divisor:
            self.undefined = True
            return {}
        if is_constant(divisor):
            return {ONE: 1 / divisor[ONE]}
        return self._shared(self.divisors, divisor)

    def maximum(self, left: Polynomial, right: Polynomial) -> Polynomial:
        gap = difference(left, right)
        if is_constant(gap):
            return left if gap.get(ONE, ZERO) > 0 else right
        options = [*self._options(left), *self._options(right)]
        index = self._placeholder()
        self.maxima[index] = options
        return {index: UNIT}

    def _options(self, polynomial: Polynomial) -> list[Polynomial]:
        """The arguments, if the polynomial is itself a maximum."""
        if len(polynomial) == 1 and UNIT in polynomial.values():
            return self.maxima.get(next(iter(polynomial)), [polynomial])
        return [polynomial]

    def value(self, polynomial: Polynomial, values: Mapping[Unknown, Any]) -> Number:
        """The polynomial's value at a point where no divisor is zero."""
        point = {index: number(values[unknown]) for index, unknown in self.named.items()}
        for index in range(-1, self._placeholder(), -1):
            if index in self.maxima:
                point[index] = max(value_at(option, point) for option in self.maxima[index])
            elif index in self.divisors:
                point[index] = 1 / value_at(self.divisors[index], point)
            elif (root := rational_root(value_at(self.radicands[index], point))) is not None:
                point[index] = root
            else:
                raise undecided("A square root has no rational value at this point.")
        return value_at(polynomial, point)

    def is_linear(self, polynomial: Polynomial) -> bool:
        """Whether it is linear in each case of its maxima."""
        options = (option for options in self.maxima.values() for option in options)
        return (
            not (self.divisors or self.radicands) and is_linear(polynomial) and all(map(is_linear, options))
        )

    def formula(self, polynomial: Polynomial, operator: str, real: bool) -> Formula:
        """`polynomial operator 0`, no divisor is zero, and no radicand is negative."""
        if self.undefined:
            return FALSE
        if self.is_plain:
            return Relation(polynomial, operator, self.named, real)
        if operator in ORDERS and (maxima := self.convex_maxima(polynomial)):
            return ConvexBound(self, polynomial, operator, maxima)
        return self.expanded(polynomial, operator, real)

    def convex_maxima(self, polynomial: Polynomial) -> list[int]:
        """The maxima in it at any depth, if they are many and it rises with each. Otherwise none."""
        if self.is_partial or len(self.maxima) <= _FEW_MAXIMA:
            return []
        found, pending = {}, [polynomial]
        while pending:
            for monomial, value in pending.pop().items():
                if min(indexes_in([monomial]), default=0) < 0:
                    if type(monomial) is not int or value < 0:
                        return []
                    if monomial not in found:
                        found[monomial] = value
                        pending += self.maxima[monomial]
        return list(found) if len(found) > _FEW_MAXIMA else []

    def expanded(self, polynomial: Polynomial, operator: str, real: bool) -> Formula:
        """The same as `formula`, in plain relations."""
        self._cases = 0
        real = real or operator in ORDERS
        conditions = [(divisor, UNEQUAL, real) for divisor in self.divisors.values()]
        conditions += [(scaled(radicand, -UNIT), AT_MOST, real) for radicand in self.radicands.values()]
        return all_of(
            [self._resolved(*condition, 0) for condition in (*conditions, (polynomial, operator, real))]
        )

    def _outermost(self, polynomial: Polynomial) -> int:
        return min((index for index in indexes_in(polynomial) if index not in self.radicands), default=0)

    def indexes_in(self, polynomial: Polynomial) -> list[int]:
        """Of its unknowns and placeholders, at any depth."""
        return reachable(indexes_in(polynomial), lambda index: indexes_in(chain(*self.definition(index)[1])))

    def definition(self, index: int) -> tuple[str, list[Polynomial]]:
        """The function that a placeholder stands for, and its arguments. An unknown has none."""
        if index in self.maxima:
            return "max", self.maxima[index]
        if index in self.divisors:
            return "inverse", [self.divisors[index]]
        return "sqrt", [self.radicands[index]] if index in self.radicands else []

    def _resolved(self, polynomial: Polynomial, operator: str, real: bool, depth: int) -> Formula:
        self._cases += 1
        if self._cases > MAX_CASES or depth > MAX_NESTING:
            raise resource_error(
                "memory",
                "This constraint has too many cases of abs, min and max. Give each an unknown of its own, "
                "as in {D >= abs(X - Y)}.",
            )
        while (index := self._outermost(polynomial)) in self.divisors:
            polynomial = _cleared(by_power(polynomial, index), self.divisors[index], operator)
        if index not in self.maxima:
            if real and (squared := self._squared(polynomial, operator)):
                return all_of([self._resolved(*condition, True, depth + 1) for condition in squared])
            # Under alg:, what stands outside a square root stays complex.
            named = self.named
            if self.radicands and not real and operator in ORDERS:
                named = {one: named[one] for one in self.indexes_in(polynomial) if one >= 0}
            if min(indexes_in(polynomial), default=0) < 0:
                return RadicalRelation(self, Relation(polynomial, operator, named, real))
            return Relation(polynomial, operator, named, real)
        options, parts = self.maxima[index], by_power(polynomial, index)
        cases = [self._resolved(_at(parts, option), operator, real, depth + 1) for option in options]
        if operator in ORDERS and max(parts) == 1 and is_constant(parts[1]) and parts[1][ONE] > 0:
            return all_of(cases)
        return any_of(
            all_of([*self._first_greatest(options, place, depth + 1), case])
            for place, case in enumerate(cases)
        )

    def _squared(self, polynomial: Polynomial, operator: str) -> list[Condition]:
        """A bound on one square root, without it, if that takes no cases."""
        roots = [index for index in indexes_in(polynomial) if index < 0]
        if operator not in ORDERS or len(roots) != 1 or roots[0] not in polynomial:
            return []
        factor, radicand = polynomial[roots[0]], self.radicands[roots[0]]
        bound = difference({roots[0]: UNIT}, scaled(polynomial, 1 / factor))
        if roots[0] in indexes_in(bound) or (factor < 0 and not is_constant(bound)):
            return []
        excess = difference(radicand, product(bound, bound))
        if factor > 0:
            return [(scaled(bound, -UNIT), operator), (excess, operator)]
        return [(bound if bound.get(ONE, ZERO) < 0 else scaled(excess, -UNIT), operator)]

    def _first_greatest(self, options: list[Polynomial], chosen: int, depth: int) -> list[Formula]:
        return [
            self._resolved(
                difference(other, options[chosen]), BELOW if place < chosen else AT_MOST, True, depth
            )
            for place, other in enumerate(options)
            if place != chosen
        ]


class ConvexBound(Atomic):
    """An upper bound on a polynomial that rises with each of its maxima, so that it needs no cases.

    In a store each maximum is a helper unknown that is no less than any of its arguments.
    """

    __slots__ = ("_maxima", "_operator", "_parts", "_polynomial")
    sort = REAL

    def __init__(self, parts: Parts, polynomial: Polynomial, operator: str, maxima: list[int]) -> None:
        self._parts = parts
        self._polynomial = polynomial
        self._operator = operator
        self._maxima = maxima

    @property
    def named(self) -> dict[int, Unknown]:
        return self._parts.named

    @property
    def unknowns(self) -> Collection[Unknown]:
        return self.named.values()

    @property
    def linear(self) -> bool:
        return self._parts.is_linear(self._polynomial)

    def holds(self, values: Mapping[Unknown, Any]) -> bool:
        return holds(self._parts.value(self._polynomial, values), self._operator)

    def negated(self) -> Formula:
        return self._parts.expanded(*opposite(self._polynomial, self._operator), True)

    def with_helpers(self, first: int) -> tuple[dict[int, list[Polynomial]], list[Relation]]:
        """The arguments of each helper, numbered from `first` with inner ones first, and the relations."""
        indexes = {old: new for new, old in enumerate(sorted(self._maxima, reverse=True), first)}
        named = {**self.named, **{index: Unknown(index, "maximum") for index in indexes.values()}}

        def renamed(polynomial: Polynomial) -> Polynomial:
            return {indexes.get(monomial, monomial): value for monomial, value in polynomial.items()}

        def relation(polynomial: Polynomial, operator: str) -> Relation:
            own = {index: named[index] for index in indexes_in(polynomial)}
            return Relation(polynomial, operator, own, True)

        helpers = {new: list(map(renamed, self._parts.maxima[old])) for old, new in indexes.items()}
        # An unknown that cancelled is real too, which `0 =< 0` says of it.
        relations = [Relation({}, AT_MOST, {one: named[one]}, True) for one in self.named]
        for index, arguments in helpers.items():
            relations += [relation({**argument, index: -UNIT}, AT_MOST) for argument in arguments]
        return helpers, [*relations, relation(renamed(self._polynomial), self._operator)]


class RadicalRelation(Atomic):
    """A relation whose polynomial has placeholders for square roots. It holds only where they have values."""

    __slots__ = ("parts", "relation")
    sort = REAL
    linear = False

    def __init__(self, parts: Parts, relation: Relation) -> None:
        self.parts = parts
        self.relation = relation

    @property
    def named(self) -> dict[int, Unknown]:
        return self.relation.named

    @property
    def unknowns(self) -> Collection[Unknown]:
        return self.named.values()

    def holds(self, values: Mapping[Unknown, Any]) -> bool:
        return holds(self.parts.value(self.relation.polynomial, values), self.relation.operator)

    def negated(self) -> Formula:
        """The conditions that the roots have values stand beside it in a formula, and are negated there."""
        return RadicalRelation(self.parts, self.relation.negated())

    def with_helpers(self, helper: Callable[[str, list[Polynomial]], tuple[int, bool]]) -> list[Relation]:
        """Plain relations. `helper` gives the index for a function's value, and whether it needs defining."""
        parts, relations, named = self.parts, [], dict(self.parts.named)
        images: dict[int, Polynomial] = {}

        def plain(polynomial: Polynomial, operator: str, real: bool) -> Relation:
            return Relation(polynomial, operator, {one: named[one] for one in indexes_in(polynomial)}, real)

        for old in sorted(
            (one for one in parts.indexes_in(self.relation.polynomial) if one < 0), reverse=True
        ):
            function, arguments = parts.definition(old)
            arguments = [substituted(argument, images) for argument in arguments]
            index, is_new = helper(function, arguments)
            images[old], named[index] = {index: UNIT}, Unknown(index, function)
            relations += [plain(*one, True) for one in defining(images[old], function, arguments) if is_new]
        relation = self.relation
        last = plain(substituted(relation.polynomial, images), relation.operator, relation.real)
        return [*relations, Relation(last.polynomial, last.operator, last.named | relation.named, last.real)]


RealAtomic = Relation | Locus | ConvexBound | RadicalRelation


def defining(value: Polynomial, function: str, arguments: list[Polynomial]) -> list[Condition]:
    if function == "sqrt":
        return [(scaled(value, -UNIT), AT_MOST), (difference(product(value, value), arguments[0]), EQUAL)]
    if function == "inverse":
        return [(difference(product(value, arguments[0]), constant(UNIT)), EQUAL)]
    gaps = [difference(argument, value) for argument in arguments]
    return [*((gap, AT_MOST) for gap in gaps), (reduce(product, gaps), EQUAL)]


def _at(parts: dict[int, Polynomial], value: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for exponent, coefficient in parts.items():
        accumulate(total, product(coefficient, power(value, exponent)), UNIT)
    return total


def _cleared(parts: dict[int, Polynomial], divisor: Polynomial, operator: str) -> Polynomial:
    """Multiply a polynomial in 1/divisor by a power of the divisor: an even one, if the sign matters."""
    degree = max(parts)
    degree += operator in ORDERS and degree % 2
    return _at({degree - exponent: coefficient for exponent, coefficient in parts.items()}, divisor)


class RealObjective:
    """An expression to minimise."""

    __slots__ = ("parts", "polynomial")
    sort = REAL
    needs_face = False

    def __init__(self, polynomial: Polynomial, parts: Parts) -> None:
        self.polynomial = polynomial
        self.parts = parts

    @property
    def unknowns(self) -> Collection[Unknown]:
        return self.parts.named.values()

    @property
    def linear(self) -> bool:
        return self.parts.is_linear(self.polynomial)

    def __neg__(self) -> RealObjective:
        return RealObjective(scaled(self.polynomial, -UNIT), self.parts)

    def value(self, values: Mapping[Unknown, Any]) -> Rational:
        return as_rational(self.parts.value(self.polynomial, values))

    def defined(self) -> Formula:
        return self.parts.formula({}, AT_MOST, True) if self.parts.is_partial else TRUE

    def _operator(self, operator: str) -> str:
        """At its minimum, which is where it is equated, a bound says as much of a convex objective."""
        return AT_MOST if operator == EQUAL and self.parts.convex_maxima(self.polynomial) else operator

    def named_by(self, helper: Unknown) -> Formula:
        """A constraint under which a new unknown has the same infimum, and attains it at the same points."""
        parts = copy(self.parts)
        parts.named = {**parts.named, helper.index: helper}
        return parts.formula(difference(self.polynomial, {helper.index: UNIT}), self._operator(EQUAL), True)

    def _compared_with_root(self, relation: str, value: Any) -> Formula:
        """Between the bounds that part it from its conjugates, its polynomial changes sign only at it."""
        from chal._model.real.algebraic import isolating_bounds, minimal_polynomial, sign_below
        from chal._model.real.isolation import from_univariate

        def stated(polynomial: Polynomial, operator: str) -> Formula:
            return self.parts.formula(polynomial, operator, True)

        low, high = isolating_bounds(value, Monitor())
        rising = from_univariate(minimal_polynomial(value) * -sign_below(value), 0)
        near = [stated(_at(by_power(rising, 0), self.polynomial), relation)]
        near += [] if high is None else [stated(difference(self.polynomial, constant(high)), BELOW)]
        if low is None:
            return all_of(near)
        excess = difference(self.polynomial, constant(low))
        near.append(stated(scaled(excess, -UNIT), BELOW))
        return all_of(near) if relation == EQUAL else any_of([stated(excess, AT_MOST), all_of(near)])

    def compared(self, relation: str, value: Rational | Root) -> Formula:
        """The value may also be a polynomial."""
        if isinstance(value, Root):
            return self._compared_with_root(relation, value)
        parts, other = self.parts, cast(Any, value)
        if isinstance(other, RealObjective):
            parts = copy(parts)
            parts.named = parts.named | other.parts.named
        subtracted = other.polynomial if isinstance(other, RealObjective) else constant(number(value))
        return parts.formula(difference(self.polynomial, subtracted), self._operator(relation), True)
