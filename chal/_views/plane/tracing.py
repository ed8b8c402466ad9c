"""Turns a region into polygons, lines and dots within a window, which is mapped to the unit square.

The square is cut into cells, in each of which every polynomial is taken to be linear, as in marching
squares. A linear region needs one cell, and comes out exact. Floats only place ink here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import dist
from typing import NamedTuple

from chal._views.plane.region import PlaneRegion, Point, Polynomial, X, Y, exactly, factors

_CELLS = 90
# Keeps the grid off round numbers, where curves would run exactly through its corners.
_OVERHANG = 0.00137, 0.00211
Vertex = tuple[float, ...]  # x, y, then the value of each polynomial


class Window(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float

    def unit(self, point: Point) -> Point:
        return (point[0] - self.left) / self.width, (point[1] - self.bottom) / self.height


class Trace(NamedTuple):
    areas: list[list[Point]]
    lines: list[tuple[list[Point], bool]]  # each with whether it belongs to the region
    dots: list[tuple[Point, bool]]


def trace(region: PlaneRegion, window: Window) -> Trace:
    bounds = [polynomial for polynomial, relation in region.conditions if relation in (">", ">=")]
    excluded = [polynomial for polynomial, relation in region.conditions if relation in (">", "=\\=")]
    curves = factors([*bounds, *excluded] if region.curve is None else [region.curve])
    cells = list(_cells([*bounds, *curves], window))
    areas = []
    if region.curve is None:
        areas = _areas(cells, range(2, 2 + len(bounds)))
    lines = []
    for slot, curve in enumerate(curves, 2 + len(bounds)):
        limits = [place for place, bound in enumerate(bounds, 2) if bound % curve != 0]
        segments = [segment for row in cells for cell in row for segment in _segments(cell, slot, limits)]
        belongs = all(polynomial % curve != 0 for polynomial in excluded)
        lines += [(line, belongs) for line in _chained(segments)]
    # A corner of an area needs no dot; the end of a line, or a point that stands alone, does.
    marked = [point for point in region.corners if not areas or _is_alone(window.unit(point), lines)]
    marked += [
        point for point in region.turns if point not in marked and _is_alone(window.unit(point), lines)
    ]
    return Trace(areas, lines, [(window.unit(point), region.includes(point)) for point in marked])


def _cells(polynomials: Sequence[Polynomial], window: Window) -> Iterator[list[list[Vertex]]]:
    """Rows of cells, each with its four corners."""
    count = _CELLS if any(polynomial.total_degree() > 1 for polynomial in polynomials) else 1
    left, bottom, width, height = map(exactly, window)
    monomials = []
    for polynomial in polynomials:
        terms = list(polynomial.compose(left + width * X, bottom + height * Y).terms())
        largest = max((abs(coefficient) for _, coefficient in terms), default=1)
        monomials.append([(float(coefficient / largest), int(i), int(j)) for (i, j), coefficient in terms])
    xs, ys = ([step / count * (1 + 3 * over) - over for step in range(count + 1)] for over in _OVERHANG)
    grid = [
        [(x, y, *(sum(c * x**i * y**j for c, i, j in terms) for terms in monomials)) for x in xs] for y in ys
    ]
    for low, high in pairwise(grid):
        yield [[low[at], low[at + 1], high[at + 1], high[at]] for at in range(count)]


def _areas(cells: list[list[list[Vertex]]], limits: Sequence[int]) -> list[list[Point]]:
    areas: list[list[Vertex]] = []
    for row in cells:
        extends = False
        for cell in row:
            whole = all(vertex[slot] >= 0 for vertex in cell for slot in limits)
            if whole and extends:
                areas[-1][1:3] = cell[1:3]
            elif len(part := _clipped(cell, limits)) > 2:
                areas.append(part)
            extends = whole
    return [[(vertex[0], vertex[1]) for vertex in area] for area in areas]


def _clipped(polygon: list[Vertex], limits: Sequence[int]) -> list[Vertex]:
    """The part in which none of these values is negative (Sutherland and Hodgman's clipping)."""
    for slot in limits:
        kept = []
        for start, end in pairwise([*polygon, *polygon[:1]]):
            if start[slot] >= 0:
                kept.append(start)
            if (start[slot] >= 0) != (end[slot] >= 0):
                kept.append(_zero_between(start, end, slot))
        polygon = kept
    return list(polygon)


def _zero_between(start: Vertex, end: Vertex, slot: int) -> Vertex:
    start, end = sorted((start, end))  # so that neighbouring cells find the very same point
    share = start[slot] / (start[slot] - end[slot])
    return tuple(one + share * (other - one) for one, other in zip(start, end, strict=True))


def _segments(cell: list[Vertex], slot: int, limits: Sequence[int]) -> Iterator[tuple[Point, Point]]:
    sides = pairwise([*cell, cell[0]])
    zeros = [
        _zero_between(start, end, slot) for start, end in sides if (start[slot] >= 0) != (end[slot] >= 0)
    ]
    for index in range(0, len(zeros), 2):
        if ends := _clipped(zeros[index : index + 2], limits):
            start, end = min(ends), max(ends)
            yield (start[0], start[1]), (end[0], end[1])


def _chained(segments: list[tuple[Point, Point]]) -> Iterator[list[Point]]:
    """Segments that share their ends, joined, so that a line's dashes run evenly."""
    neighbours: dict[Point, list[Point]] = defaultdict(list)
    for start, end in segments:
        neighbours[start].append(end)
        neighbours[end].append(start)
    for start in sorted(neighbours, key=lambda point: len(neighbours[point])):
        line = [start]
        while neighbours[line[-1]]:
            line.append(neighbours[line[-1]].pop())
            neighbours[line[-1]].remove(line[-2])
        if len(line) > 1:
            yield line


def _is_alone(point: Point, lines: list[tuple[list[Point], bool]]) -> bool:
    return all(dist(point, vertex) > 2 / _CELLS for line, _ in lines for vertex in line)
