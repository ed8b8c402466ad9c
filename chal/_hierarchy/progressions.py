"""Joins the answers for successive values of one given integer, where all else moves in equal steps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from chal._hierarchy.component import Component
from chal._hierarchy.selection import Case, Selection
from chal._model.expressions import Literally, read_relation
from chal._model.formula import all_of, negation
from chal._model.unknowns import INTEGER, Unknown
from chal._theories.stores import varying

_SHORTEST = 3  # any two points lie on a line


class _SolePoint(NamedTuple):
    piece: Selection
    at: int
    figures: list[Any]  # the value of each unknown, and then the cost of each level

    def step_to(self, other: _SolePoint) -> list[Any]:
        return [after - before for before, after in zip(self.figures, other.figures, strict=True)]


def with_progressions(component: Component, pieces: Sequence[Selection]) -> list[Selection]:
    """The pieces are in order. Each point of a progression has been solved, so nothing is extrapolated."""
    if len(component.given) != 1 or set(component.sorts.values()) != {INTEGER} or len(pieces) < _SHORTEST:
        return list(pieces)
    (given,) = component.given
    found: list[Selection] = []
    runs: list[list[_SolePoint]] = []
    for piece in pieces:
        if (point := _only_point(piece, given)) is None:
            found.append(piece)
            continue
        before = [run for run in runs if run[-1].at == point.at - 1 and run[-1].piece.kept == piece.kept]
        steady = (run for run in before if run[1:] and run[0].step_to(run[1]) == run[-1].step_to(point))
        run = next(steady, None) or next((run for run in before if len(run) < _SHORTEST), None)
        if run is None:
            runs.append(run := [])
        elif run[1:] and run[0].step_to(run[1]) != run[-1].step_to(point):
            found.append(run.pop(0).piece)
        run.append(point)
    return [*found, *(piece for run in runs for piece in _joined(component, given, run))]


def _only_point(piece: Selection, given: Unknown) -> _SolePoint | None:
    component, costs = piece.component, list(piece.cost.values())
    if piece.open or any(isinstance(cost, tuple) for cost in costs):
        return None
    oracle, values = component.oracle, piece.values
    guards = [oracle.guarded(formula) for _, formula in piece.unsplit.imposed]
    if not values.keys() >= component.sorts.keys():
        values = piece.unsplit.stores().point(component.sorts)
    if oracle.admits(guards, [oracle.guarded(negation(all_of(Case(piece, (), values).facts())))]):
        return None
    return _SolePoint(piece, values[given], [*map(values.__getitem__, component.sorts), *costs])


def _joined(component: Component, given: Unknown, run: Sequence[_SolePoint]) -> Iterator[Selection]:
    if len(run) < _SHORTEST:
        yield from (point.piece for point in run)
        return
    first, count = run[0], len(component.sorts)
    lines = [
        (start - slope * first.at, slope)
        for start, slope in zip(first.figures, first.step_to(run[1]), strict=True)
    ]
    relations: list[Any] = [("in", given, ("..", first.at, run[-1].at))]
    relations += (
        ("#=", unknown, ("+", offset, ("*", slope, given)))
        for unknown, (offset, slope) in zip(component.sorts, lines, strict=False)
        if unknown is not given
    )
    bounds = [(component.cell, all_of(read_relation(INTEGER, one, Literally()) for one in relations))]
    value = varying(given)
    cost = {
        level: offset + slope * value
        for level, (offset, slope) in zip(first.piece.cost, lines[count:], strict=True)
    }
    yield Selection(component, first.piece.kept, cost, bounds.copy, first.piece.values, piece=True)
