"""Reads the scheduling constraints that are defined by sums of truth values, `min` and `max`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from chal._base.errors import domain_error
from chal._base.terms import Term
from chal._model.integer.constraints import (
    NEVER,
    Connective,
    IntegerConstraint,
    Member,
    comparison,
    has_value,
)
from chal._model.integer.expressions import Sum, Truth, applied, as_sum, combination
from chal._model.integer.global_constraints import Decomposed
from chal._model.integer.intervals import of_values, span
from chal._model.integer.reading.operands import read_integer, read_integers, read_list, read_relation_name
from chal._model.integer.vocabulary import RELATIONS
from chal._model.unknowns import unknowns_in

Read = Callable[[Term], Sum]
Parts = Iterator[IntegerConstraint]


def read_scheduling(goal: Term, read_expression: Read) -> Decomposed:
    """Like a comparison, the constraint is false where one of its expressions has no value."""
    partial: list[Sum] = []

    def read(term: Term) -> Sum:
        if not (expression := read_expression(term)).is_total:
            partial.append(expression)
        return expression

    parts = [*SCHEDULING[goal[0]](read, *goal[1:]), *map(has_value, partial)]
    unknowns = [unknown for term in unknowns_in(goal) for unknown in read(term).unknowns]
    return Decomposed(goal, unknowns, parts[0] if len(parts) == 1 else Connective("and", parts))


def _all(read: Read, terms: Term) -> list[Sum]:
    return list(map(read, read_list(terms)))


def _how_many(conditions: Iterable[IntegerConstraint]) -> Sum:
    return combination((1, Truth(condition)) for condition in conditions)


def _count(read: Read, value: Term, items: Term, relation: Term, number: Term) -> Parts:
    wanted = read(value)
    found = _how_many(comparison(item, "#=", wanted) for item in _all(read, items))
    yield comparison(found, read_relation_name(relation, RELATIONS, "count_relation"), read(number))


def _among(read: Read, number: Term, items: Term, values: Term) -> Parts:
    wanted = of_values(read_integers(values))
    yield comparison(_how_many(Member(item, wanted) for item in _all(read, items)), "#=", read(number))


def _extreme(name: str, read: Read, result: Term, items: Term) -> Parts:
    target, candidates = read(result), _all(read, items)
    if len(candidates) > 1:
        candidates = [applied(name, *candidates)]
    yield comparison(target, "#=", candidates[0]) if candidates else NEVER


def _sliding_sum(read: Read, low: Term, high: Term, width: Term, items: Term) -> Parts:
    least, most, size, terms = read(low), read(high), read_integer(width), _all(read, items)
    if size < 1:
        raise domain_error("positive_integer", width, "a window of sliding_sum/4 has at least one item")
    for start in range(len(terms) - size + 1):
        window = combination((1, term) for term in terms[start : start + size])
        if least.terms or most.terms:
            yield from (comparison(window, "#>=", least), comparison(window, "#=<", most))
        else:
            yield Member(window, span(least.constant, most.constant))


def _bin_packing(read: Read, bins: Term, sizes: Term, loads: Term) -> Parts:
    places, weights, totals = _all(read, bins), read_integers(sizes), _all(read, loads)
    if len(places) != len(weights):
        raise domain_error("bin_packing_sizes", sizes, f"give one size for each of the {len(places)} items")
    for place in places:
        yield Member(place, span(1, len(totals)))
    for number, total in enumerate(totals, 1):
        inside = [Truth(comparison(place, "#=", number)) for place in places]
        yield comparison(combination(zip(weights, inside, strict=True)), "#=", total)
    yield comparison(
        combination((1, total) for total in totals), "#=", sum(weights)
    )  # implied, but it prunes


def _value_precede_chain(read: Read, values: Term, items: Term) -> Parts:
    """The values' first places increase. A value that does not occur has a place of its own past the end."""
    terms = _all(read, items)

    def first_place(value: int, otherwise: int) -> Sum:
        places = [
            as_sum(otherwise).plus(as_sum(Truth(comparison(term, "#=", value))), place - otherwise)
            for place, term in enumerate(terms)
        ]
        return applied("min", *places, as_sum(otherwise)) if places else as_sum(otherwise)

    firsts = [first_place(value, rank) for rank, value in enumerate(read_integers(values), len(terms))]
    for earlier, later in pairwise(firsts):
        yield comparison(earlier, "#<", later)


SCHEDULING: dict[str, Callable[..., Parts]] = {
    "among": _among,
    "bin_packing": _bin_packing,
    "count": _count,
    "maximum": lambda *arguments: _extreme("max", *arguments),
    "minimum": lambda *arguments: _extreme("min", *arguments),
    "sliding_sum": _sliding_sum,
    "value_precede_chain": _value_precede_chain,
}
