"""Asking about streams, and moving within them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import domain_error, permission_error
from chal._base.terms import Term, Var, deref, make_list
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.io.stream_opening import CODECS, EOF_ACTIONS
from chal._prolog.builtins.io.streams import (
    InputStream,
    OutputStream,
    Stream,
    Streams,
    column_after,
    input_stream,
    is_stream_term,
    streams_of,
)
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.engine.registry import builtin, choices

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_PROPERTIES = (
    "file_name", "mode", "alias", "position", "end_of_stream", "eof_action", "reposition", "type",
    "encoding", "tty",
)  # fmt: skip
_POSITION_FIELDS = ("char_count", "line_count", "line_position", "byte_count")
_SEEK_ORIGINS = {"bof": os.SEEK_SET, "current": os.SEEK_CUR, "eof": os.SEEK_END}


def position_term(stream: Stream) -> Term:
    written = stream.file if isinstance(stream, OutputStream) and stream.reposition else None
    place = stream.offset if written is None else written.tell()
    return ("$stream_position", stream.offset, stream.line, stream.column, place)


def _properties(streams: Streams, stream: Stream) -> Iterator[Term]:
    if stream.file_name is not None:
        yield "file_name", stream.file_name
    yield "mode", stream.mode
    yield "input" if stream.mode == "read" else "output"
    yield from (("alias", name) for name, named in streams.aliases.items() if named is stream)
    yield "position", position_term(stream)
    if isinstance(stream, InputStream):  # a pipe is not asked, since it might keep us waiting
        at_end = stream.more is None and stream.index == len(stream.text)
        yield "end_of_stream", "past" if stream.past_end else "at" if at_end else "not"
    yield "eof_action", stream.eof_action
    yield "reposition", "true" if stream.reposition else "false"
    yield "type", "binary" if stream.binary else "text"
    yield "encoding", stream.encoding
    if isinstance(stream, OutputStream) and stream.sink().isatty():
        yield "tty", "true"


def _name(term: Term) -> Term:
    return term[0] if type(term) is tuple else term


@choices("stream_property(?Stream, ?Property)", protected=True)
def stream_property(machine: Machine, stream: Term, wanted: Term) -> Iterator[object]:
    """An open Stream has Property.

    That is input, output, or one of file_name, mode, alias, position, end_of_stream, eof_action, reposition,
    type, encoding and tty, with its value as the argument.
    """
    streams = streams_of(machine)
    if type(stream) is Var:
        candidates = [(each.term, each) for each in streams.open.values()]
    elif is_stream_term(stream) or (type(stream) is str and stream in streams.aliases):
        candidates = [(stream, streams.find(stream))]
    else:
        raise domain_error("stream", stream)
    is_valued = type(wanted) is tuple and len(wanted) == 2 and wanted[0] in _PROPERTIES
    if not (is_valued or type(wanted) is Var or wanted in ("input", "output")):
        raise domain_error("stream_property", wanted)
    pairs = [
        ("-", term, found)
        for term, each in candidates
        for found in _properties(streams, each)
        if type(wanted) is Var or _name(found) == _name(wanted)
    ]
    return alternatives(machine, ("-", stream, wanted), pairs)


@builtin("is_stream(@Term)")
def is_stream(machine: Machine, term: Term) -> bool:
    """Term is an open stream, or the alias of one."""
    streams = streams_of(machine)
    return (
        term in streams.aliases
        if type(term) is str
        else is_stream_term(term) and deref(term[1]) in streams.open
    )


@builtin("set_stream(+Stream, +Property)")
def set_stream(machine: Machine, term: Term, change: Term) -> bool:
    """Change a stream's alias, eof_action, type, line_position or, for writing a file, its encoding."""
    streams = streams_of(machine)
    stream = streams.find(term)
    known = ("alias", "buffer", "encoding", "eof_action", "line_position", "newline", "type")
    options = OptionList(make_list([change]), "stream_property", known)
    if "alias" in options:
        streams.aliases[expect.atom(options.get("alias"))] = stream
    stream.eof_action = options.choice("eof_action", EOF_ACTIONS, stream.eof_action)
    stream.column = options.natural("line_position", stream.column)
    if "type" in options:
        stream.binary = options.choice("type", ("text", "binary"), "text") == "binary"
    encoding = "octet" if stream.binary else options.choice("encoding", CODECS, stream.encoding)
    if isinstance(stream, OutputStream) and stream.codec is not None:
        stream.codec = CODECS[encoding] or "utf-8"
    elif "encoding" in options and CODECS[encoding] != CODECS[stream.encoding]:
        raise permission_error("encoding", "stream", term, "give this encoding to open/4 instead")
    stream.encoding = encoding
    return True


def _position_fields(position: Term) -> list[int]:
    position = expect.bound(position)
    if type(position) is tuple and len(position) == 5 and position[0] == "$stream_position":
        fields = [deref(field) for field in position[1:]]
        if all(type(field) is int and 0 <= field < 1 << 62 for field in fields):
            return fields
    raise domain_error("stream_position", position)


@builtin("set_stream_position(+Stream, +Position)", protected=True)
def set_stream_position(machine: Machine, term: Term, position: Term) -> bool:
    """Go back or on to a position that stream_property/2 gave."""
    expect.bound(position)
    stream = streams_of(machine).find(term)
    offset, line, column, place = _position_fields(position)
    if not stream.reposition:
        raise permission_error("reposition", "stream", term)
    stream.offset, stream.line, stream.column = offset, line, column
    if isinstance(stream, InputStream):
        stream.index, stream.past_end = min(offset, len(stream.text)), False
    elif isinstance(stream, OutputStream):
        stream.flush()
        stream.sink().seek(place)
    return True


@builtin("seek(+Stream, +Offset, +From, -Place)")
def seek(machine: Machine, term: Term, offset: Term, origin: Term, place: Term) -> bool:
    """Move Offset bytes from `bof` (the start), `current` or `eof`, to Place bytes from the start.

    A stream that reads goes no further than its end.
    """
    stream, offset = streams_of(machine).find(term), expect.integer(offset)
    if expect.atom(origin) not in _SEEK_ORIGINS:
        raise domain_error("seek_method", origin, "seek from bof, current or eof")
    if not stream.reposition:
        raise permission_error("reposition", "stream", term)
    try:
        if isinstance(stream, InputStream):
            return machine.unify(place, _seek_in_text(stream, offset, origin))
        assert isinstance(stream, OutputStream)
        stream.flush()
        stream.offset = stream.sink().seek(offset, _SEEK_ORIGINS[origin])
    except (OSError, ValueError, OverflowError):
        raise domain_error(
            "position", offset, "that place is outside the file, or inside a character"
        ) from None
    return machine.unify(place, stream.offset)


def _seek_in_text(stream: InputStream, offset: int, origin: str) -> int:
    """The file was decoded when it was opened, so the text is encoded again to count its bytes."""
    text = stream.text
    codec, data = _encoded(stream)
    mark = stream.size - len(data or text)
    here = mark + len(text[: stream.index].encode(codec)) if data and stream.index else stream.index
    place = offset + {"bof": 0, "current": here, "eof": stream.size}[origin]
    if place < 0:
        raise ValueError(place)
    index = len(data[: max(0, place - mark)].decode(codec)) if data else min(place, len(text))
    stream.line += text.count("\n", stream.index, index) - text.count("\n", index, stream.index)
    stream.column = column_after(0, text[text.rfind("\n", 0, index) + 1 : index])
    stream.index, stream.offset, stream.past_end = index, index, False
    return min(place, stream.size)


def _encoded(stream: InputStream) -> tuple[str, bytes]:
    """The encoding that accounts for the file's size, and the text in it; no bytes if each is a character."""
    if stream.size == len(stream.text) or not stream.text:
        return "", b""
    for codec in (CODECS[stream.encoding] or "utf-8", "utf-8", "utf-16-le", "utf-32-le"):
        data = stream.text.encode(codec, "replace")
        if stream.size - len(data) in (0, len("\ufeff".encode(codec, "ignore"))):
            return codec, data
    message = "this file mixes encodings, so its bytes cannot be counted; open it with type(binary)"
    raise permission_error("reposition", "stream", stream.term, message)


@choices("stream_position_data(?Field, +Position, -Value)")
def stream_position_data(machine: Machine, field: Term, position: Term, value: Term) -> Iterator[object]:
    """Value is the char_count, line_count, line_position or byte_count of a position."""
    pairs = [("-", *pair) for pair in zip(_POSITION_FIELDS, _position_fields(position), strict=True)]
    return alternatives(machine, ("-", field, value), pairs)


@builtin("at_end_of_stream", protected=True)
@builtin("at_end_of_stream(+Stream)", protected=True)
def at_end_of_stream(machine: Machine, stream: Term = None) -> bool:
    """There is nothing more to read."""
    return not input_stream(machine, stream, "any").peek()


@builtin("line_count(+Stream, -Line)")
def line_count(machine: Machine, stream: Term, line: Term) -> bool:
    """The stream is on this line, counted from 1."""
    return machine.unify(line, streams_of(machine).find(stream).line)


@builtin("line_position(+Stream, -Column)")
def line_position(machine: Machine, stream: Term, column: Term) -> bool:
    """The stream is in this column, counted from 0."""
    return machine.unify(column, streams_of(machine).find(stream).column)


@builtin("character_count(+Stream, -Count)")
def character_count(machine: Machine, stream: Term, count: Term) -> bool:
    """Count characters have been read or written."""
    return machine.unify(count, streams_of(machine).find(stream).offset)
