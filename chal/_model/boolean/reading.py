"""From `bool:` and `sat/1` goals to formulas."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from chal._base import expect
from chal._base.errors import PrologError, domain_error, instantiation_error, type_error
from chal._base.evaluables import is_evaluable
from chal._base.monitor import Monitor
from chal._base.recursion import Recursion, unwind
from chal._base.terms import CONS, Term, is_number, operands, split_list
from chal._model.boolean.gates import ONE, ZERO, Node, and_, card, constant, equal, implies, not_, or_, xor
from chal._model.boolean.proposition import Proposition
from chal._model.formula import FALSE, TRUE, Formula, all_of, any_of
from chal._model.unknowns import BOOLEAN, Scope, Unknown

Junction = Callable[[Iterable[Node]], Node]
Connective = Callable[[Node, Node], Node]

CONNECTIVES_HINT = "the connectives are /\\ (and), \\/ (or), xor, ~ (not), -> and <->"
NO_NAMES = {",", ";", "\\+", "<", ">", "=<", ">=", "=:=", "=\\=", "==", "\\==", "#", CONS, "{}", ":"}


def read_relation(goal: Term, scope: Scope) -> Formula:
    if type(goal) is tuple and len(goal) == 2 and goal[0] == "sat":
        reader = ClpbReader(scope)
        return reader.proposition(reader.read(goal[1]))
    return unwind(TagReader(scope).relations(goal))


def _differ(left: Node, right: Node) -> Node:
    return xor((left, right))


class ExpressionReader:
    """What the two notations share. Subclasses name the connectives and read the rest."""

    junctions: dict[str, Junction]
    connectives: dict[str, Connective]

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.leaves: dict[Unknown, None] = {}  # every variable and name read, even if it cancels out
        self.universal: dict[Unknown, None] = {}
        self._shared: dict[int, Node] = {}  # by id: a term may use one subterm many times

    def read(self, term: Term) -> Node:
        return unwind(self._expression(term))

    def proposition(self, root: Node) -> Formula:
        if root is ONE or root is ZERO:
            return TRUE if root is ONE else FALSE
        return Proposition(root, self.universal)

    def _expression(self, term: Term) -> Recursion[Node]:
        if type(term) is not tuple:
            return self._simple(term)
        if id(term) in self._shared:
            return self._shared[id(term)]
        name, arity = term[0], len(term) - 1
        if arity == 1 and name == "~":
            node = not_((yield self._expression(term[1])))
        elif arity == 2 and name in self.junctions:
            node = self.junctions[name]((yield self._expressions(self._operands(term))))
        elif arity == 2 and name in self.connectives:
            node = self.connectives[name](*(yield self._expressions(term[1:])))
        elif arity == 2 and name == "card":
            inputs = yield self._expressions(_items(term[2]))
            node = card(_counts(term[1], len(inputs)), inputs)
        else:
            node = yield self._compound(term)
        self._shared[id(term)] = node
        return node

    def _expressions(self, terms: Iterable[Term]) -> Recursion[list[Node]]:
        nodes = []
        for term in terms:
            nodes.append((yield self._expression(term)) if type(term) is tuple else self._simple(term))
        return nodes

    @staticmethod
    def _operands(term: Term) -> list[Term]:
        """The leaves of a nest of one functor. A subterm that comes again is left whole."""
        opened: set[int] = set()
        found, pending = [], [term]
        while pending:
            part = pending.pop()
            if type(part) is tuple and len(part) == 3 and part[0] == term[0] and id(part) not in opened:
                opened.add(id(part))
                pending += (part[2], part[1])
            else:
                found.append(part)
        return found

    def _simple(self, term: Term) -> Node:
        if type(term) is int and term in (0, 1):
            return constant(term)
        if isinstance(term, Unknown | str):
            return self._leaf(term)
        raise self._refusal(term)

    def _leaf(self, term: Term) -> Node:
        resolved = self.scope.resolve(term, BOOLEAN)
        if not isinstance(resolved, Unknown):
            return constant(resolved)
        self.leaves[resolved] = None
        return resolved

    def _compound(self, term: Term) -> Recursion[Node]:
        raise NotImplementedError

    def _refusal(self, term: Term) -> PrologError:
        raise NotImplementedError


class TagReader(ExpressionReader):
    """What follows `bool:`."""

    junctions = {"/\\": and_, "\\/": or_, "xor": xor}
    connectives = {"->": implies, "<->": equal, "=": equal, "\\=": _differ}

    def relations(self, goal: Term, positive: bool = True) -> Recursion[Formula]:
        """Relations joined by `,`, `;` and `\\+`, or their negation."""
        functor = (goal[0], len(goal) - 1) if type(goal) is tuple else None
        if functor == (":", 2) and goal[1] == "bool":
            return (yield self.relations(goal[2], positive))
        if functor == ("\\+", 1):
            return (yield self.relations(goal[1], not positive))
        if functor in ((",", 2), (";", 2)):
            parts = []
            for part in operands(goal[0], goal):
                parts.append((yield self.relations(part, positive)))
            return all_of(parts) if (goal[0] == ",") == positive else any_of(parts)
        root = yield self._expression(goal)
        return self.proposition(root if positive else not_(root))

    def _compound(self, term: Term) -> Recursion[Node]:
        if term[0] in NO_NAMES or is_evaluable(term[0], len(term) - 1):
            raise self._refusal(term)
        pending = [term]
        while pending:
            part = pending.pop()
            if isinstance(part, Unknown):
                raise type_error(
                    "boolean",
                    term,
                    f"{term[0]}(...) names a Boolean unknown only once its arguments are bound; "
                    "bind them first, or use a variable in its place",
                )
            if type(part) is tuple:
                pending += part[1:]
        yield from ()
        return self._leaf(term)

    def _refusal(self, term: Term) -> PrologError:
        if type(term) is tuple:
            message = f"{term[0]}/{len(term) - 1} has no meaning in a bool: formula; {CONNECTIVES_HINT}"
        elif is_number(term):
            message = f"{term} is no Boolean value; use 0 or 1"
        else:
            message = 'a bool: formula is made of 0, 1, variables and names; write a name without " marks'
        return type_error("boolean", term, message)


class ClpbReader(ExpressionReader):
    """The argument of sat/1, in which an atom is universally quantified."""

    junctions = {"*": and_, "+": or_, "#": xor}
    connectives = {
        "=:=": equal,
        "=\\=": _differ,
        "=<": implies,
        ">=": lambda left, right: implies(right, left),
        "<": lambda left, right: and_((not_(left), right)),
        ">": lambda left, right: and_((left, not_(right))),
    }

    def _leaf(self, term: Term) -> Node:
        node = super()._leaf(term)
        if isinstance(term, str) and isinstance(node, Unknown):
            self.universal[node] = None
        return node

    def _compound(self, term: Term) -> Recursion[Node]:
        if len(term) == 2 and term[0] in ("+", "*"):
            return self.junctions[term[0]]((yield self._expressions(_items(term[1]))))
        bound = []
        while type(term) is tuple and len(term) == 3 and term[0] == "^" and isinstance(term[1], Unknown):
            bound.append(self._leaf(term[1]))
            term = term[2]
        if not bound:
            raise self._refusal(term)
        from chal._model.boolean.quantifiers import exists

        body = yield self._expression(term)
        return exists([node for node in bound if isinstance(node, Unknown)], body, Monitor())

    def _refusal(self, term: Term) -> PrologError:
        return domain_error(
            "clpb_expr",
            term,
            "a library(clpb) expression is made of 0, 1, variables, atoms, ~ + * # =:= =\\= =< >= < >, "
            "Variable^Objective, +(List), *(List) and card(Counts, List)",
        )


def _items(term: Term) -> list[Term]:
    if isinstance(split_list(term)[1], Unknown):
        raise instantiation_error()
    return expect.proper_list(term)


def _counts(term: Term, most: int) -> list[int]:
    counts: list[int] = []
    for item in _items(term):
        is_range = type(item) is tuple and len(item) == 3 and item[0] == "-"
        ends: Any = item[1:] if is_range else (item, item)
        if any(isinstance(end, Unknown) for end in ends):
            raise instantiation_error()
        if any(type(end) is not int for end in ends):
            raise type_error("integer", item, "the counts of card/2 are integers, or ranges such as 1-3")
        counts += range(max(ends[0], 0), min(ends[1], most) + 1)
    return counts
