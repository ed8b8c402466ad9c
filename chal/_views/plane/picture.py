"""The figure of the answers' regions. Numbers and hatching tell them apart, not colour alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from chal._model.solutions import Solution
from chal._views.markup import Markup, markup, number, tag
from chal._views.notation import Notation
from chal._views.plane.region import NotDrawable, PlaneRegion, Point
from chal._views.plane.tracing import Trace, Window, trace
from chal._views.wrapping import shortened

_MOST_REGIONS = 24
_LEFT, _TOP, _WIDTH, _HEIGHT = 62, 26, 440, 340
_COLOURS = "#1f63ad", "#b4500f", "#1a7f4b", "#8b3fa8", "#a3244e", "#5c6270"
_HATCH_ANGLES = 45, 135, 0, 90, 20


def regions_figure(
    solutions: Sequence[Solution], total: int, axes: tuple[str, str], notation: Notation, prefix: str
) -> Markup:
    """`total` counts the answers that are not among `solutions` too; `prefix` keeps ids unique."""
    shown = solutions[:_MOST_REGIONS]
    regions = {}
    for index, solution in enumerate(shown):
        with suppress(NotDrawable):
            regions[index] = PlaneRegion(solution, axes)
    try:
        window = _window(list(regions.values()))
    except NotDrawable:
        return markup()
    traces = {index: found for index, region in regions.items() if any(found := trace(region, window))}
    if not traces:
        return markup()
    picture = drawing(traces, window, axes, prefix)
    key = []
    for index, solution in enumerate(shown):
        absent = " (has no real point in view)" if index in regions else " (cannot be drawn)"
        hidden = " (hidden constraints narrow it further)" if solution.hidden else None
        goals = shortened(", ".join(notation.goals(solution)) or "true", 300)
        key.append(tag("li", tag("code", goals), hidden if index in traces else absent))
    note = (
        "Real points only. Dashed lines and hollow dots are excluded; what meets the frame goes on beyond it."
    )
    if total > len(shown):
        note += f" Cut short: these are {len(shown)} of {total:,} answers."
    return tag("figure", picture, tag("figcaption", tag("ol", key), tag("p", note, class_="quiet")))


def drawing(traces: dict[int, Trace], window: Window, axes: tuple[str, str], prefix: str) -> Markup:
    """The traces on their axes, each marked with its number from 1."""
    badges: list[Point] = []
    frame = {"x": _LEFT, "y": _TOP, "width": _WIDTH, "height": _HEIGHT}
    return tag(
        "svg",
        _axes(window, axes),
        tag("svg", (_ink(found, index, prefix) for index, found in traces.items()), **frame),
        tag("rect", class_="frame", **frame),
        (_badge(found, index, badges) for index, found in traces.items()),
        viewBox=f"0 0 {_LEFT + _WIDTH + 24} {_TOP + _HEIGHT + 46}",
        role="img",
        aria_label=f"The answers in the plane of {axes[0]} and {axes[1]}",
    )


def _window(regions: list[PlaneRegion]) -> Window:
    """Wide enough for every corner and turn, with room around to see what goes on for ever."""
    points = []
    for region in regions:
        points += region.corners + region.turns or region.intercepts()
    xs, ys = zip(*(points or [(0.0, 0.0)]), strict=True)
    fallback = max(max(xs) - min(xs), max(ys) - min(ys))
    (left, width), (bottom, height) = span(xs, fallback), span(ys, fallback)
    if not 1 / 3 < (width / _WIDTH) / (height / _HEIGHT) < 3:
        return Window(left, bottom, width, height)
    # The two scales are close, so make them equal: circles come out round.
    unit = max(width / _WIDTH, height / _HEIGHT)
    wide, high = unit * _WIDTH, unit * _HEIGHT
    return Window(left - (wide - width) / 2, bottom - (high - height) / 2, wide, high)


def span(values: Sequence[float], fallback: float) -> tuple[float, float]:
    low, high = min(values), max(values)
    size = max(abs(low), abs(high))
    margin = (high - low) / 4 if high - low > size * 1e-9 else max(fallback / 2 or 3, size / 2)
    return low - margin, high - low + 2 * margin


def _ticks(start: float, length: float) -> Iterator[tuple[float, str]]:
    """Round values, each with its place from 0 to 1."""
    power = 10.0 ** math.floor(math.log10(length / 7))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= length / 7)
    for multiple in range(math.ceil(start / step), math.floor((start + length) / step) + 1):
        yield (multiple * step - start) / length, f"{multiple * step:.10g}"


def _axes(window: Window, names: tuple[str, str]) -> Iterator[Markup]:
    right, bottom = _LEFT + _WIDTH, _TOP + _HEIGHT
    for place, label in _ticks(window.left, window.width):
        x = _LEFT + place * _WIDTH
        yield tag("line", x1=x, x2=x, y1=_TOP, y2=bottom, class_="zero" if label == "0" else "rule")
        yield tag("text", label, x=x, y=bottom + 17, text_anchor="middle")
    for place, label in _ticks(window.bottom, window.height):
        y = bottom - place * _HEIGHT
        yield tag("line", x1=_LEFT, x2=right, y1=y, y2=y, class_="zero" if label == "0" else "rule")
        yield tag("text", label, x=_LEFT - 7, y=y + 4, text_anchor="end")
    yield tag("text", names[0], x=right, y=bottom + 38, text_anchor="end", class_="axis")
    yield tag("text", names[1], x=_LEFT, y=_TOP - 10, class_="axis")


def _pixel(point: Point) -> Point:
    return point[0] * _WIDTH, (1 - point[1]) * _HEIGHT


def _path(points: list[Point]) -> str:
    return "M" + "L".join(f"{number(x)} {number(y)}" for x, y in map(_pixel, points))


def _ink(found: Trace, index: int, prefix: str) -> Iterator[Markup]:
    colour, hatch = _COLOURS[index % len(_COLOURS)], f"{prefix}-hatch-{index}"
    if found.areas:
        yield tag(
            "pattern",
            tag("rect", width=9, height=9, fill=colour, opacity="0.1"),
            tag("rect", width=1.2, height=9, fill=colour, opacity="0.55"),
            id=hatch,
            width=9,
            height=9,
            patternUnits="userSpaceOnUse",
            patternTransform=f"rotate({_HATCH_ANGLES[index % len(_HATCH_ANGLES)]})",
        )
        yield tag("path", d="".join(_path(area) + "Z" for area in found.areas), fill=f"url(#{hatch})")
    for line, belongs in found.lines:
        dashes = None if belongs else "6 5"
        width = 1.8 if found.areas else 3
        yield tag(
            "path", d=_path(line), fill="none", stroke=colour, stroke_width=width, stroke_dasharray=dashes
        )
    for point, belongs in found.dots:
        x, y = _pixel(point)
        yield tag(
            "circle", cx=x, cy=y, r=5, stroke=colour, stroke_width=2, fill=colour if belongs else "#fff"
        )


def _badge(found: Trace, index: int, taken: list[Point]) -> Markup:
    """The answer's number: inside its area, on its line, or beside its dot, and clear of the others."""
    if found.areas:
        x, y = _pixel(_middle(max(found.areas, key=_extent)))
    elif found.lines:
        line = max((line for line, _ in found.lines), key=len)
        x, y = _pixel(_middle(line[len(line) // 2 - 1 : len(line) // 2 + 1]))
    else:
        x, y = _pixel(found.dots[0][0])
    if any(math.dist((x, y), _pixel(point)) < 20 for point, _ in found.dots):
        x, y = x + 14, y - 14
    while any(math.dist((x, y), other) < 20 for other in taken):
        x += 21
    taken.append((x, y))
    x, y = x + _LEFT, y + _TOP
    return markup(
        tag(
            "circle", cx=x, cy=y, r=10, fill="#fff", stroke=_COLOURS[index % len(_COLOURS)], stroke_width=1.5
        ),
        tag("text", str(index + 1), x=x, y=y + 4, text_anchor="middle", class_="axis"),
    )


def _middle(points: list[Point]) -> Point:
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)


def _extent(points: list[Point]) -> float:
    """Widest first, and of those the nearest to the middle of the picture."""
    return max(x for x, _ in points) - min(x for x, _ in points) - abs(_middle(points)[1] - 0.5) / 100
