"""Every integer operation in terms of the few that CP-SAT has.

Those are `max`, `*`, and `//` and `rem` by a positive number. Where an operation has no value its rewriting
has an arbitrary one, and `conditions_of` says where that is.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._base.errors import undecided
from chal._model.integer.bounds import Bounds
from chal._model.integer.constraints import Connective, IntegerConstraint, Member, comparison
from chal._model.integer.expressions import (
    DIVISIONS,
    LEAST_ARGUMENT,
    Operation,
    Sum,
    Truth,
    applied,
    as_sum,
    combination,
)

MOST_PLACES = 128  # of the values that an exponent or a shift can take


def conditions_of(expression: Sum) -> Iterator[IntegerConstraint]:
    """Constraints that all hold exactly where the expression has a value."""
    for _, leaf in expression.terms:
        if isinstance(leaf, Operation):
            for argument in leaf.arguments:
                yield from conditions_of(argument)
            if leaf.is_partial:
                first, last = leaf.arguments[0], leaf.arguments[-1]
                if leaf.name == "^":
                    yield Connective("or", (comparison(last, "#>=", 0), Member(first, ((-1, -1), (1, 1)))))
                elif leaf.name in DIVISIONS:
                    yield comparison(last, "#\\=", 0)
                else:
                    yield comparison(first, "#>=", LEAST_ARGUMENT[leaf.name])


def rewritten(name: str, arguments: Sequence[Sum], bounds: Sequence[Bounds]) -> Sum | None:
    """The operation in simpler ones, or None if CP-SAT has it. `bounds` are those of the arguments."""
    first, last = arguments[0], arguments[-1]
    if name in ("max", "*"):
        return None
    if name == "min":
        return applied("max", *[argument.times(-1) for argument in arguments]).times(-1)
    if name == "abs":
        return applied("max", first, first.times(-1))
    if name in DIVISIONS:
        return _division(name, first, last, bounds[0][0] >= 0, bounds[1][0] > 0)
    if name in ("^", "<<", ">>"):
        low, high = bounds[1]
        if max(-low, high) > MOST_PLACES:
            raise undecided("an exponent is too large for CP-SAT")
        if low == high:
            return _power(first, low) if name == "^" else _shifted(first, low if name == "<<" else -low)
        return combination(
            (1, applied("*", _truth(last, "#=", value), as_sum(Operation(name, (first, as_sum(value))))))
            for value in range(low, high + 1)
        )
    return _bitwise(name, first, last, max(abs(bound) for pair in bounds for bound in pair).bit_length())


def _truth(left: Sum, relation: str, right: int) -> Sum:
    return as_sum(Truth(comparison(left, relation, right)))


def _division(name: str, dividend: Sum, divisor: Sum, is_natural: bool, is_positive: bool) -> Sum | None:
    if name in ("//", "rem"):
        if is_positive:
            return None
        unsigned = applied(name, dividend, applied("max", divisor, divisor.times(-1), as_sum(1)))
        sign = as_sum(1).plus(_truth(divisor, "#<", 0), -2)
        return unsigned if name == "rem" else applied("*", sign, unsigned)
    truncated = applied("//" if name == "div" else "rem", dividend, divisor)
    if is_natural and is_positive:
        return truncated
    remainder = applied("rem", dividend, divisor)
    unlike = [
        Connective("and", (comparison(remainder, one, 0), comparison(divisor, other, 0)))
        for one, other in (("#<", "#>"), ("#>", "#<"))
    ]
    rounded = as_sum(Truth(Connective("or", unlike)))
    return truncated.minus(rounded) if name == "div" else truncated.plus(applied("*", rounded, divisor))


def _power(base: Sum, exponent: int) -> Sum:
    if exponent < 0:  # then the base is 1 or -1
        exponent %= 2
    if exponent < 2:
        return base if exponent else as_sum(1)
    half = _power(base, exponent // 2)
    square = as_sum(Operation("*", (half, half)))
    return as_sum(Operation("*", (square, base))) if exponent % 2 else square


def _shifted(value: Sum, places: int) -> Sum:
    return value.times(1 << places) if places >= 0 else applied("div", value, as_sum(1 << -places))


def _bitwise(name: str, first: Sum, last: Sum, width: int) -> Sum:
    """In two's complement, where bit `width` is the sign."""

    def bit(value: Sum, place: int) -> Sum:
        return applied("mod", _shifted(value, -place), as_sum(2))

    if name == "msb":
        return combination((1, _truth(first, "#>=", 1 << place)) for place in range(1, width))
    if name == "lsb":
        remainders = (applied("rem", first, as_sum(1 << place)) for place in range(1, width))
        return combination((1, _truth(remainder, "#=", 0)) for remainder in remainders)
    if name == "popcount":
        return combination((1, bit(first, place)) for place in range(width))
    both = combination(
        ((-1 if place == width else 1) << place, applied("min", bit(first, place), bit(last, place)))
        for place in range(width + 1)
    )
    return both if name == "/\\" else first.plus(last).plus(both, -1 if name == "\\/" else -2)
