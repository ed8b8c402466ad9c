"""An answer as SymPy relations, over plain symbols. A Boolean unknown is a symbol worth 0 or 1."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any

import sympy

from chal._base.errors import ChalError
from chal._base.evaluables import is_evaluable
from chal._base.folding import fold
from chal._base.terms import Named, Term, is_number, operands, split_list
from chal._model.root import Root
from chal._model.solutions import Solution
from chal._views.notation import Notation

Meanings = Mapping[tuple[str, int], Callable[..., Any]]


def _truncated(dividend: Any, divisor: Any) -> Any:
    return sympy.sign(dividend / divisor) * sympy.floor(abs(dividend / divisor))


def _binary(meaning: Callable[..., Any], *names: str) -> Meanings:
    return {(name, 2): meaning for name in names}


_ARITHMETIC: Meanings = {
    **_binary(operator.add, "+"),
    **_binary(operator.sub, "-"),
    **_binary(operator.mul, "*"),
    **_binary(operator.truediv, "/"),
    **_binary(operator.pow, "^", "**"),
    **_binary(_truncated, "//"),
    **_binary(operator.floordiv, "div"),
    **_binary(sympy.Mod, "mod"),
    **_binary(lambda dividend, divisor: dividend - divisor * _truncated(dividend, divisor), "rem"),
    **_binary(sympy.Min, "min"),
    **_binary(sympy.Max, "max"),
    ("-", 1): operator.neg,
    ("+", 1): operator.pos,
    ("abs", 1): sympy.Abs,
    ("sqrt", 1): sympy.sqrt,
}
_RELATIONS: Meanings = {
    **_binary(sympy.Eq, "=", "=:=", "#="),
    **_binary(sympy.Ne, "=\\=", "\\=", "#\\=", "dif"),
    **_binary(sympy.Lt, "<", "#<"),
    **_binary(sympy.Le, "=<", "#=<"),
    **_binary(sympy.Gt, ">", "#>"),
    **_binary(sympy.Ge, ">=", "#>="),
}
_CONNECTIVES: Meanings = {
    **_binary(sympy.And, ",", "/\\", "#/\\"),
    **_binary(sympy.Or, ";", "\\/", "#\\/"),
    **_binary(sympy.Xor, "xor", "#\\"),
    **_binary(sympy.Implies, "->", "#==>"),
    **_binary(lambda conclusion, premise: sympy.Implies(premise, conclusion), "#<=="),
    **_binary(sympy.Equivalent, "<->", "#<==>"),
    **{(name, 1): sympy.Not for name in ("~", "\\+", "#\\")},
    ("{}", 1): lambda inner: inner,
    (":", 2): lambda tag, inner: inner,
}
# Under `bool:`, sums and products are those of a Boolean Gröbner basis.
_BOOLEAN: Meanings = {
    **_CONNECTIVES,
    **_binary(sympy.Equivalent, "="),
    **_binary(sympy.Xor, "\\=", "+"),
    **_binary(sympy.And, "*"),
}


def sympy_relations(solution: Solution, notation: Notation) -> list[Any]:
    """Values that are no numbers are left out. Hidden constraints are included."""
    reader = _Reader(notation)
    relations = [
        sympy.Eq(sympy.Symbol(name), reader.expression(value))
        for name, value in solution.bindings.items()
        if is_number(value) or isinstance(value, Named)
    ]
    for constraint in [*solution.constraints, *solution.hidden]:
        boolean = _key(constraint) == (":", 2) and constraint[1] == "bool"
        relations.append(reader.formula(constraint, _BOOLEAN if boolean else _CONNECTIVES))
    return relations


def _key(term: Term) -> tuple[str, int] | None:
    return (term[0], len(term) - 1) if type(term) is tuple else None


def _evaluated(term: Term, meanings: Meanings, leaf: Callable[[Term], Any]) -> Any:
    return fold(
        term,
        lambda node: node[1:] if _key(node) in meanings else None,
        lambda node, parts: meanings[node[0], len(parts)](*parts) if parts else leaf(node),
    )


class _Reader:
    def __init__(self, notation: Notation) -> None:
        self._notation = notation

    def formula(self, term: Term, connectives: Meanings) -> Any:
        return _evaluated(term, connectives, self._truth if connectives is _BOOLEAN else self._relation)

    def expression(self, term: Term) -> Any:
        return _evaluated(term, _ARITHMETIC, self._leaf)

    def _truth(self, term: Term) -> Any:
        return sympy.Eq(self._leaf(term), 1)

    def _relation(self, term: Term) -> Any:
        key = _key(term)
        if key is None:
            return self._truth(term)
        if key in _RELATIONS:
            return _RELATIONS[key](self.expression(term[1]), self.expression(term[2]))
        if key == ("in", 2):
            return sympy.Or(*(self._within(self._leaf(term[1]), part) for part in operands("\\/", term[2])))
        if key in (("all_different", 1), ("all_distinct", 1)):
            items = map(self.expression, split_list(term[1])[0])
            return sympy.And(*(sympy.Ne(one, other) for one, other in combinations(items, 2)))
        raise self._inexpressible(term)

    def _within(self, value: Any, interval: Term) -> Any:
        if type(interval) is int:
            return sympy.Eq(value, interval)
        _, low, high = interval
        return sympy.And(low == "inf" or value >= low, high == "sup" or value <= high)

    def _leaf(self, term: Term) -> Any:
        if isinstance(term, Root):
            return sympy.sympify(term.name)
        if type(term) is float:
            return sympy.Float(term)
        if is_number(term):
            return sympy.Rational(term.numerator, term.denominator)
        if type(term) is tuple and is_evaluable(term[0], len(term) - 1):
            raise self._inexpressible(term)
        return sympy.Symbol(self._notation.value(term))

    def _inexpressible(self, term: Term) -> ChalError:
        text = self._notation.constraint(term)
        return ChalError(f"SymPy has no relation for {text}. Read it from the answer's constraints instead.")
