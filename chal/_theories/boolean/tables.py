"""Small Boolean formulas as integer tables, for the optimisers that work on those."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from chal._base.monitor import Monitor
from chal._model.boolean.circuit import Circuit, unknowns_in
from chal._model.integer.constraints import IntegerConstraint, Member
from chal._model.integer.expressions import as_sum
from chal._model.integer.global_constraints import Table
from chal._theories.integer.optimisers.choice import Portfolio
from chal._theories.integer.optimisers.problem import Problem


def integer_optimiser(required: Sequence[Circuit], wishes: Sequence[Circuit], monitor: Monitor) -> Portfolio:
    """The same problem over integers in 0..1."""
    domains = [Member(as_sum(unknown), ((0, 1),)) for unknown in unknowns_in([*required, *wishes])]
    hard = [*domains, *(_table(circuit, monitor) for circuit in required)]
    return Portfolio(Problem(hard, [_table(circuit, monitor) for circuit in wishes], monitor))


def _table(circuit: Circuit, monitor: Monitor) -> IntegerConstraint:
    """It lists the true rows or the false ones, whichever are fewer."""
    monitor.poll()
    rows: tuple[dict[tuple[int, ...], None], ...] = ({}, {})
    for row in product((0, 1), repeat=len(circuit.unknowns)):
        rows[circuit.evaluate(dict(zip(circuit.unknowns, row, strict=True))) & 1][row] = None
    false, true = (Table(None, circuit.unknowns, listed) for listed in rows)
    return true if len(true.rows) <= len(false.rows) else false.negated()
