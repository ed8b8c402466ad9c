"""What one component contributes to a kept set, and to each of its answers."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from functools import cache, cached_property
from itertools import islice
from typing import Any, Literal, NamedTuple

from chal._base.terms import Named, Rational, Term
from chal._base.walks import variant_key
from chal._hierarchy.component import Component
from chal._hierarchy.forms import are_fixed, distinct_forms, reduced_form
from chal._hierarchy.lazy import Lazy
from chal._hierarchy.splitting import Splitter
from chal._hierarchy.stores.checker import Prefix
from chal._model.constraints import Constraint, Imposed, Wish
from chal._model.expressions import Literally, fact, read_objective
from chal._model.formula import TRUE, Formula, all_of, has_disjunction, negation, satisfies, sorts_of
from chal._model.root import Root
from chal._model.solutions import Cost, Varying
from chal._model.unknowns import INTEGER, REAL, Unknown, natural_key
from chal._theories.contract import Projection
from chal._theories.stores import Stores

Visible = Callable[[Unknown], bool]
Values = Mapping[Unknown, Any]
Extent = Literal["regions", "points", "assignments"]
"""What an answer is: a whole case, one point of each case, or each of its finitely many points."""


class Selection:
    """One best kept set of a component.

    `kept` has the numbers of the predicates that hold, and `open` those that hold at only some points, if at
    any. `bounds` makes the constraints that confine objectives and errors to their optima, which can take
    long and is not needed for a point. `values` is one of the solutions, if a back end gave one. A selection
    that is not `proven` is just that point. A cost may be Varying. One that is a `piece` is only part of the
    best points that keep its wishes.
    """

    def __init__(
        self,
        component: Component,
        kept: Collection[int],
        cost: Mapping[int, Cost],
        bounds: Callable[[], Imposed] = tuple,
        values: Mapping[Unknown, Any] = {},
        open: Collection[int] = (),
        proven: bool = True,
        piece: bool = False,
    ) -> None:
        self.component = component
        self.kept = frozenset(kept)
        self.cost = cost
        self.values = values
        self.open = frozenset(open)
        self.proven = proven
        self.piece = piece
        self.cost_varies = any(isinstance(figure, Varying) for figure in cost.values())
        self._bounds = bounds
        self._cases: dict[str, Lazy[Case]] = {}

    @cached_property
    def bounds(self) -> Imposed:
        return self._bounds()

    @cached_property
    def unsplit(self) -> Case:
        """All of its solutions, disjunctions and all."""
        if not self.proven and self._has_point:
            return Case(self, (), self.values)
        kept = [
            self.component.wishes[number] for number in self.component.predicates() if number in self.kept
        ]
        return Case(
            self, [*((wish, wish.formula) for wish in kept if wish.formula is not TRUE), *self.bounds]
        )

    @property
    def _has_point(self) -> bool:
        return bool(self.values) and self.values.keys() >= self.component.sorts.keys()

    @cached_property
    def _disjunctions(self) -> Imposed:
        return [(owner, formula) for owner, formula in self.component.required if has_disjunction(formula)]

    @property
    def splits(self) -> bool:
        """Whether it may have several cases."""
        component = self.component
        if self._disjunctions or any(
            has_disjunction(component.wishes[number].formula) for number in self.kept
        ):
            return True
        return (self.piece or not component.has_convex_optima) and any(
            has_disjunction(formula) for _, formula in self.unsplit.imposed
        )

    def cases(self, visible: Visible, extent: Extent) -> Lazy[Case]:
        """Its answers, none of which has a disjunction left."""
        if extent not in self._cases:
            listing = {"regions": self._regions, "points": self._points, "assignments": self._assignments}
            self._cases[extent] = Lazy(listing[extent if self.proven else "points"](visible))
        return self._cases[extent]

    def _regions(self, visible: Visible) -> Iterator[Case]:
        if not self.splits:
            yield self.unsplit
            return
        component, imposed = self.component, [*self._disjunctions, *self.unsplit.imposed]
        splitter = Splitter(component.oracle, imposed)
        sorts = sorts_of(formula for _, formula in (*component.required, *imposed))
        shown = {unknown: sort for unknown, sort in sorts.items() if visible(unknown)}
        cases = splitter.cases()
        if len(shown) < len(sorts) and isinstance(splitter.start, Prefix):
            if are_fixed(component.oracle, splitter.start, shown):
                cases = islice(cases, 1)
            cases = distinct_forms(component.oracle, cases, shown)
        yield from (Case(self, splitter.imposed(case)) for case in cases)

    def _points(self, visible: Visible) -> Iterator[Case]:
        """A point of each region. The one in hand comes first, since it costs nothing."""
        sorts, seen = self.component.sorts, set()
        if self._has_point:
            yield Case(self, (), self.values)
            if not self.proven or not self.splits:
                return
        for region in self._regions(visible):
            if not (self._has_point and all(satisfies(self.values, part) for _, part in region.imposed)):
                values = region.stores().point(sorts)
                if (
                    key := variant_key(("point", *(values.get(one, "?") for one in sorts if visible(one))))
                ) not in seen:
                    seen.add(key)
                    yield Case(self, region.imposed, values)
            if not self.proven:
                return

    def _assignments(self, visible: Visible) -> Iterator[Case]:
        """Every point of a selection over finite sorts, by Lawler's partition of those not yet listed.

        Invariant: each pending pair is a point that has been listed and a depth. What remains to be listed
        for the pair agrees with its point before some unknown up to that depth, and differs there.
        """
        sorts, oracle = self.component.sorts, self.component.oracle
        unknowns, first = list(sorts), next(self._points(visible))
        yield first
        pending = [([formula for _, formula in self.unsplit.imposed], first.facts(), 0, len(unknowns))]
        while pending:
            given, facts, start, depth = pending.pop()
            if depth > start:
                pending.append((given, facts, start, depth - 1))
                differing = [*given, *facts[start : depth - 1], negation(facts[depth - 1])]
                if isinstance(case := oracle.case(list(map(oracle.guarded, differing))), Prefix):
                    yield (point := Case(self, (), oracle.checker.stores_at(case).point(sorts)))
                    pending.append((differing, point.facts(), depth - 1, len(unknowns)))


class WishOutcome(NamedTuple):
    """What became of a wish. `error` is None if it is not the same throughout the answer."""

    kept: bool
    error: Rational | None


class Case:
    """A selection with a choice among its disjuncts, and for a point the `values` too."""

    def __init__(self, selection: Selection, imposed: Imposed, values: Mapping[Unknown, Any] = {}) -> None:
        self.selection = selection
        self.values = values
        self._imposed = imposed
        self._form: tuple[Values, Projection] | None = None

    def facts(self) -> list[Formula]:
        """An irrational value cannot be stated so, and is picked again when the answer is written."""
        sorts = self.selection.component.sorts
        # An unknown that only a dropped wish made an integer may have any real value.
        sorts = sorts | {
            one: REAL for one, value in self.values.items() if type(value) is Fraction and one in sorts
        }
        rational = {one: value for one, value in self.values.items() if not isinstance(value, Root)}
        return [fact(sort, one, rational[one]) for one, sort in sorts.items() if one in rational]

    @cached_property
    def imposed(self) -> Imposed:
        """What it adds to the required constraints."""
        if not self.values:
            return self._imposed
        point = all_of(self.facts())
        return [*self._imposed, (Constraint(point, "true"), point)]

    @cached_property
    def _prefix(self) -> Prefix:
        oracle = self.selection.component.oracle
        oracle.checker.suggest(self.values or self.selection.values)
        return oracle.definite([oracle.guarded(formula) for _, formula in self.imposed])

    def stores(self) -> Stores:
        """The component's own stores, which hold just this case until its oracle is next asked."""
        return self.selection.component.oracle.checker.stores_at(self._prefix)

    def form(self, visible: Visible) -> tuple[Values, Projection]:
        """The values of the visible unknowns, and what holds of the rest, which rank by name."""
        if self._form is None:
            component = self.selection.component
            if self.values and self.values.keys() >= component.sorts.keys():
                self._form = (
                    {one: self.values[one] for one in filter(visible, component.sorts)},
                    Projection([], [], []),
                )
            else:
                sorts = sorts_of(formula for _, formula in (*component.required, *self.imposed))
                ranked = sorted(
                    filter(visible, sorts), key=lambda one: (one in component.given, natural_key(one.name))
                )
                self._form = reduced_form(component.oracle, self._prefix, {one: sorts[one] for one in ranked})
        return self._form

    def conditions(self) -> list[Term]:
        """What it says of the given unknowns alone, beside their values."""
        component = self.selection.component
        ranked = sorted(component.given, key=lambda unknown: natural_key(unknown.name))
        given = {one: component.given[one] for one in ranked}
        return reduced_form(component.oracle, self._prefix, given)[1].constraints if given else []

    def cost(self, stores: Stores | None = None) -> Mapping[int, Cost]:
        """The selection's, with a number for each Varying one that is the same throughout."""
        cost: dict[int, Any] = dict(self.selection.cost)
        for level, figure in cost.items():
            if isinstance(figure, Varying):
                cost[level] = self._simplified(figure, stores or self.stores())
        return cost

    def _simplified(self, figure: Any, stores: Stores) -> Any:
        if REAL in (self.selection.component.sorts.get(one, REAL) for one in figure.unknowns):
            return stores.reals.simplified(figure)
        value = stores.constant(read_objective(INTEGER, figure.term(), Literally()))
        return figure if value is None else value

    def outcomes(self, stores: Stores | None = None) -> list[WishOutcome]:
        """For each wish, judged in stores that hold this case and perhaps more, or else in its own."""
        return self._own_outcomes if stores is None else self._outcomes(lambda: stores)

    @cached_property
    def _own_outcomes(self) -> list[WishOutcome]:
        return self._outcomes(cache(self.stores))  # asking again would undo what they have deduced

    def _outcomes(self, stores: Callable[[], Stores]) -> list[WishOutcome]:
        selection = self.selection
        return [
            outcome_at(wish, self.values) or _outcome_in(wish, stores())
            if wish.deviation or number in selection.open
            else (_KEPT if number in selection.kept or wish.quantity else _DROPPED)
            for number, wish in enumerate(selection.component.wishes)
        ]


_KEPT, _DROPPED = WishOutcome(True, 0), WishOutcome(False, 1)


def outcome_at(wish: Wish, values: Values) -> WishOutcome | None:
    """None unless each unknown of the wish has a rational or a symbol as its value."""
    if any(one not in values or isinstance(values[one], Named) for one in wish.unknowns):
        return None
    if wish.deviation is None:
        return _KEPT if satisfies(values, wish.formula) else _DROPPED
    error = wish.deviation.distance(wish.deviation.quantity.objective.value(values))
    return WishOutcome(error == 0, error)


def _outcome_in(wish: Wish, stores: Stores) -> WishOutcome:
    deviation = wish.deviation
    if deviation is not None:
        objective = deviation.quantity.objective
        if (value := stores.constant(objective)) is not None:
            return WishOutcome(deviation.distance(value) == 0, deviation.distance(value))
        if deviation.low == deviation.high:
            return WishOutcome(False, None)
    if stores.entails(wish.formula):
        return _KEPT
    return (
        _DROPPED if deviation is None and stores.entails(negation(wish.formula)) else WishOutcome(False, None)
    )
