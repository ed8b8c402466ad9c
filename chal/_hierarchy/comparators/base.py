"""What every comparator says, and the two ways in which global ones choose."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from chal._base.terms import Rational, rational
from chal._hierarchy.component import UNRESTRICTED, Component, Restriction
from chal._hierarchy.selection import Selection
from chal._model.formula import Norm
from chal._model.solutions import Cost


class Comparator:
    """Its name is that of its file, which holds an instance as COMPARATOR."""

    is_global = True  # whether it gives each level a cost by which two hierarchies can be compared
    is_metric = False  # whether it measures the errors of comparisons
    shares_levels = False  # whether an objective may share its level
    sees_whole = False  # whether it must be handed the hierarchy as one component
    is_separable = True  # whether what is best in one component never depends on another
    adds = False  # whether a level's cost is a sum over its wishes
    grows = False  # whether any kept set that is made maximal, level by level, is a best one
    is_weighed = True  # whether it judges by weights
    prices_losses = True  # whether a dropped wish alone puts a floor under its level's cost

    @property
    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def cost(self, errors: Iterable[tuple[Rational, Rational]]) -> Cost:
        """A level's cost, from the weight and the error of each wish."""
        return self.joined(weight * error for weight, error in errors)

    def joined(self, costs: Iterable[Any]) -> Cost:
        """A level's cost, from those of its components."""
        total = sum(costs)
        return rational(total) if isinstance(total, Fraction) else total

    def restrictions(self, components: Sequence[Component]) -> list[Restriction] | None:
        """What each component must keep to, in view of the others; None if one has no solution."""
        return [UNRESTRICTED] * len(components)

    def selections(self, component: Component, restriction: Restriction) -> Iterator[Selection]:
        """The component's best kept sets."""
        raise NotImplementedError

    def predicate_costs(self, component: Component, kept: Collection[int]) -> dict[int, Cost]:
        """The cost of each level, counting only the wishes that hold or fail."""
        return {
            level: self.cost(
                (component.wishes[n].weight, int(n not in kept)) for n in component.predicates(level)
            )
            for level in component.levels
        }


def badness(cost: Cost) -> tuple[Rational, ...]:
    """A key by which the better cost is the smaller. A pair counts what is kept, and so is better greater."""
    return (-cost[0], -cost[1]) if isinstance(cost, tuple) else (cost,)


def optimised(component: Component, restriction: Restriction, level: int) -> Restriction | None:
    """The restriction cut down to the optima of a level's objective; None if it has no solution."""
    optimising = restriction._replace(goals=(*restriction.goals, component.goal(level)))
    with component.naming_faults(optimising.goals):
        result = component.optimum(optimising)
    if result is None:
        return None
    bounds = component.pinned(optimising, result._replace(satisfied=frozenset(restriction.held)))
    return restriction._replace(bounds=bounds, cost={**restriction.cost, level: result.costs[-1]})


class Additive(Comparator):
    """A level's cost is a sum, so each component minimises its own, and one search takes all its levels."""

    adds = True
    norm: Norm = "sum"

    def selections(self, component: Component, restriction: Restriction) -> Iterator[Selection]:
        goals = tuple(component.goal(level, self.norm, self.is_weighed) for level in component.levels)
        restriction = restriction._replace(goals=goals)
        for result in component.optima(restriction, component.predicates()):
            cost = dict(zip(component.levels, result.costs, strict=True))
            bounds = partial(component.pinned, restriction, result)
            yield Selection(component, result.satisfied, cost, bounds, result.values)


class Staged(Comparator):
    """A component need do no better at a level than the whole hierarchy can, so the components agree on each
    level's cost before any goes on to the next.
    """

    is_separable = False

    def rate(self, component: Component, restriction: Restriction, level: int) -> Cost:
        """The best that the component can do at a level that has no objective."""
        raise NotImplementedError

    def restrict(
        self, component: Component, restriction: Restriction, level: int, own: Cost, overall: Cost
    ) -> Restriction:
        """Cut down to what does as well at the level as the whole hierarchy's cost asks."""
        raise NotImplementedError

    def restrictions(self, components: Sequence[Component]) -> list[Restriction] | None:
        reached = dict.fromkeys(components, UNRESTRICTED)
        present: dict[int, list[Component]] = {}
        for component in components:
            if not _remembered(component, UNRESTRICTED, "feasible", component.optimum, UNRESTRICTED):
                return None
            for level in component.levels:
                present.setdefault(level, []).append(component)
        for level, sharing in sorted(present.items()):
            if sharing[0].measured(level).quantity:
                one, before = sharing[0], reached[sharing[0]]
                reached[one] = _remembered(one, before, level, optimised, one, before, level)
                continue
            own = {
                one: _remembered(one, reached[one], level, self.rate, one, reached[one], level)
                for one in sharing
            }
            overall = self.joined(own.values())
            for one, cost in own.items():
                before = reached[one]
                reached[one] = _remembered(
                    one, before, (level, overall), self._next, one, before, level, cost, overall
                )
        return list(reached.values())

    def _next(
        self, component: Component, before: Restriction, level: int, own: Cost, overall: Cost
    ) -> Restriction:
        after = self.restrict(component, before, level, own, overall)
        return after._replace(cost={**before.cost, level: own})

    def selections(self, component: Component, restriction: Restriction) -> Iterator[Selection]:
        for result in component.optima(restriction, component.predicates()):
            yield Selection(
                component, result.satisfied, restriction.cost, lambda: restriction.bounds, result.values
            )


def _remembered(
    component: Component, restriction: Restriction, key: Hashable, work: Callable[..., Any], *arguments: Any
) -> Any:
    """Every restriction is itself remembered, so its id stays its own."""
    if (id(restriction), key) not in component.memo:
        component.memo[id(restriction), key] = work(*arguments)
    return component.memo[id(restriction), key]
