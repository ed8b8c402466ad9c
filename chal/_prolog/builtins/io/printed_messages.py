"""print_message/2: a program's own errors, warnings and remarks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.terms import NIL, String, Term, Var, deref, make_list
from chal._prolog.builtins.io.formatted_output import formatted
from chal._prolog.builtins.io.streams import output_stream, streams_of
from chal._prolog.builtins.io.term_output import term_text
from chal._prolog.engine.registry import builtin
from chal._syntax.messages import describe_ball

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_PREFIXES = {"error": "error: ", "warning": "warning: ", "help": ""}


def _lines(machine: Machine, message: Term) -> Term:
    """The message as a list of `Format-Arguments` and `nl`, by the program's message//1 if that knows it."""
    lines = Var()
    if machine.runtime.database.is_own(("message", 3)) and machine.once(("message", message, lines, NIL)):
        return lines
    shape = (message[0], len(message) - 1) if type(message) is tuple else None
    if shape == ("format", 2):
        return make_list([("-", message[1], message[2])])
    if shape == ("error", 2):
        text = describe_ball(message, machine.runtime.operators)
    else:
        text = f"unknown message: {term_text(machine, message)}"
    return make_list([("-", "~w", make_list([text]))])


def _text(machine: Machine, lines: Term) -> str:
    pieces = []
    for line in expect.proper_list(lines):
        if type(line) is tuple and len(line) > 2:  # Format-Arguments, or ansi(Style, Format, Arguments)
            pieces.append(formatted(machine, deref(line[-2]), deref(line[-1])))
        elif line != "flush":
            pieces.append("\n" if line == "nl" else formatted(machine, line, NIL))
    return "".join(pieces)


def _prefixed(prefix: str, text: str) -> str:
    return "".join(f"{prefix}{line}\n" for line in text.removesuffix("\n").split("\n"))


@builtin("print_message(+Kind, +Message)")
def print_message(machine: Machine, kind: Term, message: Term) -> bool:
    """Tell the user on standard error. Kind is error, warning, informational, help or silent.

    Message is an error term, format(Format, Arguments), or a term that the program's message//1 words.
    If the program's message_hook(Message, Kind, Lines) succeeds, nothing is printed.
    """
    with machine.trail.tentatively():
        lines = _lines(machine, message)
        hook = ("message_hook", message, expect.bound(kind), lines)
        if machine.runtime.database.is_own(("message_hook", 3)) and machine.once(hook):
            return True
        if type(kind) is str and kind != "silent":
            streams = streams_of(machine)
            streams.user_output.flush()
            output_stream(machine, "user_error").write(
                _prefixed(_PREFIXES.get(kind, "% "), _text(machine, lines))
            )
    return True


@builtin("print_message_lines(+Stream, +Prefix, +Lines)")
def print_message_lines(machine: Machine, stream: Term, prefix: Term, lines: Term) -> bool:
    """Write a message's list of Format-Arguments and nl, with Prefix before each line."""
    if type(prefix) is tuple and len(prefix) == 2 and prefix[0] == "kind":
        start = _PREFIXES.get(expect.atom(prefix[1]), "% ")
    else:
        start = formatted(machine, prefix, NIL)
    output_stream(machine, stream).write(_prefixed(start, _text(machine, lines)))
    return True


@builtin("message_to_string(+Message, -String)")
def message_to_string(machine: Machine, message: Term, string: Term) -> bool:
    """String is the text that print_message/2 shows for Message."""
    return machine.unify(string, String(_text(machine, _lines(machine, message))))
