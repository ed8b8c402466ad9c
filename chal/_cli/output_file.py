"""The files that the command's flags, or the REPL's :save, name for output."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from chal._base.whole_files import check_writable, write_whole
from chal._cli.status import CommandError


class OutputFile:
    """Making one checks that it can be written, so that no solving is wasted."""

    def __init__(self, name: str, in_use: Sequence[str], is_program: bool = False) -> None:
        self.name = name
        self._path = os.path.join(os.getcwd(), name)  # the program may change directory
        is_misnamed = name.endswith((".chal", ".pl")) and not is_program
        if is_misnamed or os.path.realpath(name) in map(os.path.realpath, in_use):
            raise self._refusal("that would overwrite a program or another output; give a name of its own")
        with self._explaining():
            check_writable(self._path)

    def write(self, content: str | bytes) -> None:
        with self._explaining():
            write_whole(self._path, content.encode(errors="replace") if isinstance(content, str) else content)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, NotADirectoryError) as error:
            raise self._refusal("its folder does not exist") from error
        except OSError as error:
            raise self._refusal((error.strerror or str(error)).lower()) from error

    def _refusal(self, reason: str) -> CommandError:
        return CommandError(f"cannot write {self.name}: {reason}.")
