"""A connected part of the simplex's constraints, in coordinates of the caller's choice."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from chal._model.real.polynomials import UNIT, Polynomial, accumulate, constant, difference, scaled
from chal._model.real.relations import AT_MOST, BELOW, UNEQUAL, Condition
from chal._theories.real.linear.simplex import Simplex


class View:
    """Each of `preferred` is a coordinate unless earlier ones determine it; no helper is a coordinate."""

    def __init__(self, simplex: Simplex, component: Sequence[int], preferred: Iterable[int]) -> None:
        self._simplex = simplex
        self._component = sorted(component, key=abs)
        self._tableau = tableau = simplex.tableau.excerpt(component)
        chosen: set[int] = set()
        for variable in preferred:
            if variable in tableau.rows:
                self._exchange(variable, [one for one in tableau.rows[variable].terms if one not in chosen])
            chosen.add(variable)
        for variable in self._component:
            if variable >= 0 and variable in tableau.rows:
                self._exchange(variable, [one for one in tableau.rows[variable].terms if one < 0])

    def _exchange(self, variable: int, options: list[int]) -> None:
        if options:
            self._simplex.monitor.poll()
            tableau = self._tableau
            tableau.pivot(variable, min(options, key=lambda one: (one >= 0, tableau.column_size(one), one)))
            tableau.forget_history()

    def spanned(self, variable: int, coordinates: Container[int]) -> bool:
        return all(other in coordinates for other in self._tableau.row_of(variable).terms)

    def equations(self, unknowns: Iterable[int]) -> list[Polynomial]:
        """`unknown - its value in the coordinates`, for those that are no coordinates."""
        rows = self._tableau.rows
        return [difference({one: UNIT}, rows[one].polynomial()) for one in unknowns if one in rows]

    def conditions(self) -> list[Condition]:
        """The inequalities and disequalities."""
        simplex, found = self._simplex, []
        for variable in self._component:
            for limits, sign in ((simplex.lower, -UNIT), (simplex.upper, UNIT)):
                if (limit := limits.get(variable)) is not None:
                    form = scaled(self._tableau.row_of(variable).polynomial(), sign)
                    accumulate(form, constant(limit.value[0]), -sign)
                    found.append((form, BELOW if limit.strict else AT_MOST))
            if variable in simplex.nonzero:
                found.append((self._tableau.rows[variable].polynomial(), UNEQUAL))
        return found

    def reason(self) -> int:
        """The union of the reasons of everything in view."""
        simplex, reason = self._simplex, 0
        for variable in self._component:
            reason |= simplex.tableau.row_of(variable).reason | simplex.nonzero.get(variable, 0)
            for limits in (simplex.lower, simplex.upper):
                reason |= limits[variable].reason if variable in limits else 0
        return reason
