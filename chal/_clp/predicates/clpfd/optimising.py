"""Labelling in the order of the options min(Expr) and max(Expr)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from chal._base.errors import TimeUp, Undecided, instantiation_error
from chal._base.search_tree import SearchNode
from chal._base.terms import Rational, Term, rational
from chal._clp.predicates.clpfd.assignments import Assignments, back_end_budget
from chal._clp.predicates.clpfd.variables import has_waiting_goals
from chal._clp.wishes.settling import mark_unproven
from chal._model.integer.constraints import IntegerObjective, comparison
from chal._model.integer.expressions import Sum
from chal._model.integer.intervals import INF
from chal._model.unknowns import INTEGER, Unknown
from chal._theories.integer.complete_search import NeedsBackEnd, whole_values
from chal._theories.integer.kernel import IntVar

SMALL_GAINS = 8  # improvements in a row before branch and bound tries to halve the gap


class _Criterion(NamedTuple):
    expression: Sum  # which is to be least
    var: IntVar  # that equals it
    scale: Rational  # which makes the option's own expression of it


class _GapReached(Exception):
    """The best so far is as close to its bound as the user asked for."""


class Optimisation:
    """Finds the least value, gives the assignments that have it, and goes on to the next value."""

    def __init__(self, assignments: Assignments) -> None:
        self._assignments = assignments
        self._machine = assignments.machine
        self._store = assignments.store
        self._criteria: list[_Criterion] = []
        self._best: Mapping[Unknown, int] | None = None  # the best assignment so far
        self._bound = INF  # no assignment has less on the first criterion
        self._has_answered = False

    def solutions(self, root: SearchNode | None) -> Iterator[bool]:
        """If the search is cut short before its first answer, the best so far is given as unproven."""
        monitor, trail = self._machine.monitor, self._machine.trail
        start = trail.mark()
        if all(map(self._read, self._assignments.strategy.objectives)):
            mark, first = trail.mark(), self._criteria[0]
            try:
                for node in self._sorted(self._criteria, root):
                    self._has_answered = True
                    if node is not None:
                        node.value = rational(first.var.low * first.scale)
                    yield self._assignments.publish(node)
            except (TimeUp, _GapReached) as reason:
                if self._best is None or self._has_answered:
                    raise
                if isinstance(reason, TimeUp):
                    monitor.grant_overtime()
                trail.undo(mark)
                yield self._gives_best()
                if isinstance(reason, TimeUp):
                    raise
        trail.undo(start)

    def _read(self, option: Term) -> bool:
        """False if the option's expression can have no value."""
        objective = self._assignments.state.read_expression(option[1], INTEGER)
        assert isinstance(objective, IntegerObjective)
        sign = 1 if option[0] == "min" else -1
        expression = objective.numerator.times(sign)
        if (var := self._store.var_of(expression)) is not None:
            self._criteria.append(_Criterion(expression, var, Fraction(sign, objective.denominator)))
        return var is not None

    def _gives_best(self) -> bool:
        assert self._best is not None
        best, first = self._best, self._criteria[0]
        unknown_of = self._assignments.unknown_of
        if not all(self._store.attempt(var.fix, best[unknown]) for var, unknown in unknown_of.items()):
            return False
        if len(self._criteria) > 1 or first.var.high > self._bound:
            mark_unproven(
                self._machine, {} if self._bound is INF else {0: rational(self._bound * first.scale)}
            )
        return self._assignments.publish(None)

    def _sorted(self, criteria: Sequence[_Criterion], root: SearchNode | None) -> Iterator[SearchNode | None]:
        if not criteria:
            yield from self._assignments.in_order(root, self._best)
            return
        criterion, trail = criteria[0], self._machine.trail
        mark = trail.mark()
        while (least := self._least(criterion)) is not None:
            self._note_bound(criterion, least)
            if self._restrict(criterion, "#=", least):
                yield from self._sorted(criteria[1:], root)
            trail.undo(mark)
            if not self._restrict(criterion, "#>", least):
                return

    def _restrict(self, criterion: _Criterion, relation: str, value: int) -> bool:
        """The variable is narrowed for propagation, and the constraint is added for the back ends to see."""
        narrow, limit = (
            (criterion.var.fix, value) if relation == "#=" else (criterion.var.at_least, value + 1)
        )
        return self._store.attempt(narrow, limit) and self._store.add(
            comparison(criterion.expression, relation, value)
        )

    def _note_bound(self, criterion: _Criterion, bound: int) -> None:
        if criterion is self._criteria[0]:
            self._bound = max(self._bound, bound)

    def _least(self, criterion: _Criterion) -> int | None:
        """A value below which there is no assignment; None if there is none at all."""
        if (mixed := self._assignments.state.stores.mixed) and mixed.open_unknowns():
            if not mixed.solvable():
                return None
            least = mixed.minimum(IntegerObjective(criterion.expression)).value
            return self._by_branch_and_bound(criterion, None) if least is None else int(least)
        try:
            return self._by_branch_and_bound(criterion, back_end_budget(self._assignments.int_vars))
        except NeedsBackEnd as unfinished:
            (best,) = unfinished.args
        try:
            return self._by_back_ends(criterion, best)
        except Undecided:
            return self._by_branch_and_bound(criterion, None)

    def _by_back_ends(self, criterion: _Criterion, best: int | None) -> int | None:
        """`best` is the least value so far. They see no waiting goals, which may refuse their assignment."""
        complete, expression = self._store.complete, criterion.expression
        complete.suggest(self._best or {})
        has_goals = any(map(has_waiting_goals, self._store.graph.places))
        unknowns = self._assignments.unknown_of.values()
        result = complete.optimum(expression, unknowns, exact=self._has_answered or has_goals)
        if result.status == "infeasible":
            return None
        values = whole_values(result)
        if not has_goals and (best is None or expression.value(values) <= best):
            self._best = values
        if result.status == "optimal":
            complete.suggest(values)
            return expression.value(values)
        self._note_bound(criterion, int(result.bound[0]) if result.bound else INF)
        self._machine.monitor.poll()
        raise _GapReached if self._machine.monitor.gap else TimeUp("time ran out")

    def _by_branch_and_bound(self, criterion: _Criterion, budget: int | None) -> int | None:
        """Invariant: no assignment is below `floor`, and only those up to `limit` are looked for."""
        assignments, goal = self._assignments, criterion.var
        floor, limit, best = goal.low, goal.high, None
        strategy = assignments.strategy
        if not all(var.bits for var in assignments.int_vars):
            strategy = strategy._replace(splitting="bisect")  # the least value does not depend on the order

        def tighten() -> None:
            goal.within(floor, limit)

        while best is None or floor < best:
            self._note_bound(criterion, floor)
            search, gains = assignments.search(strategy), 0
            search.tighten, search.budget = tighten, budget
            with self._machine.trail.tentatively():
                for _ in search if self._store.attempt(tighten) else ():
                    if goal.bits != 1:
                        raise instantiation_error("label every variable of the expression in min() or max()")
                    if not assignments.accepts():
                        search.reject()
                        continue
                    self._best = {unknown: var.low for var, unknown in assignments.unknown_of.items()}
                    best, limit, gains = goal.low, goal.low - 1, gains + 1
                    if best == floor or gains == SMALL_GAINS:
                        break
                else:
                    if search.gave_up:
                        raise NeedsBackEnd(best)
                    if best is None:
                        return None
                    floor = limit + 1
            assert best is not None
            limit = best - 1 if floor is INF else (floor + best - 1) // 2
            budget = budget and max(1, budget - search.work)
        return best
