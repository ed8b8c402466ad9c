"""No greater error on any wish and a smaller one on some is better, given equal errors at all stronger
levels: Definition 1 of Bouzoubaa, "Constraint Hierarchies in Constraint Logic Programming Languages".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, count, takewhile
from typing import Any

from chal._hierarchy.comparators.locally_predicate_better import LocallyPredicateBetter
from chal._hierarchy.component import Component, Restriction
from chal._hierarchy.linear import check_linear, each_value, helper_unknown, integers_among_reals
from chal._hierarchy.merging import merged
from chal._hierarchy.selection import Selection, Values
from chal._hierarchy.splitting import Splitter
from chal._model.constraints import Constraint, Imposed, Wish
from chal._model.formula import Formula, Objective, all_of, any_of, conjuncts, has_disjunction, negation
from chal._model.unknowns import REAL, Unknown
from chal._theories.stores import native_sort, varying


class LocallyMetricBetter(LocallyPredicateBetter):
    """An objective is one more error. Levels are taken one by one, up to the first that trades reals."""

    is_metric = True
    is_weighed = True
    shares_levels = True
    grows = False

    def selections(self, component: Component, restriction: Restriction) -> Iterator[Selection]:
        levels = list(component.levels)
        stepwise = list(takewhile(lambda level: not _trades_reals(component, level), levels))
        for step in self.best_for(component, restriction, stepwise):
            assert component.incumbent is not None
            selection = self.selection(component, step, component.incumbent.result.values)
            selection.piece = len(component.wishes) > max(len(levels), len(component.predicates()))
            if stepwise == levels:
                yield selection
            else:
                yield from _EfficientFaces(selection, levels[len(stepwise) :]).selections()

    def extensions(self, component: Component, before: Restriction, level: int) -> Iterator[Restriction]:
        """A least sum of errors is undominated, also among the points that no earlier one matches."""
        numbers = component.levels[level]
        if len(numbers) in (1, len(component.predicates(level))):
            yield from super().extensions(component, before, level)
            return
        rest = before._replace(goals=(component.goal(level),))
        while True:
            with component.naming_faults(rest.goals):
                if (result := component.optimum(rest)) is None:
                    return
            kept = [number for number in component.predicates(level) if number in result.satisfied]
            values = result.values or _point(component, [*before.held, *kept], component.pinned(rest, result))
            wishes = [component.wishes[number] for number in numbers if number not in kept]
            errors = [(wish, _error_at(wish, values)) for wish in wishes if wish.measure]
            bounds = [*before.bounds, *((wish, _at_most(wish, error)) for wish, error in errors)]
            step = Restriction((*before.held, *kept), bounds, (), {**before.cost, level: result.costs[0]})
            if not component.given or component.optimum(step):  # which makes sure of every given value
                yield step
            better = [wish.formula for wish in wishes if not wish.measure]
            better += (_at_most(wish, error, "<") for wish, error in errors if error or wish.quantity)
            if not better:
                return
            rest = rest._replace(bounds=[*rest.bounds, (wishes[0], any_of(better))])


def _trades_reals(component: Component, level: int) -> bool:
    measures = [component.wishes[number].measure for number in component.levels[level]]
    return len(measures) > 1 and any(one and one.sort is REAL and one.unknowns for one in measures)


def _point(component: Component, kept: Sequence[int], bounds: Imposed) -> Values:
    return next(iter(Selection(component, kept, {}, lambda: bounds).cases(bool, "points"))).values


def _error(wish: Wish, measured: Any) -> Any:
    return wish.deviation.distance(measured) if wish.deviation else wish.sign * measured


def _error_at(wish: Wish, values: Values) -> Any:
    measure = wish.measure
    assert measure is not None
    return _error(wish, measure.value(values))


def _at_most(wish: Wish, error: Any, relation: str = "=<") -> Formula:
    if wish.deviation is not None:
        return wish.deviation.within(error, relation)
    return _minimised(wish).compared(relation, error)


def _minimised(wish: Wish) -> Objective:
    assert wish.measure is not None
    return wish.measure if wish.sign > 0 else -wish.measure


class _EfficientFaces:
    """The best points of a selection over the remaining levels.

    Each error becomes a real unknown with lower bounds, and so does each finite given unknown, with an
    equation. A choice among all the disjuncts is then a convex set, and the real store compares those.
    """

    def __init__(self, start: Selection, levels: Sequence[int]) -> None:
        self._start = start
        self._component = component = start.component
        check_linear(component, "locally_metric_better can trade real errors only")
        self._levels = levels
        self._fresh = map(helper_unknown, count())
        self._errors = {n: next(self._fresh) for level in levels for n in component.levels[level]}
        self._given = [one for one, sort in component.given.items() if sort is REAL]
        finite = [self._copied(one) for one, sort in component.given.items() if sort is not REAL]
        self._imposed = [
            *(pair for pair in component.required if has_disjunction(pair[1])),
            *start.unsplit.imposed,
            *(
                (Constraint(formula, "true"), formula)
                for formula in (*integers_among_reals(component), *finite)
            ),
        ]
        self._bounds = {n: (component.wishes[n], self._lower_bound(n)) for n in self._errors}

    def _copied(self, unknown: Unknown) -> Formula:
        self._given.append(helper := next(self._fresh))
        copy, options = varying(helper), each_value(self._component, unknown)
        return any_of(all_of([formula, copy.compared("=", value)]) for value, formula in options)

    def _lower_bound(self, number: int) -> Formula:
        wish, error = self._component.wishes[number], varying(self._errors[number])
        measure = wish.measure

        def at_least(least: Any) -> Formula:
            return negation(error.compared("<", least))

        if measure is None:
            return all_of([at_least(0), any_of([wish.formula, at_least(1)])])
        if measure.sort is not REAL:
            options = each_value(self._component, measure)
            return any_of(all_of([formula, at_least(_error(wish, value))]) for value, formula in options)
        if wish.deviation is None or wish.deviation.low == wish.deviation.high:
            return _at_most(wish, error)
        return all_of([at_least(0), _at_most(wish, error)])

    def selections(self) -> Iterator[Selection]:
        found = self._undominated(self._levels)
        if (first := next(found, None)) is not None:
            yield from merged(self._component, [first, *found]) if self._has_rivals else chain([first], found)
            return
        oracle, levels = self._component.oracle, self._levels
        level = next(one for at, one in enumerate(levels) if not any(self._undominated(levels[: at + 1])))
        guards = [oracle.guarded(formula) for _, formula in self._start.unsplit.imposed]
        for wish in (self._component.wishes[number] for number in self._component.levels[level]):
            least = wish.quantity and oracle.minimum(_minimised(wish), guards)
            if least and least.value is None:
                raise self._component.no_optimum(level, "unbounded", wish)
        raise self._component.no_optimum(level, "unattained")

    def _undominated(self, levels: Sequence[int]) -> Iterator[Selection]:
        component, start = self._component, self._start
        numbers = [number for level in levels for number in component.levels[level]]
        errors = [[self._errors[number] for number in component.levels[level]] for level in levels]
        splitter = Splitter(component.oracle, [*self._imposed, *map(self._bounds.__getitem__, numbers)])
        cases = {
            component.oracle.checker.stores_at(case).reals.error_set(errors, self._given): case
            for case in splitter.cases()
        }
        self._has_rivals = len(cases) > 1
        for error_set, case in cases.items():
            chosen = [(owner, part) for owner, one in splitter.imposed(case) for part in conjuncts(one)]
            others = [pair for pair in chosen if native_sort(pair[1]) is not REAL]
            for face, found in error_set.undominated(list(cases), list(component.sorts)):
                by_wish = dict(zip(numbers, found, strict=True))
                kept = [n for n in component.predicates() if n in start.kept or by_wish.get(n) == 0]
                cost = dict(start.cost)
                for level in levels:
                    weighted = ((component.wishes[n].weight, by_wish[n]) for n in component.levels[level])
                    cost[level] = COMPARATOR.cost(weighted)
                bounds = [*others, (component.measured(levels[0]), face)]
                yield Selection(component, kept, cost, bounds.copy, piece=True)


COMPARATOR = LocallyMetricBetter()
