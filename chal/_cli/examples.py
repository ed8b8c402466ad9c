"""The bundled programs. The first line of each is a comment that sums it up."""

from __future__ import annotations

import os

from chal._base.shipped import shipped_folder
from chal._cli.arguments import did_you_mean
from chal._cli.status import CommandError
from chal._views.wrapping import Page

_SUFFIX = ".chal"


def example_path(name: str) -> str:
    paths = _paths()
    path = paths.get(name.removesuffix(_SUFFIX).replace("-", "_"))
    if path is None:
        guess = did_you_mean(name, list(paths))
        raise CommandError(f"there is no example called {name}. {guess}List them with chal --example.")
    return path


def example_listing(page: Page) -> str:
    paths = _paths()
    margin = max(map(len, paths), default=0) + 2
    lines = []
    for name, path in paths.items():
        with open(path, encoding="utf-8") as program:
            lines.append(page.fill(program.readline().lstrip("%").split(), name.ljust(margin), " " * margin))
    return f"{''.join(lines)}\nRun one with chal --example NAME. They are in {shipped_folder('programs')}\n"


def _paths() -> dict[str, str]:
    folder = shipped_folder("programs")
    names = sorted(name.removesuffix(_SUFFIX) for name in os.listdir(folder) if name.endswith(_SUFFIX))
    return {name: os.path.join(folder, name + _SUFFIX) for name in names}
