"""Python's cycle collector, tuned for a solver."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_YOUNG_OBJECTS_PER_COLLECTION = 200_000  # terms form few cycles, and Python's default of 700 is costly


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """The host program's own setting comes back afterwards, so never yield from inside the block.

    Of blocks that overlap in several threads, only one that raised the threshold lowers it again, and only
    to what it found. A setting that the host has made meanwhile stays.
    """
    found = gc.get_threshold()[0]
    raises = 0 < found < _YOUNG_OBJECTS_PER_COLLECTION
    try:
        if raises:
            gc.set_threshold(_YOUNG_OBJECTS_PER_COLLECTION)
        yield
    finally:
        if raises and gc.get_threshold()[0] == _YOUNG_OBJECTS_PER_COLLECTION:
            gc.set_threshold(found)
