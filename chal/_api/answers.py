"""The answers of one query, found as they are asked for."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from time import monotonic
from typing import Protocol

from chal._api.answer import Answer
from chal._api.collector import collecting_seldom
from chal._api.conflicts import MinimalConflict, conflict_of
from chal._api.errors import readable_errors
from chal._base.errors import ChalError, TimeUp
from chal._base.monitor import Monitor
from chal._model.solutions import Clash, Solution, Status
from chal._views.explanations import failure_heading
from chal._views.notation import Notation
from chal._views.outcome import Outcome

_DISPLAYED_ANSWERS = 500
_DISPLAY_SECONDS = 3.0


class SolutionSource(Protocol):
    def __iter__(self) -> Iterator[Solution]: ...

    def close(self) -> None: ...

    def failure(self) -> Clash | None:
        """After no answer."""


class Answers(Iterator[Answer]):
    """Displaying it in a notebook looks ahead, but uses up no answer."""

    def __init__(
        self,
        query: str,
        search: SolutionSource,
        monitor: Monitor,
        timeout: float | None,
        notation: Notation,
        declared: Sequence[str] = (),
    ) -> None:
        self._query = query
        self._declared = declared
        self._search = search
        self._monitor = monitor
        self._notation = notation
        self._solutions: Iterator[Solution] | None = iter(search)
        self._ahead: deque[Solution] = deque()
        self._error: ChalError | None = None
        self._has_failed: bool | None = None
        # The deadline is in force only while solving, so that an answer can be explained at any time.
        self._deadline = None if timeout is None else monotonic() + timeout

    @property
    def conflict(self) -> MinimalConflict | None:
        """If there is no answer: a minimal set of required constraints that cannot hold, if that is why."""
        if self._has_failed is None:
            self._look_ahead()
        with readable_errors(self._notation.operators):
            clash = self._search.failure() if self._has_failed else None
        return None if clash is None else conflict_of(failure_heading(clash), clash, [], self._notation)

    def __next__(self) -> Answer:
        if self._ahead or self._look_ahead():
            return Answer(
                self._ahead.popleft(), self._notation.operators, self._notation.level_names, self._declared
            )
        error, self._error = self._error, None
        raise error or StopIteration

    def close(self) -> None:
        """Abandon the search, and run the program's pending clean-up handlers."""
        self._solutions = self._error = None
        self._ahead.clear()
        with readable_errors(self._notation.operators):
            self._search.close()

    def __repr__(self) -> str:
        return f"<answers of {self._query}>"

    def _repr_html_(self) -> str:
        from chal._views.notebook import answers_html

        stop = monotonic() + _DISPLAY_SECONDS
        while len(self._ahead) < _DISPLAYED_ANSWERS and monotonic() < stop and self._look_ahead():
            pass
        status: Status = "complete" if self._solutions is None else "limit"
        if self._error is not None:
            status = "timeout" if isinstance(self._error, TimeUp) else "error"
        if conflict := self.conflict:
            return conflict._repr_html_()
        message = str(self._error) if status == "error" else None
        return answers_html(
            self._ahead, Outcome(self._query, len(self._ahead), status, message), self._notation
        )

    def _look_ahead(self) -> bool:
        solutions, self._solutions = self._solutions, None
        if solutions is None:
            return False
        seconds = None if self._deadline is None else self._deadline - monotonic()
        try:
            with (
                readable_errors(self._notation.operators),
                collecting_seldom(),
                self._monitor.within(seconds),
            ):
                self._monitor.poll()
                solution = next(solutions, None)
        except ChalError as error:
            solution, self._error = None, error
        if self._monitor.overtime:
            self._deadline = monotonic()
        if self._has_failed is None:
            self._has_failed = solution is None and self._error is None
        if solution is not None:
            self._ahead.append(solution)
            self._solutions = None if solution.last and solution.optimal else solutions
        return solution is not None
