"""Measuring, joining and splitting text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from chal._base import expect
from chal._base.errors import domain_error, instantiation_error
from chal._base.terms import String, Term, Var, make_list
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.text import any_text, atomic_text, char_list, code_list, is_complete, is_list_cell
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, builtin, choices, rewrite

MakeText = Callable[[str], Term]
LONGEST_TEXT = 500_000_000


def _has_text(machine: Machine, term: Term, text: str, make: MakeText) -> bool:
    """A bound argument may be text of any kind."""
    return machine.unify(term, make(text)) if type(term) is Var else _text(term) == text


def _text(term: Term) -> str:
    return any_text(term) if is_list_cell(term) else atomic_text(term)


def _join(parts: list[str], separator: str = "") -> str:
    expect.affordable(sum(map(len, parts)) + len(separator) * len(parts), LONGEST_TEXT)
    return separator.join(parts)


@builtin("atom_length(+Atom, ?Length)", protected=True)
def atom_length(machine: Machine, atom: Term, length: Term) -> bool:
    """Atom, which may also be a number or a string, has Length characters."""
    text = expect.atom(atom) if machine.runtime.flags["iso"] == "true" else atomic_text(atom)
    expect.optional_natural(length)
    return machine.unify(length, len(text))


@builtin("string_length(+String, ?Length)")
def string_length(machine: Machine, string: Term, length: Term) -> bool:
    """String has Length characters."""
    return machine.unify(length, len(any_text(string)))


@builtin("string_code(+Index, +String, -Code)")
def string_code(machine: Machine, index: Term, string: Term, code: Term) -> bool:
    """Code is at position Index of String, counting from 1."""
    text = any_text(string)
    return 0 < expect.natural(index) <= len(text) and machine.unify(code, ord(text[index - 1]))


def _concatenation(
    machine: Machine, left: Term, right: Term, whole: Term, make: MakeText, read: Callable[[Term], str]
) -> Iterator[object]:
    start, end, text = (None if type(term) is Var else read(term) for term in (left, right, whole))
    if start is not None and end is not None:
        both = _join([start, end])
        yield (machine.unify(whole, make(both)) if text is None else text == both) and LAST
    elif text is None:
        raise instantiation_error()
    elif start is not None:
        yield text.startswith(start) and machine.unify(right, make(text[len(start) :])) and LAST
    elif end is not None:
        yield text.endswith(end) and machine.unify(left, make(text.removesuffix(end))) and LAST
    else:
        splits = (("-", make(text[:cut]), make(text[cut:])) for cut in range(len(text) + 1))
        yield from alternatives(machine, ("-", left, right), splits)


@choices("atom_concat(?Start, ?End, ?Whole)", protected=True)
def atom_concat(machine: Machine, left: Term, right: Term, whole: Term) -> Iterator[object]:
    """The atom Whole is Start followed by End. Given only Whole, it gives every split."""
    yield from _concatenation(machine, left, right, whole, str, atomic_text)


@choices("string_concat(?Start, ?End, ?Whole)")
def string_concat(machine: Machine, left: Term, right: Term, whole: Term) -> Iterator[object]:
    """Like atom_concat/3, but it makes strings."""
    yield from _concatenation(machine, left, right, whole, String, _text)


@choices("text_concat(?Start, ?End, ?Whole)")
def text_concat(machine: Machine, left: Term, right: Term, whole: Term) -> Iterator[object]:
    """Like atom_concat/3, but it makes the kind of text that it is given."""
    given = (left, right, whole)
    lists = [expect.proper_list(term) for term in given if is_list_cell(term)]
    make: MakeText = str
    if any(type(term) is String for term in given):
        make = String
    elif lists:
        make = code_list if type(lists[0][0]) is int else char_list
    yield from _concatenation(machine, left, right, whole, make, any_text)


def _spans(size: int, before: int | None, length: int | None, after: int | None) -> Iterator[tuple[int, int]]:
    """Each (start, end) within `size` characters that agrees with the first two figures that are known."""
    if before is not None:
        starts = range(before, before + 1)
    elif length is not None and after is not None:
        starts = range(size - after - length, size - after - length + 1)
    else:
        starts = range(size - (length or after or 0) + 1)
    for start in starts:
        if length is None and after is None:
            yield from ((start, end) for end in range(start, size + 1))
        elif 0 <= start <= (end := size - (after or 0) if length is None else start + length) <= size:
            yield start, end


def _occurrences(text: str, part: str) -> Iterator[tuple[int, int]]:
    start = -1
    while (start := text.find(part, start + 1)) >= 0:
        yield start, start + len(part)


def _sub_text(
    machine: Machine, text: str, figures: list[Term], sub: Term, make: MakeText
) -> Iterator[object]:
    part = None if type(sub) is Var else atomic_text(sub)
    before, length, after = map(expect.optional_natural, figures)
    if part is None:
        spans = _spans(len(text), before, length, after)
    elif before is None and after is None:
        spans = _occurrences(text, part)
    else:
        spans = (s for s in _spans(len(text), before, len(part), after) if text.startswith(part, s[0]))
    candidates = (
        ("-", start, end - start, len(text) - end, make(text[start:end]) if part is None else sub)
        for start, end in spans
    )
    return alternatives(machine, ("-", *figures, sub), candidates)


@choices("sub_atom(+Atom, ?Before, ?Length, ?After, ?Sub)", protected=True)
def sub_atom(
    machine: Machine, atom: Term, before: Term, length: Term, after: Term, sub: Term
) -> Iterator[object]:
    """Sub is a part of Atom with Length characters, Before characters before it and After after it."""
    yield from _sub_text(machine, atomic_text(atom), [before, length, after], sub, str)


@choices("sub_string(+String, ?Before, ?Length, ?After, ?Sub)")
def sub_string(
    machine: Machine, string: Term, before: Term, length: Term, after: Term, sub: Term
) -> Iterator[object]:
    """Like sub_atom/5, but Sub is a string."""
    yield from _sub_text(machine, _text(string), [before, length, after], sub, String)


@builtin("sub_atom_icasechk(+Atom, ?Start, +Sub)")
def sub_atom_icasechk(machine: Machine, atom: Term, start: Term, sub: Term) -> bool:
    """Sub first occurs in Atom after Start characters, if case is ignored."""
    pattern, text = re.compile(re.escape(_text(sub)), re.IGNORECASE), _text(atom)
    found = pattern.search(text) if type(start) is Var else pattern.match(text, expect.natural(start))
    return found is not None and machine.unify(start, found.start())


@builtin("atomic_list_concat(+Parts, -Atom)")
@builtin("concat_atom(+Parts, -Atom)")
def atomic_list_concat(machine: Machine, parts: Term, whole: Term) -> bool:
    """Atom is the atoms, numbers and strings of Parts, joined."""
    return _has_text(machine, whole, _join([atomic_text(p, "text") for p in expect.proper_list(parts)]), str)


@builtin("atomic_list_concat(?Parts, +Separator, ?Atom)")
@builtin("concat_atom(?Parts, +Separator, ?Atom)")
def atomic_list_concat_with(machine: Machine, parts: Term, separator: Term, whole: Term) -> bool:
    """Atom is Parts joined by Separator. If Parts is not yet known, Atom is split into atoms."""
    between = atomic_text(separator, "text")
    items = expect.list_or_partial_list(parts)
    if type(whole) is Var or is_complete(parts):
        texts = [atomic_text(item, "text") for item in expect.proper_list(parts)]
        return _has_text(machine, whole, _join(texts, between), str)
    if not between:
        raise domain_error("non_empty_atom", separator)
    pieces: list[Term] = list(atomic_text(whole).split(between))
    for index, item in enumerate(items[: len(pieces)]):
        if type(item) is not Var and atomic_text(item, "text") == pieces[index]:
            pieces[index] = item
    return machine.unify(parts, make_list(pieces))


@builtin("atomics_to_string(+Parts, -String)")
def atomics_to_string(machine: Machine, parts: Term, whole: Term) -> bool:
    """String is the atoms, numbers and strings of Parts, joined."""
    texts = [atomic_text(part, "text") for part in expect.proper_list(parts)]
    return _has_text(machine, whole, _join(texts), String)


@builtin("split_string(+String, +Separators, +Padding, -Fields)")
def split_string(machine: Machine, string: Term, separators: Term, padding: Term, result: Term) -> bool:
    """Split String at each character of Separators, and strip the characters of Padding from each field.

    A separator that is also padding takes the padding after it along, so a run of them counts as one.
    """
    pad, stops = any_text(padding), any_text(separators)
    text = any_text(string).strip(pad)
    fields = [text]
    if stops:
        padded = "".join(stop for stop in stops if stop in pad)
        runs = f"[{re.escape(padded)}][{re.escape(pad)}]*|" if padded else ""
        fields = re.split(f"{runs}[{re.escape(stops)}]", text)
    return machine.unify(result, make_list(String(field.strip(pad)) for field in fields))


@builtin("string_lines(?String, ?Lines)")
def string_lines(machine: Machine, string: Term, lines: Term) -> bool:
    """Lines are the lines of String, without their line ends."""
    if type(string) is Var:
        return machine.unify(
            string, String(_join([_text(line) + "\n" for line in expect.proper_list(lines)]))
        )
    pieces = any_text(string).split("\n")
    if not pieces[-1]:
        pieces.pop()
    return machine.unify(lines, make_list(String(piece.strip("\r")) for piece in pieces))


@builtin("upcase_atom(+Text, -Upper)")
def upcase_atom(machine: Machine, text: Term, upper: Term) -> bool:
    """Upper is Text in capitals, as an atom."""
    return _has_text(machine, upper, atomic_text(text).upper(), str)


@builtin("downcase_atom(+Text, -Lower)")
def downcase_atom(machine: Machine, text: Term, lower: Term) -> bool:
    """Lower is Text in small letters, as an atom."""
    return _has_text(machine, lower, atomic_text(text).lower(), str)


@builtin("string_upper(+Text, -Upper)")
def string_upper(machine: Machine, text: Term, upper: Term) -> bool:
    """Upper is Text in capitals, as a string."""
    return _has_text(machine, upper, _text(text).upper(), String)


@builtin("string_lower(+Text, -Lower)")
def string_lower(machine: Machine, text: Term, lower: Term) -> bool:
    """Lower is Text in small letters, as a string."""
    return _has_text(machine, lower, _text(text).lower(), String)


@rewrite("normalize_space(+Output, +Text)")
def normalize_space(machine: Machine, output: Term, text: Term) -> Term:
    """Write Text, trimmed and with single spaces, to `atom(A)`, `string(S)`, `codes(C)` or a stream."""
    return (":", "chal", ("format", output, "~w", make_list([" ".join(any_text(text).split())])))
