"""JSON."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from chal._base import expect
from chal._base.errors import PrologError, domain_error, resource_error, syntax_error, type_error
from chal._base.recursion import Recursion, unwind
from chal._base.terms import NIL, String, Term, Var, is_number, make_list
from chal._base.walks import compare, is_cyclic
from chal._prolog.builtins.io.streams import InputStream, input_stream, output_stream
from chal._prolog.builtins.io.term_output import fill_sink, term_text
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.builtins.text import any_text, atomic_text, char_list, code_list, is_list_cell, read_number
from chal._prolog.engine.goals import has_functor
from chal._prolog.engine.registry import builtin
from chal._syntax.numbers import format_number

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_CONSTANTS = {"null": None, "true": True, "false": False}
_TEXT_FORMS: dict[str, Callable[[str], Term]] = {
    "atom": lambda text: String(text) if text == NIL else text,  # that atom is the empty array
    "string": String,
    "codes": code_list,
    "chars": char_list,
}
_SPACE = re.compile(r"[ \t\n\r\ufeff]*")
_BRACKET_OR_STRING = re.compile(r'[][{}]|"(?:[^"\\]|\\.)*+"')
_DEEPEST_INDENT = 40  # what is nested further goes on one line


def _constants(options: OptionList) -> dict[str, Term]:
    return {name: options.get(name, ("@", name)) for name in _CONSTANTS}


def _bad_json(reason: str, kind: str = "illegal_json") -> PrologError:
    return syntax_error(("json", kind), f"this is not JSON: {reason}")


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise _bad_json(f"{text} is not a finite number", "illegal_number")
    return number


def _checked(text: str) -> str:
    if re.search("[\ud800-\udfff]", text):
        raise _bad_json(f"{json.dumps(text)} has half of a surrogate pair", "illegal_string_escape")
    return text


def _skip_space(stream: InputStream) -> bool:
    """Whether anything follows it."""
    while stream.peek():
        space = _SPACE.match(stream.text, stream.index)
        if not space or not space[0]:
            return True
        stream.take(len(space[0]))
    return False


def _wait_for_value(stream: InputStream) -> None:
    """Have a pipe or terminal deliver lines until the brackets close, and no further."""
    lines, depth = [], 0
    while stream.more is not None:
        while not stream.text.endswith("\n") and stream.fill():
            pass
        lines.append(stream.text[stream.index :])
        for token in _BRACKET_OR_STRING.findall(lines[-1]):
            depth += (token in "[{") - (token in "]}")
            if depth <= 0:
                break
        stream.index = len(stream.text)
        if depth <= 0 or not stream.fill():
            stream.text, stream.index = "".join(lines), 0
            return


def _read(stream: InputStream, options: OptionList) -> Term:
    as_text = _TEXT_FORMS[options.choice("string", _TEXT_FORMS, "atom")]
    constants = {_CONSTANTS[name]: term for name, term in _constants(options).items()}

    def term_of(value: Any) -> Term:
        if type(value) is list:
            return make_list([term_of(item) for item in value])
        if type(value) is str:
            return as_text(_checked(value))
        return constants[value] if value is None or type(value) is bool else value

    def object_of(pairs: list[tuple[str, Any]]) -> Term:
        return "json", make_list([("=", _checked(key), term_of(value)) for key, value in pairs])

    if not _skip_space(stream):
        if "end_of_file" in options and options.get("end_of_file") != "error":
            return options.get("end_of_file")
        raise _bad_json("the text ends before any value", "unexpected_end_of_file")
    _wait_for_value(stream)
    decoder = json.JSONDecoder(
        object_pairs_hook=object_of, parse_int=read_number, parse_float=_finite, parse_constant=_finite
    )
    try:
        value, end = decoder.raw_decode(stream.text, stream.index)
        stream.take(end - stream.index)
        return term_of(value)
    except json.JSONDecodeError as fault:
        stream.take(fault.pos - stream.index)
        reason = fault.msg[0].lower() + fault.msg[1:].removesuffix(" at")
        place = f"line {stream.line}, column {stream.column + 1} of {stream.file_name or 'the text'}"
        kind = "illegal_json" if fault.pos < len(stream.text) else "unexpected_end_of_file"
        raise _bad_json(f"{reason} at {place}", kind) from None
    except RecursionError:
        raise resource_error("nesting", "this JSON is nested too deeply to be read") from None


def _pair(term: Term) -> tuple[str, Term]:
    if has_functor(expect.bound(term), "=", 2) or has_functor(term, "-", 2):
        return atomic_text(term[1], "text"), term[2]
    if type(term) is tuple and len(term) == 2:
        return term[0], term[1]
    raise type_error("pair", term, "a member of json([...]) is Name = Value, Name-Value or Name(Value)")


def _quoted(text: str) -> str:
    """`</` is escaped so that the JSON can stand in a web page's script."""
    return json.dumps(text, ensure_ascii=False).replace("</", "<\\/")


def _written(machine: Machine, whole: Term, options: OptionList) -> str:
    """An array or object goes on one line if it fits in the width, and else has a line for each member."""
    constants, writes_any = _constants(options), options.flag("serialize_unknown")
    width, step = options.natural("width", 72) or math.inf, options.natural("step", 2)

    def scalar(term: Term) -> str:
        for name, constant in constants.items():
            if compare(term, constant) == 0:
                return name
        if type(term) is int:
            return format_number(term)
        if is_number(term):
            number = float(term) if type(term) is not Fraction or abs(term) < 10**308 else math.inf
            if not math.isfinite(number):
                raise domain_error("json_number", term, "JSON has only finite floats")
            return format_number(number)
        if type(term) in (str, String) or writes_any:
            return _quoted(term.text if type(term) is String else term_text(machine, term, quoted=False))
        raise type_error("json_term", term, "JSON holds json([Name = Value, ...]), lists, text and numbers")

    def text_of(term: Term, depth: int, column: int) -> Recursion[str]:
        machine.monitor.poll()
        if has_functor(term, "json", 1):
            brackets = "{}"
            members = [(f"{_quoted(key)}: ", value) for key, value in map(_pair, expect.proper_list(term[1]))]
        elif is_list_cell(term) or (type(term) is str and term == NIL):
            brackets, members = "[]", [("", item) for item in expect.proper_list(term)]
        else:
            return scalar(term)
        indent, texts = " " * (step * (depth + 1)), []
        for key, value in members:
            texts.append(key + (yield text_of(expect.bound(value), depth + 1, len(indent) + len(key))))
        inside = ", ".join(texts)
        if texts and depth < _DEEPEST_INDENT and (column + len(inside) + 2 > width or "\n" in inside):
            inside = ",".join(f"\n{indent}{text}" for text in texts) + "\n" + indent[step:]
        return brackets[0] + inside + brackets[1]

    if is_cyclic(whole):
        raise type_error("acyclic_term", whole)
    return unwind(text_of(expect.bound(whole), 0, 0))


@builtin("json_read(+Stream, -Term)")
@builtin("json_read(+Stream, -Term, +Options)")
def json_read(machine: Machine, stream: Term, term: Term, options: Term = None) -> bool:
    """Read one JSON value. An object is `json([Name = Value, ...])`, an array a list, a string an atom, and
    the constants are `@(true)`, `@(false)` and `@(null)`.

    Options: string(atom, string, codes or chars); true(Term), false(Term) and null(Term); end_of_file(Term).
    """
    return machine.unify(term, _read(input_stream(machine, stream), OptionList(options, "json_option")))


@builtin("json_write(+Stream, +Term)")
@builtin("json_write(+Stream, +Term, +Options)")
def json_write(machine: Machine, stream: Term, term: Term, options: Term = None) -> bool:
    """Write a term such as json_read/2 gives. A member may also be `Name-Value` or `Name(Value)`.

    Options: width(Columns), where 0 means one line; step(Indent); true(Term), false(Term) and null(Term);
    serialize_unknown(true), to write any other term as a string.
    """
    output_stream(machine, stream).write(_written(machine, term, OptionList(options, "json_option")))
    return True


@builtin("atom_json_term(?Text, ?Term, +Options)")
def atom_json_term(machine: Machine, text: Term, term: Term, option_list: Term) -> bool:
    """Text is the JSON for Term. Options are those of json_read/3 and json_write/3, and as(atom, string,
    codes or chars) for Text."""
    options = OptionList(option_list, "json_option")
    if type(text) is Var:
        sink = (options.choice("as", _TEXT_FORMS, "atom"), text)
        return fill_sink(machine, sink, _written(machine, term, options))
    stream = InputStream(atomic_text(text) if type(text) is str else any_text(text))
    value = _read(stream, options)
    if _skip_space(stream):
        raise _bad_json(f"more text follows the value, at line {stream.line}, column {stream.column + 1}")
    return machine.unify(term, value)


@builtin("is_json_term(@Term)")
@builtin("is_json_term(@Term, +Options)")
def is_json_term(machine: Machine, term: Term, option_list: Term = None) -> bool:
    """json_write/2,3 can write Term."""
    options = OptionList(option_list, "json_option")
    try:
        _written(machine, term, options)
    except PrologError:
        return False
    return True
