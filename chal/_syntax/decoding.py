"""Bytes to text, for files as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Callable

from chal._base.errors import PrologError, error, existence_error, permission_error
from chal._base.source import Position, Source

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY_BYTE = "[\udc80-\udcff]"  # as surrogateescape shows one


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares."""
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def decode_exactly(data: bytes, encoding: str | None = None) -> str:
    """The characters, less any byte-order mark. A mark overrules `encoding`."""
    encoding = marked_encoding(data) or encoding or _unmarked_utf16(data)
    if encoding is not None:
        return data.decode(encoding, "replace").lstrip("\ufeff")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _unmarked_utf16(data: bytes) -> str | None:
    """Spaces, digits and punctuation put a zero in every second byte, which other text never has."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if len(data) % 2 or max(even, odd) <= max(1, min(len(data), 4096) // 16, 4 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_line(line: bytes) -> str:
    """Text pasted together from two files can be in both UTF-8 and Windows-1252."""
    text = line.decode("utf-8", "surrogateescape")
    strays = len(re.findall(_STRAY_BYTE, text))
    if 2 * strays >= sum(not character.isascii() for character in text):
        return line.decode("cp1252", "replace")
    return re.sub(_STRAY_BYTE, lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)


def doubtful_line(data: bytes) -> int | None:
    """The first line that `decode` takes for Windows-1252 although whole words of it are beyond ASCII."""
    if data.isascii() or marked_encoding(data) or _unmarked_utf16(data):
        return None
    for number, line in enumerate(data.splitlines(), 1):
        if re.search(rb"[\x80-\x9f\xa1-\xff]{4}", line) and "\ufffd" in line.decode("utf-8", "replace"):
            return number
    return None


def composed(text: str) -> str:
    """The text with each accent joined to its letter (NFC)."""
    if text.isascii():
        return text
    from unicodedata import normalize

    return normalize("NFC", text)


def plain_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def normalise(text: str) -> str:
    """The text as a Source holds it: no byte-order mark, `\\n` for each line end, accents composed."""
    return composed(plain_line_ends(text.lstrip("\ufeff")))


def decode(data: bytes, encoding: str | None = None) -> str:
    """Normalised text from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return normalise(decode_exactly(data, encoding))


def data_source(
    path: str, data: bytes, encoding: str | None, warn: Callable[[str, Position], None]
) -> Source:
    """The text of a data file, with a warning if its encoding is in doubt."""
    source = Source(path, decode(data, encoding))
    if encoding is None and (line := doubtful_line(data)) is not None:
        message = "this was read as Windows-1252; if it looks wrong, save it as UTF-8 or give encoding(Name)"
        warn(message, Position(source, line, 1))
    return source


def read_bytes(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except (OSError, ValueError) as failure:
        raise file_error(path, failure) from None


def read_source(path: str | os.PathLike[str]) -> Source:
    name = os.fspath(path)
    text = decode(read_bytes(name))
    if "\0" in text:
        message = f"{name} is not a text file; save the program as plain text"
        raise permission_error("load", "source_sink", name, message)
    return Source(name, text)


def file_error(path: str, failure: OSError | ValueError, action: str = "open") -> PrologError:
    """The ISO error for a file that the system refused."""
    if isinstance(failure, ValueError):
        return error(("domain_error", "source_sink", path), f"{path!r} cannot be the name of a file")
    if isinstance(failure, FileNotFoundError | NotADirectoryError):
        folder = os.path.dirname(path)
        missing = f"folder {folder}" if folder and not os.path.isdir(folder) else "such file"
        message = f"cannot {action} {path}: there is no {missing}; check the name and the current folder"
        return existence_error("source_sink", path, message)
    reason = "it is a folder, not a file" if os.path.isdir(path) else (failure.strerror or "refused").lower()
    return permission_error(action, "source_sink", path, f"cannot {action} {path}: {reason}")
