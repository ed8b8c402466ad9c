"""Classifying characters."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator

from chal._base.errors import domain_error, instantiation_error
from chal._base.terms import String, Term, Var, deref
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.text import character, code_character
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, choices

END_OF_FILE = -1


def _is_word(char: str) -> bool:
    return char.isalnum() or char == "_"


def _is_space(char: str) -> bool:
    return char.isspace() and char not in "\x1c\x1d\x1e\x1f\x85\xa0\u2007\u202f"


def _is_graph(char: str) -> bool:
    return char.isprintable() and char != " "


def _one(changed: str, char: str) -> str:
    """A few characters change case into several; those stay as they are."""
    return changed if len(changed) == 1 else char


CLASSES: dict[str, Callable[[str], bool]] = {
    "alnum": str.isalnum,
    "alpha": str.isalpha,
    "csym": _is_word,
    "csymf": lambda char: char.isalpha() or char == "_",
    "prolog_var_start": lambda char: char.isupper() or char == "_",
    "prolog_atom_start": lambda char: char.isalpha() and not char.isupper(),
    "prolog_identifier_continue": _is_word,
    "prolog_symbol": "#$&*+-./:<=>?@\\^~".__contains__,
    "ascii": str.isascii,
    "white": " \t".__contains__,
    "cntrl": lambda char: char < " " or "\x7f" <= char <= "\x9f",
    "digit": "0123456789".__contains__,
    "space": _is_space,
    "print": str.isprintable,
    "graph": _is_graph,
    "upper": str.isupper,
    "lower": str.islower,
    "punct": lambda char: _is_graph(char) and not char.isalnum(),
    "end_of_file": lambda char: False,
    "end_of_line": "\n\v\f\r".__contains__,
    "newline": "\n".__eq__,
    "period": ".?!".__contains__,
    "quote": "'\"`".__contains__,
    "paren": "()[]{}".__contains__,
}

# Each gives the class's argument, a character or a weight, or None if the character is not in the class.
MAPPINGS: dict[str, Callable[[str], str | int | None]] = {
    "upper": lambda char: _one(char.lower(), char) if char.isupper() else None,
    "lower": lambda char: _one(char.upper(), char) if char.islower() else None,
    "to_lower": lambda char: _one(char.upper(), char),
    "to_upper": lambda char: _one(char.lower(), char),
    "digit": lambda char: int(char) if char in "0123456789" else None,
    "xdigit": lambda char: int(char, 16) if char in "0123456789abcdefABCDEF" else None,
    "code": ord,
}
# `to_lower(Other)` says that the character is Other in lower case.
INVERSES = {"to_lower": "to_upper", "to_upper": "to_lower"}
CASE_MAPPINGS = ("upper", "lower", *INVERSES)


def _character(term: Term) -> str:
    """Both predicates take a character, a code or a string of one character."""
    if type(term) is int:
        return code_character(term)
    return character(term.text if type(term) is String else term)


def _classes(char: str, kind: Term, show: Callable[[str], Term]) -> Iterator[Term]:
    """The instances of `kind` that the character belongs to."""
    if type(kind) is Var:
        for general in (*CLASSES, *[(name, Var()) for name in MAPPINGS]):
            yield from _classes(char, general, show)
    elif type(kind) is str:
        if CLASSES[kind](char):
            yield kind
    elif (value := MAPPINGS[kind[0]](char)) is not None:
        wanted = deref(kind[1])
        if type(wanted) is Var:
            yield kind[0], show(value) if isinstance(value, str) else value
        elif kind[0] in INVERSES:
            if char == MAPPINGS[INVERSES[kind[0]]](_character(wanted)):
                yield kind
        elif value == (_character(wanted) if kind[0] in CASE_MAPPINGS else wanted):
            yield kind


def _candidates(kind: Term) -> Iterable[str]:
    """Characters in code order, among them all that are of this kind."""
    if type(kind) is tuple and type(wanted := deref(kind[1])) is not Var:
        if kind[0] == "code":
            return code_character(wanted)
        if kind[0] in CASE_MAPPINGS:
            char = _character(wanted)
            return sorted({char, _one(char.lower(), char), _one(char.upper(), char)})
    if (kind[0] if type(kind) is tuple else kind) in ("digit", "xdigit", "ascii", "white"):
        return map(chr, range(128))
    return (chr(code) for code in range(sys.maxunicode + 1) if not 0xD800 <= code <= 0xDFFF)


def _classify(machine: Machine, char: Term, kind: Term, show: Callable[[str], Term]) -> Iterator[object]:
    if type(kind) is str and kind in CLASSES:
        if type(char) is int and char == END_OF_FILE or type(char) is Var and kind == "end_of_file":
            yield kind == "end_of_file" and machine.unify(char, END_OF_FILE) and LAST
            return
        if type(char) is not Var:
            yield CLASSES[kind](_character(char)) and LAST
            return
    elif type(kind) is not Var and not (type(kind) is tuple and len(kind) == 2 and kind[0] in MAPPINGS):
        raise domain_error("char_type", kind)
    if type(char) is Var:
        if type(kind) is Var:
            raise instantiation_error()
        pairs = (("-", show(c), found) for c in _candidates(kind) for found in _classes(c, kind, show))
        yield from alternatives(machine, ("-", char, kind), pairs)
    elif char != END_OF_FILE:
        yield from alternatives(machine, kind, _classes(_character(char), kind, show))


@choices("char_type(?Char, ?Type)")
def char_type(machine: Machine, char: Term, kind: Term) -> Iterator[object]:
    """Char is of Type: `alnum`, `alpha`, `csym`, `csymf`, `digit`,
    `digit(Weight)`, `xdigit(Weight)`, `space`, `white`, `punct`, `graph`, `print`, `cntrl`, `ascii`, `upper`,
    `upper(Lower)`, `lower`, `lower(Upper)`, `end_of_line`, `newline`,
    `period`, `quote` or `paren`. With `to_lower(Other)` or `to_upper(Other)`, Char is Other in that case.
    """
    yield from _classify(machine, char, kind, str)


@choices("code_type(?Code, ?Type)")
def code_type(machine: Machine, code: Term, kind: Term) -> Iterator[object]:
    """Like char_type/2, but it gives character codes."""
    yield from _classify(machine, code, kind, ord)
