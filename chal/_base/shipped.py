"""Finds the folders that sit beside the package in a clone, and inside it in a wheel."""

from __future__ import annotations

import os

PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


def shipped_folder(name: str) -> str:
    """The path of `grammar` or `programs`."""
    installed = os.path.join(PACKAGE, "_shipped", name)
    return installed if os.path.isdir(installed) else os.path.join(os.path.dirname(PACKAGE), name)
