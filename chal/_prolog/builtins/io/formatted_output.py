"""format/1,2,3."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import PrologError, domain_error, error
from chal._base.terms import NIL, String, Term, split_list
from chal._prolog.builtins.io import format_numbers
from chal._prolog.builtins.io.streams import column_after, output_stream
from chal._prolog.builtins.io.term_output import (
    canonical_text,
    captured,
    fill_sink,
    is_text_sink,
    printed_text,
    term_text,
    written_with_options,
)
from chal._prolog.builtins.text import any_text, code_character
from chal._prolog.engine.arithmetic import evaluate
from chal._prolog.engine.registry import builtin

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_DIRECTIVE = re.compile(r"~([0-9]{1,18}|\*|`.)?:?(.?)", re.DOTALL)


class Columns:
    """Text laid out against column stops. `fills` are the places since the last stop that may stretch."""

    def __init__(self, column: int) -> None:
        self.pieces: list[str] = []
        self.column = column
        self.last_stop = 0
        self.fills: list[tuple[int, str]] = []

    def add(self, text: str) -> None:
        self.pieces.append(text)
        self.column = column_after(self.column, text)
        if "\n" in text:
            self.last_stop, self.fills = 0, []

    def add_fill(self, character: str) -> None:
        self.fills.append((len(self.pieces), character))
        self.pieces.append("")

    def stop_at(self, column: int) -> None:
        if column > self.column:
            if not self.fills:
                self.add_fill(" ")
            share, extra = divmod(column - self.column, len(self.fills))
            middle = len(self.fills) // 2  # what does not divide evenly is dealt out from here
            for rank, (index, character) in enumerate(self.fills[middle:] + self.fills[:middle]):
                self.pieces[index] = character * (share + (rank < extra))
            self.column = column
        self.last_stop, self.fills = self.column, []


class Formatter:
    def __init__(self, machine: Machine, template: str, arguments: Term, column: int) -> None:
        items, tail = split_list(arguments)
        self.machine = machine
        self.template = template
        self.unused = items[::-1] if type(tail) is str and tail == NIL else [arguments]
        self.columns = Columns(column)

    def text(self) -> str:
        template, columns = self.template, self.columns
        done = 0
        for directive in _DIRECTIVE.finditer(template):
            columns.add(template[done : directive.start()])
            done = directive.end()
            count, letter = self._count(directive[1]), directive[2]
            if letter == "t":
                columns.add_fill(" " if count is None else code_character(count))
            elif letter == "|":
                columns.stop_at(columns.column if count is None else count)
            elif letter == "+":
                columns.stop_at(columns.last_stop + (8 if count is None else count))
            else:
                columns.add(self._expansion(letter, count))
        columns.add(template[done:])
        if self.unused:
            raise self._misuse("too many arguments", "add a directive such as ~w for each")
        return "".join(columns.pieces)

    def _misuse(self, fault: str, advice: str) -> PrologError:
        return error(("format", fault), f"{fault} for the format {self.template!r}; {advice}")

    def _next(self) -> Term:
        if not self.unused:
            raise self._misuse("not enough arguments", "give a list with one for each directive")
        return self.unused.pop()

    def _count(self, written: str | None) -> int | None:
        if written is None:
            return None
        if written[0] == "`":
            return ord(written[1])
        count = self._next() if written == "*" else int(written)
        if type(count) is not int or count < 0:
            raise self._misuse("no or negative integer for `*' argument", "give a natural number")
        return expect.affordable(count)

    def _expansion(self, letter: str, count: int | None) -> str:
        machine = self.machine
        match letter:
            case "w" | "q":
                return term_text(machine, self._next(), quoted=letter == "q")
            case "n":
                return "\n" * (1 if count is None else count)
            case "N":
                return "\n" if self.columns.column else ""
            case "~":
                return "~"
            case "a":
                atomic = expect.bound(self._next())
                if type(atomic) is tuple:
                    raise self._wrong_type(letter, atomic, "an atom")
                return term_text(machine, atomic, quoted=False)
            case "s":
                return any_text(self._next())
            case "p":
                return printed_text(machine, self._next())
            case "k":
                return canonical_text(machine, self._next())
            case "W":
                return written_with_options(machine, self._next(), self._next())
            case "@":
                with machine.trail.tentatively():
                    return captured(machine, ("ignore", machine.in_calling_module(self._next()))) or ""
            case "i":
                self._next()
                return ""
            case "c":
                code = expect.bound(self._next())
                if type(code) is not int:
                    raise self._wrong_type(letter, code, "a character code")
                return code_character(code) * (1 if count is None else count)
            case "d" | "D" | "I" | "r" | "R":
                return self._integer(letter, count)
            case "f" | "e" | "g":
                spell = {
                    "f": format_numbers.fixed,
                    "e": format_numbers.exponential,
                    "g": format_numbers.general,
                }
                return spell[letter](evaluate(self._next(), machine), 6 if count is None else count)
        message = f"~{letter} is not a directive of format/2; write ~w for a term, or ~~ for a tilde"
        raise error(("existence_error", "format_character", letter), message)

    def _integer(self, letter: str, count: int | None) -> str:
        number = evaluate(self._next(), self.machine)
        if type(number) is not int:
            raise self._wrong_type(letter, number, "an integer")
        if letter in "dD":
            return format_numbers.with_point(number, count or 0, "," if letter == "D" else "")
        if letter == "I":
            digits = format_numbers.with_point(abs(number), 0)
            return "-" * (number < 0) + format_numbers.grouped(digits, "_", count or 3)
        if count is not None and not 2 <= count <= 36:
            raise domain_error("radix", count, "a radix is from 2 to 36, as in ~16r")
        digits = format_numbers.in_radix(number, count or 8)
        return digits.upper() if letter == "R" else digits

    def _wrong_type(self, letter: str, culprit: Term, expected: str) -> PrologError:
        shown = term_text(self.machine, culprit, max_depth=8)
        message = f"~{letter} takes {expected}, but was given {shown}; ~w writes any term"
        return error(("format_argument_type", letter, culprit), message)


def formatted(machine: Machine, template: Term, arguments: Term, column: int = 0) -> str:
    return Formatter(machine, any_text(template, "text"), arguments, column).text()


@builtin("format(+Format)")
@builtin("format(+Format, +Arguments)")
def format_(machine: Machine, template: Term, arguments: Term = NIL) -> bool:
    """Write Format, with each directive replaced by the next of Arguments.

    Terms: ~w ~q ~p ~k ~W ~a ~s ~c ~@ ~i. Numbers: ~d ~D ~I ~f ~e ~g ~r ~R. Layout: ~n ~N ~t ~| ~+ ~~.
    A number, * or a back-quoted character after the tilde is the directive's argument, as in ~2f.
    """
    return format_to(machine, None, template, arguments)


@builtin("format(+Output, +Format, +Arguments)")
def format_to(machine: Machine, output: Term, template: Term, arguments: Term) -> bool:
    """Like format/2, to a stream or to atom(A), string(S), codes(Cs) or chars(Cs)."""
    if is_text_sink(output):
        return fill_sink(machine, output, formatted(machine, template, arguments))
    stream = output_stream(machine, output)
    stream.write(formatted(machine, template, arguments, stream.column))
    return True


@builtin("sformat(-String, +Format)")
@builtin("sformat(-String, +Format, +Arguments)")
def sformat(machine: Machine, result: Term, template: Term, arguments: Term = NIL) -> bool:
    """String is what format/2 would write."""
    return machine.unify(result, String(formatted(machine, template, arguments)))


@builtin("ansi_format(+Attributes, +Format, +Arguments)")
def ansi_format(machine: Machine, attributes: Term, template: Term, arguments: Term) -> bool:
    """Like format/2. The attributes, which ask for colours, are ignored."""
    return format_(machine, template, arguments)
