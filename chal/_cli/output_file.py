"""Files that the command writes. An existing one is replaced only by a whole one."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from chal._cli.status import CommandError


class OutputFile:
    """Making one checks that it can be written, so that no solving is wasted."""

    def __init__(self, name: str, in_use: Sequence[str]) -> None:
        self.name = name
        # Resolved now, since the program may change directory, and so that a link stays a link.
        self._path = os.path.realpath(name)
        self._draft = os.path.join(os.path.dirname(self._path), f".chal-{os.getpid()}.part")
        exists = os.path.exists(name)
        if not name or name.endswith(os.sep) or os.path.isdir(name):
            raise self._refusal("it is a folder; give a file name")
        if self._path in map(os.path.realpath, in_use) or name.endswith((".chal", ".pl")):
            raise self._refusal("that would overwrite a program or another output; give a name of its own")
        if exists and not os.path.isfile(name):
            raise self._refusal("it is not an ordinary file")
        if exists and not os.access(name, os.W_OK):
            raise self._refusal("it is read-only")
        if not os.path.isdir(os.path.dirname(self._path)):
            raise self._refusal("its folder does not exist")
        with self._drafting(""), suppress(FileNotFoundError):
            os.stat(self._path)  # fails on a name that the file system cannot hold

    def write(self, text: str) -> None:
        with self._drafting(text):
            with suppress(FileNotFoundError):
                os.chmod(self._draft, os.stat(self._path).st_mode)
            os.replace(self._draft, self._path)

    @contextmanager
    def _drafting(self, text: str) -> Iterator[None]:
        try:
            with open(self._draft, "x", encoding="utf-8", errors="replace") as draft:
                draft.write(text)
            yield
        except OSError as error:
            raise self._refusal((error.strerror or str(error)).lower()) from error
        finally:
            with suppress(OSError):
                os.remove(self._draft)

    def _refusal(self, reason: str) -> CommandError:
        return CommandError(f"cannot write {self.name}: {reason}.")
