"""Show me real alternatives: answers that are far from one another."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from chal._base.terms import Term
from chal._hierarchy.questions.counting import Tally, at_least
from chal._hierarchy.questions.near import has_value
from chal._hierarchy.questions.places import places
from chal._hierarchy.questions.points import Point, requiring
from chal._model.constraints import Model, Wish
from chal._model.deviations import Quantity
from chal._model.expressions import Literally, read_objective
from chal._model.formula import TRUE, Formula, any_of, negation
from chal._model.unknowns import INTEGER, Sort, Unknown, unknowns_in


class Spread:
    """The answers so far. The next is to be far from the nearest of them: first in the wishes that it keeps,
    so that the same seating with the tables renumbered comes last, and then in the places that differ.
    """

    def __init__(self, model: Model, shown: Mapping[str, Term], sorts: Mapping[Unknown, Sort]) -> None:
        self.points: list[Point] = []
        self._sorts = sorts
        self._wishes = [wish for wish in model.wishes if not wish.quantity and wish.unknowns]
        held = (tuple(one for one in unknowns_in(term) if one in sorts) for term in places(shown).values())
        self._places = [place for place in dict.fromkeys(held) if place]

    def is_new(self, point: Point) -> bool:
        return all(self._outline(point) != self._outline(earlier) for earlier in self.points)

    def _outline(self, point: Point) -> object:
        values = [[point.values.get(one) for one in place] for place in self._places]
        return [wish in point.kept for wish in self._wishes], values

    def ties(self) -> Model:
        """Wishes for the next answer, as a TieBreaker takes them."""
        tally, wishes = Tally(1 << 43), []
        bounds: list[Formula] = []
        for level, differences in enumerate((self._other_wishes, self._other_values)):
            rows = [differences(point) for point in self.points]
            if len(rows) == 1:
                wishes += [Wish(formula, level, 1, "true") for formula in rows[0]]
            elif rows[0]:
                distance = tally.integer(len(rows[0]))
                bounds += (
                    at_least([(-1, distance), *((1, tally.indicator(one)) for one in row)], 0) for row in rows
                )
                wishes.append(far := Wish(TRUE, level, 1, ("maximize", distance)))
                far.quantity, far.sign = (
                    Quantity(distance, read_objective(INTEGER, distance, Literally())),
                    -1,
                )
        return requiring(Model((), wishes, hint=self.points[-1].values), [*tally.definitions, *bounds])

    def _other_wishes(self, point: Point) -> Sequence[Formula]:
        return [negation(wish.formula) if wish in point.kept else wish.formula for wish in self._wishes]

    def _other_values(self, point: Point) -> Sequence[Formula]:
        def differs(place: Collection[Unknown]) -> Formula:
            known = (one for one in place if one in point.values)
            return any_of(negation(has_value(self._sorts[one], one, point.values[one])) for one in known)

        return list(map(differs, self._places))
