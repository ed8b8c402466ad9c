"""A program's open streams."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import StringIO
from typing import IO, TYPE_CHECKING, Any, Literal, TextIO

from chal._base import expect
from chal._base.errors import PrologError, domain_error, error, existence_error, permission_error
from chal._base.terms import Term, deref

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine
    from chal._prolog.engine.runtime import Runtime

Content = Literal["text", "binary", "any"]


class Stream:
    def __init__(self, mode: str) -> None:
        self.number = -1  # until Streams.add gives it one
        self.mode = mode
        self.binary = False
        self.encoding = "utf8"
        self.file_name: str | None = None
        self.file: IO[bytes] | None = None  # what to close with it
        self.eof_action = "eof_code"
        self.reposition = False
        self.offset = 0  # in characters, or in bytes if it is binary
        self.line = 1
        self.column = 0

    @property
    def term(self) -> Term:
        return ("$stream", self.number)

    def close(self) -> None:
        if self.file is not None:
            try:
                self.file.close()
            except OSError as failure:
                raise self._io_error("close", failure) from None

    def _count(self, text: str) -> None:
        self.offset += len(text)
        if "\n" in text:
            self.line += text.count("\n")
        self.column = column_after(self.column, text)

    def _io_error(self, action: str, failure: OSError) -> PrologError:
        message = f"cannot {action} {self.file_name or 'the stream'}: {failure.strerror or failure}"
        return error(("io_error", action, self.term), message)


class InputStream(Stream):
    """`text` is what has arrived, with one character for each byte if the stream is binary.

    `more` gives the next line of a pipe or terminal, or "" at the end. Without it, `text` is all there is.
    """

    def __init__(self, text: str, more: Callable[[], str] | None = None) -> None:
        super().__init__("read")
        self.text = text
        self.index = 0  # of the next character in `text`
        self.more = more
        self.size = len(text)  # in bytes, if the text is a whole file's
        self.past_end = False

    def fill(self) -> bool:
        """Wait for more text. False at the end."""
        if self.more is None:
            return False
        try:
            line = self.more()
        except OSError as failure:
            raise self._io_error("read", failure) from None
        self.text, self.index = self.text[self.index :] + line, 0
        return bool(line)

    def peek(self, count: int = 1) -> str:
        while len(self.text) - self.index < count and self.fill():
            pass
        return self.text[self.index : self.index + count]

    def take(self, count: int = 1) -> str:
        """Up to `count` characters. Asking for some at the end goes past it."""
        text = self.peek(count)
        self.index += len(text)
        self._count(text)
        if count and not text:
            self.past_end = True
        return text

    def take_line(self) -> str:
        """A line with its end, or "" at the end of the stream."""
        while (end := self.text.find("\n", self.index)) < 0:
            if not self.fill():
                return self.take_all() or self.take()
        return self.take(end + 1 - self.index)

    def take_all(self) -> str:
        pieces = [self.take(len(self.text) - self.index)]
        while self.fill():
            pieces.append(self.take(len(self.text)))
        return "".join(pieces)


class OutputStream(Stream):
    """`sink` gives the Python file to write to. It is asked each time, so sys.stdout may be replaced."""

    def __init__(self, sink: Callable[[], IO[Any]], mode: str = "write") -> None:
        super().__init__(mode)
        self.sink = sink
        self.codec: str | None = None  # of a sink that takes bytes

    def write(self, text: str) -> None:
        sink = self.sink()
        try:
            sink.write(text if self.codec is None else text.encode(self.codec))
        except UnicodeEncodeError as failure:
            if self.codec is None:
                sink.write(text.encode("ascii", "backslashreplace").decode())
            else:
                message = f"{self.encoding} has no {text[failure.start]!r}; open the file with encoding(utf8)"
                raise error(("representation_error", "encoding"), message) from None
        except OSError as failure:
            self._fail(failure)
        self._count(text)

    def flush(self) -> None:
        try:
            self.sink().flush()
        except OSError as failure:
            self._fail(failure)

    def _fail(self, failure: OSError) -> None:
        if isinstance(failure, BrokenPipeError) and self.file is None:
            raise failure  # whoever read our output has gone, and the command ends quietly
        raise self._io_error("write", failure) from None


class Streams:
    """The open streams, their aliases, and the current input and output."""

    def __init__(self, runtime: Runtime) -> None:
        self.open: dict[int, Stream] = {}
        self._count = 0
        self.user_input = InputStream("", self._prompted_line)
        self.user_output = OutputStream(lambda: sys.stdout, "append")
        self.user_error = OutputStream(lambda: sys.stderr, "append")
        self.standard: dict[str, Stream] = {
            "user_input": self.user_input,
            "user_output": self.user_output,
            "user_error": self.user_error,
        }
        self.aliases = dict(self.standard)
        for stream in self.standard.values():
            stream.eof_action = "reset"
            self.add(stream)
        self.input = self.user_input
        self.output = self.user_output

    def redirect_output(self, file: TextIO) -> None:
        """Send what the program writes to user_output to this file."""
        self.user_output.sink = lambda: file

    def finish_line(self) -> None:
        """End any line that the program left open."""
        for stream in (self.user_output, self.user_error):
            if stream.column:
                stream.write("\n")
                stream.flush()

    def close_all(self) -> None:
        """Flush and close every file that the program left open."""
        for stream in list(self.open.values()):
            with suppress(PrologError):
                self.close(stream)

    def add(self, stream: Stream) -> None:
        stream.number = self._count
        self._count += 1
        self.open[stream.number] = stream

    def close(self, stream: Stream) -> None:
        if stream in self.standard.values():
            return
        self.open.pop(stream.number, None)
        self.aliases = self.standard | {
            name: each for name, each in self.aliases.items() if each is not stream
        }
        if self.input is stream:
            self.input = self.user_input
        if self.output is stream:
            self.output = self.user_output
        stream.close()

    def find(self, term: Term) -> Stream:
        """The stream that a stream term or an alias stands for."""
        term = expect.bound(term)
        stream: Stream | None
        if type(term) is str:
            current = {"current_input": self.input, "current_output": self.output}
            stream = self.aliases.get(term) or current.get(term)
        elif is_stream_term(term):
            stream = self.open.get(deref(term[1]))
        else:
            raise domain_error("stream_or_alias", term)
        if stream is None:
            raise existence_error("stream", term)
        return stream

    @contextmanager
    def capturing(self) -> Iterator[StringIO]:
        """Collect what is written to the current output."""
        captured = StringIO()
        stream, outer = OutputStream(lambda: captured), self.output
        self.add(stream)
        self.output = stream
        try:
            yield captured
        finally:
            self.close(stream)
            self.output = outer if outer.number in self.open else self.user_output

    def _prompted_line(self) -> str:
        self.user_output.flush()  # so that a prompt shows before we wait
        try:
            line = sys.stdin.readline() if sys.stdin is not None else ""
        except UnicodeDecodeError:
            raise error(("io_error", "read", "user_input"), "standard input is not UTF-8 text") from None
        if line and os.isatty(0):
            self.user_output.column = 0  # the terminal echoed the line's end
        return line


def is_stream_term(term: Term) -> bool:
    return type(term) is tuple and len(term) == 2 and term[0] == "$stream" and type(deref(term[1])) is int


def column_after(column: int, text: str) -> int:
    if "\n" in text or "\r" in text:
        column, text = 0, text[max(text.rfind("\n"), text.rfind("\r")) + 1 :]
    if "\t" in text:
        return column - column % 8 + len((" " * (column % 8) + text).expandtabs())
    return column + len(text)


def streams_of(machine: Machine) -> Streams:
    return machine.runtime.extension(Streams)


def input_stream(machine: Machine, term: Term = None, content: Content = "text") -> InputStream:
    """The stream, or else the current input, checked for reading."""
    streams = streams_of(machine)
    stream = streams.input if term is None else streams.find(term)
    culprit = stream.term if term is None else term
    if not isinstance(stream, InputStream):
        raise permission_error("input", "stream", culprit)
    if content == "any":
        return stream
    _check_content(stream, content, "input", culprit)
    if stream.past_end and stream.eof_action == "error":
        raise permission_error("input", "past_end_of_stream", culprit)
    if stream.eof_action == "reset":
        stream.past_end = False
    return stream


def output_stream(machine: Machine, term: Term = None, content: Content = "text") -> OutputStream:
    """The stream, or else the current output, checked for writing."""
    streams = streams_of(machine)
    stream = streams.output if term is None else streams.find(term)
    culprit = stream.term if term is None else term
    if not isinstance(stream, OutputStream):
        raise permission_error("output", "stream", culprit)
    _check_content(stream, content, "output", culprit)
    return stream


def _check_content(stream: Stream, content: Content, action: str, culprit: Term) -> None:
    if content == ("text" if stream.binary else "binary"):
        raise permission_error(action, "binary_stream" if stream.binary else "text_stream", culprit)
