"""Objectives, and the constraints that no Python operator spells. Each means what it does in Prolog."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

from chal._api.errors import BadType, BadValue
from chal._api.expressions import (
    CONSTANTS,
    INTEGERS,
    REALS,
    ROUNDING,
    Arithmetic,
    Condition,
    Constraint,
    Expression,
    Operand,
    Symbol,
    applied,
    condition,
    connected,
    for_reals,
    helper,
    key_term,
    number,
    operand,
    shared,
)
from chal._base.terms import Term, make_list


class Preference:
    """What only `prefer` takes: an objective, or a wish with an error of 0 or 1."""

    def __init__(self, name: str, term: Term, over: Expression) -> None:
        self._whole = Arithmetic((name, term), over._kinds, over._editor)

    def __repr__(self) -> str:
        return repr(self._whole)


def minimize(expression: Operand) -> Preference:
    """The objective that the expression be least."""
    return _objective("minimize", number(expression))


def maximize(expression: Operand) -> Preference:
    """The objective that the expression be greatest."""
    return _objective("maximize", number(expression))


def _objective(direction: str, expression: Expression) -> Preference:
    is_whole = expression._kinds & (INTEGERS | ROUNDING) and not expression._kinds & REALS
    return Preference(direction, expression._term if is_whole else ("{}", for_reals(expression)), expression)


def all_or_nothing(constraint: Condition) -> Preference:
    """The same wish, with an error of 0 or 1 under a metric comparator."""
    return Preference("all_or_nothing", condition(constraint)._goal(), condition(constraint))


def all_of(constraints: Iterable[Condition]) -> Constraint:
    """Every one of them holds."""
    return connected("and", _listed(constraints), True)


def any_of(constraints: Iterable[Condition]) -> Constraint:
    """At least one of them holds."""
    return connected("or", _listed(constraints), False)


def maximum(items: Iterable[Operand]) -> Expression:
    """The greatest of the items."""
    return _extreme("max", items)


def minimum(items: Iterable[Operand]) -> Expression:
    """The least of the items."""
    return _extreme("min", items)


def _extreme(name: str, items: Iterable[Operand]) -> Expression:
    if not (listed := _listed(items)):
        raise BadValue(f"there is no {name}imum of no items")
    return number(reduce(partial(applied, name), listed))


def count(value: Any, items: Iterable[Any]) -> Expression:
    """How many of the items equal the value."""
    return number(sum(item == value for item in _listed(items)))


def among(items: Iterable[Any], values: Iterable[Any]) -> Expression:
    """How many of the items have one of the values."""
    wanted = _listed(values)
    return number(
        sum((item if isinstance(item, Expression) else number(item)).isin(wanted) for item in _listed(items))
    )


def nvalue(items: Iterable[Any]) -> Expression:
    """How many different values the items have."""
    goal = _Goal()
    listed = goal.operands(items)
    if goal.whole._editor is None:
        return number(len(set(map(goal.operand, goal.items))))
    return helper(goal.whole, ("nvalue", listed), lambda one: ("nvalue", one, listed))


def all_different(items: Iterable[Any]) -> Constraint:
    """No two of the items are equal."""
    goal = _Goal()
    return goal.of("all_different", goal.operands(items))


def element(index: Operand, items: Iterable[Any], value: Any) -> Constraint:
    """The item at the index, which counts from 1, is the value."""
    goal, listed = _Goal(), _listed(items)
    goal.note_symbols([value, *listed])
    return goal.of("element", goal.operand(number(index)), goal.operands(listed), goal.operand(value))


def tuples_in(tuples: Iterable[Iterable[Any]], rows: Iterable[Iterable[Any]]) -> Constraint:
    """Each of the tuples is one of the rows."""
    goal = _Goal()
    return goal.of("tuples_in", goal.rows(tuples), goal.rows(rows))


def global_cardinality(items: Iterable[Any], counts: Mapping[Any, Operand]) -> Constraint:
    """Each item is one of the keys, and each key comes as often as its count says."""
    goal = _Goal()
    listed = goal.operands(items)
    pairs = [("-", goal.operand(key), goal.operand(number(times))) for key, times in dict(counts).items()]
    return goal.of("global_cardinality", listed, make_list(pairs))


def sliding_sum(low: Operand, high: Operand, width: Operand, items: Iterable[Operand]) -> Constraint:
    """Each run of so many neighbouring items has a sum from low to high."""
    goal = _Goal()
    terms = make_list(map(goal.term, _listed(items)))
    return goal.of("sliding_sum", goal.term(low), goal.term(high), goal.operand(width), terms)


def bin_packing(bins: Iterable[Operand], sizes: Iterable[Operand], loads: Iterable[Operand]) -> Constraint:
    """Each item has a bin, which counts from 1, and a size. Each load is the total size in its bin."""
    goal = _Goal()
    return goal.of("bin_packing", goal.operands(bins), goal.operands(sizes), goal.operands(loads))


def value_precede_chain(values: Iterable[Any], items: Iterable[Any]) -> Constraint:
    """Among the items, each of the values first comes after the one before it."""
    goal = _Goal()
    listed = goal.operands(items)
    return goal.of("value_precede_chain", goal.operands(values), listed)


def lex_chain(rows: Iterable[Iterable[Operand]]) -> Constraint:
    """No row comes after the next in lexicographic order."""
    goal = _Goal()
    return goal.of("lex_chain", goal.rows(rows))


def circuit(successors: Iterable[Operand]) -> Constraint:
    """The successors, which count from 1, form one cycle through all places."""
    goal = _Goal()
    return goal.of("circuit", goal.operands(successors))


def serialized(starts: Iterable[Operand], durations: Iterable[Operand]) -> Constraint:
    """No two tasks overlap."""
    goal = _Goal()
    tasks = _columns(starts=starts, durations=durations)
    return goal.of("serialized", *(goal.operands(task[place] for task in tasks) for place in (0, 1)))


def cumulative(
    starts: Iterable[Operand], durations: Iterable[Operand], uses: Iterable[Operand], limit: Operand = 1
) -> Constraint:
    """At no time do the running tasks use more than the limit."""
    goal = _Goal()
    tasks = [
        ("task", *map(goal.operand, (start, duration, start + duration, use)), place)
        for place, (start, duration, use) in enumerate(
            _columns(starts=starts, durations=durations, uses=uses), 1
        )
    ]
    return goal.of("cumulative", make_list(tasks), make_list([("limit", goal.operand(limit))]))


def disjoint2(rectangles: Iterable[Sequence[Operand]]) -> Constraint:
    """No two rectangles overlap. Each is (x, width, y, height)."""
    goal = _Goal()
    return goal.of(
        "disjoint2", make_list(("r", *map(goal.operand, _listed(one))) for one in _listed(rectangles))
    )


def automaton(
    items: Iterable[Any], sources: Iterable[Any], sinks: Iterable[Any], arcs: Iterable[tuple[Any, Any, Any]]
) -> Constraint:
    """The items spell a path from a source to a sink. Each arc is (node, value, node)."""
    goal = _Goal()
    listed = goal.operands(items)
    ends = [
        (kind, key_term(node))
        for kind, nodes in (("source", sources), ("sink", sinks))
        for node in _listed(nodes)
    ]
    steps = [
        ("arc", key_term(start), goal.operand(value), key_term(end)) for start, value, end in _listed(arcs)
    ]
    return goal.of("automaton", listed, make_list(ends), make_list(steps))


class _Goal:
    """Collects the arguments of a global constraint. After a symbol, other values may be its values."""

    def __init__(self) -> None:
        self.whole = Arithmetic(None, INTEGERS, None)  # the hierarchy and the kinds of the arguments so far
        self.items: list[Any] = []
        self._symbol: Symbol | None = None

    def note_symbols(self, items: Iterable[Any]) -> None:
        self._symbol = next((item for item in items if isinstance(item, Symbol)), self._symbol)

    def _noted(self, part: Expression) -> Term:
        self.whole._editor = part._editor if self.whole._editor is None else shared(self.whole, part)
        self.whole._term = part._term
        self.whole._kinds |= part._kinds & ~ROUNDING
        return part._term

    def term(self, value: Any) -> Term:
        if (found := number(value))._kinds & REALS:
            raise BadType(f"{found._brief()} is real, and this constraint takes integers")
        return self._noted(found)

    def operand(self, value: Any) -> Term:
        if self._symbol is None or isinstance(value, Expression) or type(key_term(value)) is int:
            return self._noted(operand(value))
        return self._noted(Arithmetic(self._symbol._code(value), CONSTANTS, self._symbol._editor))

    def operands(self, items: Iterable[Any]) -> Term:
        self.items = _listed(items)
        self.note_symbols(self.items)
        return make_list(map(self.operand, self.items))

    def rows(self, rows: Iterable[Iterable[Any]]) -> Term:
        return make_list(map(self.operands, _listed(rows)))

    def of(self, name: str, *arguments: Term) -> Constraint:
        return Constraint((name, *arguments), self.whole._kinds, self.whole._editor)


def _listed(items: Any) -> list[Any]:
    """Of a dict its values, and of a DataFrame its rows."""
    if isinstance(items, Mapping):
        return list(items.values())
    if hasattr(items, "to_numpy"):
        return items.to_numpy().tolist()
    if not isinstance(items, Iterable) or isinstance(items, str):
        raise BadType(f"a list or other collection is needed here, not {items!r:.60}")
    return list(items)


def _columns(**columns: Iterable[Any]) -> list[tuple[Any, ...]]:
    listed = list(map(_listed, columns.values()))
    if len(set(map(len, listed))) > 1:
        sizes = ", ".join(f"{len(column)} {name}" for name, column in zip(columns, listed, strict=True))
        raise BadValue(f"each task needs one of each, but there are {sizes}")
    return list(zip(*listed, strict=True))
