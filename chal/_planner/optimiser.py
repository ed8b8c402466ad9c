"""The best sets of constraints to enforce, by MaxSAT."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from chal._backends.sat import maxsat
from chal._backends.sat.totalizer import Totalizer
from chal._planner.constraints import Constraint
from chal._planner.counting import Crowd, crowds, greedy_basis, margins, prices_of
from chal._planner.encoding import Encoding
from chal._planner.feasibility import peel, plan_for

Stage: TypeAlias = Mapping[Constraint, int]
"""Weights whose enforced sum is to be greatest, among the plans that earlier stages leave."""


def best_sets(constraints: Sequence[Constraint], stages: Sequence[Stage]) -> Iterator[set[Constraint]]:
    """Each set that has a plan, is optimal at every stage, and has room for no other constraint."""
    always, knot = peel(constraints)
    encoding = Encoding({constraint: constraint.essential for constraint in knot})
    settled = [constraint for constraint in knot if constraint.level is None]  # how many hold is known
    encoding.require(settled)
    waiting = dict.fromkeys(constraint for constraint in knot if constraint.level is not None)
    optimal: list[int] = []
    for stage in stages:
        weights = {constraint: weight for constraint, weight in stage.items() if constraint in waiting}
        if not weights:
            continue
        for constraint in weights:
            del waiting[constraint]
        # Adding a constant changes no optimum, and lets the counts see which variables are taken.
        losses = _losses(encoding, dict.fromkeys(settled, max(weights.values())) | weights)
        # Leaving constraints out never spoils a plan, so what is proven without the weaker holds with them.
        without = [-encoding.enforced[constraint] for constraint in waiting]
        optimal += maxsat.minimise(encoding.sat, losses, optimal + without, encoding.solve)
        if len(set(weights.values())) == 1:
            settled += weights
    while encoding.solve(optimal):
        kept = _grown(list(encoding.choice()), list(waiting))
        yield kept.union(always)
        encoding.sat.add_clause(
            encoding.enforced[constraint] for constraint in knot if constraint not in kept
        )


def _grown(kept: list[Constraint], others: list[Constraint]) -> set[Constraint]:
    """The kept constraints, with others until no more fit."""
    ranking = list(dict.fromkeys(kept + others))
    if len(ranking) > len(kept):
        for margin in margins(ranking):
            if plan_for(basis := greedy_basis(ranking, margin)) is not None:
                return set(basis)
    for constraint in ranking[len(kept) :]:
        if plan_for([*kept, constraint]) is not None:
            kept = [*kept, constraint]
    return set(kept)


def _losses(encoding: Encoding, weights: Mapping[Constraint, int]) -> Counter[int]:
    """Weighted literals, such that the false ones weigh what a plan falls short of the counting bound.

    A member of a crowd pays its price and a claimed variable earns it, which cancels. So the optimum
    stays the same, but the solver is left to prove only the small part that cycles cost.
    """
    family = crowds(weights)
    prices = prices_of(family)
    losses: Counter[int] = Counter()
    for crowd in family:
        for literal in _fully_claimed(encoding, crowd):
            losses[literal] += crowd.price
    for constraint, weight in weights.items():
        if surplus := weight - prices.get(constraint, 0):
            losses[encoding.enforced[constraint] * (1 if surplus > 0 else -1)] += abs(surplus)
    return losses


def _fully_claimed(encoding: Encoding, crowd: Crowd) -> list[int]:
    """Literals, one of them false for each variable beyond the margin that no member claims."""
    claims: dict[int, list[int]] = {variable: [] for variable in crowd.variables}
    for member in crowd.members:
        for way, literal in encoding.chosen[member].items():
            claims[way.outputs[0]].append(literal)
    claimed = [encoding.any_of(literals) for literals in claims.values() if literals]
    margin = crowd.margin - (len(claims) - len(claimed))
    if margin <= 0:
        return claimed
    unclaimed = Totalizer(encoding.sat, [-literal for literal in claimed])
    return [unclaimed.at_most(count) for count in range(margin, len(claimed))]
