"""Converting between atoms, numbers, strings and lists of characters."""

from __future__ import annotations

from collections.abc import Callable

from chal._base import expect
from chal._base.errors import type_error
from chal._base.terms import NIL, String, Term, Var, is_number
from chal._prolog.builtins.text import (
    any_text,
    atomic_text,
    bare_number,
    char_list,
    character,
    code_character,
    code_list,
    is_complete,
    number_or_atom,
    read_number,
    spelled_text,
)
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin
from chal._syntax.numbers import format_number, parse_number


def _spell(machine: Machine, text: str, spelling: Term, codes: bool) -> bool:
    if type(spelling) is String:
        return spelling.text == text
    if is_complete(spelling):
        return spelled_text(spelling, codes) == text
    for item in expect.list_or_partial_list(spelling):
        if type(item) is not Var and type(item) is not int and not (type(item) is str and len(item) == 1):
            (code_character if codes else character)(item)
    return machine.unify(spelling, code_list(text) if codes else char_list(text))


def _atomic_spelling(
    machine: Machine, term: Term, spelling: Term, codes: bool, make: Callable[[str], Term] = str
) -> bool:
    if type(term) is Var:
        return machine.unify(term, make(spelled_text(spelling, codes)))
    return _spell(machine, atomic_text(term), spelling, codes)


def _number_spelling(machine: Machine, number: Term, spelling: Term, codes: bool) -> bool:
    if type(number) is not Var and not is_number(number):
        raise type_error("number", number)
    if type(number) is Var or is_complete(spelling):
        return machine.unify(number, read_number(spelled_text(spelling, codes)))
    return _spell(machine, format_number(number), spelling, codes)


@builtin("atom_codes(?Atom, ?Codes)", protected=True)
def atom_codes(machine: Machine, atom: Term, codes: Term) -> bool:
    """Codes lists the character codes of Atom."""
    return _atomic_spelling(machine, atom, codes, codes=True)


@builtin("atom_chars(?Atom, ?Chars)", protected=True)
def atom_chars(machine: Machine, atom: Term, chars: Term) -> bool:
    """Chars lists the characters of Atom."""
    return _atomic_spelling(machine, atom, chars, codes=False)


@builtin("name(?Atomic, ?Codes)")
def name(machine: Machine, atomic: Term, codes: Term) -> bool:
    """Like atom_codes/2, but codes that spell a number give that number."""
    return _atomic_spelling(machine, atomic, codes, codes=True, make=number_or_atom)


@builtin("number_codes(?Number, ?Codes)", protected=True)
def number_codes(machine: Machine, number: Term, codes: Term) -> bool:
    """Codes spell Number. If they spell none, that is a syntax error."""
    return _number_spelling(machine, number, codes, codes=True)


@builtin("number_chars(?Number, ?Chars)", protected=True)
def number_chars(machine: Machine, number: Term, chars: Term) -> bool:
    """Chars spell Number. If they spell none, that is a syntax error."""
    return _number_spelling(machine, number, chars, codes=False)


@builtin("char_code(?Char, ?Code)", protected=True)
def char_code(machine: Machine, char: Term, code: Term) -> bool:
    """Code is the Unicode code point of Char."""
    if type(char) is Var:
        return machine.unify(char, code_character(code))
    character(char)
    if type(code) is not Var:
        code_character(code)
    return machine.unify(code, ord(char))


@builtin("atom_number(?Atom, ?Number)")
def atom_number(machine: Machine, atom: Term, number: Term) -> bool:
    """Atom spells Number. It fails if Atom spells none."""
    if type(atom) is Var:
        if not is_number(expect.bound(number)):
            raise type_error("number", number)
        return machine.unify(atom, format_number(number))
    value = bare_number(atom.text if type(atom) is String else expect.atom(atom))
    return value is not None and machine.unify(number, value)


@builtin("number_string(?Number, ?String)")
def number_string(machine: Machine, number: Term, string: Term) -> bool:
    """String spells Number, with any white space around it. It fails if String spells none."""
    if type(string) is Var:
        if not is_number(expect.bound(number)):
            raise type_error("number", number)
        return machine.unify(string, String(format_number(number)))
    value = parse_number(any_text(string).strip())
    return value is not None and machine.unify(number, value)


@builtin("atom_string(?Atom, ?String)")
def atom_string(machine: Machine, atom: Term, string: Term) -> bool:
    """Atom and String have the same text."""
    if type(atom) is Var:
        return machine.unify(atom, any_text(string))
    text = NIL if type(atom) is str and atom == NIL else any_text(atom, "atom")
    return machine.unify(string, String(text)) if type(string) is Var else any_text(string) == text


@builtin("string_to_atom(?String, ?Atom)")
def string_to_atom(machine: Machine, string: Term, atom: Term) -> bool:
    """String and Atom have the same text."""
    if type(string) is Var:
        return machine.unify(string, String(atomic_text(atom)))
    return machine.unify(atom, any_text(string))


@builtin("string_chars(?String, ?Chars)")
def string_chars(machine: Machine, string: Term, chars: Term) -> bool:
    """Chars lists the characters of String."""
    if type(string) is Var:
        return machine.unify(string, String(any_text(chars)))
    return _spell(machine, any_text(string), chars, codes=False)


@builtin("string_codes(?String, ?Codes)")
def string_codes(machine: Machine, string: Term, codes: Term) -> bool:
    """Codes lists the character codes of String."""
    if type(string) is Var:
        return machine.unify(string, String(any_text(codes)))
    return _spell(machine, any_text(string), codes, codes=True)


@builtin("text_to_string(+Text, -String)")
def text_to_string(machine: Machine, text: Term, string: Term) -> bool:
    """String has the text of an atom, a string, or a list of codes or characters."""
    return machine.unify(string, String(any_text(text, "text")))
