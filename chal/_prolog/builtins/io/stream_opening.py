"""Opening and closing streams, and choosing the current ones."""

from __future__ import annotations

import io
import os
from typing import IO, TYPE_CHECKING

from chal._base import expect
from chal._base.errors import PrologError, domain_error, error, permission_error
from chal._base.terms import String, Term, Var
from chal._base.whole_files import write_whole
from chal._prolog.builtins.io.streams import (
    InputStream,
    OutputStream,
    Stream,
    input_stream,
    is_stream_term,
    output_stream,
    streams_of,
)
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.builtins.text import any_text
from chal._prolog.engine.registry import builtin
from chal._syntax.decoding import decode_exactly, file_error

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_FILE_MODES = {"read": "rb", "write": "wb", "append": "ab", "update": "r+b"}
_OPEN_OPTIONS = (
    "alias", "bom", "buffer", "close_on_abort", "create", "encoding", "eof_action", "newline",
    "reposition", "type",
)  # fmt: skip
EOF_ACTIONS = ("eof_code", "error", "reset")

# Python's name for each encoding. With None, reading tells it from the bytes, and writing uses UTF-8.
CODECS = {
    "utf8": None,
    "text": None,
    "ascii": "ascii",
    "octet": "latin-1",
    "iso_latin_1": "latin-1",
    "cp1250": "cp1250",
    "cp1251": "cp1251",
    "cp1252": "cp1252",
    "mac_roman": "mac-roman",
    "shift_jis": "cp932",
    "cp949": "cp949",
    "gb18030": "gb18030",
    "utf16be": "utf-16-be",
    "utf16le": "utf-16-le",
    "unicode_be": "utf-16-be",
    "unicode_le": "utf-16-le",
}


def file_name(term: Term) -> str:
    term = expect.bound(term)
    if type(term) is String:
        return term.text
    if type(term) is not str:
        raise domain_error("source_sink", term)
    return term


def open_file(path: str, mode: str, options: OptionList) -> InputStream | OutputStream:
    """A stream on a file. It is not yet one of the program's."""
    binary = options.choice("type", ("text", "binary"), "text") == "binary"
    encoding = "octet" if binary else options.choice("encoding", CODECS, "utf8")
    eof_action = options.choice("eof_action", EOF_ACTIONS, "eof_code")
    must_reposition, marked = options.flag("reposition"), options.flag("bom")
    immovable = mode == "append" or (os.path.exists(path) and not os.path.isfile(path))
    if must_reposition and immovable:
        raise permission_error("open", "source_sink", ("reposition", "true"))
    stream: InputStream | OutputStream
    try:
        file = open(path, "wb" if mode == "update" and not os.path.exists(path) else _FILE_MODES[mode])  # noqa: SIM115
        if mode == "read":
            stream = _reading(file, CODECS[encoding], encoding == "octet", whole=not immovable)
        else:
            stream = OutputStream(lambda: file, mode)
            stream.codec = CODECS[encoding] or "utf-8"
            if marked and mode == "write" and stream.codec.startswith("utf"):
                file.write("\ufeff".encode(stream.codec))
    except (OSError, ValueError) as failure:
        raise file_error(path, failure) from None
    stream.file, stream.file_name = file, os.path.abspath(path)
    stream.binary, stream.encoding = binary, encoding
    stream.eof_action, stream.reposition = eof_action, options.flag("reposition", not immovable)
    return stream


def write_file(path: str, text: str, options: OptionList) -> None:
    """Replace a file's text whole, or not at all."""
    data = io.BytesIO()
    stream = OutputStream(lambda: data)
    stream.encoding = options.choice("encoding", CODECS, "utf8")
    stream.codec = CODECS[stream.encoding] or "utf-8"
    stream.write("\ufeff" * (options.flag("bom") and stream.codec.startswith("utf")) + text)
    try:
        write_whole(path, data.getvalue())
    except (OSError, ValueError) as failure:
        if isinstance(failure, OSError) and failure.filename is None:  # it was opened, but not written
            message = f"cannot write {path}: {str(failure.strerror).lower()}"
            raise error(("io_error", "write", path), message) from None
        raise file_error(path, failure) from None


def _reading(file: IO[bytes], codec: str | None, raw: bool, whole: bool) -> InputStream:
    def decoded(data: bytes) -> str:
        return data.decode("latin-1") if raw else decode_exactly(data, codec)

    if not whole:
        return InputStream("", lambda: decoded(file.readline(1 << 16)))
    with file:
        data = file.read()
    stream = InputStream(decoded(data))
    stream.size = len(data)
    return stream


@builtin("open(+File, +Mode, -Stream)", protected=True)
@builtin("open(+File, +Mode, -Stream, +Options)", protected=True)
def open_(machine: Machine, file: Term, mode: Term, result: Term, option_list: Term = None) -> bool:
    """Open a file to read, write, append or update.

    Options: type(text or binary), alias(Name), eof_action(Action), reposition(Bool), encoding(Name),
    bom(Bool).
    """
    expect.bound(file)
    mode = expect.atom(mode)
    options = OptionList(option_list, "stream_option", _OPEN_OPTIONS)
    if type(result) is not Var:
        raise error(("uninstantiation_error", result))
    path = file_name(file)
    if mode not in _FILE_MODES:
        raise domain_error("io_mode", mode)
    streams = streams_of(machine)
    alias = options.get("alias")
    if alias is not None and type(alias) is not str:
        raise options.refusal("alias", "an atom")
    if alias in streams.aliases:
        message = f"the alias {alias} is in use; close that stream first"
        raise permission_error("open", "source_sink", ("alias", alias), message)
    stream = open_file(path, mode, options)
    streams.add(stream)
    if alias is not None:
        streams.aliases[alias] = stream
    return machine.unify(result, stream.term)


@builtin("open_string(+Text, -Stream)")
def open_string(machine: Machine, text: Term, result: Term) -> bool:
    """Open a stream that reads from Text."""
    stream = InputStream(any_text(text))
    stream.reposition = True
    streams_of(machine).add(stream)
    return machine.unify(result, stream.term)


@builtin("open_null_stream(-Stream)")
def open_null_stream(machine: Machine, result: Term) -> bool:
    """Open a stream that discards what is written to it."""
    stream = open_file(os.devnull, "write", OptionList(None, "stream_option"))
    streams_of(machine).add(stream)
    return machine.unify(result, stream.term)


@builtin("close(+Stream)", protected=True)
@builtin("close(+Stream, +Options)", protected=True)
def close(machine: Machine, stream: Term, option_list: Term = None) -> bool:
    """Close a stream. With force(true), a failure to write what is left is ignored."""
    expect.bound(stream)
    forced = OptionList(option_list, "close_option", ("force",)).flag("force")
    streams = streams_of(machine)
    found = streams.find(stream)
    try:
        streams.close(found)
    except PrologError:
        if not forced:
            raise
    return True


def _is_current(machine: Machine, term: Term, current: Stream) -> bool:
    if type(term) is Var:
        return machine.unify(term, current.term)
    streams = streams_of(machine)
    if not is_stream_term(term) and not (type(term) is str and term in streams.aliases):
        raise domain_error("stream", term)
    try:
        return streams.find(term) is current
    except PrologError:
        raise domain_error("stream", term, "that stream is closed") from None


@builtin("current_input(?Stream)", protected=True)
def current_input(machine: Machine, stream: Term) -> bool:
    """Stream is the one that read/1 and its kin read from."""
    return _is_current(machine, stream, streams_of(machine).input)


@builtin("current_output(?Stream)", protected=True)
def current_output(machine: Machine, stream: Term) -> bool:
    """Stream is the one that write/1 and its kin write to."""
    return _is_current(machine, stream, streams_of(machine).output)


@builtin("set_input(+Stream)", protected=True)
def set_input(machine: Machine, stream: Term) -> bool:
    """Make Stream the current input."""
    streams_of(machine).input = input_stream(machine, stream, "any")
    return True


@builtin("set_output(+Stream)", protected=True)
def set_output(machine: Machine, stream: Term) -> bool:
    """Make Stream the current output."""
    streams_of(machine).output = output_stream(machine, stream, "any")
    return True


@builtin("flush_output", protected=True)
@builtin("flush_output(+Stream)", protected=True)
@builtin("ttyflush")
def flush_output(machine: Machine, stream: Term = None) -> bool:
    """Send on whatever has been written so far."""
    output_stream(machine, stream, "any").flush()
    return True


class EdinburghFiles:
    """The files that see/1 and tell/1 opened, and the streams that were current before them."""

    def __init__(self, runtime: object) -> None:
        self.by_name: dict[tuple[str, bool], Stream] = {}
        self.previous: dict[Stream, Stream] = {}


def _switch(machine: Machine, term: Term, mode: str) -> bool:
    streams, files = streams_of(machine), machine.runtime.extension(EdinburghFiles)
    reading = mode == "read"
    if type(term) is str and term == "user":
        term = "user_input" if reading else "user_output"
    if not is_stream_term(term) and file_name(term) not in streams.aliases:
        key = (file_name(term), reading)
        if key not in files.by_name or files.by_name[key].number not in streams.open:
            files.by_name[key] = open_file(key[0], mode, OptionList(None, "stream_option"))
            streams.add(files.by_name[key])
            files.previous[files.by_name[key]] = streams.input if reading else streams.output
        term = files.by_name[key].term
    return set_input(machine, term) if reading else set_output(machine, term)


def _finish(machine: Machine, stream: Stream) -> bool:
    streams = streams_of(machine)
    previous = machine.runtime.extension(EdinburghFiles).previous.pop(stream, None)
    streams.close(stream)
    if previous is None or previous.number not in streams.open:
        return True
    return (set_input if stream.mode == "read" else set_output)(machine, previous.term)


@builtin("see(+File)")
def see(machine: Machine, file: Term) -> bool:
    """Make File, or a stream, the current input, until seen/0."""
    return _switch(machine, file, "read")


@builtin("tell(+File)")
def tell(machine: Machine, file: Term) -> bool:
    """Make File, or a stream, the current output, until told/0."""
    return _switch(machine, file, "write")


@builtin("append(+File)")
def append(machine: Machine, file: Term) -> bool:
    """Like tell/1, but add to the end of File."""
    return _switch(machine, file, "append")


@builtin("seen")
def seen(machine: Machine) -> bool:
    """Close the current input, and go back to the one before."""
    return _finish(machine, streams_of(machine).input)


@builtin("told")
def told(machine: Machine) -> bool:
    """Close the current output, and go back to the one before."""
    return _finish(machine, streams_of(machine).output)


@builtin("seeing(-Stream)")
def seeing(machine: Machine, stream: Term) -> bool:
    """Stream is the current input, or `user`."""
    streams = streams_of(machine)
    return machine.unify(stream, "user" if streams.input is streams.user_input else streams.input.term)


@builtin("telling(-Stream)")
def telling(machine: Machine, stream: Term) -> bool:
    """Stream is the current output, or `user`."""
    streams = streams_of(machine)
    return machine.unify(stream, "user" if streams.output is streams.user_output else streams.output.term)
