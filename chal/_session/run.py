"""One run of one query."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._engine.runtime import Runtime
from chal._session.results import Clash, Solution
from chal._syntax.reader import Sentence


class Options(NamedTuple):
    comparator: str | None = None  # with `_` or `-` between words; None leaves it to the program
    across: bool | None = None
    basis: bool = False
    explain: bool = False  # keep what `failure` needs


class Run:
    """Iterating gives the query's solutions lazily, and may raise PrologError, TimeUp or Halt.

    It has a machine of its own, so runs do not disturb each other. Answers of one kept set come
    together. After an answer that is not proven optimal, it raises TimeUp.
    """

    def __init__(self, runtime: Runtime, query: Sentence, options: Options, monitor: Monitor) -> None:
        self.clashed = False  # whether required constraints failed anywhere, so --explain has a story
        self.level_names: dict[int, str] = {}

    def __iter__(self) -> Iterator[Solution]:
        raise NotImplementedError

    def close(self) -> None:
        """Abandon the search, and run its pending clean-up handlers."""

    def failure(self) -> Clash | None:
        """After no answer, under `explain`: a minimal clash from the derivation that got furthest."""
        raise NotImplementedError
