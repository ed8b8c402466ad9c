"""Formulas of every sort as Z3 terms. Importing this module imports Z3, so do that on first need.

Terms are written as SMT-LIB text, which Z3 reads many times faster than its Python classes build them.
"""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from functools import reduce
from math import factorial
from typing import Any

import z3

from chal._base.walks import variant_key
from chal._model.boolean.gates import Gate, Node, inputs_of, postorder, runs
from chal._model.formula import AllOf, Atomic, Formula
from chal._model.herbrand import Match
from chal._model.integer.constraints import Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import (
    DIVISIONS,
    LEAST_ARGUMENT,
    Leaf,
    Let,
    Sum,
    Truth,
    as_sum,
)
from chal._model.integer.global_constraints import AllDifferent
from chal._model.integer.intervals import INF, SUP
from chal._model.unknowns import BOOLEAN, REAL, Unknown, unknowns_in

LARGEST_EXPONENT = 64
BINOMIALS = 6  # so Z3 knows that a power outgrows each polynomial of a lower degree than this
LONGEST_NUMBER = 200_000  # in bits

_RELATIONS = {"=": "=", "=\\=": "distinct", "=<": "<=", "<": "<"}
_DIVISIONS = {  # Z3's own division leaves a remainder that is never negative
    "div": "(ite (> {1} 0) (div {0} {1}) (div (- {0}) (- {1})))",
    "mod": "(ite (> {1} 0) (mod {0} {1}) (- (mod (- {0}) {1})))",
    "//": "(ite (>= {0} 0) (div {0} {1}) (- (div (- {0}) {1})))",
    "rem": "(ite (>= {0} 0) (mod {0} {1}) (- (mod (- {0}) {1})))",
}


class _Untranslatable(Exception):
    """Z3 has no such thing: a variable exponent, a bit operation, a program's own predicate."""


class Z3Translator:
    """Makes terms in a context of its own: the global one is not safe for threads, and has a memory.

    A linear constraint has real solutions if it has complex ones, so its unknowns are Z3's reals. So are
    symbolic unknowns, and each symbol is a number of its own.
    """

    def __init__(self, relaxed: bool = False) -> None:
        """A `relaxed` one lets an operation that Z3 lacks have other values besides its own."""
        self._relaxed = relaxed
        self.context = z3.Context()
        self.constants: list[Any] = []  # all that were declared
        self.integers: dict[Unknown, Any] = {}
        self._parser = z3.ParserContext(self.context)
        self._commands: list[str] = []  # that the parser has yet to read
        self._names: dict[object, str] = {}
        self._definitions = 0

    def term(self, formula: Formula) -> Any | None:
        """None if some part of the formula has no translation."""
        try:
            return self._parsed(self._formula(formula))
        except _Untranslatable:
            return None

    def number(self, expression: Sum) -> Any | None:
        """An integer term, which is arbitrary where the expression has no value."""
        try:
            return self._parsed(f"(<= {self._sum(expression, [])} 0)").arg(0)
        except _Untranslatable:
            return None

    def new_boolean(self) -> Any:
        self.constants.append(z3.Bool(f"p{len(self.constants)}", self.context))
        return self.constants[-1]

    def values(self, model: Any, unknowns: Iterable[Unknown]) -> dict[Unknown, int]:
        """Of integer unknowns. Unlike `int`, Decimal reads and writes any number of digits."""
        return {
            unknown: int(Decimal(model.eval(self.integers[unknown], model_completion=True).as_string()))
            if unknown in self.integers
            else 0
            for unknown in unknowns
        }

    def _parsed(self, text: str) -> Any:
        commands, self._commands = self._commands, []
        return self._parser.from_string(f"{''.join(commands)}(assert {text})")[0]

    def _constant(self, unknown: Unknown, sort: str) -> str:
        if (unknown, sort) not in self._names:
            name = self._names[unknown, sort] = f"x{len(self.constants)}"
            self._commands.append(f"(declare-const {name} {sort})")
            self.constants.append(getattr(z3, sort)(name, self.context))
            if sort == "Int":
                self.integers[unknown] = self.constants[-1]
        return self._names[unknown, sort]

    def _named(self, text: str, sort: str) -> str:
        """So that a term can be used many times, and is written once."""
        if not text.startswith("("):
            return text
        self._definitions += 1
        self._commands.append(f"(define-fun d{self._definitions} () {sort} {text})")
        return f"d{self._definitions}"

    def _formula(self, formula: Formula) -> str:
        if formula not in self._names:
            if isinstance(formula, Atomic):
                text = self._atomic(formula)
            else:
                text = _joined(
                    "and" if isinstance(formula, AllOf) else "or", map(self._formula, formula.parts)
                )
            self._names[formula] = self._named(text, "Bool")
        return self._names[formula]

    def _atomic(self, atomic: Any) -> str:
        if isinstance(atomic, IntegerConstraint):
            return self._integer_constraint(atomic)
        if isinstance(atomic, Match):
            return _joined(
                "=" if atomic.equal else "distinct", map(self._symbol, (atomic.left, atomic.right))
            )
        if atomic.sort is BOOLEAN and not atomic.universal:
            return self._circuit(atomic.root)
        if atomic.sort is REAL and atomic.linear:
            products = (
                f"(* (/ {_number(int(value.p), '.0')} {_number(int(value.q), '.0')}) "
                f"{'1.0' if index == () else self._constant(atomic.named[index], 'Real')})"
                for index, value in atomic.polynomial.items()
            )
            return f"({_RELATIONS[atomic.operator]} (+ 0.0 {' '.join(products)}) 0.0)"
        raise _Untranslatable

    def _symbol(self, term: Any) -> str:
        if isinstance(term, Unknown):
            return self._constant(term, "Real")
        if unknowns_in(term):
            raise _Untranslatable
        return self._names.setdefault(("symbol", variant_key(term)), f"{len(self._names)}.0")

    def _circuit(self, root: Node) -> str:
        names = self._names
        for node in postorder((root,), lambda node: () if node in names else inputs_of(node)):
            if not isinstance(node, Gate):
                names[node] = self._constant(node, "Bool")
            elif node not in names:
                inputs = [names[part] for part in node.inputs]
                if node.kind == "card":
                    count = self._named(_joined("+", (f"(ite {part} 1 0)" for part in inputs)), "Int")
                    text = _joined("or", (_between(low, count, high) for low, high in runs(node.counts)))
                else:
                    text = f"(not {inputs[0]})" if node.kind == "not" else _joined(node.kind, inputs)
                names[node] = self._named(text, "Bool")
        return names[root]

    def _integer_constraint(self, constraint: IntegerConstraint) -> str:
        if isinstance(constraint, Member):
            conditions: list[str] = []
            term = self._named(self._sum(constraint.expression, conditions), "Int")
            inside = _joined("or", (_between(low, term, high) for low, high in constraint.values))
            return _joined("and", [*conditions, inside])
        if isinstance(constraint, Not):
            return f"(not {self._formula(constraint.part)})"
        if isinstance(constraint, Connective):
            return _joined(constraint.kind.replace("iff", "="), map(self._formula, constraint.parts))
        if isinstance(constraint, AllDifferent) and len(constraint.items) > 1:
            return _joined("distinct", (self._sum(as_sum(item), []) for item in constraint.items))
        decomposition = constraint.decomposition()
        if decomposition is None:
            raise _Untranslatable
        return self._formula(decomposition)

    def _sum(self, expression: Sum, conditions: list[str]) -> str:
        """The term is right under what this appends to `conditions`, and has no value otherwise."""
        parts = [_number(expression.constant)] if expression.constant else []
        for coefficient, leaf in expression.terms:
            term = self._leaf(leaf, conditions)
            parts.append(term if coefficient == 1 else f"(* {_number(coefficient)} {term})")
        return _joined("+", parts)

    def _leaf(self, leaf: Leaf, conditions: list[str]) -> str:
        if isinstance(leaf, Unknown):
            return self._names.get(("step", leaf)) or self._constant(leaf, "Int")
        if isinstance(leaf, Let):
            for local, expression in leaf.steps:
                if ("step", local) not in self._names:
                    self._names["step", local] = self._named(self._sum(expression, []), "Int")
            return self._names["step", local]
        if isinstance(leaf, Truth):
            assert isinstance(leaf.condition, IntegerConstraint)
            return f"(ite {self._formula(leaf.condition)} 1 0)"
        arguments = [self._named(self._sum(argument, conditions), "Int") for argument in leaf.arguments]
        if leaf.name in ("*", "abs"):
            return f"({leaf.name} {' '.join(arguments)})"
        if leaf.name in ("min", "max"):
            order = "<" if leaf.name == "min" else ">"
            return reduce(lambda a, b: self._named(f"(ite ({order} {a} {b}) {a} {b})", "Int"), arguments)
        if leaf.name in DIVISIONS:
            conditions.append(f"(distinct {arguments[1]} 0)")
            return _DIVISIONS[leaf.name].format(*arguments)
        exponent = leaf.arguments[-1]
        if leaf.name == "^" and not exponent.terms and abs(exponent.constant) <= LARGEST_EXPONENT:
            return _power(arguments[0], exponent.constant, conditions)
        if not self._relaxed:
            raise _Untranslatable
        if leaf.name == "^":
            conditions.append(f"(or (>= {arguments[1]} 0) (= (abs {arguments[0]}) 1))")
        elif leaf.name in LEAST_ARGUMENT:
            conditions.append(f"(>= {arguments[0]} {LEAST_ARGUMENT[leaf.name]})")
        if leaf not in self._names:
            free = self._constant(Unknown(-1, ""), "Int")
            text = _open_power(arguments[0], arguments[1], free) if leaf.name == "^" else free
            self._names[leaf] = self._named(text, "Int")
        return self._names[leaf]


def _joined(operator: str, parts: Iterable[str]) -> str:
    listed = list(parts)
    if len(listed) > 1:
        return f"({operator} {' '.join(listed)})"
    return listed[0] if listed else {"and": "true", "or": "false", "+": "0", "*": "1"}[operator]


def _number(value: int, ending: str = "") -> str:
    if value.bit_length() > LONGEST_NUMBER:
        raise _Untranslatable
    digits = f"{Decimal(abs(value))}{ending}"
    return f"(- {digits})" if value < 0 else digits


def _between(low: int, term: str, high: int) -> str:
    if low == high:
        return f"(= {term} {_number(low)})"
    above = [] if low is INF else [f"(>= {term} {_number(low)})"]
    return _joined("and", above if high is SUP else [*above, f"(<= {term} {_number(high)})"])


def _power(base: str, exponent: int, conditions: list[str]) -> str:
    if exponent < 0:
        conditions.append(f"(= (abs {base}) 1)")
    return _joined("*", [base] * abs(exponent))


def _open_power(base: str, exponent: str, free: str) -> str:
    """Any number, but from a base of 2 up more than the binomial coefficient, which is a polynomial."""
    falling = _joined("*", (f"(- {exponent} {step})" for step in range(BINOMIALS)))
    above = f"(+ 1 (abs {free}) (div {falling} {factorial(BINOMIALS)}))"
    return f"(ite (and (>= {base} 2) (>= {exponent} 0)) {above} {free})"
