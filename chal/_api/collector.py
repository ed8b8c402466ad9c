"""Python's cycle collector, tuned for a solver."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_YOUNG_OBJECTS_PER_COLLECTION = 200_000  # terms form few cycles, and Python's default of 700 is costly


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """The host program's own setting comes back afterwards, so never yield from inside the block."""
    thresholds = gc.get_threshold()
    if 0 < thresholds[0] < _YOUNG_OBJECTS_PER_COLLECTION:
        gc.set_threshold(_YOUNG_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
