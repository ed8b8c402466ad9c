"""Integer expressions as immutable data: sums of multiples of unknowns, operations and truth values."""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple, Protocol, TypeAlias

from chal._base.errors import resource_error
from chal._model.unknowns import Unknown

Assignment: TypeAlias = Mapping[Unknown, int]
Operand: TypeAlias = Unknown | int

MAX_BITS = 10**8


class Testable(Protocol):
    """What an expression needs of a constraint."""

    @property
    def unknowns(self) -> Collection[Unknown]: ...

    def holds(self, assignment: Assignment) -> bool: ...


def _refuse_huge(bits: int) -> None:
    if bits > MAX_BITS:
        raise resource_error("memory", "this integer would have more than 100,000,000 bits")


def _product(left: int, right: int) -> int:
    _refuse_huge(left.bit_length() + right.bit_length() - 1)
    return left * right


def _quotient(dividend: int, divisor: int) -> int:
    return dividend // divisor if (dividend < 0) == (divisor < 0) else -(-dividend // divisor)


def _power(base: int, exponent: int) -> int:
    if abs(base) == 1:
        return base if exponent % 2 else 1
    if exponent < 0:
        raise ZeroDivisionError
    if base:
        _refuse_huge((base.bit_length() - 1) * exponent)
    return base**exponent


def _shifted_left(value: int, places: int) -> int:
    if places < 0 or not value:
        return value >> abs(places)
    _refuse_huge(value.bit_length() + places)
    return value << places


def _at_least(least: int, value: int) -> int:
    if value < least:
        raise ZeroDivisionError
    return value


# `min` and `max` take two or more arguments. Where a function has no value it raises ZeroDivisionError.
FUNCTIONS: dict[str, Callable[..., int]] = {
    "*": _product,
    "//": _quotient,
    "div": operator.floordiv,
    "mod": operator.mod,
    "rem": lambda dividend, divisor: dividend - divisor * _quotient(dividend, divisor),
    "^": _power,
    "abs": abs,
    "min": min,
    "max": max,
    "/\\": operator.and_,
    "\\/": operator.or_,
    "xor": operator.xor,
    "<<": _shifted_left,
    ">>": lambda value, places: _shifted_left(value, -places),
    "msb": lambda value: _at_least(1, value).bit_length() - 1,
    "lsb": lambda value: (_at_least(1, value) & -value).bit_length() - 1,
    "popcount": lambda value: _at_least(0, value).bit_count(),
}
LEAST_ARGUMENT = {"msb": 1, "lsb": 1, "popcount": 0}
DIVISIONS = ("//", "div", "mod", "rem")


class Operation(NamedTuple):
    name: str  # a key of FUNCTIONS
    arguments: tuple[Sum, ...]

    def value(self, assignment: Assignment) -> int:
        return FUNCTIONS[self.name](*[argument.value(assignment) for argument in self.arguments])

    @property
    def is_partial(self) -> bool:
        """Whether it can lack a value even if its arguments have one."""
        last = self.arguments[-1]
        if self.name == "^":
            return bool(last.terms) or last.constant < 0
        if self.name in DIVISIONS:
            return bool(last.terms) or last.constant == 0
        return self.name in LEAST_ARGUMENT


class Truth(NamedTuple):
    """1 if an atomic constraint holds, else 0."""

    condition: Testable

    def value(self, assignment: Assignment) -> int:
        return int(self.condition.holds(assignment))


class Let:
    """A deeply nested expression as shallow steps, so that code can recurse on any expression.

    A step defines a local unknown from the `unknowns` and the earlier steps. The last step gives the value.
    Where a step's expression has no value, its unknown has an arbitrary one. `LetBuilder` builds these.
    """

    __slots__ = ("steps", "unknowns")

    def __init__(self, steps: Mapping[Unknown, Sum]) -> None:
        self.steps = tuple(steps.items())
        mentioned = (unknown for expression in steps.values() for unknown in expression.unknowns)
        self.unknowns = tuple(unknown for unknown in dict.fromkeys(mentioned) if unknown not in steps)

    def value(self, assignment: Assignment) -> int:
        values = {unknown: assignment[unknown] for unknown in self.unknowns}
        for local, expression in self.steps:
            try:
                values[local] = expression.value(values)
            except ZeroDivisionError:
                values[local] = 0
        return values[local]


Leaf: TypeAlias = Unknown | Operation | Truth | Let


class Sum(NamedTuple):
    """`constant + Σ coefficient·leaf`. No leaf comes twice, and only a partial one has coefficient 0."""

    terms: tuple[tuple[int, Leaf], ...]
    constant: int = 0

    def value(self, assignment: Assignment) -> int:
        """Raises ZeroDivisionError where the expression has no value."""
        total = self.constant
        for coefficient, leaf in self.terms:
            total += coefficient * (assignment[leaf] if isinstance(leaf, Unknown) else leaf.value(assignment))
        return total

    @property
    def unknowns(self) -> tuple[Unknown, ...]:
        found: list[Unknown] = []
        may_repeat = False
        for _, leaf in self.terms:
            if isinstance(leaf, Unknown):
                found.append(leaf)
            elif isinstance(leaf, Operation):
                for argument in leaf.arguments:
                    may_repeat = may_repeat or len(self.terms) > 1 or bool(found)
                    found += argument.unknowns
            else:
                may_repeat = True
                found += leaf.unknowns if isinstance(leaf, Let) else leaf.condition.unknowns
        return tuple(dict.fromkeys(found) if may_repeat else found)

    @property
    def is_linear(self) -> bool:
        return all(isinstance(leaf, Unknown) for _, leaf in self.terms)

    @property
    def is_total(self) -> bool:
        """Whether it has a value under every assignment."""
        return all(_is_total(leaf) for _, leaf in self.terms)

    def plus(self, other: Sum | Operand, factor: int = 1) -> Sum:
        return combination([(1, self), (factor, other)])

    def minus(self, other: Sum | Operand) -> Sum:
        return self.plus(other, -1)

    def times(self, factor: int) -> Sum:
        return combination([(factor, self)])


def _is_total(leaf: Leaf) -> bool:
    return not isinstance(leaf, Operation) or (
        not leaf.is_partial and all(argument.is_total for argument in leaf.arguments)
    )


def as_sum(part: Sum | Leaf | int) -> Sum:
    if isinstance(part, int):
        return Sum((), part)
    return part if isinstance(part, Sum) else Sum(((1, part),))


def combination(parts: Iterable[tuple[int, Sum | Leaf | int]]) -> Sum:
    """Σ factor·part, with like terms collected in order of first appearance."""
    coefficients: dict[Leaf, int] = {}
    constant = 0
    for factor, part in parts:
        if isinstance(part, int):
            constant += factor * part
        elif isinstance(part, Sum):
            constant += factor * part.constant
            for coefficient, leaf in part.terms:
                coefficients[leaf] = coefficients.get(leaf, 0) + factor * coefficient
        else:
            coefficients[part] = coefficients.get(part, 0) + factor
    terms = [(factor, leaf) for leaf, factor in coefficients.items() if factor or not _is_total(leaf)]
    return Sum(tuple(terms), constant)


def applied(name: str, *arguments: Sum) -> Sum:
    """A function of sums, worked out as far as its constant arguments allow."""
    first, last = arguments[0], arguments[-1]
    if not any(argument.terms for argument in arguments):
        try:
            return Sum((), FUNCTIONS[name](*[argument.constant for argument in arguments]))
        except ZeroDivisionError:
            pass
    elif name == "*" and not (first.terms and last.terms):
        return first.times(last.constant) if first.terms else last.times(first.constant)
    elif name == "*" and first == last:
        return applied("^", first, Sum((), 2))
    elif name in ("^", "//", "div") and last == Sum((), 1):
        return first
    return as_sum(Operation(name, arguments))


def value_of(operand: Operand, assignment: Assignment) -> int:
    return operand if isinstance(operand, int) else assignment[operand]
