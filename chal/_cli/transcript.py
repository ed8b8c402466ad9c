"""Keeps what the program prints, so that a report can show it beside the answer that it led to."""

from __future__ import annotations

from typing import Any, TextIO

_MOST_CHARACTERS = 6_000


class Transcript:
    """Stands in for the program's output file, and passes everything on to it."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._text = ""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def write(self, text: str) -> int:
        if len(self._text) <= _MOST_CHARACTERS:
            self._text += text
        return self._file.write(text)

    def take(self) -> str:
        """What was printed since the last call."""
        text, self._text = self._text, ""
        return text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "\n(cut short)"
