"""toulbar2's `.wcsp` format, for cost functions that are given as tables."""

from __future__ import annotations

from typing import NamedTuple

from chal._base.source import Source
from chal._base.terms import Term, Var, make_list
from chal._formats.statement import MOST_VARIABLES, Clause, Statement, Words

Row = tuple[int, ...]

_IMPOSSIBLE = ("#=", 0, 1)


class _Table(NamedTuple):
    arity: int
    default: int
    costs: dict[Row, int]


def read_wcsp(source: Source) -> Statement:
    words = Words(source, comment="#")
    words.word("the name of the problem")
    count = words.integer("the number of variables", 0, MOST_VARIABLES)
    words.integer("the largest domain size")
    functions = words.integer("the number of cost functions")
    bound = words.integer("the upper bound")
    variables = {number: Var() for number in range(count)}
    sizes, clauses = [], []
    for number, variable in variables.items():
        # A negative size only asks toulbar2 to hold the domain as an interval.
        sizes.append(abs(words.integer(f"the domain size of variable {number}", None)))
        clauses.append(Clause(("in", variable, ("..", 0, sizes[-1] - 1)), None, words.line))
    shared: list[_Table] = []
    dearest = 0
    for number in range(1, functions + 1):
        arity = words.integer(f"the arity of cost function {number} of {functions}", None)
        line = words.line
        scope = [words.integer("the number of a variable", 0, count - 1) for _ in range(abs(arity))]
        table = _read_table(words, [sizes[variable] for variable in scope], shared)
        if arity < 0:
            shared.append(table)
        priced = _constraints([variables[variable] for variable in scope], table, bound)
        clauses += [Clause(constraint, None if cost == bound else cost, line) for cost, constraint in priced]
        dearest += max((cost for cost, _ in priced if cost < bound), default=0)
    if words.peek() is not None:
        words.word("more")
        raise words.fault(
            f"the first line announces {functions} cost functions, but the file goes on after them"
        )
    return Statement(variables, clauses, "label", bound if dearest >= bound else None)


def _read_table(words: Words, sizes: list[int], shared: list[_Table]) -> _Table:
    if words.peek() == "-1":
        words.word("a default cost")
        keyword = words.word("a keyword")
        raise words.fault(f"CHAL lacks the keyword `{keyword[:40]}`: give this cost function as a table")
    default = words.integer("a default cost")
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
    costs: dict[Row, int] = {}
    for _ in range(count):
        row = tuple([words.integer("a value of the variable", 0, size - 1) for size in sizes])
        costs[row] = words.integer("the cost of a tuple")
    return _Table(len(sizes), default, costs)


def _constraints(variables: list[Var], table: _Table, bound: int) -> list[tuple[int, Term]]:
    """For each positive cost, the constraint that avoids it. No cost counts for more than the bound."""
    default = min(table.default, bound)
    rows: dict[int, list[Row]] = {}
    for row, cost in table.costs.items():
        if min(cost, bound) != default:
            rows.setdefault(min(cost, bound), []).append(row)
    priced = [(cost, _none_of(variables, rows[cost])) for cost in sorted(rows) if cost]
    if default:
        priced.append((default, _one_of(variables, sorted(row for group in rows.values() for row in group))))
    return priced


def _one_of(variables: list[Var], rows: list[Row]) -> Term:
    if not rows or not variables:
        return ("#=", 0, 0) if rows else _IMPOSSIBLE
    return ("tuples_in", make_list([make_list(variables)]), make_list(map(make_list, rows)))


def _none_of(variables: list[Var], rows: list[Row]) -> Term:
    if not variables:
        return _IMPOSSIBLE
    if len(variables) == len(rows) == 1:
        return ("#\\=", variables[0], rows[0][0])
    return ("#\\", _one_of(variables, rows))
