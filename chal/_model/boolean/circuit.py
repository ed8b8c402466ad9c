"""A formula made ready to be evaluated at many points at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from chal._model.boolean.gates import Gate, Node, factors, postorder
from chal._model.components import components
from chal._model.unknowns import Unknown

EVERYWHERE = -1
"""A column is an integer with one bit for each point. Python's sign extends it without end."""


class Circuit:
    __slots__ = ("gates", "root", "unknowns", "work")

    def __init__(self, root: Node) -> None:
        self.root = root
        self.gates: list[Gate] = []  # inputs first
        self.unknowns: list[Unknown] = []  # in order of appearance
        self.work = 1  # the number of wires
        for node in postorder((root,)):
            if isinstance(node, Gate):
                self.gates.append(node)
                self.work += len(node.inputs)
            else:
                self.unknowns.append(node)

    def evaluate(self, columns: Mapping[Unknown, int]) -> int:
        """The points at which the formula holds."""
        values: dict[Node, int] = {unknown: columns[unknown] for unknown in self.unknowns}
        for gate in self.gates:
            kind = gate.kind
            if kind == "not":
                result = ~values[gate.inputs[0]]
            elif kind == "or":
                result = 0
                for node in gate.inputs:
                    result |= values[node]
            elif kind == "and":
                result = EVERYWHERE
                for node in gate.inputs:
                    result &= values[node]
            elif kind == "xor":
                result = 0
                for node in gate.inputs:
                    result ^= values[node]
            else:
                result = _count_among(gate.counts, [values[node] for node in gate.inputs])
            values[gate] = result
        return values[self.root]


def _count_among(counts: Sequence[int], columns: Sequence[int]) -> int:
    digits = [0] * len(columns).bit_length()  # a binary counter at each point
    for carry in columns:
        place = 0
        while carry:
            digits[place], carry = digits[place] ^ carry, digits[place] & carry
            place += 1
    result = 0
    for count in counts:
        matching = EVERYWHERE
        for place, digit in enumerate(digits):
            matching &= digit if count >> place & 1 else ~digit
        result |= matching
    return result


def circuits_of(roots: Iterable[Node]) -> list[Circuit]:
    """One circuit for each conjunct."""
    return [Circuit(factor) for root in roots for factor in factors(root)]


def unknowns_in(circuits: Iterable[Circuit]) -> list[Unknown]:
    return list(dict.fromkeys(unknown for circuit in circuits for unknown in circuit.unknowns))


def occurrences(circuits: Iterable[Circuit]) -> dict[Unknown, list[Circuit]]:
    found: dict[Unknown, list[Circuit]] = {}
    for circuit in circuits:
        for unknown in circuit.unknowns:
            found.setdefault(unknown, []).append(circuit)
    return found


def connected(
    circuits: Sequence[Circuit], links: Callable[[Unknown], bool] = lambda unknown: True
) -> list[list[Circuit]]:
    """The components that the unknowns which `links` accepts make of the circuits."""
    return components(circuits, lambda circuit: filter(links, circuit.unknowns))
