"""Whether circuits can hold together: by truth table for a few unknowns, and by SAT for more."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate
from operator import and_
from typing import TypeAlias

from chal._backends.sat.solver import Sat
from chal._backends.sat.tseitin import Encoder
from chal._base.monitor import Monitor
from chal._model.boolean.circuit import EVERYWHERE, Circuit
from chal._model.unknowns import Unknown

Assignment: TypeAlias = Mapping[Unknown, bool]

# Up to here a truth table is quicker than making a solver, and small programs need not load one.
MOST_TABULATED = 14
SPARE_VARIABLES = 2000
FIRST_PATIENCE = 4


class Decider:
    """Answers a series of questions whose lists of circuits mostly begin alike.

    Each circuit is switched on by an assumption, which gives undo and cores. Many assumptions slow the
    solver down, so a prefix that has stood for `_patience` calls is made permanent. If it changes after
    all, the solver is made anew and the patience doubles. It is also made anew when it has doubled in
    size, which bounds the clauses of circuits that are gone.
    """

    __slots__ = (
        "_calls",
        "_earlier",
        "_encoder",
        "_monitor",
        "_most_variables",
        "_patience",
        "_permanent",
        "_switches",
    )

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._encoder: Encoder | None = None
        self._switches: dict[Circuit, int] = {}
        self._permanent: list[Circuit] = []
        self._earlier: list[Circuit] = []
        self._patience = FIRST_PATIENCE
        self._calls = 0
        self._most_variables = 0

    def solve(
        self,
        circuits: list[Circuit],
        unknowns: Sequence[Unknown],
        unlike: Assignment | None = None,
        lasting: int = 0,
    ) -> Assignment | None:
        """A solution that differs from `unlike` somewhere, and if it can in many places.

        `unknowns` are those of the circuits. Only the first `lasting` circuits may be made permanent.
        """
        if len(unknowns) <= MOST_TABULATED:
            self._monitor.poll()
            return _look_up(circuits, unknowns, unlike)
        encoder = self._prepared(circuits, lasting)
        sat = encoder.sat
        assumptions = [self._switches[circuit] for circuit in circuits[len(self._permanent) :]]
        if not unlike:
            return encoder.assignment(unknowns) if sat.solve(assumptions) else None
        changes = [encoder.variables[unknown] * (-1 if value else 1) for unknown, value in unlike.items()]
        switch = sat.new_variable()
        sat.add_clause([-switch, *changes])
        sat.prefer(changes)
        solution = encoder.assignment(unknowns) if sat.solve([*assumptions, switch]) else None
        sat.add_clause([-switch])
        return solution

    def core(self, circuits: list[Circuit], unknowns: Sequence[Unknown]) -> set[Circuit]:
        """Right after `solve` found nothing: circuits that cannot hold together."""
        if len(unknowns) <= MOST_TABULATED:
            return _minimal_core(circuits, unknowns)
        assert self._encoder is not None
        blamed = set(self._encoder.sat.core())
        return {*self._permanent, *(circuit for circuit in circuits if self._switches[circuit] in blamed)}

    def _prepared(self, circuits: list[Circuit], lasting: int) -> Encoder:
        encoder = self._encoder
        if circuits[: len(self._permanent)] != self._permanent:
            self._patience *= 2
            encoder = None
        if encoder is None or encoder.sat.variables > self._most_variables:
            encoder = Encoder(Sat(self._monitor))
            self._switches, self._permanent = {}, []
        is_new, self._encoder = encoder is not self._encoder, None  # a half-encoded circuit must not last
        for circuit in circuits[len(self._permanent) :]:
            if circuit not in self._switches:
                self._monitor.poll()
                self._switches[circuit] = switch = encoder.sat.new_variable()
                encoder.sat.add_clause([-switch, *encoder.clause(circuit.root)])
        self._encoder = encoder
        if is_new:
            self._most_variables = 2 * encoder.sat.variables + SPARE_VARIABLES
        self._calls += 1
        if self._calls % self._patience == 0:
            start = len(self._permanent)
            for circuit, earlier in zip(circuits[start:lasting], self._earlier[start:], strict=False):
                if circuit is not earlier:
                    break
                encoder.sat.add_clause([self._switches[circuit]])
                self._permanent.append(circuit)
            self._earlier = circuits[:lasting]
        return encoder


@cache
def table_columns(width: int) -> list[int]:
    """The columns of a truth table: in row r, unknown i has bit i of r."""
    all_rows = (1 << (1 << width)) - 1
    return [all_rows // ((1 << (1 << place)) + 1) << (1 << place) for place in range(width)]


def _look_up(
    circuits: Sequence[Circuit], unknowns: Sequence[Unknown], unlike: Assignment | None
) -> Assignment | None:
    columns = dict(zip(unknowns, table_columns(len(unknowns)), strict=True))
    rows = (1 << (1 << len(unknowns))) - 1
    for circuit in circuits:
        rows &= circuit.evaluate(columns)
    differs = not unlike
    for unknown, value in (unlike or {}).items():
        if narrowed := rows & (~columns[unknown] if value else columns[unknown]):
            rows, differs = narrowed, True
    if not rows or not differs:
        return None
    row = rows.bit_length() - 1
    return {unknown: bool(row >> place & 1) for place, unknown in enumerate(unknowns)}


def _minimal_core(circuits: Sequence[Circuit], unknowns: Sequence[Unknown]) -> set[Circuit]:
    """From the last circuit to the first, leave out each that the contradiction can do without."""
    columns = dict(zip(unknowns, table_columns(len(unknowns)), strict=True))
    tables = [circuit.evaluate(columns) for circuit in circuits]
    before = list(accumulate(tables, and_, initial=EVERYWHERE))
    core = set()
    rows = (1 << (1 << len(unknowns))) - 1
    for place in reversed(range(len(circuits))):
        if rows & before[place]:
            core.add(circuits[place])
            rows &= tables[place]
    return core
