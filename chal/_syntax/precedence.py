"""Turns a flat run of operands and operators into a term.

This is Dijkstra's shunting yard, so a run of any length needs no recursion. Invariant: `pending` holds
the operators whose right operand is still being read, outermost first, each with its left operand.
"""

from __future__ import annotations

from chal._base.terms import Term
from chal._syntax.fault import SyntaxFault
from chal._syntax.grammar import Token
from chal._syntax.operators import TAG_OPERAND_PRIORITY, Operator, Operators, mixes_connectives

_NAMES = frozenset(("NAME", "QUOTED", "COMMA", "BAR"))

Operand = tuple[Term, int, int]  # a term, the offset where it starts, and its priority
Pending = tuple[
    Token, int, int, Operand | None
]  # an operator, its priority, the limit to its right, its left


class Precedence:
    """Ranks the runs of one sentence, and notes what the reader later asks about them.

    Unless it `is_strict`, a prefix operator may be looser than its place allows, as in `X = \\+ a`.
    """

    __slots__ = ("is_strict", "mixes", "operators", "starts")

    def __init__(self, operators: Operators, is_strict: bool) -> None:
        self.operators = operators
        self.is_strict = is_strict
        self.starts: dict[int, list[int]] = {}  # by the id of a compound: where its arguments start
        self.mixes: dict[int, int] = {}  # by the id of a term that mixes Boolean connectives: where

    def term_of(self, run: list[Token], limit: int = 1200) -> Term:
        if len(run) == 1 and run[0][0] != "TAG":
            return run[0][1]
        pending: list[Pending] = []
        operand: Operand | None = None
        for index, token in enumerate(run):
            if operand is None:
                operand = self._begin_operand(run, index, pending)
                continue
            operator = self._operator_after_operand(run, index)
            while pending and operator.priority > pending[-1][2]:
                if token[1] == "<->" and pending[-1][0][:2] == ("TAG", "bool"):
                    message = "bool: does not reach past <->; put the formula in brackets: bool:(a <-> b)"
                    raise SyntaxFault("operator_clash", message, token[2])
                operand = self._apply(pending.pop(), operand)
            if operand[2] > operator.left:
                if type(operand[0]) is str:
                    message = f"{operand[0]} is an operator; to use it as an atom, write ({operand[0]})"
                    raise SyntaxFault("operator_clash", message, operand[1])
                raise _clash(operand[0][0], token)
            if len(operator.type) == 3:
                pending.append((token, operator.priority, operator.right, operand))
                operand = None
            else:
                term = (token[1], operand[0])
                self.starts[id(term)] = [operand[1]]
                operand = (term, operand[1], operator.priority)
        if operand is None:
            kind, name, offset = run[-1]
            message = f"a term is missing after {name}{':' if kind == 'TAG' else ''}; add it"
            raise SyntaxFault("operator_balance", message, offset)
        while pending:
            operand = self._apply(pending.pop(), operand)
        if operand[2] > limit:
            raise SyntaxFault("operator_clash", "this argument needs brackets around it", operand[1])
        return operand[0]

    def _begin_operand(self, run: list[Token], index: int, pending: list[Pending]) -> Operand | None:
        """The operand at `index`, or None if that is a prefix operator, which is then pending."""
        kind, value, offset = token = run[index]
        if kind == "TAG":
            pending.append((token, 0, TAG_OPERAND_PRIORITY, None))
            return None
        if kind == "COMMA" or kind == "BAR":
            message = f"a term is missing between {run[index - 1][1]} and {value}; add it"
            raise SyntaxFault("operator_balance", message, offset)
        operator = self.operators.prefix.get(value) if kind in _NAMES else None
        limit = pending[-1][2] if pending else 1200
        if operator is None:
            return value, offset, 0
        if self._stands_alone(run, index, operator.priority <= limit):
            return value, offset, operator.priority if self.is_strict else 0
        if operator.priority > limit and (
            self.is_strict or (pending[-1][3] is None and pending[-1][1] == operator.priority)
        ):
            raise _clash(pending[-1][0][1], token)
        pending.append((token, min(operator.priority, limit), min(operator.right, limit), None))
        return None

    def _stands_alone(self, run: list[Token], index: int, fits: bool) -> bool:
        """Whether the prefix operator at `index` is a plain atom, as in `- = x`."""
        if index + 1 == len(run):
            return True
        kind, name, _ = run[index + 1]
        if kind == "COMMA" or kind == "BAR":
            return True
        if not self._may_be_infix(run, index + 1):
            return False
        if self._may_be_infix(run, index + 2) and run[index + 2][1] not in self.operators.prefix:
            return False  # the next name is an operand, as in `dynamic in/2`
        return name not in self.operators.prefix or not fits or run[index][0] == "QUOTED"

    def _may_be_infix(self, run: list[Token], index: int) -> bool:
        kind, name, _ = run[index]
        return kind == "NAME" and name in self.operators.infix and _operand_follows(run, index)

    def _operator_after_operand(self, run: list[Token], index: int) -> Operator:
        kind, name, offset = run[index]
        if kind in _NAMES and not (kind == "QUOTED" and name in (",", "|")):
            infix, postfix = self.operators.infix.get(name), self.operators.postfix.get(name)
            operator = infix if postfix is None or (infix and _operand_follows(run, index)) else postfix
            if operator is not None:
                return operator
        raise SyntaxFault("operator_expected", "an operator or a comma is missing before this", offset)

    def _apply(self, pending: Pending, right: Operand) -> Operand:
        (kind, name, offset), priority, _, left = pending
        term: Term
        if left is not None:
            term, starts = (name, left[0], right[0]), [left[1], right[1]]
            if (left[2] and mixes_connectives(name, left[0])) or (
                right[2] and mixes_connectives(name, right[0])
            ):
                self.mixes[id(term)] = offset
            offset = left[1]
        elif kind == "TAG":
            term, starts = (":", name, right[0]), [offset, right[1]]
        else:
            term, starts = (name, right[0]), [right[1]]
        self.starts[id(term)] = starts
        return term, offset, priority


def _operand_follows(run: list[Token], index: int) -> bool:
    return index + 1 < len(run) and run[index + 1][0] not in ("COMMA", "BAR")


def _clash(first: str, second: Token) -> SyntaxFault:
    name = second[1]
    if first == name == ":-":
        message = "a clause has only one :- ; end the clause before this one with a full stop"
    elif {first, name} <= {"<", "=<", ">", ">=", "=", "#<", "#=<", "#>", "#>=", "#="}:
        message = f"relations do not chain; write A {first} B, B {name} C, or add brackets"
    else:
        message = f"the priorities of {first} and {name} clash; add brackets to show which comes first"
    return SyntaxFault("operator_clash", message, second[2])
