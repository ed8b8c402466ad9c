"""Reading and writing characters, codes, bytes and lines.

With the optional stream as the first argument, a function takes `*arguments`, and the value comes last.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import representation_error, type_error
from chal._base.terms import String, Term, Var, make_list
from chal._prolog.builtins.io.streams import InputStream, input_stream, output_stream
from chal._prolog.builtins.text import any_text, character, code_character, code_list
from chal._prolog.engine.arithmetic import evaluate
from chal._prolog.engine.registry import builtin

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


def _stream_and_value(arguments: tuple[Term, ...]) -> tuple[Term, Term]:
    return (expect.bound(arguments[0]) if len(arguments) == 2 else None), arguments[-1]


def _next(stream: InputStream, consume: bool) -> str:
    return stream.take() if consume else stream.peek()


def _input_char(machine: Machine, arguments: tuple[Term, ...], consume: bool) -> bool:
    stream, char = _stream_and_value(arguments)
    if type(char) is not Var and (type(char) is not str or (len(char) != 1 and char != "end_of_file")):
        raise type_error("in_character", char)
    return machine.unify(char, _next(input_stream(machine, stream), consume) or "end_of_file")


def _input_code(machine: Machine, arguments: tuple[Term, ...], consume: bool) -> bool:
    stream, code = _stream_and_value(arguments)
    if type(code) is not Var and not -1 <= expect.integer(code) <= sys.maxunicode:
        raise representation_error("in_character_code")
    found = _next(input_stream(machine, stream), consume)
    return machine.unify(code, ord(found) if found else -1)


def _input_byte(machine: Machine, arguments: tuple[Term, ...], consume: bool) -> bool:
    stream, byte = _stream_and_value(arguments)
    if type(byte) is not Var and (type(byte) is not int or not -1 <= byte <= 255):
        raise type_error("in_byte", byte)
    found = _next(input_stream(machine, stream, "binary"), consume)
    return machine.unify(byte, ord(found) if found else -1)


@builtin("get_char(-Char)", protected=True)
@builtin("get_char(+Stream, -Char)", protected=True)
def get_char(machine: Machine, *arguments: Term) -> bool:
    """Read one character, or end_of_file."""
    return _input_char(machine, arguments, consume=True)


@builtin("peek_char(-Char)", protected=True)
@builtin("peek_char(+Stream, -Char)", protected=True)
def peek_char(machine: Machine, *arguments: Term) -> bool:
    """Char is what get_char would read next."""
    return _input_char(machine, arguments, consume=False)


@builtin("get_code(-Code)", protected=True)
@builtin("get_code(+Stream, -Code)", protected=True)
@builtin("get0(-Code)")
@builtin("get0(+Stream, -Code)")
def get_code(machine: Machine, *arguments: Term) -> bool:
    """Read one character's code, or -1 at the end."""
    return _input_code(machine, arguments, consume=True)


@builtin("peek_code(-Code)", protected=True)
@builtin("peek_code(+Stream, -Code)", protected=True)
def peek_code(machine: Machine, *arguments: Term) -> bool:
    """Code is what get_code would read next."""
    return _input_code(machine, arguments, consume=False)


@builtin("get_byte(-Byte)", protected=True)
@builtin("get_byte(+Stream, -Byte)", protected=True)
def get_byte(machine: Machine, *arguments: Term) -> bool:
    """Read one byte from a binary stream, or -1 at the end."""
    return _input_byte(machine, arguments, consume=True)


@builtin("peek_byte(-Byte)", protected=True)
@builtin("peek_byte(+Stream, -Byte)", protected=True)
def peek_byte(machine: Machine, *arguments: Term) -> bool:
    """Byte is what get_byte would read next."""
    return _input_byte(machine, arguments, consume=False)


@builtin("get(-Code)")
@builtin("get(+Stream, -Code)")
def get(machine: Machine, *arguments: Term) -> bool:
    """Read the code of the next character that is not white space, or -1 at the end."""
    stream = input_stream(machine, _stream_and_value(arguments)[0])
    while stream.peek().isspace():
        stream.take()
    return get_code(machine, *arguments)


@builtin("skip(+Char)")
@builtin("skip(+Stream, +Char)")
def skip(machine: Machine, *arguments: Term) -> bool:
    """Read up to and including a character, which may be given by its code."""
    term, last = _stream_and_value(arguments)
    stream, ends = input_stream(machine, term), ("", _char_or_code(last))
    while stream.take() not in ends:
        machine.monitor.poll()
    return True


def _char_or_code(term: Term) -> str:
    return code_character(term) if type(term) is int else character(term)


@builtin("put_char(+Char)", protected=True)
@builtin("put_char(+Stream, +Char)", protected=True)
def put_char(machine: Machine, *arguments: Term) -> bool:
    """Write one character."""
    stream, char = _stream_and_value(arguments)
    output_stream(machine, stream).write(character(char))
    return True


@builtin("put_code(+Code)", protected=True)
@builtin("put_code(+Stream, +Code)", protected=True)
def put_code(machine: Machine, *arguments: Term) -> bool:
    """Write the character that has this code."""
    stream, code = _stream_and_value(arguments)
    output_stream(machine, stream).write(code_character(code))
    return True


@builtin("put(+Char)")
@builtin("put(+Stream, +Char)")
def put(machine: Machine, *arguments: Term) -> bool:
    """Write a character, which may be given by its code."""
    stream, char = _stream_and_value(arguments)
    output_stream(machine, stream).write(_char_or_code(char))
    return True


@builtin("put_byte(+Byte)", protected=True)
@builtin("put_byte(+Stream, +Byte)", protected=True)
def put_byte(machine: Machine, *arguments: Term) -> bool:
    """Write one byte to a binary stream."""
    stream, byte = _stream_and_value(arguments)
    if type(expect.bound(byte)) is not int or not 0 <= byte <= 255:
        raise type_error("byte", byte)
    output_stream(machine, stream, "binary").write(chr(byte))
    return True


@builtin("nl", protected=True)
@builtin("nl(+Stream)", protected=True)
def nl(machine: Machine, stream: Term = None) -> bool:
    """End the line."""
    output_stream(machine, stream).write("\n")
    return True


@builtin("tab(+Count)")
@builtin("tab(+Stream, +Count)")
def tab(machine: Machine, *arguments: Term) -> bool:
    """Write Count spaces. Count may be an expression."""
    stream, count = _stream_and_value(arguments)
    spaces = expect.affordable(max(0, expect.integer(evaluate(count, machine))))
    output_stream(machine, stream).write(" " * spaces)
    return True


@builtin("read_line_to_string(+Stream, -String)")
def read_line_to_string(machine: Machine, stream: Term, result: Term) -> bool:
    """Read a line, without its end. At the end of the stream, String is end_of_file."""
    line = input_stream(machine, stream).take_line()
    return machine.unify(result, String(line.rstrip("\r\n")) if line else "end_of_file")


@builtin("read_line_to_codes(+Stream, -Codes)")
def read_line_to_codes(machine: Machine, stream: Term, result: Term) -> bool:
    """Read a line, without its end. At the end of the stream, Codes is end_of_file."""
    line = input_stream(machine, stream).take_line()
    return machine.unify(result, code_list(line.rstrip("\r\n")) if line else "end_of_file")


@builtin("read_stream_to_codes(+Stream, -Codes)")
@builtin("read_stream_to_codes(+Stream, -Codes, ?Tail)")
def read_stream_to_codes(machine: Machine, stream: Term, result: Term, tail: Term = "[]") -> bool:
    """Read all that is left."""
    return machine.unify(result, make_list(map(ord, input_stream(machine, stream, "any").take_all()), tail))


@builtin("read_string(+Stream, ?Length, -String)")
def read_string(machine: Machine, term: Term, length: Term, result: Term) -> bool:
    """Read up to Length characters, or if Length is unbound, all that are left."""
    stream = input_stream(machine, term, "any")
    if type(length) is not Var:
        return machine.unify(result, String(stream.take(min(expect.natural(length), sys.maxsize // 2))))
    text = stream.take_all()
    return machine.unify(length, len(text)) and machine.unify(result, String(text))


@builtin("read_string(+Stream, +Separators, +Padding, -Separator, -String)")
def read_field(
    machine: Machine, term: Term, separators: Term, padding: Term, end: Term, result: Term
) -> bool:
    """Read up to one of Separators, and strip Padding. Separator is the code found, or -1 at the end."""
    stream, ends, pad = input_stream(machine, term), any_text(separators), any_text(padding)
    while stream.peek() and stream.peek() in pad:
        stream.take()
    field = []
    while (found := stream.take()) not in ends:  # "" is in every text
        field.append(found)
        machine.monitor.poll()
    text = "".join(field).rstrip(pad)
    return machine.unify(end, ord(found) if found else -1) and machine.unify(result, String(text))
