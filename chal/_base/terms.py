"""How Prolog terms are held.

An atom is a `str`, a number is an `int`, `float` or `Fraction` (never a whole one), and a compound is
the tuple `(name, argument, ...)`. Terms may be a million deep or cyclic, so never apply Python's `==`,
`hash` or `repr` to a compound of unknown shape, and never recurse along a list.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, TypeAlias

# A union would need a cast after every `type(term) is ...` test, in the hottest code that we have.
Term: TypeAlias = Any
Rational: TypeAlias = int | Fraction

NIL = "[]"
CONS = "[|]"


class Var:
    """A logic variable. `ref` is None until it is bound; `attrs` maps each Attribute to its value."""

    __slots__ = ("attrs", "ref", "serial")
    serial: int  # set on first need, to order and name variables alike on every run

    def __init__(self) -> None:
        self.ref: Term = None
        self.attrs: dict[Any, Any] | None = None


class String:
    """A Prolog string, as distinct from an atom."""

    __slots__ = ("text",)

    def __init__(self, text: str) -> None:
        self.text = text

    def __eq__(self, other: object) -> bool:
        return type(other) is String and other.text == self.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return f"String({self.text!r})"


class Named:
    """A variable in a term that has left the machine. It is written as its name."""

    __slots__ = ("name",)
    is_expression = False  # whether the name needs brackets beside an operator

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return self.name


def deref(term: Term) -> Term:
    while type(term) is Var:
        if term.ref is None:
            return term
        term = term.ref
    return term


def is_number(term: Term) -> bool:
    return type(term) in (int, float, Fraction)


def rational(value: Rational) -> Rational:
    """The value as a term: a whole fraction is an integer."""
    return value.numerator if value.denominator == 1 else value


def exact(number: int | float | Fraction) -> Rational:
    """A finite number as a rational. A float counts as its shortest decimal."""
    return rational(Fraction(repr(number))) if isinstance(number, float) else number


def make_list(items: Iterable[Term], tail: Term = NIL) -> Term:
    for item in reversed(list(items)):
        tail = (CONS, item, tail)
    return tail


def split_list(term: Term) -> tuple[list[Term], Term]:
    """The dereferenced items of a list and what follows them: NIL if it is proper, a cell if cyclic."""
    items: list[Term] = []
    term = deref(term)
    landmark, stride = None, 1  # Brent's cycle detection
    while type(term) is tuple and len(term) == 3 and term[0] == CONS and term is not landmark:
        items.append(deref(term[1]))
        if len(items) == stride:
            landmark, stride = term, 2 * stride
        term = deref(term[2])
    return items, term


def joined(functor: str, parts: Iterable[Term], empty: Term = "true") -> Term:
    """The parts nested to the right under a binary functor, as `,` and `;` nest."""
    *others, result = list(parts) or [empty]
    for part in reversed(others):
        result = (functor, part, result)
    return result


def operands(functor: str, term: Term) -> Iterator[Term]:
    """The dereferenced leaves of a nest of one binary functor, from left to right."""
    pending = [term]
    while pending:
        term = deref(pending.pop())
        if type(term) is tuple and len(term) == 3 and term[0] == functor:
            pending += (term[2], term[1])
        else:
            yield term
