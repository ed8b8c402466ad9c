"""States a weighted sum of errors as a linear objective, at a point from which few pivots remain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from chal._model.real.polynomials import UNIT, ZERO, Number, Polynomial, scaled
from chal._theories.real.linear.primal import NOUGHT
from chal._theories.real.linear.simplex import Simplex
from chal._theories.real.linear.tableau import Row

_CROWDED = 4  # errors that share a variable


class Slopes(NamedTuple):
    """What each unit costs by which a linear form is over zero, and under it."""

    form: Polynomial
    over: Number
    under: Number


def total_cost(simplex: Simplex, deviations: Sequence[Slopes]) -> int:
    """A new variable that can be as low as the sum of the costs, and no lower."""
    _approach(simplex, deviations)
    tableau, total = simplex.tableau, {}
    for form, over, under in deviations:
        # The form is the difference of two parts, of which the greater is basic: no bound is broken.
        is_over = simplex.evaluate(tableau.express(form)) >= NOUGHT
        lesser = simplex.helper()
        simplex.add_limit(lesser, False, ZERO)
        greater = simplex.helper(tableau.express({**scaled(form, UNIT if is_over else -UNIT), lesser: UNIT}))
        simplex.add_limit(greater, False, ZERO)
        total[greater], total[lesser] = (over, under) if is_over else (under, over)
    return simplex.helper(tableau.express({variable: cost for variable, cost in total.items() if cost}))


def _approach(simplex: Simplex, deviations: Sequence[Slopes]) -> None:
    """Move each variable that many errors share to its weighted median. Pivots would pass them one by one."""
    sharing: defaultdict[int, list[tuple[Row, Slopes]]] = defaultdict(list)
    for deviation in deviations:
        row = simplex.tableau.express(deviation.form)
        for variable in row.terms:
            sharing[variable].append((row, deviation))
    for variable, errors in sharing.items():
        if len(errors) < _CROWDED:
            continue
        simplex.monitor.poll()
        slope, bends = ZERO, []
        for row, (_, over, under) in errors:
            rate = row.terms[variable]
            slope -= abs(rate) * (under if rate > ZERO else over)
            bends.append((-simplex.evaluate(row)[0] / rate, abs(rate) * (over + under)))
        for step, rise in sorted(bends):
            slope += rise
            if slope >= ZERO:
                simplex.nudge(variable, step)
                break
