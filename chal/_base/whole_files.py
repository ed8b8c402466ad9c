"""Writes a file in one go, so that it is replaced whole or not at all."""

from __future__ import annotations

import errno
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


def write_whole(path: str, data: bytes) -> None:
    """After an OSError the old file is as it was. A link stays a link, and a file keeps its permissions.

    A device or pipe has no old content to keep, and is simply written to.
    """
    if (descriptor := _open_descriptor(path)) is not None:
        # Opening it anew would empty the file that the shell has redirected it to.
        sys.stdout.flush()
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(data)
        return
    old = _old_status(path)
    if old is not None and not stat.S_ISREG(old.st_mode):
        with open(path, "wb") as device:
            device.write(data)
        return
    try:
        _replace(os.path.realpath(path), data, old)
    except OSError as failure:
        # A folder may forbid new files, and a file may be a mount point.
        if old is None or failure.errno not in (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY):
            raise
        _overwrite(path, data, old.st_size)


def check_writable(path: str) -> None:
    """Raise the OSError that `write_whole` is bound to meet, and change nothing."""
    if _open_descriptor(path) is None and _old_status(path) is None:
        with _draft(os.path.realpath(path)):
            pass


def _open_descriptor(path: str) -> int | None:
    path = os.path.abspath(path)
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", path)
    return int(numbered[1]) if numbered else _STANDARD_STREAMS.get(path)


def _old_status(path: str) -> os.stat_result | None:
    """None for a new file. An old one must allow writing, although replacing it would not need that."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise OSError(errno.EISDIR, "it is a folder; give a file name", path)
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only", path)
    return status


@contextmanager
def _draft(path: str) -> Iterator[BinaryIO]:
    """A new file beside `path`, which is removed afterwards unless it has been renamed."""
    name = os.path.join(os.path.dirname(path), f".chal-{os.urandom(8).hex()}.part")
    try:
        with open(name, "xb") as draft:
            yield draft
    finally:
        with suppress(OSError):
            os.remove(name)


def _replace(path: str, data: bytes, old: os.stat_result | None) -> None:
    with _draft(path) as draft:
        if old is not None:
            for owner in (-1, old.st_uid) if hasattr(os, "chown") else ():
                with suppress(OSError):  # only root may give a file away
                    os.chown(draft.name, owner, old.st_gid)
            with suppress(OSError):  # some file systems have no permissions
                os.chmod(draft.name, stat.S_IMODE(old.st_mode))
        draft.write(data)
        draft.flush()
        os.fsync(draft.fileno())  # a full disk may show only now
        draft.close()
        os.replace(draft.name, path)


def _overwrite(path: str, data: bytes, old_size: int) -> None:
    """The part that needs new room is written first, and taken back if there is none."""
    try:
        with open(path, "ab") as file:
            file.write(data[old_size:])
    except BaseException:
        os.truncate(path, old_size)
        raise
    with open(path, "r+b") as file:
        file.write(data[:old_size])
        file.truncate(len(data))
