"""The constraints as they stand, and the edits that change them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from chal._backends.contract import Result, costs_of
from chal._base.monitor import Monitor
from chal._base.terms import Rational
from chal._hierarchy.answers import failure, point_of, solutions
from chal._hierarchy.comparators.base import Additive, Comparator
from chal._hierarchy.component import Component, Restriction
from chal._hierarchy.decomposition import Cache
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.incremental.required import Required
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.questions import Question
from chal._hierarchy.selection import Selection
from chal._hierarchy.solver import check_wishes
from chal._model.constraints import Constraint, Model, Wish
from chal._model.solutions import Clash, Solution
from chal._model.unknowns import Scope, Unknown

if TYPE_CHECKING:
    from chal._hierarchy.incremental.basis import KeptBasis

_MOST_PIVOTED = 50  # after more edits than this between two solves, a new basis is quicker


class Refused(Exception):
    """Required constraints cannot hold. `keys` are those of a minimal conflict, with the new one last."""

    def __init__(self, keys: list[Any]) -> None:
        super().__init__()
        self.keys = keys


class BestPoint(NamedTuple):
    """Its values are at hand. The rest of the answer takes a look at every wish, so it waits until asked."""

    values: Mapping[Unknown, Rational]
    solution: Callable[[], Solution]


class IncrementalModel:
    """Each constraint stands under a key of the caller's.

    An edit costs a look at its own component. Components that it leaves alone keep their answers, and one
    whose required constraints it leaves alone keeps its stores and conflicts.
    """

    def __init__(self, comparator: Comparator, scope: Scope, monitor: Monitor) -> None:
        self.constraints: dict[Hashable, Constraint] = {}
        self.adds_errors = (
            comparator.is_metric and isinstance(comparator, Additive) and comparator.norm == "sum"
        )
        self._comparator = comparator
        self._scope = scope
        self._monitor = monitor
        self._required = Required(monitor)
        self._levels: dict[int, dict[Hashable, Wish]] = {}
        self._cache: Cache = {}
        self._basis: KeptBasis | None = None
        self._edits = 0  # since the basis was last asked

    def edit(
        self, changes: Mapping[Any, Constraint], removed: Collection[Hashable] = (), check: bool = True
    ) -> None:
        """Add or replace some constraints, and remove others. It changes nothing if it raises.

        Without `check`, the caller knows that the required constraints can still hold.
        """
        constraints = self.constraints
        going = {key: constraints[key] for key in (*changes, *removed) if key in constraints}
        if wishes := [wish for wish in changes.values() if isinstance(wish, Wish)]:
            self._check_wishes(wishes, going)
        if not self._replace(list(going.values()), list(changes.values()), check):
            keys = {one: key for key, one in {**constraints, **changes}.items() if key not in removed}
            conflict = Explainer(self._model(_required(keys)), self._monitor).infeasibility()
            raise Refused([keys[member] for member in conflict or ()])
        for key, constraint in going.items():
            if isinstance(constraint, Wish):
                del self._levels[constraint.level][key]
        for key in removed:
            del constraints[key]
        for key, constraint in changes.items():
            constraints[key] = constraint
            if isinstance(constraint, Wish):
                self._levels.setdefault(constraint.level, {})[key] = constraint

    def _check_wishes(self, wishes: Sequence[Wish], going: Collection[Hashable]) -> None:
        peers = (
            next((peer for key, peer in self._levels.get(level, {}).items() if key not in going), None)
            for level in {wish.level for wish in wishes}
        )
        check_wishes(Model((), [*filter(None, peers), *wishes]), self._comparator)

    def _replace(self, going: Sequence[Constraint], coming: Sequence[Constraint], check: bool) -> bool:
        """Tell the basis and the stores of an edit, unless the result cannot hold."""
        basis, self._basis = self._basis, None  # an edit that is cut short leaves it unfit for use
        before, after = _required(going), _required(coming)
        self._edits += len(coming) + len(going)
        if basis and (
            self._edits > max(_MOST_PIVOTED, len(self.constraints) // 8) or not basis.edit(going, coming)
        ):
            basis = None
        self._required.edit(before, after)
        try:
            holds = not (check and after) or (
                basis.optimise() != "infeasible" if basis else self._required.solvable(after)
            )
        except BaseException:
            self._required = Required(self._monitor)
            self._required.edit((), _required(self.constraints.values()))
            raise
        if not holds:
            self._required.edit(after, before)
            if basis:
                basis.edit(coming, going)
        self._basis = basis
        return holds

    def model(self) -> Model:
        """As it stands now; later edits do not disturb it."""
        return self._model(self.constraints.values())._replace(fixed=self._required.fixed())

    def _model(self, constraints: Collection[Constraint]) -> Model:
        wishes = [wish for wish in constraints if isinstance(wish, Wish)]
        return Model(_required(constraints), wishes, {}, self._scope, self._scope)

    def given(self, unknowns: Collection[Unknown], changes: Mapping[Any, Constraint | None]) -> Model:
        """A model with these inputs, in which some constraints are replaced, or left out where None."""
        constraints = list(filter(None, {**self.constraints, **changes}.values()))
        return self._model(constraints)._replace(given=unknowns)

    def solutions(self, model: Model, question: Question) -> Iterator[Solution]:
        """Of a model that this one has given."""
        return solutions(model, self._comparator, self._monitor, question, {} if model.given else self._cache)

    def failure(self, model: Model, question: Question) -> Clash | None:
        """Why the question has no answer."""
        return failure(model, self._comparator, self._monitor, question) if question.changes_model else None

    def best_point(self) -> BestPoint | None:
        """From a simplex basis that outlives edits, if the model is a linear programme with an optimum."""
        if not self.adds_errors:
            return None
        from chal._hierarchy.incremental.basis import KeptBasis

        basis, self._basis, self._edits = self._basis, None, 0
        constraints = list(self.constraints.values())
        if basis is None or basis.is_cluttered:
            basis = KeptBasis(self._monitor)
            if not basis.edit((), constraints):
                return None
        if basis.optimise() != "optimal":
            return None
        values, self._basis = basis.values(), basis
        return BestPoint(values, partial(self._solution_at, constraints, values))

    def _solution_at(
        self, constraints: Collection[Constraint], values: Mapping[Unknown, Rational]
    ) -> Solution:
        model = self._model(constraints)
        whole = Component(model, [(one, one.formula) for one in model.required], model.wishes, self._monitor)
        goals = tuple(map(whole.goal, whole.levels))
        result = Result("optimal", costs=costs_of(goals, (), values))
        bounds = partial(whole.pinned, Restriction(goals=goals), result)
        selection = Selection(whole, (), dict(zip(whole.levels, result.costs, strict=True)), bounds, values)
        return point_of(KeptSet(model, self._comparator, [selection], Explainer(model, self._monitor)))


def _required(constraints: Iterable[Constraint]) -> list[Constraint]:
    return [constraint for constraint in constraints if not isinstance(constraint, Wish)]
