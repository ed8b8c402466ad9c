"""Finds the likely cause of a syntax error, so that its message can name the fix."""

from __future__ import annotations

from itertools import pairwise

from chal._syntax.characters import describe_character
from chal._syntax.fault import SyntaxFault
from chal._syntax.grammar import Token
from chal._syntax.operators import Operators
from chal._syntax.quoting import SYMBOL_CHARACTERS
from chal._syntax.scanner import token_end, unclosed_quote

_CLOSER_OF = {"FUNCTOR": ")", "LPAR": ")", "LSQB": "]", "LBRACE": "}"}
_CLOSERS = ("RPAR", "RSQB", "RBRACE")
_NAMES = ("NAME", "FUNCTOR")
_MOST_TOKENS_READ_AGAIN = 500  # or a long file with no full stops would take quadratic time

_MISSPELLINGS = {
    "<=": "=<",
    "#<=": "#=<",
    "#=>": "#>=",
    "@<=": "@=<",
    "!=": "\\= (or =\\= for numbers)",
    "!==": "\\==",
    "<>": "\\= (or =\\= for numbers)",
    "/=": "\\= (or =\\= for numbers)",
    "=/=": "=\\=",
    "#/=": "#\\=",
    "#<=>": "#<==>",
    "<=>": "<->",
    "<-": ":- for a rule, or < - with a space for a comparison",
    "&&": "a comma (or /\\ under bool:)",
    "&": "a comma (or /\\ under bool:)",
}


def unexpected(token: Token, tokens: list[Token], text: str) -> SyntaxFault:
    """The fault for a bracket, separator or end that the grammar does not allow where it stands."""
    kind, shown, offset = token
    before = [earlier for earlier in tokens if earlier[2] < offset]
    unclosed: list[Token] = []
    for earlier in before:
        if earlier[0] in _CLOSER_OF:
            unclosed.append(earlier)
        elif earlier[0] in _CLOSERS:
            unclosed.pop()
    previous = before[-1][0] if before else None
    if unclosed and (kind == "END" or (kind in _CLOSERS and shown != _CLOSER_OF[unclosed[-1][0]])):
        opener, name, start = unclosed[-1]
        opened = f"bracket after {name}" if opener == "FUNCTOR" else f"bracket {name}"
        line = f" on line {text.count(chr(10), 0, start) + 1}" if "\n" in text[start:offset] else ""
        message = f"the {opened}{line} is still open here; close it with {_CLOSER_OF[opener]}"
    elif kind in _CLOSERS and not unclosed:
        message = f"this {shown} closes nothing; remove it, or add its opening bracket"
    elif previous == "FUNCTOR" and kind == "RPAR":
        message = f"there is nothing between the brackets; write {before[-1][1]} without them"
    elif previous == "BAR" and kind == "BAR":
        message = "|| is not an operator; write ; (or \\/ under bool:)"
    elif previous == "COMMA":
        message = "a term is missing after the comma; add it, or remove the comma"
    elif previous is not None and previous not in _CLOSER_OF and previous != "BAR":
        message = "a list has one tail, after its last item; write [A, B | Tail]"
    else:
        message = f"a term is missing before {'the end' if kind == 'END' else shown}; add it"
    return SyntaxFault("end_of_clause" if kind == "END" else "cannot_start_term", message, offset)


def diagnose(fault: SyntaxFault, tokens: list[Token], text: str, operators: Operators) -> SyntaxFault:
    """A fault that says more than the given one, if its cause can be told."""
    if tokens[0][0] == "NAME" and tokens[0][1] in ("//", "#", "--"):
        message = f"{tokens[0][1]} does not start a comment; write % instead"
        line_end = text.find("\n", tokens[0][2])
        return SyntaxFault(fault.kind, message, tokens[0][2], line_end if line_end > 0 else None)
    for kind, _, offset in tokens:
        # Quoted text may span lines, but in a broken clause it has most likely swallowed them.
        if kind in ("QUOTED", "STRING", "BACK_QUOTED"):
            quoted = text[offset : token_end(text, offset)]
            if "\n" in quoted.replace("\\\n", "").replace("\\c\n", ""):
                return unclosed_quote(text, offset)
    next_clause = _next_clause(tokens, text, operators)
    if next_clause is not None:
        start = tokens[next_clause][2]
        if len(tokens) - next_clause <= _MOST_TOKENS_READ_AGAIN:
            fault.resume = start
        if fault.offset >= start:
            last = tokens[next_clause - 1]
            message = (
                _symbol_advice(last, text, operators) or "a full stop or a comma is missing here; add it"
            )
            return SyntaxFault("operator_expected", message, _end(last, text), fault.resume)
    if fault.kind not in ("operator_expected", "operator_clash", "operator_balance"):
        return fault
    index = next(index for index, token in enumerate(tokens) if token[2] >= fault.offset)
    for suspect in (index, index - 1) if index else (index,):
        advice = _symbol_advice(tokens[suspect], text, operators)
        if advice is not None:
            return SyntaxFault(fault.kind, advice, tokens[suspect][2], fault.resume)
    if fault.kind == "operator_expected":
        return _missing_operator(fault, tokens, index, text, operators)
    if fault.kind == "operator_clash" and tokens[index][1] == "=>":
        return SyntaxFault(fault.kind, "=> is not a comparison; write >= instead", fault.offset)
    return fault


def _next_clause(tokens: list[Token], text: str, operators: Operators) -> int | None:
    """The index of a name at the margin, outside brackets, that follows a finished term."""
    depth = 0
    for index, ((kind, value, _), (next_kind, name, offset)) in enumerate(pairwise(tokens), 1):
        depth += (kind in _CLOSER_OF) - (kind in _CLOSERS)
        finished = kind not in ("COMMA", "BAR", "TAG") and not (kind == "NAME" and value in operators)
        starts = next_kind in _NAMES and text[offset - 1] == "\n" and name not in operators.infix
        if depth == 0 and finished and starts:
            return index
    return None


def _end(token: Token, text: str) -> int:
    kind, _, start = token
    return token_end(text, start + (kind == "NUMBER" and text[start] == "-"))


def _symbol_advice(token: Token, text: str, operators: Operators) -> str | None:
    kind, name, offset = token
    if kind not in _NAMES or not name or name in operators or text[offset] == "'":
        return None
    if name == "!" and text.startswith("!=", offset):
        name = "!==" if text.startswith("!==", offset) else "!="
    if name in _MISSPELLINGS:
        return f"{name} is not an operator; write {_MISSPELLINGS[name]} instead"
    if len(name) == 1 and not name.isascii() and not name.isidentifier():
        return describe_character(name)
    if name == ".":
        return "a full stop ends a clause only before a space or a new line; add one, or write 0.5 for .5"
    if not SYMBOL_CHARACTERS.issuperset(name):
        return None
    parts = _unglued(name, operators)
    if parts is None:
        return f"{name} is not an operator; check its spelling, or declare it with op/3"
    return f"the symbols {name} run together and read as one name; write {' '.join(parts)} with a space"


def _unglued(name: str, operators: Operators) -> list[str] | None:
    """The symbols as one operator and then prefix operators or a full stop, if they can be split so."""
    parts: list[str] = []
    while name:
        known = [*operators.prefix, "."] if parts else [*operators.infix, *operators.prefix, *_MISSPELLINGS]
        part = max((symbol for symbol in known if symbol and name.startswith(symbol)), key=len, default=None)
        if part is None or len(parts) > 3:
            return None
        parts.append(_MISSPELLINGS.get(part, part).split()[0])
        name = name[len(part) :]
    return parts


def _missing_operator(
    fault: SyntaxFault, tokens: list[Token], index: int, text: str, operators: Operators
) -> SyntaxFault:
    kind, value, offset = tokens[index]
    previous_kind, previous, start = tokens[index - 1]
    end = _end(tokens[index - 1], text)
    if "\n" in text[end:offset]:
        return SyntaxFault(fault.kind, "a comma or an operator is missing here; add it", end)
    if kind == "LPAR" and previous_kind == "VARIABLE":
        name = text[start:end]
        message = (
            f"{name} is a variable, so it takes no arguments; use a small letter, call({name}, ...) or *"
        )
    elif kind == "LPAR" and previous_kind in ("NAME", "QUOTED"):
        message = f"remove the space between {previous} and its bracket"
    elif previous_kind == "NUMBER" and end == offset and kind in ("NAME", "VARIABLE", "LPAR", "FUNCTOR"):
        message = f"an operator is missing after {text[start:end]}; to multiply, write *"
    elif previous_kind == "NAME" and previous in ("required", "strong", "medium", "weak"):
        message = f"{previous} is no operator yet; list it in :- levels([required, strong, medium, weak])."
    elif previous_kind == "NAME" and previous == "not":
        message = "not is not an operator; write \\+ instead"
    elif previous_kind == "NAME" and previous in operators.infix:
        return SyntaxFault(fault.kind, f"a term is missing before {previous}; add it", start)
    elif kind == "NAME" and value.isidentifier():
        message = f"{value} is not an operator; add a comma before it, quote the whole name, or use op/3"
    else:
        return fault
    return SyntaxFault(fault.kind, message, offset)
