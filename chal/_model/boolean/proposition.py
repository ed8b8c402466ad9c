"""The Boolean domain's atomic constraint."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from chal._base.recursion import Recursion, unwind
from chal._model.boolean.circuit import Circuit, circuits_of, unknowns_in
from chal._model.boolean.gates import Node, and_, not_, or_
from chal._model.formula import AllOf, Atomic, Formula
from chal._model.unknowns import BOOLEAN, Unknown


class Proposition(Atomic):
    """A formula that has to be true. `universal` are the atoms of sat/1, which have to stay free."""

    __slots__ = ("_circuits", "_negation", "root", "universal")
    sort = BOOLEAN

    def __init__(self, root: Node, universal: Iterable[Unknown] = ()) -> None:
        self.root = root
        self.universal = tuple(universal)
        self._circuits: list[Circuit] | None = None
        self._negation: Proposition | None = None

    @property
    def circuits(self) -> list[Circuit]:
        """The conjuncts. They are made once, so that a solver knows those it has already encoded."""
        if self._circuits is None:
            self._circuits = circuits_of([self.root])
        return self._circuits

    @property
    def unknowns(self) -> list[Unknown]:
        return unknowns_in(self.circuits)

    def holds(self, values: Mapping[Unknown, Any]) -> bool:
        return all(circuit.evaluate(values) & 1 for circuit in self.circuits)

    def negated(self) -> Proposition:
        if self._negation is None:
            self._negation = Proposition(not_(self.root), self.universal)
        return self._negation


def node_of(formula: Formula) -> Node:
    return formula.root if isinstance(formula, Proposition) else unwind(_node_of(formula))


def _node_of(formula: Formula) -> Recursion[Node]:
    if isinstance(formula, Atomic):
        assert isinstance(formula, Proposition)
        return formula.root
    inputs = []
    for part in formula.parts:
        inputs.append((yield _node_of(part)))
    return and_(inputs) if isinstance(formula, AllOf) else or_(inputs)
