"""Writing terms to streams and to text."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from chal._base import expect
from chal._base.errors import domain_error
from chal._base.terms import NIL, String, Term, Var, deref, is_number, make_list
from chal._prolog.builtins.io.streams import output_stream, streams_of
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.engine.registry import builtin
from chal._syntax.layout import format_nested, letter_names
from chal._syntax.numbers import format_number
from chal._syntax.quoting import SYMBOL_CHARACTERS
from chal._syntax.writer import format_term

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_WRITE_OPTIONS = (
    "attributes", "blobs", "brace_terms", "character_escapes", "cycles", "dotlists", "fullstop",
    "ignore_ops", "max_depth", "module", "nl", "no_lists", "numbervars", "partial", "portray",
    "portray_clause", "portrayed", "priority", "quoted", "spacing", "variable_names",
)  # fmt: skip


def term_text(machine: Machine, term: Term, quoted: bool = True, **options: Any) -> str:
    if not quoted and type(term) is str:
        return term
    if is_number(term) and options.get("portray") is None:
        return format_number(term)
    options.setdefault("named_vars", not quoted)
    return format_term(term, machine.runtime.operators, quoted, poll=machine.monitor.poll, **options)


def captured(machine: Machine, goal: Term) -> str | None:
    """What the goal writes on its way to its first solution; None if it fails."""
    with streams_of(machine).capturing() as output:
        return output.getvalue() if machine.once(goal) else None


def _portrayer(machine: Machine) -> Callable[[Term], str | None] | None:
    def portray(term: Term) -> str | None:
        with machine.trail.tentatively():
            return captured(machine, ("portray", term))

    return portray if machine.runtime.database.is_own(("portray", 1)) else None


def printed_text(machine: Machine, term: Term) -> str:
    return term_text(machine, term, named_vars=True, portray=_portrayer(machine))


def canonical_text(machine: Machine, term: Term) -> str:
    return term_text(machine, term, ignore_ops=True, numbervars=False, names=letter_names(term))


def variable_names(options: OptionList) -> dict[Var, str]:
    """The names that the option variable_names(Pairs) gives."""
    names: dict[Var, str] = {}
    for pair in map(expect.bound, expect.proper_list(options.get("variable_names", NIL))):
        if (
            type(pair) is not tuple
            or len(pair) != 3
            or pair[0] != "="
            or type(expect.bound(pair[1])) is not str
        ):
            raise options.refusal("variable_names", "a list of Name = Variable")
        if type(deref(pair[2])) is Var:
            names.setdefault(deref(pair[2]), deref(pair[1]))
    return names


def written_with_options(machine: Machine, term: Term, option_list: Term) -> str:
    options = OptionList(option_list, "write_option", _WRITE_OPTIONS)
    portrayed = options.flag("portray") or options.flag("portrayed")
    text = term_text(
        machine,
        term,
        options.flag("quoted"),
        priority=options.natural("priority", 1200),
        ignore_ops=options.flag("ignore_ops"),
        numbervars=options.flag("numbervars", portrayed),
        named_vars=portrayed,
        max_depth=options.natural("max_depth", 0),
        spacing=options.choice("spacing", ("standard", "next_argument"), "standard"),
        names=variable_names(options),
        dotlists=options.flag("dotlists") or options.flag("no_lists"),
        portray=_portrayer(machine) if portrayed else None,
    )
    return _ended(text, options)


def _ended(text: str, options: OptionList) -> str:
    ends_line = options.flag("nl")
    if options.flag("fullstop"):
        text += (" ." if text[-1:] in SYMBOL_CHARACTERS else ".") + ("" if ends_line else " ")
    return text + "\n" if ends_line else text


def _emit(machine: Machine, stream: tuple[Term, ...], text: Callable[[], str]) -> bool:
    """Write to the stream, if one is given. It is checked before the text is made."""
    output_stream(machine, *stream).write(text())
    return True


@builtin("write(+Term)", protected=True)
@builtin("write(+Stream, +Term)", protected=True)
def write(machine: Machine, *arguments: Term) -> bool:
    """Write Term with its operators, and without quotes."""
    return _emit(machine, arguments[:-1], lambda: term_text(machine, arguments[-1], quoted=False))


@builtin("writeln(+Term)")
@builtin("writeln(+Stream, +Term)")
def writeln(machine: Machine, *arguments: Term) -> bool:
    """Write Term as write/1 does, and end the line."""
    return _emit(machine, arguments[:-1], lambda: term_text(machine, arguments[-1], quoted=False) + "\n")


@builtin("writeq(+Term)", protected=True)
@builtin("writeq(+Stream, +Term)", protected=True)
def writeq(machine: Machine, *arguments: Term) -> bool:
    """Write Term so that it reads back the same."""
    return _emit(machine, arguments[:-1], lambda: term_text(machine, arguments[-1]))


@builtin("print(+Term)")
@builtin("print(+Stream, +Term)")
def print_(machine: Machine, *arguments: Term) -> bool:
    """Write Term as writeq/1 does, but let the program's portray/1 write any part for which it succeeds."""
    return _emit(machine, arguments[:-1], lambda: printed_text(machine, arguments[-1]))


@builtin("write_canonical(+Term)", protected=True)
@builtin("write_canonical(+Stream, +Term)", protected=True)
def write_canonical(machine: Machine, *arguments: Term) -> bool:
    """Write Term so that it reads back the same under any operators."""
    return _emit(machine, arguments[:-1], lambda: canonical_text(machine, arguments[-1]))


@builtin("display(+Term)")
@builtin("display(+Stream, +Term)")
def display(machine: Machine, *arguments: Term) -> bool:
    """Write Term without operators or quotes."""
    return _emit(machine, arguments[:-1], lambda: term_text(machine, arguments[-1], False, ignore_ops=True))


@builtin("write_term(+Term, +Options)", protected=True)
@builtin("write_term(+Stream, +Term, +Options)", protected=True)
def write_term(machine: Machine, *arguments: Term) -> bool:
    """Write Term.

    Options: quoted, ignore_ops, numbervars, portray, dotlists, fullstop and nl, each true or false;
    max_depth(N), priority(N), spacing(next_argument), variable_names(Pairs).
    """
    return _emit(machine, arguments[:-2], lambda: written_with_options(machine, *arguments[-2:]))


@builtin("print_term(+Term, +Options)")
def print_term(machine: Machine, term: Term, option_list: Term) -> bool:
    """Write Term as print/1 does, but with a line for each argument of a part that is too wide.

    Options: right_margin(Column), left_margin(Column), output(Stream), write_options(List), fullstop(Bool),
    nl(Bool).
    """
    options = OptionList(option_list, "print_term_option")
    stream = output_stream(machine, options.get("output"))
    style = options.get("write_options", make_list([("quoted", "true"), ("portray", "true")]))

    def write(part: Term, priority: int) -> str:
        return written_with_options(machine, part, make_list([("priority", priority)], style))

    left, right = options.natural("left_margin", stream.column), options.natural("right_margin", 72)
    text = format_nested(term, machine.runtime.operators, write, left, right)
    stream.write(" " * (left - stream.column) + _ended(text, options))
    return True


def is_text_sink(term: Term) -> bool:
    if type(term) is not tuple:
        return False
    return (term[0], len(term) - 1) in (
        ("atom", 1),
        ("string", 1),
        ("codes", 1),
        ("codes", 2),
        ("chars", 1),
        ("chars", 2),
    )


def fill_sink(machine: Machine, sink: Term, text: str) -> bool:
    """Give the text to atom(A), string(S), codes(Cs) or chars(Cs); the last two may have a tail."""
    if sink[0] in ("atom", "string"):
        return machine.unify(sink[1], text if sink[0] == "atom" else String(text))
    return machine.unify(sink[1], make_list(text if sink[0] == "chars" else map(ord, text), *sink[2:]))


@builtin("with_output_to(+Sink, :Goal)")
def with_output_to(machine: Machine, sink: Term, goal: Term) -> bool:
    """Run Goal once, and collect its output in atom(A), string(S), codes(Cs) or chars(Cs)."""
    if not is_text_sink(expect.bound(sink)):
        raise domain_error(
            "output_sink", sink, "collect output in atom(A), string(S), codes(Cs) or chars(Cs)"
        )
    text = captured(machine, goal)
    return text is not None and fill_sink(machine, sink, text)
