"""The model of an `.mps` or `.lp` file: bounds are required, rows are wishes, and the objective is last."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import copy
from functools import lru_cache
from math import ceil, floor, inf

from chal._base.errors import LoadError, syntax_error
from chal._base.monitor import Monitor
from chal._base.source import Position, Source
from chal._base.terms import Rational, Term, exact, joined
from chal._formats.instance import Instance
from chal._formats.linear_file import End, FileColumn, LinearFile
from chal._model.constraints import Constraint, Model, Wish
from chal._model.deviations import Deviation, Quantity
from chal._model.expressions import Literally, read_relation
from chal._model.formula import TRUE
from chal._model.real.cases import Parts, RealObjective
from chal._model.real.polynomials import constant, number
from chal._model.real.relations import EQUAL
from chal._model.unknowns import INTEGER, REAL, Unknown
from chal._syntax.operators import Operators
from chal._syntax.writer import format_term


def linear_instance(file: LinearFile, source: Source, monitor: Monitor) -> Instance:
    operators = Operators()
    unknowns = {
        name: Unknown(index, format_term(name, operators), name) for index, name in enumerate(file.columns, 1)
    }
    required: list[Constraint] = []
    for name, column in file.columns.items():
        where = Position(source, column.line, 1)
        if inf in (column.low, -column.high):
            raise LoadError(
                [syntax_error("problem_file", f"no number is within the bounds of `{name}`", where)]
            )
        required += _bounds(unknowns[name], column, where)
    wishes = []
    for name, row in file.rows.items():
        monitor.poll()
        where = Position(source, row.line, 1)
        if row.low > row.high or inf in (row.low, -row.high):
            raise LoadError(
                [syntax_error("problem_file", f"no number is within the range of row `{name}`", where)]
            )
        if (row.low, row.high) != (-inf, inf):
            wishes.append(_row(_quantity(row.terms, 0, unknowns), row.low, row.high, where, name))
    if file.objective.terms or file.constant:
        quantity = _quantity(file.objective.terms, file.constant, unknowns)
        written = ("maximize" if file.maximises else "minimize", quantity.expression)
        wishes.append(
            Wish(TRUE, 1, 1, written, Position(source, file.objective.line, 1), file.objective_name)
        )
        wishes[-1].quantity, wishes[-1].sign = quantity, -1 if file.maximises else 1
    predicates = list(map(copy, wishes))
    for wish in predicates:
        wish.deviation = None
    return Instance(
        Model(required, predicates), "weighted_sum_metric", "points", None, Model(required, wishes)
    )


def _bounds(unknown: Unknown, column: FileColumn, where: Position) -> Iterator[Constraint]:
    low, high = column.low, column.high
    if column.is_integer:
        domain = (
            "in",
            unknown,
            ("..", "inf" if low == -inf else ceil(low), "sup" if high == inf else floor(high)),
        )
        yield Constraint(read_relation(INTEGER, domain, Literally()), domain, where)
        return
    for relation in _relations(unknown, low, high) or [("=", unknown, unknown)]:  # a free one has a value too
        yield Constraint(read_relation(REAL, ("{}", relation), Literally()), ("{}", relation), where)


def _row(quantity: Quantity, low: End, high: End, where: Position, name: str) -> Wish:
    deviation = Deviation(quantity, None if low == -inf else low, None if high == inf else high)
    formula = quantity.objective.compared(EQUAL, low) if low == high else deviation.within(0)
    wish = Wish(formula, 0, 1, ("{}", joined(",", _relations(quantity.expression, low, high))), where, name)
    wish.deviation = deviation
    return wish


def _relations(expression: Term, low: End, high: End) -> list[Term]:
    ends = [("=", low)] if low == high else [(">=", low), ("=<", high)]
    return [(relation, expression, _as_written(end)) for relation, end in ends if abs(end) != inf]


def _quantity(terms: Mapping[str, Rational], offset: Rational, unknowns: Mapping[str, Unknown]) -> Quantity:
    parts, polynomial = Parts(), constant(number(offset))
    expression: Term = None
    for name, factor in terms.items():
        if factor:
            unknown = parts.named[unknowns[name].index] = unknowns[name]
            polynomial[unknown.index] = number(factor)
            size = factor if expression is None else abs(factor)
            term = unknown if size == 1 else ("*", _as_written(size), unknown)
            expression = term if expression is None else ("+" if factor > 0 else "-", expression, term)
    if offset or expression is None:
        expression = _as_written(offset) if expression is None else ("+", expression, _as_written(offset))
    return Quantity(expression, RealObjective(polynomial, parts))


@lru_cache(maxsize=1 << 12)
def _as_written(value: End) -> Term:
    """A decimal, where that reads back as the same number."""
    return (
        float(value)
        if type(value) is not int and abs(value) < 10**15 and exact(float(value)) == value
        else value
    )
