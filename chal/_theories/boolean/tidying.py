"""Making a conjunction short and irredundant."""

from __future__ import annotations

from chal._base.monitor import Monitor
from chal._model.boolean.bdd import AND, Diagrams, TooLarge
from chal._model.boolean.circuit import Circuit, circuits_of, connected, occurrences, unknowns_in
from chal._model.boolean.gates import Gate, Node, not_, signed, size_of, substituted, with_sign
from chal._model.unknowns import Unknown
from chal._theories.boolean.covers import description
from chal._theories.boolean.deciders import Decider
from chal._theories.boolean.elimination import Ranks, defined_by, ranked, total_size

MOST_REWRITTEN = 10  # unknowns in a formula that is written anew from its diagram
BUDGET = 30_000
MOST_CHECKED = 3000  # entangled formulas that are checked, each against all the others


def tidied(circuits: list[Circuit], ranks: Ranks, monitor: Monitor) -> list[Circuit]:
    """The same conjunction, which must be satisfiable. It keeps its form unless another is shorter."""
    result = []
    for part in connected(circuits):
        part = [new for circuit in part for new in _rewritten([circuit], ranks, monitor)]
        part = _irredundant(_with_aliases_apart(part, ranks), monitor)
        if len(part) > 1 and (shorter := _rewritten(part, ranks, monitor)) is not part:
            part = _irredundant(shorter, monitor)
        result += part
    return result


def _length(circuits: list[Circuit]) -> int:
    """Leaves, those of a card/2 thrice, since the plain connectives are easier to read."""
    counted = (gate for circuit in circuits for gate in circuit.gates if gate.kind == "card")
    return total_size(circuits) + sum(2 * gate.size + 1 for gate in counted)


def _rewritten(circuits: list[Circuit], ranks: Ranks, monitor: Monitor) -> list[Circuit]:
    unknowns = ranked(unknowns_in(circuits), ranks)
    length = _length(circuits)
    if len(unknowns) > MOST_REWRITTEN or length == len(unknowns):
        return circuits
    diagrams = Diagrams(unknowns, BUDGET + 20 * sum(circuit.work for circuit in circuits), monitor)
    try:
        rewritten = circuits_of(
            description(diagrams, diagrams.combine(AND, map(diagrams.of, circuits)), unknowns)
        )
    except TooLarge:
        return circuits
    return rewritten if _length(rewritten) < length else circuits


def _with_aliases_apart(circuits: list[Circuit], ranks: Ranks) -> list[Circuit]:
    """Unknowns that are said to be equal or opposite all refer to the least of them, as the rest do."""
    links = [circuit for circuit in circuits if _is_alias(circuit.root)]
    uses = occurrences(links)
    aliases: dict[Unknown, Node] = {}
    for least in reversed(ranked(list(uses), ranks)):
        pending: list[tuple[Unknown, Node]] = [(least, least)]
        while pending:
            unknown, value = pending.pop()
            for link in uses.pop(unknown, ()):
                other = link.unknowns[link.unknowns[0] is unknown]
                if other in uses and other not in aliases:
                    aliases[other] = with_sign(value, not signed(link.root)[1])
                    pending.append((other, aliases[other]))
    if not aliases:
        return circuits
    equations = [Gate("xor", (unknown, signed(value)[0])) for unknown, value in aliases.items()]
    signs = (not signed(value)[1] for value in aliases.values())
    others = substituted([circuit.root for circuit in circuits if not _is_alias(circuit.root)], aliases)
    return circuits_of([*map(with_sign, equations, signs), *others])


def _is_alias(root: Node) -> bool:
    core = signed(root)[0]
    return (
        isinstance(core, Gate)
        and core.kind == "xor"
        and len(core.inputs) == 2
        and not any(isinstance(node, Gate) for node in core.inputs)
    )


def _irredundant(circuits: list[Circuit], monitor: Monitor) -> list[Circuit]:
    redundant = set()
    for component in connected(_entangled(circuits)):
        if len(component) > MOST_CHECKED:
            continue
        decider, unknowns = Decider(monitor), unknowns_in(component)
        needed: list[Circuit] = []
        undecided = sorted(component, key=lambda circuit: size_of(circuit.root))
        while undecided:
            circuit = undecided.pop()
            question = [*needed, *undecided, Circuit(not_(circuit.root))]
            if decider.solve(question, unknowns, lasting=len(needed)) is None:
                redundant.add(circuit)
                unknowns = unknowns_in([*needed, *undecided])
            else:
                needed.append(circuit)
    return [circuit for circuit in circuits if circuit not in redundant]


def _entangled(circuits: list[Circuit]) -> list[Circuit]:
    """What is left after peeling off circuits that neither follow from the others nor help to imply one.

    Those are an equation for an unknown that no other circuit has, and a clause of two literals with
    such an unknown, since its other unknown is undetermined.
    """
    uses = {unknown: dict.fromkeys(users) for unknown, users in occurrences(circuits).items()}
    remaining = dict.fromkeys(circuits)
    pending = [unknown for unknown, users in uses.items() if len(users) == 1]
    while pending:
        private = pending.pop()
        for circuit in list(uses[private]):
            is_pair = size_of(circuit.root) == len(circuit.unknowns) == 2
            if is_pair or (circuit.work < 200 and defined_by(circuit.root, {private}.__contains__)):
                del remaining[circuit]
                for unknown in circuit.unknowns:
                    del uses[unknown][circuit]
                    if len(uses[unknown]) == 1:
                        pending.append(unknown)
    return list(remaining)
