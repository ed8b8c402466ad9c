"""Makes a Solution fit for pickle, which would recurse along each list and cannot take its functions."""

from __future__ import annotations

from functools import partial
from typing import Any, NoReturn

from chal._base.errors import ChalError
from chal._base.folding import fold
from chal._base.source import Position, Source
from chal._model.solutions import Clash, Solution

_FEW_WISHES = 50  # an answer with no more than these takes its explanations along


def pickled(solution: Solution) -> Solution:
    clashes = _packed(solution.explain()) if len(solution.soft) <= _FEW_WISHES else None
    return _packed(solution)._replace(explain=partial(_known, clashes))


def _known(clashes: dict[int, Clash] | None, only: tuple[int, ...] | None = None) -> dict[int, Clash]:
    if clashes is None:
        _needs_the_solver()
    return {place: clash for place, clash in clashes.items() if only is None or place in only}


def _packed(value: Any) -> Any:
    """It unpickles as the value, without the texts of its sources, and with functions that only raise."""
    if type(value) is tuple:
        return _FlatTerm(value)
    if isinstance(value, tuple):
        return type(value)(*map(_packed, value))
    if isinstance(value, list):
        return list(map(_packed, value))
    if isinstance(value, dict):
        return {key: _packed(item) for key, item in value.items()}
    if isinstance(value, Position):
        return Position(Source(value.source.name, ""), value.line, value.column)
    return _needs_the_solver if callable(value) else value


def _needs_the_solver(*_: object) -> NoReturn:
    raise ChalError(
        "this answer was pickled, and has left its solver behind. Ask the original, or solve again"
    )


class _FlatTerm:
    def __init__(self, term: tuple[Any, ...]) -> None:
        self._cells: list[tuple[bool, Any]] = []  # a leaf, or the places of a compound's parts
        fold(term, lambda node: node if type(node) is tuple else None, self._place)

    def _place(self, node: Any, parts: list[int]) -> int:
        self._cells.append((True, parts) if type(node) is tuple else (False, node))
        return len(self._cells) - 1

    def __reduce__(self) -> tuple[Any, ...]:
        return _term, (self._cells,)


def _term(cells: list[tuple[bool, Any]]) -> Any:
    built: list[Any] = []
    for is_compound, content in cells:
        built.append(tuple(map(built.__getitem__, content)) if is_compound else content)
    return built[-1]
