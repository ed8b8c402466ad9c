"""The figures of the other unknowns against the one that is given."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from chal._base.terms import Named, Rational, rational
from chal._clp.regions import Region
from chal._model.solutions import Solution
from chal._model.unknowns import natural_key
from chal._views.markup import Markup, tag
from chal._views.plane.picture import drawing, span
from chal._views.plane.tracing import Trace, Window

_MOST_UNKNOWNS, _IN_ONE_FIGURE = 24, 6
_MOST_CASES = 200
_STEPS = 8  # across a case in which an unknown has a range, whose edges may bend
_MOST_DOTS = 40
_HUGE = 10**100  # floats cannot place a greater number


class _Sample(NamedTuple):
    at: float
    ranges: dict[str, tuple[Any, Any]]  # with None for no bound


def graphs(solutions: Sequence[Solution], total: int, given: str, prefix: str) -> list[Markup]:
    """`total` counts the answers that are not among `solutions` too; `prefix` keeps ids unique."""
    cases = [(solution, Region(solution)) for solution in solutions[:_MOST_CASES]]
    spans = [_range(region, given) for _, region in cases]
    if None in spans:
        return []
    left, width = span([float(end) for ends in spans if ends for end in ends if end is not None] or [0], 0)
    shown = {name for solution, region in cases for name in (*solution.bindings, *region.open_names)}
    names = sorted((name for name in shown if name != given and not name.startswith("_")), key=natural_key)
    runs = [
        list(_samples(solution, region, given, names[:_MOST_UNKNOWNS], (left, left + width)))
        for solution, region in cases
    ]
    joined = [given not in solution.bindings and region.is_real(given) for solution, region in cases]
    drawn = [name for name in names if any(name in sample.ranges for run in runs for sample in run)]
    figures = []
    for start in range(0, len(drawn), _IN_ONE_FIGURE):
        own = drawn[start : start + _IN_ONE_FIGURE]
        ends = (end for run in runs for sample in run for name in own for end in sample.ranges.get(name, ()))
        bottom, height = span([float(end) for end in ends if end is not None] or [0], 0)
        window = Window(left, bottom, width, height)
        traces = {place: _trace(runs, joined, name, window) for place, name in enumerate(own)}
        note = "A band is a range of best values. What meets the frame goes on beyond it."
        if len(names) > _MOST_UNKNOWNS or total > len(cases):
            note += (
                f" Cut short: {len(drawn)} of {len(names):,} unknowns, in {len(cases)} of {total:,} answers."
            )
        key = tag("ol", (tag("li", tag("code", name)) for name in own))
        picture = drawing(traces, window, (given, own[0] if len(own) == 1 else "value"), f"{prefix}-g{start}")
        figures.append(tag("figure", picture, tag("figcaption", key, tag("p", note, class_="quiet"))))
    return figures


def _range(region: Region, name: str) -> tuple[Any, Any] | None:
    """None unless it is a number of this answer, with ends that can be drawn."""
    ends: Any = region.range(Named(name))
    is_plain = ends and all(
        end is None or isinstance(end, int | Fraction) and -_HUGE < end < _HUGE for end in ends
    )
    return ends if is_plain else None


def _samples(
    solution: Solution, region: Region, given: str, names: Sequence[str], view: tuple[float, float]
) -> Iterator[_Sample]:
    def sample(value: Rational) -> Iterator[_Sample]:
        fixed = Region(solution._replace(bindings={**solution.bindings, given: rational(value)}))
        if not fixed.is_empty:
            present = (name for name in names if name in solution.bindings or name in fixed.open_names)
            yield _Sample(float(value), {name: ends for name in present if (ends := _range(fixed, name))})

    ends = _range(region, given) or (None, None)
    low, high = (Fraction(edge if end is None else end) for end, edge in zip(ends, view, strict=True))
    if low == high or not region.is_real(given):
        for step in range(0, int(high - low) + 1, 1 + int(high - low) // _MOST_DOTS):
            yield from sample(low + step)
        return
    inset = (high - low) / 10**6  # since an end may not belong to the case
    first, last = [*sample(low + inset)], [*sample(high - inset)]
    yield from first
    if any(least != most for one in (*first, *last) for least, most in one.ranges.values()):
        for step in range(1, _STEPS):
            yield from sample(low + (high - low) * step / _STEPS)
    yield from last


def _trace(runs: Sequence[list[_Sample]], joined: Sequence[bool], name: str, window: Window) -> Trace:
    def point(sample: _Sample, side: int) -> tuple[float, float]:
        end = sample.ranges[name][side]
        across, up = window.unit((sample.at, float(end or 0)))
        return across, side if end is None else up

    trace = Trace(areas=[], lines=[], dots=[])
    for run, is_joined in zip(runs, joined, strict=True):
        lower, upper = ([point(one, side) for one in run if name in one.ranges] for side in (0, 1))
        if is_joined and len(lower) > 1:
            trace.lines.extend((line, True) for line in ([lower] if lower == upper else [lower, upper]))
            trace.areas.extend([] if lower == upper else [[*lower, *upper[::-1]]])
        else:
            trace.dots.extend((one, True) for one in dict.fromkeys([*lower, *upper]))
            trace.lines.extend(
                (list(ends), True) for ends in zip(lower, upper, strict=True) if ends[0] != ends[1]
            )
    return trace
