"""The Boolean part of an answer."""

from __future__ import annotations

from collections.abc import Sequence

from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._model.boolean.bdd import AND, Diagrams, TooLarge
from chal._model.boolean.circuit import Circuit, connected, unknowns_in
from chal._model.unknowns import Unknown
from chal._theories.boolean.basis import Monomial, groebner_basis
from chal._theories.boolean.elimination import Ranks, eliminated, ranked
from chal._theories.boolean.tidying import tidied
from chal._theories.boolean.writing import equation, goal_of, nested
from chal._theories.contract import Projection

BASIS_BUDGET = 2_000_000
NO_BASIS = "the Boolean Gröbner basis is too large to compute, so formulas stand in its place"


def project(
    circuits: list[Circuit], visible: Sequence[Unknown], as_basis: bool, monitor: Monitor
) -> Projection:
    """`circuits` can hold together, and determine none of their unknowns."""
    ranks = {unknown: rank for rank, unknown in enumerate(visible)}
    plain: list[Circuit] = []
    hidden: list[Circuit] = []
    for part in connected(circuits):
        if any(unknown in ranks for unknown in unknowns_in(part)):
            shown, resisting = eliminated(part, ranks, monitor)
            plain += shown
            hidden += resisting
    goals: list[tuple[list[int], Term]] = []
    remarks = []
    for part in connected(plain):
        if as_basis:
            try:
                goals += _basis(part, ranks, monitor)
                continue
            except TooLarge:
                remarks = [NO_BASIS]
        for circuit in tidied(part, ranks, monitor):
            goals.append(([ranks[unknown] for unknown in circuit.unknowns], goal_of(circuit.root)))
    goals.sort(key=lambda entry: entry[0])
    return Projection([goal for _, goal in goals], [goal_of(circuit.root) for circuit in hidden], remarks)


def _basis(circuits: list[Circuit], ranks: Ranks, monitor: Monitor) -> list[tuple[list[int], Term]]:
    """Each polynomial as `leading monomial = the rest`, after the ranks in that monomial."""
    order = ranked(unknowns_in(circuits), ranks)
    diagrams = Diagrams(order, BASIS_BUDGET, monitor)

    def product(monomial: Monomial) -> Term:
        return nested("/\\", (order[level] for level in monomial)) if monomial else 1

    basis = groebner_basis(diagrams, diagrams.combine(AND, map(diagrams.of, circuits)))
    return [
        (
            [*(ranks[order[level]] for level in leader), len(ranks)],
            equation(product(leader), nested("xor", map(product, rest)) if rest else 0),
        )
        for leader, *rest in basis
    ]
