"""Removing the unknowns that an answer does not show."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from chal._backends.sat.solver import Sat
from chal._backends.sat.tseitin import Encoder
from chal._base.monitor import Monitor
from chal._model.boolean.bdd import OR, Diagrams, TooLarge, good_order
from chal._model.boolean.circuit import Circuit, circuits_of, connected, unknowns_in
from chal._model.boolean.gates import Gate, Node, signed, size_of, substituted, with_sign, xor
from chal._model.boolean.quantifiers import projections
from chal._model.unknowns import Unknown
from chal._theories.boolean.covers import description

Ranks = Mapping[Unknown, int]
"""The visible unknowns; the greatest has rank 0."""

BUDGET = 400_000
BUDGET_PER_WIRE = 40
MOST_ENUMERATED = 10
TOLERATED_SIZE = 400
TOLERATED_GROWTH = 10


def total_size(circuits: Sequence[Circuit]) -> int:
    return sum(size_of(circuit.root) for circuit in circuits)


def ranked(unknowns: Sequence[Unknown], ranks: Ranks) -> list[Unknown]:
    return sorted((unknown for unknown in unknowns if unknown in ranks), key=ranks.__getitem__)


def eliminated(
    circuits: list[Circuit], ranks: Ranks, monitor: Monitor
) -> tuple[list[Circuit], list[Circuit]]:
    """What the circuits say about the visible unknowns, and those circuits that resisted."""
    plain: list[Circuit] = []
    resisting: list[Circuit] = []
    for component in connected(circuits, lambda unknown: unknown not in ranks):
        result = _without_hidden(component, ranks, monitor)
        if result is None:
            resisting += component
        else:
            plain += result
    return plain, resisting


def _without_hidden(component: list[Circuit], ranks: Ranks, monitor: Monitor) -> list[Circuit] | None:
    unknowns = unknowns_in(component)
    visible = ranked(unknowns, ranks)
    if len(visible) == len(unknowns):
        return component
    if not visible:
        return []
    tolerated = max(TOLERATED_SIZE, TOLERATED_GROWTH * total_size(component))
    inlined = _inlined(component, ranks)
    if sum(map(size_of, inlined)) <= tolerated:
        component = circuits_of(inlined)
        if all(unknown in ranks for unknown in unknowns_in(component)):
            return component
    with suppress(TooLarge):
        return _by_diagrams(component, ranks, monitor)
    with suppress(TooLarge):
        if len(visible) <= MOST_ENUMERATED:
            return _by_enumeration(component, visible, monitor)
    return None


def defined_by(root: Node, eligible: Callable[[Unknown], bool]) -> tuple[Unknown, Node] | None:
    """If the formula is an equation `x = f`, with an eligible x that is not in f: x and f."""
    core, positive = signed(root)
    if isinstance(core, Gate) and core.kind == "xor":
        inner = Circuit(Gate("or", (node for node in core.inputs if isinstance(node, Gate)))).unknowns
        for node in core.inputs:
            if isinstance(node, Unknown) and eligible(node) and node not in inner:
                return node, with_sign(xor(other for other in core.inputs if other is not node), not positive)
    return None


def _inlined(component: list[Circuit], ranks: Ranks) -> list[Node]:
    """The formulas, with each hidden unknown that has an equation replaced by its other side."""
    definitions: dict[Unknown, Node] = {}
    inputs: dict[Unknown, list[Unknown]] = {}
    used: set[Unknown] = set()
    rest = []

    def is_definable(unknown: Unknown) -> bool:
        if unknown in ranks or unknown in definitions:
            return False
        pending = [other for other in circuit.unknowns if other is not unknown] if unknown in used else []
        seen = set(pending)
        while pending and unknown not in seen:
            reached = [other for other in inputs.get(pending.pop(), ()) if other not in seen]
            seen.update(reached)
            pending += reached
        return unknown not in seen

    for circuit in component:
        if found := defined_by(circuit.root, is_definable):
            unknown, definitions[unknown] = found
            inputs[unknown] = [other for other in circuit.unknowns if other is not unknown]
            used.update(inputs[unknown])
        else:
            rest.append(circuit.root)
    return substituted(rest, definitions)


def _by_diagrams(component: list[Circuit], ranks: Ranks, monitor: Monitor) -> list[Circuit]:
    budget = BUDGET + BUDGET_PER_WIRE * sum(circuit.work for circuit in component)
    diagrams = Diagrams(good_order(component), budget, monitor)
    roots = []
    for projected in projections(diagrams, component, ranks):
        unknowns = [diagrams.order[level] for level in diagrams.support(projected)]
        roots += description(diagrams, projected, ranked(unknowns, ranks))
    return circuits_of(roots)


def _by_enumeration(component: list[Circuit], visible: list[Unknown], monitor: Monitor) -> list[Circuit]:
    """Ask the solver for every assignment to the visible unknowns that it can complete."""
    encoder = Encoder(Sat(monitor))
    for circuit in component:
        encoder.sat.add_clause(encoder.clause(circuit.root))
    variables = [encoder.literal(unknown) for unknown in visible]
    diagrams = Diagrams(visible, BUDGET, monitor)
    found = 0
    while encoder.sat.solve():
        values = list(encoder.assignment(visible).values())
        encoder.sat.add_clause(-x if value else x for x, value in zip(variables, values, strict=True))
        point = 1
        for level, value in reversed(list(enumerate(values))):
            point = diagrams.node(level, 0, point) if value else diagrams.node(level, point, 0)
        found = diagrams.apply(OR, found, point)
    return circuits_of(description(diagrams, found, visible))
