"""Builds HTML and SVG in which users' text stays text: whatever is not Markup gets escaped."""

from __future__ import annotations

import re
from collections.abc import Iterable
from html import escape
from typing import TypeAlias

# XML cannot hold these at all, not even as references.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Markup(str):
    """Text that is already HTML or SVG."""

    __slots__ = ()


Content: TypeAlias = "str | None | Iterable[Content]"


def markup(*contents: Content) -> Markup:
    return Markup("".join(map(_rendered, contents)))


def tag(name: str, *contents: Content, **attributes: str | float | None) -> Markup:
    """An element. In an attribute's name `_` stands for `-`, and one at the end is dropped."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{markup(*contents)}</{name}>")


def number(value: float) -> str:
    """A coordinate, to a tenth of a pixel."""
    return f"{value:.1f}".removesuffix(".0")


def _attribute(value: str | float) -> str:
    return _escaped(value) if isinstance(value, str) else number(value)


def _rendered(content: Content) -> str:
    if isinstance(content, str):
        return content if isinstance(content, Markup) else _escaped(content)
    return "" if content is None else "".join(map(_rendered, content))


def _escaped(text: str) -> str:
    return escape(_UNWRITABLE.sub("\ufffd", text))
