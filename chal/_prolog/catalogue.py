"""Lists the library's predicates by scanning its files, so that none is imported before it is called."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from functools import cache

from chal._base.shipped import PACKAGE
from chal._prolog.engine.goals import Key
from chal._prolog.engine.procedures import LibraryEntry
from chal._prolog.engine.registry import indicator

_PYTHON_PLACES = (os.path.join("_prolog", "builtins"), "_clp", os.path.join("_prolog", "help.py"))
_DECORATOR = re.compile(r'\n@(?:builtin|choices|search|rewrite|control)\(\s*(r?)"(.*)"(,\s*protected=True)?')
_DOC_COMMENT = re.compile(r"\n((?:%! .*\n)+)((?:%(?!!).*\n)*)")


@cache
def catalogue() -> dict[Key, LibraryEntry]:
    """Every public predicate of the library, in the order of its files. Do not change the result."""
    entries: dict[Key, LibraryEntry] = {}
    for place in _PYTHON_PLACES:
        for path in _files(os.path.join(PACKAGE, place), ".py"):
            entries.update(python_entries(path))
    for path in _files(os.path.join(PACKAGE, "_prolog", "library"), ".pl"):
        entries.update(prolog_entries(path))
    return entries


def python_entries(path: str) -> Iterator[tuple[Key, LibraryEntry]]:
    module = "chal." + path[len(PACKAGE) + 1 : -len(".py")].replace(os.sep, ".")
    for is_raw, literal, protected in _DECORATOR.findall(_text(path)):
        signature = literal if is_raw else literal.replace("\\\\", "\\")
        yield indicator(signature), LibraryEntry(signature, module, bool(protected), "")


def prolog_entries(path: str) -> Iterator[tuple[Key, LibraryEntry]]:
    for heads, comment in _DOC_COMMENT.findall("\n" + _text(path)):
        text = "\n".join(line[3:] for line in comment.splitlines())
        for head in heads.splitlines():
            signature = head[3:].strip()
            name, arity = indicator(signature.removesuffix("//"))
            yield (name, arity + 2 * signature.endswith("//")), LibraryEntry(signature, path, False, text)


def _files(place: str, extension: str) -> Iterator[str]:
    if place.endswith(extension) and os.path.isfile(place):
        yield place
    for folder, folders, names in os.walk(place):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        yield from (os.path.join(folder, name) for name in sorted(names) if name.endswith(extension))


def _text(path: str) -> str:
    with open(path, encoding="utf-8") as file:
        return file.read()
