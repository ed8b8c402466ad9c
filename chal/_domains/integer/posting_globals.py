"""Chooses the propagators of each global constraint."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from chal._domains.integer import global_constraints as kinds
from chal._domains.integer import intervals as sets
from chal._domains.integer.cells import Cell, Network, Wipeout
from chal._domains.integer.expressions import Operand
from chal._domains.integer.propagators.counting import Different, Distinct, Distribution, Occurrences
from chal._domains.integer.propagators.linear import impose
from chal._domains.integer.propagators.orders import Lexicographic, Timetable, Tour
from chal._domains.integer.propagators.tables import Paths, Rows, Selection


def post_global(constraint: kinds.Global, cell: Callable[[Operand], Cell], network: Network) -> None:
    items = [cell(item) for item in constraint.items]
    if not constraint.unknowns:
        if not constraint.holds({}):
            raise Wipeout
    elif isinstance(constraint, kinds.AllDifferent):
        _post_different(items, isinstance(constraint, kinds.AllDistinct), network)
    elif isinstance(constraint, kinds.Element):
        cell(constraint.place).within(1, len(items))
        network.post(Selection([cell(constraint.place), cell(constraint.result), *items]))
    elif isinstance(constraint, kinds.Table):
        network.post(Rows(items, constraint.rows))
    elif isinstance(constraint, kinds.Cardinality):
        _post_cardinality(items, {key: cell(count) for key, count in constraint.counts.items()}, network)
    elif isinstance(constraint, kinds.Cost):
        costs = [Cell(network) for _ in items]
        for item, cost, row in zip(items, costs, constraint.rows, strict=True):
            network.post(Rows((item, cost), row.items()))
        impose(network, [*((1, cost) for cost in costs), (-1, cell(constraint.total))], ((0, 0),))
    elif isinstance(constraint, kinds.Cumulative):
        network.post(
            Timetable([[cell(part) for part in task] for task in constraint.tasks], constraint.limit)
        )
    elif isinstance(constraint, kinds.Circuit):
        for item in items:
            item.within(1, len(items))
        _post_different(items, True, network)
        network.post(Tour(items))
    elif isinstance(constraint, kinds.LexOrder):
        network.post(Lexicographic(list(zip(items, map(cell, constraint.others), strict=True))))
    else:
        assert isinstance(constraint, kinds.Automaton)
        network.post(Paths(items, constraint.sources, constraint.sinks, constraint.arcs))


def _post_different(items: Sequence[Cell], by_matching: bool, network: Network) -> None:
    if len(set(items)) < len(items):
        raise Wipeout
    network.post(Different(items))
    if by_matching:
        network.post(Distinct(items))


def _post_cardinality(items: Sequence[Cell], counts: dict[int, Cell], network: Network) -> None:
    keys = sets.of_values(counts)
    for item in items:
        item.restrict(keys)
    for key, count in counts.items():
        count.within(0, len(items))
        network.post(Occurrences(items, key, count))
    impose(network, [(1, count) for count in counts.values()], ((len(items), len(items)),))
    if any(count.bits != 1 for count in counts.values()):
        impose(network, [*counts.items(), *((-1, item) for item in items)], ((0, 0),))
    network.post(Distribution(items, counts))
