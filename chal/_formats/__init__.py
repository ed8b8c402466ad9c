"""Problem files, read straight into a model, and plans, written as tables and read back."""

from __future__ import annotations

import os

READERS = {".wcsp": "wcsp", ".wcnf": "wcnf", ".cnf": "wcnf", ".mps": "mps", ".lp": "lp"}
"""The module that has each format's `read`."""
COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def endings(path: str) -> tuple[str, str]:
    """Those of the format, and of the compression if there is one."""
    stem, last = os.path.splitext(path.lower())
    return (os.path.splitext(stem)[1], last) if last in COMPRESSIONS else (last, "")


def is_problem_file(path: str) -> bool:
    return endings(path)[0] in READERS
