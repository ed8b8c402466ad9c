"""Terms to text."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, Literal

from chal._base.terms import CONS, NIL, Named, String, Term, Var, deref, split_list
from chal._base.walks import serial
from chal._syntax.numbers import format_number
from chal._syntax.operators import (
    TAG_OPERAND_PRIORITY,
    TAGS,
    Operator,
    Operators,
    is_connective,
    mixes_connectives,
)
from chal._syntax.quoting import SYMBOL_CHARACTERS, quote_atom, quote_text, starts_variable

Spacing = Literal["standard", "next_argument", "constraint"]

_ARGUMENT = 999
_POLL_INTERVAL = 4096


def format_term(
    term: Term, operators: Operators, quoted: bool = True, priority: int = 1200, **options: Any
) -> str:
    """The term as writeq/1 writes it, or as the options of Writer say. A cycle is cut short with `...`."""
    return Writer(operators, quoted, **options).format(term, priority)


def format_constraint(term: Term, operators: Operators, priority: int = 1200) -> str:
    """The term spaced for people, with `4/3` for a rational. It still reads back."""
    return Writer(operators, spacing="constraint").format(term, priority)


def variable_name(number: int) -> str:
    """A, B, ... Z, A1, B1, ..."""
    return chr(ord("A") + number % 26) + (format_number(number // 26) if number >= 26 else "")


class Writer:
    """Writes from a stack of work, so depth costs no recursion.

    A piece of work is a text to emit, a `(term, priority limit, depth, is an operand)` to expand, or
    the id of a compound that is now finished. To meet an unfinished one again is a cycle.
    """

    def __init__(
        self,
        operators: Operators,
        quoted: bool = True,
        *,
        ignore_ops: bool = False,
        numbervars: bool = True,
        named_vars: bool = False,
        max_depth: int = 0,
        spacing: Spacing = "standard",
        names: Mapping[Var, str] | None = None,
        dotlists: bool = False,
        portray: Callable[[Term], str | None] | None = None,
        poll: Callable[[], None] | None = None,
    ) -> None:
        self.operators = operators
        self.quoted = quoted
        self.ignore_ops = ignore_ops
        self.numbervars = numbervars
        self.named_vars = named_vars  # whether '$VAR'('Name') is written as Name
        self.max_depth = max_depth
        self.spacing = spacing
        self.names = names or {}
        self.dotlists = dotlists
        self.portray = portray  # gives the text of a subterm, or None to leave it to the writer
        self.poll = poll
        self._comma = "," if spacing == "standard" else ", "

    def format(self, term: Term, priority: int = 1200, is_operand: bool = False) -> str:
        """As an operand, an atom that is an operator gets brackets."""
        pieces: list[str] = []
        last = " "
        open_compounds: set[int] = set()
        work: list[Any] = [(term, priority, 1, is_operand or priority < _ARGUMENT)]
        while work:
            text = work.pop()
            if type(text) is int:
                open_compounds.discard(text)
                continue
            if type(text) is tuple:
                term, limit, depth, is_operand = text
                term = deref(term)
                text = self.portray(term) if self.portray and type(term) is not Var else None
                if text is not None:
                    pass
                elif 0 < self.max_depth < depth or id(term) in open_compounds:
                    text = "..."
                elif type(term) is tuple:
                    open_compounds.add(id(term))
                    work.append(id(term))
                    work += reversed(self._compound(term, limit, depth + 1))
                    continue
                else:
                    text = self._atomic(term, limit, is_operand)
            if text:
                if _would_fuse(last, text):
                    pieces.append(" ")
                    if type(text) is _Infix and text.isidentifier():
                        text += " "
                pieces.append(text)
                last = text
            if self.poll is not None and len(pieces) % _POLL_INTERVAL == 0:
                self.poll()
        return "".join(pieces)

    def _atom(self, name: str) -> str:
        return quote_atom(name) if self.quoted else name

    def _atomic(self, term: Term, limit: int, is_operand: bool) -> str:
        kind = type(term)
        if kind is str:
            return f"({self._atom(term)})" if is_operand and term in self.operators else self._atom(term)
        if kind is Var:
            return self.names.get(term) or f"_{serial(term)}"
        if kind is String:
            return quote_text(term.text, '"') if self.quoted else term.text
        if isinstance(term, Named):
            return f"({term.name})" if term.is_expression and limit < 699 else term.name
        if kind is Fraction and self.spacing == "constraint":
            text = format_number(term).replace("r", "/")
            return text if limit >= 400 else f"({text})"
        return format_number(term) if kind in (int, float, Fraction) else str(term)

    def _compound(self, term: Term, limit: int, depth: int) -> list[Any]:
        """The work that writes a compound, in order."""
        name, arity = term[0], len(term) - 1
        if name == CONS and arity == 2:
            if not self.dotlists:
                return self._list(term, depth)
            name = "."
        elif name == "$VAR" and arity == 1 and self.numbervars:
            number = deref(term[1])
            if type(number) is int and number >= 0:
                return [variable_name(number)]
            if (
                self.named_vars
                and type(number) is str
                and number.isidentifier()
                and starts_variable(number[0])
            ):
                return [number]
        elif self.ignore_ops:
            pass
        elif name == "{}" and arity == 1:
            return ["{", (term[1], 1200, depth, False), "}"]
        elif (operation := self._operation(term, depth)) is not None:
            priority, work = operation
            return ["(", *work, ")"] if priority > limit else work
        work = [self._atom(name) + "("]
        for argument in term[1:]:
            work += ((argument, _ARGUMENT, depth, False), self._comma)
        work[max(1, len(work) - 1) :] = ")"
        return work

    def _list(self, term: Term, depth: int) -> list[Any]:
        items, tail = split_list(term)
        if type(tail) is tuple and len(tail) == 3 and tail[0] == CONS:
            items, tail = items[: _cells_before_repeat(term)], Named("...")
        if self.max_depth and len(items) > (room := max(1, self.max_depth - depth + 1)):
            items, tail = items[:room], Named("...")
        work: list[Any] = ["["]
        for item in items:
            work += ((item, _ARGUMENT, depth, False), self._comma)
        if type(tail) is str and tail == NIL:
            work[-1] = "]"
        else:
            work[-1:] = ("|", (tail, _ARGUMENT, depth, False), "]")
        return work

    def _operation(self, term: Term, depth: int) -> tuple[int, list[Any]] | None:
        """The priority and work of a compound that is written with an operator."""
        name, operators = term[0], self.operators
        if len(term) == 3 and name in operators.infix:
            return self._infix(term, operators.infix[name], depth)
        if len(term) == 2 and name in operators.prefix:
            return self._prefix(term, operators.prefix[name], depth)
        if len(term) == 2 and name in operators.postfix:
            operator = operators.postfix[name]
            return operator.priority, [self._left(term[1], operator, operator.left, depth), self._atom(name)]
        return None

    def _infix(self, term: Term, operator: Operator, depth: int) -> tuple[int, list[Any]]:
        name, left, right = term[0], deref(term[1]), deref(term[2])
        left_limit, right_limit = operator.left, operator.right
        if name == ":" and type(left) is str and left in TAGS:
            # A tag takes in what follows it, so it is safe only beside operators looser than its operand.
            return TAG_OPERAND_PRIORITY + 1, [left + ":", (term[2], TAG_OPERAND_PRIORITY, depth, True)]
        if name[:1] == ":" and self._ends_in_tag_name(left):
            if type(left) is str:
                return operator.priority, [f"({left})", name, (term[2], right_limit, depth, True)]
            left_limit = 0
        elif name == "<->":
            left_limit = min(left_limit, TAG_OPERAND_PRIORITY)  # the reader refuses `bool:a <-> b`
        elif self.spacing == "constraint":
            left_limit = 0 if mixes_connectives(name, left) else left_limit
            right_limit = 0 if mixes_connectives(name, right) else right_limit
            if name in ("=", "\\="):  # `(a \/ b) = 1`
                left_limit = 0 if is_connective(left) else left_limit
                right_limit = 0 if is_connective(right) else right_limit
            elif name in ("^", "**") and type(left) in (int, float) and left < 0:
                return operator.priority, [
                    f"({format_number(left)})",
                    name,
                    (term[2], right_limit, depth, True),
                ]
        symbol = self._infix_symbol(name, operator.priority)
        return operator.priority, [
            self._left(term[1], operator, left_limit, depth),
            symbol,
            (term[2], right_limit, depth, True),
        ]

    def _left(self, operand: Term, operator: Operator, limit: int, depth: int) -> tuple[Term, int, int, bool]:
        """A left operand is bracketed if its own right operand would take the operator in."""
        term = deref(operand)
        if limit == operator.priority and type(term) is tuple and len(term) in (2, 3):
            inner = (self.operators.prefix if len(term) == 2 else self.operators.infix).get(term[0])
            if inner is not None and inner.right >= limit:
                limit -= 1
        return operand, limit, depth, True

    def _infix_symbol(self, name: str, priority: int) -> str:
        if name == ",":
            return self._comma
        text = name if name == "|" else self._atom(name)
        if self.spacing == "constraint" and (name.isidentifier() or (priority >= 500 and name != ":")):
            return f" {text} "
        return _Infix(text)

    def _prefix(self, term: Term, operator: Operator, depth: int) -> tuple[int, list[Any]]:
        name, operand = self._atom(term[0]), deref(term[1])
        if self.spacing == "constraint":
            if operator.priority >= 700:
                name += " "
            elif operator.right < self._infix_priority(operand) <= _ARGUMENT:
                return operator.priority, [name + "(", (term[1], _ARGUMENT, depth, False), ")"]
        return operator.priority, [_Prefix(name), (term[1], operator.right, depth, True)]

    def _infix_priority(self, term: Term) -> int:
        operator = self.operators.infix.get(term[0]) if type(term) is tuple and len(term) == 3 else None
        return 0 if operator is None else operator.priority

    def _ends_in_tag_name(self, term: Term) -> bool:
        """Whether a colon after the term would make a tag of its last word."""
        seen: set[int] = set()
        while (
            type(term) is tuple and len(term) in (2, 3) and term[0] in self.operators and id(term) not in seen
        ):
            seen.add(id(term))
            term = deref(term[-1])
        return type(term) is str and term in TAGS


class _Prefix(str):
    """A prefix operator. A bracket that touched it would make it a functor, and a digit a sign."""


class _Infix(str):
    """An infix operator. A word that needs a space before it gets one after it too: `a mod (b+c)`."""


def _would_fuse(last: str, text: str) -> bool:
    """Whether two texts need a space between them to stay two tokens."""
    before, after = last[-1], text[0]
    if after == "," or before in "([{, ":
        return False
    if before in SYMBOL_CHARACTERS and after in SYMBOL_CHARACTERS:
        return (last, text[:2]) not in (("bool:", "~"), ("bool:", "~("))
    if ("a" + before + after).isidentifier() or (after == "'" and (before == "'" or before.isdigit())):
        return True
    return type(last) is _Prefix and (after in "({" or (last == "-" and after.isdigit()))


def _cells_before_repeat(cell: Term) -> int:
    seen: set[int] = set()
    while id(cell) not in seen:
        seen.add(id(cell))
        cell = deref(cell[2])
    return len(seen)
