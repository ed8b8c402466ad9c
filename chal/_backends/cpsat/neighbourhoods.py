"""Chooses the variables that one step of a neighbourhood search sets free.

CP-SAT's own neighbourhoods know nothing of what a variable means, and so cut across the rows and columns of a
plan. These free only *decisions*, together with all that is defined from them. They are whole blocks of
required constraints (a few people's rosters), or what lies near a cost along the shortest constraints (a few
days of everybody's).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from heapq import heappop, heappush
from random import Random

from chal._backends.cpsat.model import CpModel
from chal._model.components import components, reachable
from chal._model.integer.constraints import Connective, IntegerConstraint, Member
from chal._model.integer.expressions import Sum
from chal._model.integer.intervals import INF, SUP, size
from chal._model.unknowns import Unknown

Chooser = Callable[[Random, Sequence[int], float], set[int]]
"""Given a solution, about so many decisions."""


class Neighbourhoods:
    """`required` is in normal form, and `cost` is flat."""

    def __init__(self, model: CpModel, required: Iterable[IntegerConstraint], cost: Sum) -> None:
        numbers = {one: variable for one, variable in model.variables.items() if size(model.domains[one]) > 1}

        def scope(unknowns: Iterable[Unknown]) -> list[int]:
            return [numbers[unknown] for unknown in unknowns if unknown in numbers]

        scopes = {part: scope(part.unknowns) for part in required if len(part.unknowns) > 1}
        uses = Counter(variable for own in scopes.values() for variable in own)
        self._inputs = {numbers[one]: scope(inputs) for one, inputs in model.inputs.items() if one in numbers}
        binding = []  # all but the definitions of totals that only costs look at
        for constraint, own in scopes.items():
            defined = scope(filter(None, [defined_by(constraint) or _indicator(constraint, model)]))
            for variable in defined:
                self._inputs.setdefault(variable, []).extend(other for other in own if other != variable)
            if not any(uses[one] == 1 and size(model.domains[model.unknowns[one]]) > 2 for one in defined):
                binding.append(constraint)
        self._outputs: dict[int, list[int]] = {}
        for variable, inputs in self._inputs.items():
            for one in inputs:
                self._outputs.setdefault(one, []).append(variable)
        self.defined = list(self._inputs)
        self.decisions = set(numbers.values()).difference(self.defined)
        self.blocks = [block for block in components(binding, scopes.__getitem__) if scopes[block[0]]]
        members = ({one for part in block for one in scopes[part]} for block in self.blocks)
        self._blocks = list(filter(None, map(self.decisions.intersection, members)))
        self._costs = [
            (factor, one, model.domains[model.unknowns[one]]) for factor, one in model.numbered(cost)
        ]
        self._scopes = [*scopes.values()]
        self._scopes += (own for _, one, _ in self._costs if len(own := self._inputs.get(one, [])) > 1)
        self._users: dict[int, list[int]] = {}
        for place, own in enumerate(self._scopes):
            for variable in own:
                self._users.setdefault(variable, []).append(place)
        self.choosers: list[Chooser] = [self._near_one_cost, self._near_three_costs]
        if len(self._blocks) > 2:
            self.choosers.append(self._whole_blocks)
        # Decisions with the same greatest value are likely to be of one kind, such as rooms or periods.
        self._kinds = {one: model.domains[model.unknowns[one]][-1][1] for one in sorted(self.decisions)}
        if 2 * sum(greatest > 1 for greatest in self._kinds.values()) > len(self._kinds):
            self.choosers.append(self._equal_values)

    def with_outputs(self, decisions: Iterable[int]) -> list[int]:
        """The decisions, and every variable that may have to change with them."""
        return reachable(decisions, lambda variable: self._outputs.get(variable, ()))

    def _whole_blocks(self, rng: Random, solution: Sequence[int], count: float) -> set[int]:
        free: set[int] = set()
        for block in rng.sample(self._blocks, len(self._blocks)):
            if free and len(free) + len(block) / 2 > count:
                break
            free |= block
        return free if len(free) < 2 * count else self._near(rng, [min(free)], count)

    def _near_one_cost(self, rng: Random, solution: Sequence[int], count: float) -> set[int]:
        return self._near(rng, [self._paid_cost(rng, solution)], count)

    def _near_three_costs(self, rng: Random, solution: Sequence[int], count: float) -> set[int]:
        others = [rng.choice(self._costs)[1] for _ in range(2)]
        return self._near(rng, [self._paid_cost(rng, solution), *others], count)

    def _equal_values(self, rng: Random, solution: Sequence[int], count: float) -> set[int]:
        """Those that have a few values, such as all lectures in three periods, and what is near them."""
        first = rng.choice(sorted(self._near(rng, [self._paid_cost(rng, solution)], 2)) or list(self._kinds))
        takers: dict[int, list[int]] = {}
        for variable, greatest in self._kinds.items():
            if greatest == self._kinds[first]:
                takers.setdefault(solution[variable], []).append(variable)
        seeds = takers.pop(solution[first])
        for others in rng.sample(list(takers.values()), len(takers)):
            if 2 * len(seeds) < count:
                seeds += others
        return self._near(rng, seeds, count)

    def _paid_cost(self, rng: Random, solution: Sequence[int]) -> int:
        """The variable of a term that is above its least value; the further above, the likelier."""
        excess = [
            (coefficient * (solution[one] - (domain[0][0] if coefficient > 0 else domain[-1][1]))) ** 0.5
            + 1e-9
            for coefficient, one, domain in self._costs
        ]
        return rng.choices(self._costs, excess)[0][1]

    def _near(self, rng: Random, seeds: list[int], count: float) -> set[int]:
        """Dijkstra's search from what defines the seeds. A constraint is about as long as its arity."""
        free: set[int] = set()
        seen: set[int] = set()
        queued: set[int] = set()
        pending = [(0.0, reachable(seeds, lambda variable: self._inputs.get(variable, ())))]
        while pending:
            distance, scope = heappop(pending)
            fresh = [variable for variable in scope if variable not in seen]
            rng.shuffle(fresh)
            for variable in fresh:
                seen.add(variable)
                if variable in self.decisions:
                    free.add(variable)
                    if len(free) >= count:
                        return free
                for place in self._users.get(variable, ()):
                    if place not in queued:
                        queued.add(place)
                        own = self._scopes[place]
                        heappush(pending, (distance + len(own) * (0.5 + rng.random()), own))
        return free


def defined_by(constraint: IntegerConstraint) -> Unknown | None:
    """The unknown that stands alone on one side of an equation or an equivalence, in normal form."""
    if isinstance(constraint, Connective) and constraint.kind == "iff":
        return next((part.unknowns[0] for part in constraint.parts if len(part.unknowns) == 1), None)
    if isinstance(constraint, Member) and size(constraint.values) == 1:
        for sign in (-1, 1):
            match [term for term in constraint.expression.terms if term[0] * sign > 0]:
                case [(1 | -1, Unknown() as unknown)]:
                    return unknown
    return None


def _indicator(constraint: IntegerConstraint, model: CpModel) -> Unknown | None:
    """The 0/1 unknown B of `X + Y + ... #=< M*B`."""
    if isinstance(constraint, Member) and constraint.values in (((INF, 0),), ((0, SUP),)):
        sign = 1 if constraint.values[0][1] is SUP else -1
        match [leaf for coefficient, leaf in constraint.expression.terms if coefficient * sign > 0]:
            case [Unknown() as unknown] if model.domains[unknown] == ((0, 1),):
                return unknown
    return None
