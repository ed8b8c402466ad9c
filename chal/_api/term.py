"""Prolog terms as Python values, and back."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from chal._api.errors import BadType, BadValue
from chal._base import terms
from chal._base.folding import fold
from chal._base.terms import CONS, NIL, Named, String, Var, deref, make_list, rational, split_list
from chal._model.root import Root
from chal._syntax.operators import Operators
from chal._syntax.writer import format_term


class Term:
    """A compound term, such as `Term("point", 1, 2)`, or a variable that an answer left unbound."""

    __slots__ = ("_args", "_is_variable", "_name")
    __match_args__ = ("name", "args")

    def __init__(self, name: str, *args: Any) -> None:
        if not isinstance(name, str):
            raise BadType(f"a Term's name is a str, not {type(name).__name__}")
        self._name = str(name)
        self._args = args
        self._is_variable = False

    @property
    def name(self) -> str:
        return self._name

    @property
    def args(self) -> tuple[Any, ...]:
        return self._args

    @property
    def is_variable(self) -> bool:
        return self._is_variable

    def __eq__(self, other: object) -> bool:
        return list(_tokens(self)) == list(_tokens(other)) if isinstance(other, Term) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(_tokens(self)))

    def __str__(self) -> str:
        return format_term(to_prolog(self, None), _standard_operators())

    def __repr__(self) -> str:
        return f"<Term {self}>"


class _Text(str):
    """A Prolog string. To Python it is a str, and it goes back as a string, not as an atom."""

    __slots__ = ()


@cache
def _standard_operators() -> Operators:
    return Operators()


def _tokens(value: object) -> Iterator[object]:
    pending = [value]
    while pending:
        value = pending.pop()
        parts = _python_parts(value)
        if parts is None:
            yield value
        else:
            yield (value.name, value.is_variable, len(parts)) if isinstance(value, Term) else (len(parts),)
            pending += parts


def _python_parts(value: Any) -> Sequence[Any] | None:
    if isinstance(value, Term):
        return value.args
    return value if isinstance(value, list | tuple | range) else None


def to_prolog(
    value: object, variables: dict[str, Var] | None, own: Callable[[object], terms.Term] | None = None
) -> terms.Term:
    """`variables` gains a Var for each variable's name; without it they become names to write."""

    def build(node: Any, parts: list[terms.Term]) -> terms.Term:
        if isinstance(node, Term):
            if node.is_variable:
                return Named(node.name) if variables is None else variables.setdefault(node.name, Var())
            return (node.name, *parts) if parts else node.name
        if isinstance(node, Mapping):
            return make_list(("-", *pair) for pair in zip(parts[::2], parts[1::2], strict=True))
        if parts or _input_parts(node) is not None:
            return make_list(parts)
        found = own and own(node)
        return _atomic(node) if found is None else found

    return _atomic(value) if type(value) in (int, str) else fold(value, _input_parts, build)


def _input_parts(value: Any) -> Sequence[Any] | None:
    """Arrays and pandas' tables are known by their methods, so that neither library is imported."""
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if getattr(value, "ndim", 0) == 2 and hasattr(value, "itertuples"):
        return list(value.itertuples(index=False, name=None))
    if getattr(value, "ndim", 0):
        return list(value) if str(getattr(value, "dtype", "")) == "float32" else value.tolist()
    return _python_parts(value)


def is_bool(value: object) -> bool:
    """Python's or NumPy's."""
    return type(value).__name__ in ("bool", "bool_")


def _atomic(value: object) -> terms.Term:
    if isinstance(value, str):
        return String(str(value)) if isinstance(value, _Text) else str.__str__(value)
    if is_bool(value):
        return "true" if value else "false"
    if isinstance(value, numbers.Rational):
        return rational(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, numbers.Real):
        return float(value if isinstance(value, float) else str(value))  # NumPy's float32 has fewer digits
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise BadValue(f"{value!r} is not a finite number")
        return rational(Fraction(value))
    raise BadType(
        f"a {type(value).__name__} is no Prolog term: pass a number, a str, a list, a dict or a chal.Term"
    )


def to_python(term: terms.Term) -> Any:
    """A number, a str for an atom or a string, a list for a proper list, and otherwise a Term."""
    partial: set[int] = set()  # cells of lists that do not end in [], so that each is walked only once
    names: dict[Var, str] = {}

    def parts_of(node: terms.Term) -> list[terms.Term] | None:
        if type(node) is not tuple:
            return None
        if len(node) == 3 and node[0] == CONS:
            if id(node) not in partial:
                items, tail = split_list(node)
                if type(tail) is str and tail == NIL:
                    return items
            partial.update((id(node), id(deref(node[2]))))
        return [deref(argument) for argument in node[1:]]

    def build(node: terms.Term, parts: list[Any]) -> Any:
        if type(node) is tuple:
            is_list = len(node) == 3 and node[0] == CONS and id(node) not in partial
            return parts if is_list else Term(node[0], *parts)
        if isinstance(node, Named | Var) and not isinstance(node, Root):
            variable = Term(
                node.name if isinstance(node, Named) else names.setdefault(node, f"_{len(names)}")
            )
            variable._is_variable = True
            return variable
        if type(node) is String:
            return _Text(node.text)
        return [] if type(node) is str and node == NIL else node

    return fold(deref(term), parts_of, build)
