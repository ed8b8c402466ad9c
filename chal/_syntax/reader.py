"""Reads sentences from a source: scanner, grammar, then operator precedence."""

from __future__ import annotations

from collections.abc import Mapping

from chal._base.errors import PrologError, syntax_error
from chal._base.source import Position, Source
from chal._base.terms import Term, Var
from chal._syntax.builder import TermBuilder
from chal._syntax.decoding import normalise
from chal._syntax.diagnosis import diagnose, unexpected
from chal._syntax.fault import SyntaxFault
from chal._syntax.grammar import UnexpectedToken, parse
from chal._syntax.operators import Operators
from chal._syntax.precedence import Precedence
from chal._syntax.scanner import Scan

_MIX_WARNING = (
    "/\\, \\/ and xor are mixed without brackets: xor binds tightest, and /\\ and \\/ group from the left; "
    "add brackets to say what you mean"
)


class Sentence:
    """A clause, directive or query. `text` is as it was written, without the full stop."""

    __slots__ = ("_offset", "_starts", "names", "position", "singletons", "term", "text", "warnings")

    def __init__(self, term: Term, names: dict[str, Var], position: Position, text: str) -> None:
        self.term = term
        self.names = names
        self.position = position
        self.text = text
        self.singletons: list[str] = []  # the names that occur once
        self.warnings: list[tuple[str, Position]] = []
        self._offset = 0
        self._starts: Mapping[int, list[int]] = {}

    def argument_position(self, compound: Term, index: int) -> Position:
        """Where an argument (from 1) of a compound in `term` starts. In a list, where the sentence does."""
        starts = self._starts.get(id(compound))
        return _moved(self.position, self._offset, self._offset if starts is None else starts[index - 1])


class Reader:
    """It looks at `operators` and `flags` afresh for each sentence, so directives can change them."""

    def __init__(self, source: Source, operators: Operators, flags: Mapping[str, Term] | None = None) -> None:
        self.source = source
        self.operators = operators
        self.flags = {} if flags is None else flags
        self.offset = len(source.text.partition("\n")[0]) if source.text.startswith("#!") else 0
        self._landmark = (Position(source, 1, 1), 0)  # lines are counted on from here

    def read(self) -> Sentence | None:
        """The next sentence, or None at the end. After a syntax error, reading can go on."""
        scan = Scan(self.source.text, self.offset, self.operators, self.flags)
        self.offset = scan.end
        if scan.is_empty:
            return None
        sentence = self._sentence(scan, needs_full_stop=True)
        if sentence.singletons and not (type(sentence.term) is tuple and sentence.term[0] == "?-"):
            self._warn_of_singletons(sentence, scan)
        return sentence

    def read_first(self, is_goal: bool = False) -> Sentence | None:
        """The first sentence, which needs no full stop; None if there is only layout."""
        scan = Scan(self.source.text, 0, self.operators, self.flags, is_goal)
        self.offset = scan.end
        return None if scan.is_empty else self._sentence(scan, needs_full_stop=False)

    def expect_end(self) -> None:
        if self.offset < len(self.source.text):
            scan = Scan(self.source.text, self.offset, self.operators, self.flags)
            if not scan.is_empty:
                message = "there is more text after the full stop; join goals with a comma"
                raise syntax_error("end_of_clause_expected", message, self._position(scan.tokens[0][2]))

    def _sentence(self, scan: Scan, needs_full_stop: bool) -> Sentence:
        text, tokens = self.source.text, scan.tokens
        start = tokens[0][2]
        written = text[start : tokens[-1][2]].rstrip()
        is_iso = self.flags.get("iso") == "true"
        precedence = Precedence(self.operators, is_iso)
        try:
            if scan.fault is not None:
                raise scan.fault
            builder = TermBuilder(precedence, 999 if is_iso else 1200)
            term = precedence.term_of(parse(tokens, builder))
            if needs_full_stop and not scan.ended:
                message = "the last clause has no full stop; add one"
                raise SyntaxFault("end_of_file", message, start + len(written))
        except UnexpectedToken as surprise:
            raise self._error(unexpected(surprise.token, tokens, text), scan, start + len(written)) from None
        except SyntaxFault as fault:
            raise self._error(fault, scan, start + len(written)) from None
        sentence = Sentence(term, scan.names, self._position(start), written)
        sentence._offset, sentence._starts = start, precedence.starts
        if scan.names:
            sentence.singletons = [name for name in scan.names if name not in scan.repeated]
        if precedence.mixes:
            offsets = _mixes_under_bool(term, precedence.mixes)
            sentence.warnings += [(_MIX_WARNING, self._position(offset)) for offset in offsets]
        return sentence

    def _error(self, fault: SyntaxFault, scan: Scan, text_end: int) -> PrologError:
        fault = diagnose(fault, scan.tokens, self.source.text, self.operators)
        if fault.resume is not None:
            self.offset = fault.resume
        offset = fault.offset if scan.ended else min(fault.offset, text_end)
        return syntax_error(fault.kind, fault.message, self._position(offset))

    def _warn_of_singletons(self, sentence: Sentence, scan: Scan) -> None:
        names = [name for name in sentence.singletons if name[0] != "_"]
        if not names:
            return
        first = scan.names[names[0]]
        offset = next(token[2] for token in scan.tokens if token[1] is first)
        subject = (
            f"variable {names[0]} appears" if len(names) == 1 else f"variables {', '.join(names)} appear"
        )
        message = f"singleton {subject} only once; check the spelling, or write _{names[0]} if that is meant"
        sentence.warnings.insert(0, (message, self._position(offset)))

    def _position(self, offset: int) -> Position:
        position = _moved(*self._landmark, offset)
        self._landmark = (position, offset)
        return position


def read_goal(
    text: str, operators: Operators, flags: Mapping[str, Term] | None = None, name: str = "<goal>"
) -> Sentence:
    """The one term in the text. Its full stop is optional."""
    source = Source(name, normalise(text))
    reader = Reader(source, operators, flags)
    sentence = reader.read_first(is_goal=True)
    reader.expect_end()
    if sentence is None:
        raise syntax_error(
            "end_of_file", "the goal is empty; write one, such as X = 1", Position(source, 1, 1)
        )
    return sentence


def _moved(known: Position, known_offset: int, offset: int) -> Position:
    """The position of `offset`, counted from a nearby one."""
    source = known.source
    text = source.text
    if offset < known_offset:
        lines = -text.count("\n", offset, known_offset)
    else:
        lines = text.count("\n", known_offset, offset)
    column = offset - text.rfind("\n", 0, offset) if lines else known.column + offset - known_offset
    return Position(source, known.line + lines, column)


def _mixes_under_bool(term: Term, mixes: Mapping[int, int]) -> list[int]:
    """The first offset in `mixes` under each bool: tag."""
    found: dict[int, int] = {}
    pending: list[tuple[Term, int | None]] = [(term, None)]
    while pending:
        term, tag = pending.pop()
        if type(term) is not tuple:
            continue
        if len(term) == 3 and term[0] == ":" and term[1] == "bool":
            tag = id(term)
        if tag is not None and id(term) in mixes:
            found[tag] = min(mixes[id(term)], found.get(tag, mixes[id(term)]))
        pending += [(argument, tag) for argument in term[1:]]
    return sorted(found.values())
