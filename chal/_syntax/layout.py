"""Clauses laid out over several lines, as listing/1 shows them."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import count

from chal._base.terms import CONS, NIL, Term, Var, deref, split_list
from chal._base.walks import is_cyclic, resolved
from chal._syntax.operators import Operators
from chal._syntax.quoting import SYMBOL_CHARACTERS, quote_atom
from chal._syntax.writer import Writer, variable_name

_INDENT = 4
_RIGHT_MARGIN = 72
_DEEPEST_COLUMN = 160  # what is nested further goes on one line, which also bounds the recursion
_BRANCHES = (";", "->", "*->")
_CONTROL = (",", *_BRANCHES)


def letter_names(term: Term, given: Mapping[Var, str] | None = None) -> dict[Var, str]:
    """A, B, ... for the variables that have no given name, but `_` for each that occurs only once."""
    names = dict(given or {})
    repeats: dict[Var, bool] = {}
    visits: dict[int, int] = {}  # a shared compound is walked twice, since it is written twice
    pending = [term]
    while pending:
        term = deref(pending.pop())
        if type(term) is Var:
            repeats[term] = term in repeats
        elif type(term) is tuple and visits.get(id(term), 0) < 2:
            visits[id(term)] = visits.get(id(term), 0) + 1
            pending += term[:0:-1]
    taken = set(names.values())
    letters = (name for name in map(variable_name, count()) if name not in taken)
    for variable, repeated in repeats.items():
        if variable not in names:
            names[variable] = next(letters) if repeated else "_"
    return names


def format_clause(clause: Term, operators: Operators, names: Mapping[Var, str] | None = None) -> str:
    """The clause with one goal to a line, and its full stop."""
    layout = _Layout(
        Writer(operators, named_vars=True, spacing="next_argument", names=letter_names(clause, names))
    )
    text = layout.writer.format(clause) if is_cyclic(clause) else layout.clause(resolved(clause))
    return text + (" .\n" if text[-1] in SYMBOL_CHARACTERS else ".\n")


def _has_functor(term: Term, names: tuple[str, ...], arity: int = 2) -> bool:
    return type(term) is tuple and len(term) == arity + 1 and term[0] in names


def _new_line(column: int) -> str:
    return "\n" + " " * column


class _Layout:
    """Each method gives text that starts at `column`, and indents its own later lines."""

    def __init__(self, writer: Writer) -> None:
        self.writer = writer

    def clause(self, term: Term) -> str:
        if _has_functor(term, (":-",)) and term[2] == "true":
            term = term[1]
        elif _has_functor(term, (":-", "-->", "=>")):
            head = self.writer.format(term[1], 1199, is_operand=True)
            return f"{head} {term[0]}{_new_line(_INDENT)}{self.body(term[2], _INDENT)}"
        elif _has_functor(term, (":-", "?-"), 1):
            return f"{term[0]} {self.body(term[1], 3)}"
        return self.data(term, 0, 1200)

    def body(self, term: Term, column: int) -> str:
        goals = []
        while _has_functor(term, (",",)):
            goals.append(term[1])
            term = term[2]
        return ("," + _new_line(column)).join(self.goal(goal, column) for goal in (*goals, term))

    def goal(self, term: Term, column: int) -> str:
        if column > _DEEPEST_COLUMN:
            return self.writer.format(term, 999, is_operand=True)
        if _has_functor(term, _BRANCHES):
            return f"(   {self.branches(term, column)}{_new_line(column)})"
        if _has_functor(term, (",",)):
            return f"( {self.body(term, column + 2)}{_new_line(column)})"
        if _has_functor(term, ("\\+",), 1):
            if _has_functor(term[1], _CONTROL):
                return "\\+ " + self.goal(term[1], column + 3)
            return "\\+ " + self.writer.format(term[1], 900, is_operand=True)
        if self._is_plain(term) and any(_has_functor(argument, _CONTROL) for argument in term[1:]):
            opening = quote_atom(term[0]) + "("
            inner = column + len(opening)
            return opening + ("," + _new_line(inner)).join(self.goal(each, inner) for each in term[1:]) + ")"
        return self.data(term, column, 999, is_operand=True)

    def branches(self, term: Term, column: int) -> str:
        alternatives = []
        while _has_functor(term, (";",)):
            alternatives.append(term[1])
            term = term[2]
        inner, start = column + _INDENT, _new_line(column)
        return f"{start};   ".join(
            f"{self.body(each[1], inner)}{start}{each[0]:<4}{self.body(each[2], inner)}"
            if _has_functor(each, ("->", "*->"))
            else self.body(each, inner)
            for each in (*alternatives, term)
        )

    def data(self, term: Term, column: int, priority: int, is_operand: bool = False) -> str:
        """A term on one line, unless it is a list that does not fit: that gets a line for each item."""
        text = self.writer.format(term, priority, is_operand)
        items, tail = split_list(term)
        if column + len(text) <= _RIGHT_MARGIN or not items or tail != NIL:
            return text
        lines = ("," + _new_line(column + 2)).join(self.writer.format(item, 999) for item in items)
        return f"[ {lines}{_new_line(column)}]"

    def _is_plain(self, term: Term) -> bool:
        return type(term) is tuple and term[0] not in (CONS, "{}") and term[0] not in self.writer.operators
