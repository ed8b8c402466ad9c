"""A problem as the back ends for integers see it. A Boolean becomes an integer from 0 to 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from math import lcm

from chal._backends.contract import Goal, Problem
from chal._base.errors import undecided
from chal._model.boolean.gates import Gate, Node, postorder
from chal._model.formula import Atomic, Formula, atomics
from chal._model.integer.bounds import conjuncts_of, implied_domains
from chal._model.integer.constraints import (
    NEVER,
    Connective,
    IntegerConstraint,
    IntegerObjective,
    Member,
    Not,
    as_constraint,
)
from chal._model.integer.expressions import Truth, as_sum, combination
from chal._model.integer.intervals import INF, SUP, Intervals, of_values
from chal._model.unknowns import BOOLEAN, Unknown


class IntegerProblem:
    def __init__(self, problem: Problem) -> None:
        formulas = [*problem.required, *problem.wishes]
        boolean = [atomic for formula in formulas for atomic in atomics(formula) if atomic.sort is BOOLEAN]
        if boolean:
            images = dict(zip(boolean, _over_bits(boolean), strict=True))
            formulas = [_replaced(formula, images) for formula in formulas]
        constraints = list(map(as_constraint, formulas))
        self.required = constraints[: len(problem.required)]
        self.wishes = constraints[len(problem.required) :]
        mentioned = [part.unknowns for part in constraints], [part.unknowns for part in problem.objectives]
        self.unknowns = list(dict.fromkeys(chain(*mentioned[0], *mentioned[1])))
        bits = dict.fromkeys(unknown for atomic in boolean for unknown in atomic.unknowns)
        self.required += [Member(as_sum(unknown), ((0, 1),)) for unknown in bits]

    @cached_property
    def conjuncts(self) -> list[IntegerConstraint]:
        """The required constraints, in normal form."""
        return conjuncts_of(self.required)

    @cached_property
    def finite_domains(self) -> dict[Unknown, Intervals]:
        """Raises Undecided if an unknown has no bound that is plain to see."""
        domains = implied_domains(self.conjuncts, self.unknowns)
        if domains is None:
            self.required = self.conjuncts = [NEVER]
            return dict.fromkeys(self.unknowns, ((0, 0),))
        for unknown, domain in domains.items():
            if domain[0][0] is INF or domain[-1][1] is SUP:
                raise undecided(f"no optimiser could solve these constraints: give {unknown.name} bounds")
        return domains

    def cost(self, goal: Goal) -> IntegerObjective:
        """The whole goal as one expression, with whole coefficients."""
        objective = IntegerObjective(as_sum(0)) if goal.objective is None else goal.objective
        assert isinstance(objective, IntegerObjective)
        scale = lcm(objective.denominator, *{weight.denominator for weight in goal.weights.values()})
        kept = [(-int(weight * scale), Truth(self.wishes[wish])) for wish, weight in goal.weights.items()]
        total = -sum(weight for weight, _ in kept)
        return IntegerObjective(
            combination([(1, total), *kept, (scale // objective.denominator, objective.numerator)]), scale
        )


def _replaced(formula: Formula, images: Mapping[Atomic, IntegerConstraint]) -> Formula:
    if isinstance(formula, Atomic):
        return images.get(formula, formula)
    return type(formula)(_replaced(part, images) for part in formula.parts)


def _over_bits(formulas: Sequence[Formula]) -> list[IntegerConstraint]:
    from chal._model.boolean.proposition import node_of

    roots = list(map(node_of, formulas))
    images: dict[Node, IntegerConstraint] = {}
    for node in postorder(roots):
        if not isinstance(node, Gate):
            images[node] = Member(as_sum(node), ((1, 1),))
            continue
        parts = [images[part] for part in node.inputs]
        if node.kind == "not":
            images[node] = Not(parts[0])
        elif node.kind == "and" or node.kind == "or":
            images[node] = Connective(node.kind, parts)
        elif node.kind == "xor" and len(parts) == 2:
            images[node] = Connective("iff", (parts[0], Not(parts[1])))
        else:
            counts = node.counts if node.kind == "card" else range(1, len(parts) + 1, 2)
            images[node] = Member(combination((1, Truth(part)) for part in parts), of_values(counts))
    return [images[root] for root in roots]
