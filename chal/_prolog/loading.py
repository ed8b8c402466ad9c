"""Makes programs and loads text into them.

Each load returns its `?-` queries, as sentences whose term is the goal. On any fault it raises
LoadError, and leaves the program as it was. Warnings go to `monitor.warn`, and errors that a
load can outlive to `monitor.report`.
"""

from __future__ import annotations

import os
from collections.abc import Callable

from chal._base.errors import LoadError, PrologError
from chal._base.monitor import Monitor
from chal._base.source import Source
from chal._prolog.catalogue import catalogue
from chal._prolog.engine.importing import Import
from chal._prolog.engine.loader import Loader
from chal._prolog.engine.runtime import Runtime
from chal._syntax.decoding import normalise
from chal._syntax.reader import Sentence


def new_runtime() -> Runtime:
    return Runtime(catalogue())


def consult(runtime: Runtime, path: str | os.PathLike[str], monitor: Monitor) -> list[Sentence]:
    """Load a file. Loading it again replaces the clauses that it gave before."""
    return _load(
        runtime, monitor, lambda loader: loader.load_file(loader.find(os.fspath(path)), monitor, Import())
    )


def consult_text(runtime: Runtime, text: str, name: str, monitor: Monitor) -> list[Sentence]:
    return _load(runtime, monitor, lambda loader: loader.load_text(Source(name, normalise(text)), monitor))


def reload_changed(runtime: Runtime, monitor: Monitor) -> list[Sentence]:
    """Load again each file that has changed, or that includes one that has."""
    return _load(runtime, monitor, lambda loader: loader.reload_changed(monitor))


def _load(runtime: Runtime, monitor: Monitor, action: Callable[[Loader], None]) -> list[Sentence]:
    loader = runtime.extension(Loader)
    try:
        return loader.transact(lambda: action(loader), monitor)
    except PrologError as fault:
        raise LoadError([fault]) from None
