"""Bounds and cutting planes that every solution in whole numbers satisfies. They are derived exactly."""

from __future__ import annotations

from math import frexp, sqrt

from chal._backends.linear.deltas import DeltaRational, parts
from chal._backends.linear.highs import approximate
from chal._backends.linear.programme import Box, Programme, Range, Vector, dot
from chal._backends.linear.relaxation import Relaxation
from chal._base.monitor import Monitor
from chal._model.real.polynomials import UNIT, ZERO, Number, accumulate, scaled

_SWEEPS = 8
_ROUNDS = 15
_CUTS_PER_ROUND = 30
_CUT_BITS = 24  # a cut's factors are rounded to so many
_WIDEST_RATIO = 1e7  # of a cut's factors; beyond it HiGHS loses its way


def imply_bounds(programme: Programme, box: Box, cost: Vector, most: Number | None, monitor: Monitor) -> None:
    """Narrow the integers' bounds by interval arithmetic, for the solutions that cost at most so much.

    Other columns get loose bounds where they have none: duals that are slightly off prove nothing without.
    """
    limits = [(programme.rows[row], high) for row, high in box.upper.items() if row in programme.rows]
    limits += [
        (scaled(programme.rows[row], -UNIT), -low) for row, low in box.lower.items() if row in programme.rows
    ]
    limits += [] if most is None else [(cost, most)]
    tight = Box(box)
    for _ in range(_SWEEPS):
        before = dict(tight.lower), dict(tight.upper)
        for form, limit in limits:
            monitor.poll()
            if tight.crossed is None:
                _imply(programme, tight, form, limit)
        if before == (tight.lower, tight.upper):
            break
    for column in programme.columns:
        low, high = tight.lower.get(column), tight.upper.get(column)
        if column not in programme.steps:
            low = None if low is None or column in box.lower else parts(low)[0] - abs(parts(low)[0]) - 1
            high = None if high is None or column in box.upper else parts(high)[0] + abs(parts(high)[0]) + 1
        box.narrow(Range(column, low, high))


def _imply(programme: Programme, box: Box, form: Vector, limit: Number) -> None:
    """From `form =< limit`. The bounds are rounded outward to whole numbers, which keeps them short."""
    ends = {
        column: (box.lower if factor > ZERO else box.upper).get(column) for column, factor in form.items()
    }
    unbounded = [column for column, end in ends.items() if end is None]
    if len(unbounded) > 1:
        return
    room = limit - dot(form, {column: end for column, end in ends.items() if end is not None})
    for column in unbounded or form:
        end, is_whole = (ends[column] or ZERO) + room / form[column], column in programme.steps
        if form[column] > ZERO:
            box.narrow(Range(column, None, UNIT * (end.floor() if is_whole else end.ceil())))
        else:
            box.narrow(Range(column, UNIT * (end.ceil() if is_whole else end.floor()), None))


def add_cuts(relaxation: Relaxation, cost: Vector, box: Box) -> None:
    """Add rounds of cuts to the programme and the box. Only those that still bind stay in the box."""
    programme, first = relaxation.programme, len(relaxation.programme)
    values: list[Number] = []
    while (vertex := relaxation.solve(cost, box)).status == "optimal":
        point = vertex.point
        for row in range(first, len(programme)):
            if row in relaxation.simplex.basic:
                box.lower.pop(row, None)
        values.append(approximate(dot(cost, point)))
        has_stalled = len(values) > 3 and values[-1] - values[-4] <= 0.005 * (values[-1] - values[0])
        if len(values) > _ROUNDS or has_stalled or DeltaRational in map(type, point.values()):
            return
        fractions = {column: approximate(point.get(column, ZERO)) % 1 for column in programme.integers}
        sources = sorted(
            (one for one in fractions if 0.005 < fractions[one] < 0.995),
            key=lambda one: abs(fractions[one] - 0.5),
        )
        cuts = [_gomory_cut(relaxation, column, point, box) for column in sources[: 2 * _CUTS_PER_ROUND]]
        deepest = sorted(filter(None, cuts), key=lambda cut: -cut[0])[:_CUTS_PER_ROUND]
        if not deepest:
            return
        for _, form, low in deepest:
            box.narrow(Range(programme.row(form), low, None))


def _gomory_cut(
    relaxation: Relaxation, column: int, point: Vector, box: Box
) -> tuple[float, Vector, Number] | None:
    """Gomory's mixed-integer cut from a basic integer's row, as its depth and `form >= low`.

    It says that a positive combination of the nonbasic variables' distances from their bounds is at least 1.
    So rounding its factors up keeps it valid.
    """
    programme, fraction = relaxation.programme, point[column] - point[column].floor()
    relaxation.monitor.poll()
    form: Vector = {}
    low = UNIT
    for variable, rate in relaxation.simplex.in_nonbasic_terms({column: UNIT}).items():
        value = point.get(variable, ZERO)
        is_lowest, is_highest = box.lower.get(variable) == value, box.upper.get(variable) == value
        if is_lowest and is_highest:
            continue
        if not (is_lowest or is_highest):
            return None
        sign, step = UNIT if is_lowest else -UNIT, programme.steps.get(variable)
        fall = -sign * rate
        if step is not None and (value / step).q == 1:
            part = fall * step - (fall * step).floor()
            factor = min(part / fraction, (1 - part) / (1 - fraction)) / step
        else:
            factor = max(fall / fraction, -fall / (1 - fraction))
        if factor:
            unit = (UNIT * 2) ** (frexp(approximate(factor))[1] - _CUT_BITS)
            factor = sign * unit * (factor / unit).ceil()
            accumulate(form, programme.rows.get(variable, {variable: UNIT}), factor)
            low += factor * value
    sizes = [abs(approximate(factor)) for factor in form.values()]
    if (
        not sizes
        or not max(sizes) < _WIDEST_RATIO * min(sizes)
        or len(form) > 50 + len(programme.columns) // 5
    ):
        return None
    scale = (UNIT * 2) ** -frexp(max(sizes))[1]
    depth = 1 / sqrt(sum(size * size for size in sizes) or 1)
    return depth, {one: scale * factor for one, factor in form.items()}, scale * low
