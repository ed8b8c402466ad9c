"""Reading terms from streams and from text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import PrologError, representation_error
from chal._base.source import Position, Source
from chal._base.terms import String, Term, Var, make_list
from chal._base.walks import term_variables
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.io.stream_properties import position_term
from chal._prolog.builtins.io.streams import InputStream, input_stream
from chal._prolog.builtins.io.term_output import term_text, written_with_options
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.builtins.text import any_text, character
from chal._prolog.engine.flags import CHOICES
from chal._prolog.engine.registry import builtin, choices
from chal._syntax.decoding import composed
from chal._syntax.grammar import PATTERNS
from chal._syntax.messages import describe_ball
from chal._syntax.reader import Reader, Sentence
from chal._syntax.scanner import sentence_end

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_READ_OPTIONS = (
    "back_quotes", "comments", "cycles", "double_quotes", "module", "singletons", "syntax_errors",
    "term_position", "variable_names", "variables",
)  # fmt: skip


class CharacterConversions(dict[str, str]):
    """The table of char_conversion/2."""

    def __init__(self, runtime: object) -> None:
        super().__init__()

    def applied(self, text: str) -> str:
        """The text with each character outside quotes converted."""
        quoted = "|".join(PATTERNS[kind] for kind in ("QUOTED", "STRING", "BACK_QUOTED"))
        return re.sub(rf"0'.|{quoted}|.", lambda match: self.get(match[0], match[0]), text)


def _flags(machine: Machine, options: OptionList) -> Mapping[str, Term]:
    flags = machine.runtime.flags
    given = [name for name in ("double_quotes", "back_quotes") if name in options]
    return flags | {name: options.choice(name, CHOICES[name], "") for name in given} if given else flags


def _await_dot(machine: Machine, stream: InputStream) -> bool:
    """Wait for a line that may hold a full stop, so that a long term is not scanned once for each line."""
    while True:
        machine.monitor.poll()
        seen = len(stream.text) - stream.index
        if not stream.fill():
            return False
        if re.search(PATTERNS["END"], stream.text[seen:]):
            return True


def read_sentence(machine: Machine, stream: InputStream, flags: Mapping[str, Term]) -> Sentence | None:
    """The next term, or None at the end. After a syntax error the stream stands past the broken term."""
    runtime = machine.runtime
    while (end := sentence_end(stream.text, stream.index)) is None and _await_dot(machine, stream):
        pass
    line, column = stream.line, stream.column
    text = stream.take((len(stream.text) if end is None else end) - stream.index)
    if flags.get("char_conversion") in ("true", "on"):
        text = runtime.extension(CharacterConversions).applied(text)
    try:
        sentence = Reader(Source("", composed(text)), runtime.operators, flags).read()
    except PrologError as failure:
        failure.where = _place_in_stream(stream, failure.where, line, column)
        raise
    if sentence is None:
        stream.past_end = True
    return sentence


def _place_in_stream(stream: InputStream, inner: Position | None, line: int, column: int) -> Position | None:
    """A position in one term's text, which starts at this line and column, as one in the whole stream."""
    if inner is None:
        return None
    if stream.more is None:
        source = Source(stream.file_name or "<string>", stream.text)
    else:
        source = Source(stream.file_name or "<stdin>", "\n" * (line - 1) + " " * column + inner.source.text)
    return Position(source, line + inner.line - 1, inner.column + (column if inner.line == 1 else 0))


def _parsed(machine: Machine, text: Term, options: OptionList) -> Sentence | None:
    source = Source("<text>", any_text(text) if text != "[]" else text)
    try:
        return Reader(source, machine.runtime.operators, _flags(machine, options)).read_first()
    except PrologError as failure:
        failure.where = None  # the goal that was given the text is the place to look
        raise


def _deliver(machine: Machine, sentence: Sentence | None, result: Term, options: OptionList) -> bool:
    term, names, singletons = (
        ("end_of_file", {}, []) if sentence is None else (sentence.term, sentence.names, sentence.singletons)
    )
    wanted = options.values
    pairs = [(result, term)]
    if "variables" in wanted:
        pairs.append((wanted["variables"], make_list(term_variables(term))))
    if "variable_names" in wanted:
        pairs.append((wanted["variable_names"], make_list(("=", *named) for named in names.items())))
    if "singletons" in wanted:
        pairs.append((wanted["singletons"], make_list(("=", name, names[name]) for name in singletons)))
    return all(machine.unify(*pair) for pair in pairs)


@builtin("read(-Term)", protected=True)
@builtin("read(+Stream, -Term)", protected=True)
def read(machine: Machine, *arguments: Term) -> bool:
    """Read a term that ends with a full stop. At the end of the stream, Term is end_of_file."""
    return read_term(machine, *arguments, "[]")


@builtin("read_term(-Term, +Options)", protected=True)
@builtin("read_term(+Stream, -Term, +Options)", protected=True)
def read_term(machine: Machine, *arguments: Term) -> bool:
    """Read a term.

    Options: variable_names(Pairs), variables(Vars), singletons(Pairs), term_position(Position),
    double_quotes(Form), back_quotes(Form), syntax_errors(error, fail, quiet or dec10).
    """
    source = expect.bound(arguments[0]) if len(arguments) == 3 else None
    options = OptionList(arguments[-1], "read_option", _READ_OPTIONS)
    on_error = options.choice("syntax_errors", ("error", "fail", "quiet", "dec10"), "error")
    stream = input_stream(machine, source)
    while True:
        if "term_position" in options:
            while stream.peek().isspace():
                stream.take()
        start = position_term(stream)
        try:
            sentence = read_sentence(machine, stream, _flags(machine, options))
        except PrologError as failure:
            if on_error == "error" or failure.where is None:
                raise
            if on_error != "quiet":
                machine.monitor.warn(describe_ball(failure.ball, machine.runtime.operators), failure.where)
            if on_error != "dec10":
                return False
        else:
            placed = machine.unify(options.values.get("term_position", start), start)
            return placed and _deliver(machine, sentence, arguments[-2], options)


@builtin("read_term_from_atom(+Atom, -Term, +Options)")
def read_term_from_atom(machine: Machine, text: Term, term: Term, option_list: Term) -> bool:
    """Read Term from text, with the options of read_term/2."""
    options = OptionList(option_list, "read_option")
    return _deliver(machine, _parsed(machine, text, options), term, options)


@builtin("atom_to_term(+Atom, -Term, -Bindings)")
def atom_to_term(machine: Machine, text: Term, term: Term, bindings: Term) -> bool:
    """Read Term from text. Bindings has Name = Variable for each of its named variables."""
    return read_term_from_atom(machine, text, term, make_list([("variable_names", bindings)]))


@builtin("term_to_atom(?Term, ?Atom)")
def term_to_atom(machine: Machine, term: Term, text: Term) -> bool:
    """Atom is Term as writeq/1 writes it. If Atom is bound, it is read."""
    if type(text) is Var:
        return machine.unify(text, term_text(machine, term, numbervars=False))
    return read_term_from_atom(machine, text, term, "[]")


@builtin("term_string(?Term, ?String)")
@builtin("term_string(?Term, ?String, +Options)")
def term_string(machine: Machine, term: Term, text: Term, options: Term = "[]") -> bool:
    """Like term_to_atom/2, for a string. The options are those of read_term/2 or write_term/2."""
    if type(text) is not Var:
        return read_term_from_atom(machine, text, term, options)
    quoted = make_list([*expect.proper_list(options), ("quoted", "true")])
    return machine.unify(text, String(written_with_options(machine, term, quoted)))


@builtin("char_conversion(+From, +To)", protected=True)
def char_conversion(machine: Machine, original: Term, replacement: Term) -> bool:
    """While the flag char_conversion is true, read_term/2 takes From for To, outside quotes."""
    for term in (expect.bound(original), expect.bound(replacement)):
        if type(term) is not str or len(term) != 1:
            raise representation_error("character", "char_conversion/2 takes two single characters")
    machine.runtime.extension(CharacterConversions)[original] = replacement
    return True


@choices("current_char_conversion(?From, ?To)", protected=True)
def current_char_conversion(machine: Machine, original: Term, replacement: Term) -> Iterator[object]:
    """From is read as To."""
    table = machine.runtime.extension(CharacterConversions)
    given = [character(term) for term in (original, replacement) if type(term) is not Var]
    originals = (
        dict.fromkeys([*map(chr, range(256)), *table, *given]) if type(original) is Var else [original]
    )
    return alternatives(
        machine, ("-", original, replacement), (("-", each, table.get(each, each)) for each in originals)
    )
