"""Unknowns whose sort is declared, as Python's are, and the rewriting of constraints that mention them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from chal._base.errors import PrologError, permission_error
from chal._base.folding import fold
from chal._base.source import Position
from chal._base.terms import Named, Rational, Term, Var, is_number
from chal._base.trail import Trail
from chal._base.walks import is_ground, variant_key
from chal._clp.required.scopes import GeneralScope
from chal._clp.required.state import CONSTRAINED
from chal._clp.required.translation import tagged_sort
from chal._clp.required.unknowns import LiveUnknown, Unknowns
from chal._model.unknowns import BOOLEAN, INTEGER, Unknown, replace_unknowns, unknowns_in
from chal._syntax.operators import Operators
from chal._syntax.reader import Sentence
from chal._syntax.writer import format_constraint

_FIRST_CODE = 10**9
_CONNECTIVES = {
    **{",": "#/\\", ";": "#\\/", "\\+": "#\\", "/\\": "#/\\", "\\/": "#\\/", "~": "#\\"},
    **{"xor": "#\\", "\\=": "#\\", "->": "#==>", "<->": "#<==>", "=": "#<==>"},
}


class DeclaredUnknowns:
    """Symbols are integers here, so that they can be counted and go to the integer back ends.

    Booleans keep their own sort until one is used as a number. From then on all are integers from 0 to 1.
    """

    def __init__(self, operators: Operators) -> None:
        self._operators = operators
        self.trail = Trail()
        self.unknowns = Unknowns(self.trail, CONSTRAINED, operators)
        self.scope = GeneralScope(self.unknowns)
        self.by_name: dict[str, LiveUnknown] = {}
        self.booleans: dict[LiveUnknown, Position] = {}  # with where each was declared
        self.counts_booleans = False
        self.symbols: dict[Unknown, list[LiveUnknown]] = {}  # with the codes of the values that each can take
        self.constants: dict[Any, Rational] = {}  # the value of each parameter, and of each code
        self.decoded: dict[Any, Term] = {}  # the symbol for each code's value
        self.functors: set[str] = set()  # of the names and the symbols that are compounds
        self._codes: dict[object, LiveUnknown] = {}
        self._variables: dict[str, LiveUnknown] = {}

    def variable(self, name: str) -> LiveUnknown:
        if name not in self._variables:
            unknown = self._variables[name] = self.unknowns.attach(Var())
            unknown.name = name
            self.trail.entries.clear()  # nothing here is ever undone
        return self._variables[name]

    def closed(self, sentence: Sentence) -> Term:
        """Variables of one name are one unknown throughout."""
        for name, variable in sentence.names.items():
            if variable.ref is None:
                variable.ref = self.variable(name).term
        closed = self.unknowns.close(sentence.term)
        self.trail.entries.clear()
        return closed

    def forget(self, unknowns: Iterable[LiveUnknown]) -> None:
        """Take back a declaration that no constraint has used."""
        for unknown in unknowns:
            unknown.sort = None
            del self.by_name[unknown.name]
            for table in (self.booleans, self.symbols, self.constants):
                table.pop(unknown, None)

    def constant_comparisons(self, text: Term) -> list[str]:
        """Advice on each untagged relation such as `left = 40`, in which nothing can vary."""
        found = []

        def inspect(relation: Term) -> Term:
            match relation:
                case ("=" | "\\=", left, right) if is_ground(relation) and not (
                    is_number(left) and is_number(right)
                ):
                    written, meant = (
                        format_constraint(one, self._operators) for one in (relation, self._meant(relation))
                    )
                    found.append(
                        f"{written} compares two constants, since a name is a symbol there. Write {meant}"
                    )
            return relation

        _on_relations(text, inspect)
        return found

    def _meant(self, relation: Term) -> Term:
        name, left, right = relation
        unknown: Any = self.unknowns.find(left) or self.unknowns.find(right)
        if unknown and unknown in self.booleans:
            return (":", "bool", relation)
        if unknown and unknown.sort is INTEGER:
            return ("#" + name, left, right)
        if not unknown and type(left) is type(right) is str:
            return (name, Named(left.capitalize()), right)
        return ("{}", relation)

    def helper(self, shown: Term) -> LiveUnknown:
        """An integer that answers leave out, and that constraints show as this term."""
        unknown = self.unknowns.attach(Var())
        unknown.term, unknown.sort = shown, INTEGER
        return unknown

    def code(self, symbol: Term) -> LiveUnknown:
        """The constant that stands for a symbol. A whole number stands for itself."""
        key = variant_key(symbol)
        if key not in self._codes:
            is_own = type(symbol) is int and symbol < _FIRST_CODE
            value = symbol if is_own else _FIRST_CODE + len(self._codes)
            code = self._codes[key] = self.helper(symbol)
            code.name = str(symbol)  # which shows a number
            self.functors.update(symbol[:1] if type(symbol) is tuple else ())
            self.constants[code], self.decoded[value] = value, symbol
        return self._codes[key]

    def known_code(self, symbol: Term) -> LiveUnknown | None:
        return self._codes.get(variant_key(symbol))

    def resolved(self, text: Term) -> Term:
        """A constraint from text, with the declared unknown for each name wherever names are unknowns."""
        return _on_relations(text, self._resolved) if self.by_name else text

    def _resolved(self, relation: Term) -> Term:
        match relation:
            case ("=" | "\\=" | "dif" as name, *sides) if len(sides) == 2 and any(
                map(self._is_symbol, sides)
            ):
                return ("#=" if name == "=" else "#\\=", *map(self._as_symbol, sides))
            case ("minimize" | "maximize", _):
                pass
            case _ if tagged_sort(relation) is None:
                return relation
        named = self._with_unknowns(relation, self._declared)
        if any(map(self._is_symbol, unknowns_in(named))):
            named = self._with_unknowns(named, self.known_code)
        return named

    def _with_unknowns(self, relation: Term, find: Callable[[Term], Unknown | None]) -> Term:
        def meaning(term: Term) -> Unknown | None:
            is_name = type(term) is str or (type(term) is tuple and term[0] in self.functors)
            return find(term) if is_name and term is not relation else None

        def parts(term: Term) -> Sequence[Term] | None:
            is_open = type(term) is tuple and meaning(term) is None
            return term[2 if term[0] == ":" else 1 :] if is_open else None

        return fold(
            relation,
            parts,
            lambda term, built: (*term[: -len(built)], *built) if built else meaning(term) or term,
        )

    def _declared(self, name: Term) -> Unknown | None:
        unknown = self.unknowns.find(name)
        return unknown if unknown is not None and unknown.sort is not None else None

    def _is_symbol(self, term: Term) -> bool:
        return isinstance(term, Unknown) and term in self.symbols

    def _as_symbol(self, side: Term) -> Term:
        if self._is_symbol(side):
            return side
        if loose := unknowns_in(side):
            raise _undeclared(loose[0].name, "is compared with a declared symbol", "symbol")
        return self.code(side)

    def with_booleans_counted(self, constraint: Term) -> Term:
        """With an integer constraint for each `bool:` one that has a declared unknown."""

        def counted(relation: Term) -> Term:
            if tagged_sort(relation) is not BOOLEAN or self.booleans.keys().isdisjoint(unknowns_in(relation)):
                return relation
            return truth_of(relation[-1], self._as_boolean)

        return _on_relations(constraint, counted)

    def _as_boolean(self, leaf: Term) -> Term:
        if type(leaf) is int or (isinstance(leaf, Unknown) and leaf in self.booleans):
            return leaf
        name = leaf.name if isinstance(leaf, Unknown) else leaf[0] if type(leaf) is tuple else str(leaf)
        raise _undeclared(name, "stands beside Booleans that are also used as numbers", "boolean")

    def with_values(self, term: Term) -> Term:
        return replace_unknowns(term, lambda unknown: self.constants.get(unknown, unknown))


def truth_of(formula: Term, leaf: Callable[[Term], Term] = lambda term: term) -> Term:
    """A `bool:` formula as an integer constraint."""

    def parts(term: Term) -> Sequence[Term] | None:
        return term[1:] if type(term) is tuple and term[0] in _CONNECTIVES else None

    truth = fold(formula, parts, lambda term, built: (_CONNECTIVES[term[0]], *built) if built else leaf(term))
    return truth if type(truth) is tuple else ("#=", truth, 1)


def _on_relations(constraint: Term, rewrite: Callable[[Term], Term]) -> Term:
    def parts(term: Term) -> Sequence[Term] | None:
        is_joined = type(term) is tuple and term[0] in (",", ";", "\\+", "all_or_nothing")
        return term[1:] if is_joined else None

    return fold(constraint, parts, lambda term, built: (term[0], *built) if built else rewrite(term))


def _undeclared(name: str, problem: str, method: str) -> PrologError:
    message = f"{name} {problem}, so declare it too, with the hierarchy's {method}()"
    return permission_error("mix", "constraint_domains", name, message)
