"""Cheap tests that rule clauses out, so that a call leaves no choice point for them."""

from __future__ import annotations

from chal._base.terms import Term, Var, deref, operands
from chal._prolog.engine.clauses import Clause
from chal._prolog.engine.compiler.block import Block
from chal._prolog.engine.compiler.inline import COMPARISONS, TYPE_TESTS
from chal._prolog.engine.compiler.plan import Node

MOST_RIVALS = 6  # with more clauses to rule out, the test would cost more than the choice point


def argument_of(term: Term, index: int) -> Term:
    """A dereferenced argument, or None if the term has no such argument."""
    return deref(term[index]) if type(term) is tuple and index < len(term) else None


def _first_key(clause: Clause) -> object:
    first = clause.head[1] if type(clause.head) is tuple and len(clause.head) > 1 else Var()
    if type(first) is tuple:
        return first[0], len(first)
    return None if type(first) is Var else (type(first), repr(first) if type(first) is float else first)


class ClauseSelection:
    """Each test reads the arguments as they were before any head was unified.

    The function must begin by dereferencing the Python variables in `inspected`.
    """

    def __init__(self, block: Block) -> None:
        self.block = block
        self.arguments = [block.known.names.get(argument, "") for argument in block.planner.arguments]
        self.inspected: dict[str, None] = {}

    def _argument(self, index: int) -> str:
        self.inspected[self.arguments[index - 1]] = None
        return self.arguments[index - 1]

    def _may_match(self, head: Term, index: int) -> str:
        name = self._argument(index)
        return f"({self.block.has_shape(name, head[index])} or type({name}) is Var)"

    def may_start(self, clause: Clause) -> str | None:
        """Whether the first argument suits the clause; None if any does."""
        return None if _first_key(clause) is None else self._may_match(clause.head, 1)

    def has_rival(self, node: Node) -> str:
        """Whether a later clause may succeed too, given that this one's first argument suits."""
        assert node.clause is not None
        key = _first_key(node.clause)
        tests = []
        rival = node.alternative
        while rival is not None and rival.clause is not None:
            if key is not None and _first_key(rival.clause) not in (None, key):
                tests.append(f"type({self._argument(1)}) is Var")
            else:
                tests.append(self._may_succeed(rival.clause, 1 if key is None else 2))
            rival = rival.alternative
        tests = list(dict.fromkeys(tests))
        return "True" if "True" in tests or len(tests) > MOST_RIVALS else " or ".join(tests)

    def _may_succeed(self, clause: Clause, start: int) -> str:
        head = clause.head
        if type(head) is not tuple:
            return "True"
        indexes = [index for index in range(start, len(head)) if type(head[index]) is not Var]
        tests = [self._may_match(head, index) for index in indexes[:3]]
        guard = self._may_pass(head, next(operands(",", clause.body)))
        return " and ".join(tests + ([guard] if guard else [])) or "True"

    def _may_pass(self, head: Term, guard: Term) -> str | None:
        if type(guard) is not tuple:
            return None
        name = guard[0]
        is_type_test = len(guard) == 2 and name in TYPE_TESTS
        if not is_type_test and not (len(guard) == 3 and (name in COMPARISONS or name in _IDENTITIES)):
            return None
        values = [self._value(head, part) for part in guard[1:]]
        if None in values:
            return None
        if is_type_test:
            return f"(type({values[0]}) in UNDECIDED or {TYPE_TESTS[name].format(values[0])})"
        variables = [value for value, part in zip(values, guard[1:], strict=True) if type(part) is Var]
        if name in COMPARISONS and not any(type(part) is str for part in guard[1:]):
            undecided = [f"type({value}) is not int" for value in variables]
            return f"({' or '.join([*undecided, f'{values[0]} {COMPARISONS[name]} {values[1]}'])})"
        if name in _IDENTITIES:
            undecided = [f"type({value}) not in SIMPLE" for value in variables]
            return f"({' or '.join([*undecided, f'{values[0]} {_IDENTITIES[name]} {values[1]}'])})"
        return None

    def _value(self, head: Term, term: Term) -> str | None:
        """An expression for a constant, or for a variable that is an argument or just inside one."""
        if type(term) is not Var:
            return self.block.constant(term) if type(term) in (int, str) else None
        for index in range(1, len(head)):
            if head[index] is term:
                return self._argument(index)
        for index in range(1, len(head)):
            for inner, part in enumerate(head[index] if type(head[index]) is tuple else ()):
                if part is term:
                    return f"argument_of({self._argument(index)}, {inner})"
        return None


_IDENTITIES = {"==": "==", "\\==": "!=", "\\=": "!="}
