"""Cuts one sentence into the grammar's tokens."""

from __future__ import annotations

import re
from collections.abc import Mapping

from chal._base.terms import NIL, String, Term, Var, make_list
from chal._syntax.characters import describe_character, is_symbol
from chal._syntax.fault import SyntaxFault
from chal._syntax.grammar import PATTERNS, Token
from chal._syntax.numbers import number_value
from chal._syntax.operators import TAGS, Operators
from chal._syntax.quoting import quote_atom, starts_variable, unquote

_TERMINALS = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in PATTERNS.items() if kind != "LAYOUT")
_next_token = re.compile(
    rf"(?:{PATTERNS['LAYOUT']})*+(?:(?P<OPEN_COMMENT>/\*)|{_TERMINALS}|(?P<EOF>\Z)|(?P<STRAY>.))"
).match
_OPENERS = frozenset(("LPAR", "LSQB", "LBRACE", "BAR"))
_CLOSERS = frozenset(("RPAR", "RSQB", "RBRACE"))
_SOLO = {"EMPTY_LIST": NIL, "EMPTY_CURLY": "{}"}
_DIGITS = frozenset("0123456789")
_TAG_PREFIXES = ("", "~", "-", "+", "\\+")  # what may touch a tag's colon, as in `bool:~a`


class Scan:
    """The tokens of the sentence that starts at or after an offset. The last is always END.

    Scanning goes on to the full stop past any fault, so that the next sentence can be read.
    """

    __slots__ = ("end", "ended", "fault", "names", "repeated", "tokens")

    def __init__(
        self, text: str, offset: int, operators: Operators, flags: Mapping[str, Term], is_goal: bool = False
    ) -> None:
        self.tokens: list[Token] = []
        self.names: dict[str, Var] = {}
        self.repeated: set[str] = set()  # the names that occur more than once
        self.fault: SyntaxFault | None = None  # the first one
        self.ended = False  # whether a full stop was found
        self.end = self._scan(text, offset, operators, flags, is_goal)

    @property
    def is_empty(self) -> bool:
        """Whether only layout was left."""
        return len(self.tokens) == 1 and not self.ended

    def _scan(
        self, text: str, end: int, operators: Operators, flags: Mapping[str, Term], is_goal: bool
    ) -> int:
        tokens = self.tokens
        add = tokens.append
        prefix, infix = operators.prefix, operators.infix
        wants_operand = True  # tells the sign in `a * -1` and the functor in `-(a)` from infix operators
        doubtful = -1  # the index after the last operator that may be an atom, as the first is in `- = -1`
        value: Term
        while True:
            match = _next_token(text, end)
            assert match is not None and match.lastgroup is not None  # EOF and STRAY match all the rest
            kind = match.lastgroup
            start, end = match.span(kind)
            value = text[start:end]
            if kind == "COMMA" or kind in _OPENERS:
                add((kind, value, start))
                wants_operand = True
                continue
            try:
                if not value.isascii() and kind in ("NAME", "VARIABLE"):
                    kind, value = _classify(value)
                    end = start + len(value)
                if kind == "NAME" or kind == "QUOTED" or kind in _SOLO:
                    if kind != "NAME":
                        value = _SOLO.get(kind) or unquote(value[1:-1], "'", start + 1)
                        if value in prefix and quote_atom(value) != value:
                            kind = "NAME"  # this operator cannot be written without its quotes
                    following = text[end : end + 1]
                    if following == "(" and (wants_operand or value not in infix):
                        kind, end, wants_operand = "FUNCTOR", end + 1, True
                    elif not wants_operand:
                        wants_operand = value in infix
                    elif value in TAGS and (colon := _tag_end(text, end, is_goal or bool(tokens))):
                        kind, end = "TAG", colon
                    elif value == "-" and kind == "NAME" and following in _DIGITS:
                        match = _next_token(text, end)
                        assert match is not None
                        kind, end, wants_operand = "NUMBER", match.end(), False
                        value = -number_value(match[0], start + 1)
                    elif kind == "NAME" and (value in prefix or (value in infix and doubtful == len(tokens))):
                        doubtful = len(tokens) + 1
                    else:
                        wants_operand = False
                    add((kind, value, start))
                    continue
                if kind == "NUMBER":
                    value = number_value(value, start)
                elif kind == "VARIABLE":
                    value = self._variable(value)
                elif kind in _CLOSERS:
                    pass
                elif kind == "END" or kind == "EOF":
                    self.ended = kind == "END"
                    add(("END", value, start))
                    return end
                elif kind == "STRING" or kind == "BACK_QUOTED":
                    value = _text_term(unquote(value[1:-1], value[0], start + 1), kind, flags)
                elif kind == "OPEN_COMMENT":
                    end = len(text)
                    message = "this comment is never closed; end it with */"
                    raise SyntaxFault("end_of_file_in_block_comment", message, start)
                elif value in "'\"`":
                    raise unclosed_quote(text, start)
                else:
                    raise SyntaxFault("illegal_character", describe_character(value), start)
                add((kind, value, start))
            except SyntaxFault as fault:
                self.fault = self.fault or fault
                add(("STRAY", text[start:end], start))
            wants_operand = False

    def _variable(self, name: str) -> Var:
        variable = self.names.get(name)
        if variable is not None:
            self.repeated.add(name)
            return variable
        variable = Var()
        if name != "_":
            self.names[name] = variable
        return variable


def _classify(word: str) -> tuple[str, str]:
    """The kind and text of the first token in a run of letters, some of them beyond ASCII."""
    if not word[0].isidentifier():
        return "NAME" if is_symbol(word[0]) else "STRAY", word[0]
    if not word.isidentifier():
        word = word[: next(index for index, letter in enumerate(word) if not ("a" + letter).isidentifier())]
    return "VARIABLE" if starts_variable(word[0]) else "NAME", word


def _tag_end(text: str, offset: int, inside_clause: bool) -> int | None:
    """Where the colon after `alg` or `bool` ends, if there is one."""
    match = _next_token(text, offset)
    if match is None or match.lastgroup != "NAME" or match["NAME"][0] != ":":
        return None
    start, end = match.span("NAME")
    glued = text[start + 1 : end]
    if glued == "-" and (start > offset or not inside_clause or text[end : end + 1].isspace()):
        return None  # the neck of a rule for a predicate of that name
    return start + 1 if glued in _TAG_PREFIXES else None


def _text_term(text: str, kind: str, flags: Mapping[str, Term]) -> Term:
    form = flags.get("double_quotes", "string") if kind == "STRING" else flags.get("back_quotes", "codes")
    if form == "codes":
        return make_list(map(ord, text))
    if form == "chars":
        return make_list(text)
    return text if form == "atom" else String(text)


def unclosed_quote(text: str, offset: int) -> SyntaxFault:
    quote = text[offset]
    line_end = text.find("\n", offset) % (len(text) + 1)
    line = text[offset:line_end]
    curly = next((character for character in line if character in "‘’“”"), None)
    if curly is not None:
        return SyntaxFault("illegal_character", describe_character(curly), offset + line.index(curly))
    message = (
        f"this quote is never closed; add the closing {quote}, and write one inside the text as \\{quote}"
    )
    kind = ("end_of_file_in_quoted", {"'": "atom", '"': "string", "`": "codes"}[quote])
    return SyntaxFault(kind, message, offset, line_end if line.rstrip().endswith(".") else None)


def token_end(text: str, offset: int) -> int:
    """Where the token that starts at `offset` ends."""
    match = _next_token(text, offset)
    return offset if match is None else match.end()


def sentence_end(text: str, offset: int) -> int | None:
    """Where the next full stop ends. None if the text runs out first, perhaps inside a quote or comment."""
    while (match := _next_token(text, offset)) is not None:
        kind, offset = match.lastgroup, match.end()
        if kind == "END":
            return offset
        if kind in ("EOF", "OPEN_COMMENT") or (kind == "STRAY" and match[kind] in "'\"`"):
            break
    return None
