"""Hands a programme without real columns to CP-SAT, which computes in whole numbers, and so exactly."""

from __future__ import annotations

from typing import NamedTuple

from chal._backends.linear.programme import Box, Programme, Vector
from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._model.integer.expressions import Sum
from chal._model.integer.intervals import INF, SUP, span
from chal._model.real.polynomials import UNIT, Number
from chal._model.unknowns import Unknown

_SETTINGS = "num_workers: 1 linearization_level: 2 max_deterministic_time: "


class Finding(NamedTuple):
    """One of the solutions within the limit, and a bound on them all, which is None if there are none."""

    wholes: Vector
    bound: Number | None


def search_all_integer(
    programme: Programme, box: Box, cost: Vector, limit: Number | None, seconds: float, monitor: Monitor
) -> Finding | None:
    """Minimise among the solutions that cost at most `limit`. None if CP-SAT cannot take the programme."""
    rows = {row: form for row, form in programme.rows.items() if form}
    columns = sorted({column for form in (cost, *rows.values()) for column in form})
    if not all(
        column in programme.steps and column in box.lower and column in box.upper for column in columns
    ):
        return None
    from chal._backends.cpsat.calls import Status, run
    from chal._backends.cpsat.model import CpModel

    model, unknowns = CpModel(), dict[int, Unknown]()

    def add(form: Vector, low: Number | None, high: Number | None) -> tuple[Sum, Number]:
        step = programme.step_of(form) or UNIT
        flat = Sum(tuple((int(factor / step), unknowns[column]) for column, factor in form.items()))
        least = INF if low is None else int((low / step).ceil())
        model.add_linear(flat, span(least, SUP if high is None else int((high / step).floor())))
        return flat, step

    try:
        for column in columns:
            unknowns[column] = model.new_unknown(int(box.lower[column]), int(box.upper[column]))
        for row, form in rows.items():
            add(form, box.lower.get(row), box.upper.get(row))
        objective, step = add(cost, None, limit)
        if cost:
            model.set_objective(objective)
        response = run(model.proto, f"{_SETTINGS}{seconds}", monitor)
    except Undecided:
        return None
    if response.status == Status.INFEASIBLE:
        return Finding({}, None)
    if response.status not in (Status.OPTIMAL, Status.FEASIBLE):
        return None
    solution = list(response.solution)
    wholes = {column: UNIT * solution[model.variables[unknown]] for column, unknown in unknowns.items()}
    return Finding(wholes, step * response.inner_objective_lower_bound)
