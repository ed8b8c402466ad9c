"""Chooses the propagators of each global constraint."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from chal._model.integer import global_constraints as kinds
from chal._model.integer import intervals as sets
from chal._model.integer.expressions import Operand
from chal._theories.integer.kernel import IntVar, Network, Wipeout
from chal._theories.integer.propagators.counting import (
    Count,
    DistinctValues,
    ForwardChecking,
    GlobalCardinality,
    Matching,
)
from chal._theories.integer.propagators.linear import impose
from chal._theories.integer.propagators.orders import Lexicographic, NoSubtour, Timetable
from chal._theories.integer.propagators.tables import CompactTable, ElementPropagator, Regular


def post_global(constraint: kinds.Global, var: Callable[[Operand], IntVar], network: Network) -> None:
    items = [var(item) for item in constraint.items]
    if not constraint.unknowns:
        if not constraint.holds({}):
            raise Wipeout
    elif isinstance(constraint, kinds.AllDifferent):
        _post_different(items, isinstance(constraint, kinds.AllDistinct), network)
    elif isinstance(constraint, kinds.NValue):
        network.post(DistinctValues([var(constraint.count), *dict.fromkeys(items)]))
    elif isinstance(constraint, kinds.Element):
        var(constraint.place).within(1, len(items))
        network.post(ElementPropagator([var(constraint.place), var(constraint.result), *items]))
    elif isinstance(constraint, kinds.TuplesIn):
        network.post(CompactTable(items, constraint.rows))
    elif isinstance(constraint, kinds.Cardinality):
        _post_cardinality(items, {key: var(count) for key, count in constraint.counts.items()}, network)
    elif isinstance(constraint, kinds.CardinalityCost):
        costs = [IntVar(network) for _ in items]
        for item, cost, row in zip(items, costs, constraint.rows, strict=True):
            network.post(CompactTable((item, cost), row.items()))
        impose(network, [*((1, cost) for cost in costs), (-1, var(constraint.total))], ((0, 0),))
    elif isinstance(constraint, kinds.Cumulative):
        network.post(Timetable([[var(part) for part in task] for task in constraint.tasks], constraint.limit))
    elif isinstance(constraint, kinds.HamiltonianCircuit):
        for item in items:
            item.within(1, len(items))
        _post_different(items, True, network)
        network.post(NoSubtour(items))
    elif isinstance(constraint, kinds.LexOrder):
        network.post(Lexicographic(list(zip(items, map(var, constraint.others), strict=True))))
    else:
        assert isinstance(constraint, kinds.Automaton)
        network.post(Regular(items, constraint.sources, constraint.sinks, constraint.arcs))


def _post_different(items: Sequence[IntVar], by_matching: bool, network: Network) -> None:
    if len(set(items)) < len(items):
        raise Wipeout
    network.post(ForwardChecking(items))
    if by_matching:
        network.post(Matching(items))


def _post_cardinality(items: Sequence[IntVar], counts: dict[int, IntVar], network: Network) -> None:
    keys = sets.of_values(counts)
    for item in items:
        item.restrict(keys)
    for key, count in counts.items():
        count.within(0, len(items))
        network.post(Count(items, key, count))
    impose(network, [(1, count) for count in counts.values()], ((len(items), len(items)),))
    if any(count.bits != 1 for count in counts.values()):
        impose(network, [*counts.items(), *((-1, item) for item in items)], ((0, 0),))
    network.post(GlobalCardinality(items, counts))
