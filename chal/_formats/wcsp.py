"""toulbar2's `.wcsp` format, for cost functions that are given as tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._base.source import Source
from chal._base.terms import Rational, Term, make_list
from chal._formats.instance import MOST_VARIABLES, Instance, model_of, numbered_unknown, priced
from chal._formats.words import Words
from chal._model.constraints import Constraint
from chal._model.formula import Formula
from chal._model.integer.constraints import ALWAYS, NEVER, IntegerConstraint, Member
from chal._model.integer.expressions import as_sum
from chal._model.integer.global_constraints import TuplesIn
from chal._model.integer.intervals import complement, span
from chal._model.unknowns import Unknown

Row = tuple[int, ...]


class _CostFunction(NamedTuple):
    arity: int
    default: Rational
    costs: dict[Row, Rational]


def read(source: Source, monitor: Monitor) -> Instance:
    words = Words(source, comment="#")
    words.word("the name of the problem")
    count = words.integer("the number of variables", 0, MOST_VARIABLES)
    words.integer("the largest domain size")
    functions = words.integer("the number of cost functions")
    bound = words.cost("the upper bound")
    sizes, unknowns, constraints = [], [], []
    for number in range(count):
        # A negative size only asks toulbar2 to hold the domain as an interval.
        sizes.append(abs(words.integer(f"the domain size of variable {number}", None)))
        unknowns.append(unknown := numbered_unknown(number))
        domain = Member(as_sum(unknown), span(0, sizes[-1] - 1))
        constraints.append(Constraint(domain, ("in", unknown, ("..", 0, sizes[-1] - 1)), words.position()))
    shared: list[_CostFunction] = []
    for number in range(1, functions + 1):
        monitor.poll()
        arity = words.integer(f"the arity of cost function {number} of {functions}", None)
        where = words.position()
        scope = [words.integer("the number of a variable", 0, count - 1) for _ in range(abs(arity))]
        table = _read_table(words, [sizes[variable] for variable in scope], shared)
        if arity < 0:
            shared.append(table)
        for cost, formula, written in _constraints([unknowns[variable] for variable in scope], table, bound):
            constraints.append(priced(formula, written, where, None if cost == bound else cost))
    if words.peek() is not None:
        words.word("more")
        raise words.fault(
            f"the first line announces {functions} cost functions, but the file goes on after them"
        )
    return Instance(model_of(constraints), upper_bound=bound)


def _read_table(words: Words, sizes: list[int], shared: list[_CostFunction]) -> _CostFunction:
    if words.peek() == "-1":
        words.word("a default cost")
        keyword = words.word("a keyword")
        raise words.fault(f"CHAL lacks the keyword `{keyword[:40]}`: give this cost function as a table")
    default = words.cost("a default cost")
    count = words.integer("the number of tuples", None)
    if count < 0:
        if -count > len(shared):
            raise words.fault(
                f"there is no shared table {-count}: only {len(shared)} have been defined so far"
            )
        table = shared[-count - 1]
        if table.arity != len(sizes):
            raise words.fault(f"shared table {-count} has arity {table.arity}, not {len(sizes)}")
        return table  # with its own default cost, as in toulbar2
    costs: dict[Row, Rational] = {}
    for _ in range(count):
        row = tuple([words.integer("a value of the variable", 0, size - 1) for size in sizes])
        costs[row] = words.cost("the cost of a tuple")
    return _CostFunction(len(sizes), default, costs)


def _constraints(
    unknowns: list[Unknown], table: _CostFunction, bound: Rational
) -> Iterator[tuple[Rational, Formula, Term]]:
    """For each positive cost, the constraint that avoids it. No cost counts for more than the bound."""
    default = min(table.default, bound)
    rows: dict[Rational, list[Row]] = {}
    for row, cost in table.costs.items():
        if min(cost, bound) != default:
            rows.setdefault(min(cost, bound), []).append(row)
    for cost in filter(None, sorted(rows)):
        if len(unknowns) == len(rows[cost]) == 1:
            value = rows[cost][0][0]
            yield (
                cost,
                Member(as_sum(unknowns[0]), complement(span(value, value))),
                ("#\\=", unknowns[0], value),
            )
        else:
            formula, written = _one_of(unknowns, rows[cost])
            yield cost, formula.negated(), ("#\\", written)
    if default:
        yield default, *_one_of(unknowns, sorted(row for group in rows.values() for row in group))


def _one_of(unknowns: list[Unknown], rows: list[Row]) -> tuple[IntegerConstraint, Term]:
    if not rows or not unknowns:
        return (ALWAYS, ("#=", 0, 0)) if rows else (NEVER, ("#=", 0, 1))
    written = ("tuples_in", make_list([make_list(unknowns)]), make_list(map(make_list, rows)))
    return TuplesIn(written, unknowns, dict.fromkeys(rows)), written
