"""Clauses and terms laid out over several lines, as listing/1 and print_term/2 show them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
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


def format_nested(
    whole: Term, operators: Operators, write: Callable[[Term, int], str], left: int, right: int
) -> str:
    """A term that starts in column `left`. A part that would pass `right` gets a line for each argument.

    `write` gives a term on one line, under a limit on its priority.
    """

    def lines(terms: Iterable[Term], column: int) -> str:
        return ("," + _new_line(column)).join(nested(term, column, 999) for term in terms)

    def nested(term: Term, column: int, limit: int, is_operand: bool = False) -> str:
        text = write(term, 0 if is_operand and type(term) is str else limit)
        if column + len(text) <= right or type(term) is not tuple or column > min(right, _DEEPEST_COLUMN):
            return text
        if _has_functor(term, (CONS,)):
            items, tail = split_list(term)
            rest = "" if tail == NIL else f"{_new_line(column)}| {nested(tail, column + 2, 999)}"
            return f"[ {lines(items, column + 2)}{rest}{_new_line(column)}]"
        if _has_functor(term, ("{}",), 1):
            return f"{{ {nested(term[1], column + 2, 1200)}{_new_line(column)}}}"
        operator = operators.infix.get(term[0]) if len(term) == 3 else None
        if operator is None or term[0] in (":", "<->"):  # the writer knows what a tag needs beside these
            if len(term) <= 3 and term[0] in operators:
                return text
            opening = write(term[0], 1200) + "("
            return f"{opening}{lines(term[1:], column + len(opening))})"
        if operator.priority > limit:
            return f"( {nested(term, column + 2, 1200)}{_new_line(column)})"
        symbol = {",": ",", "|": " |"}.get(term[0]) or " " + write(term[0], 1200)
        if type(term[1]) is not tuple and operator.priority < 1000:  # as in Key = Value
            opening = f"{write(term[1], operator.left)}{symbol} "
            return opening + nested(term[2], column + len(opening), operator.right)
        name, parts = term[0], list[str]()
        while _has_functor(term, (name,)) and (not parts or operator.type == "xfy"):
            if _has_functor(term[1], (name,)):  # a chain to the left may be of any length
                parts.append(write(term[1], operator.left))
            else:
                parts.append(nested(term[1], column, operator.priority - 1, True))
            term = term[2]
        return (symbol + _new_line(column)).join([*parts, nested(term, column, operator.right, True)])

    return write(whole, 1200) if is_cyclic(whole) else nested(resolved(whole), left, 1200)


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
