"""Clauses as a graph of simple operations, each of which knows what follows it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from chal._base.source import Position
from chal._base.terms import Term, Var, operands
from chal._base.walks import is_ground, term_variables
from chal._prolog.engine.clauses import Clause
from chal._prolog.engine.database import LIBRARY, Database
from chal._prolog.engine.goals import (
    TAGS,
    has_functor,
    is_body,
    is_connective,
    is_located,
    is_settled_body,
    key_of,
    to_body,
)
from chal._prolog.engine.modules import qualified, with_context
from chal._prolog.engine.positions import located_body
from chal._prolog.engine.procedures import CallSite, Procedure

# Python limits how deeply source may nest, and compiling a huge clause would cost more than it saves.
DEEPEST_TERM = 50
MOST_COMPOUNDS = 3000

Kind = Literal["goal", "match", "try", "cut", "soft cut", "fail"]


class Node:
    """One operation. None in place of a node stands for the clause's success.

    goal: run `term`, looked up in `module`.
    match: unify the argument `variable` with `term`, from a head.
    try: note the number of choice points in `variable`, and run `next`; on backtracking, `alternative`.
    cut: drop the choice points made since the try of `variable`. A soft cut drops only the try's own.
    A cut with a `term` ends `$(term)`, and raises an error if there is any other.
    """

    __slots__ = ("alternative", "clause", "kind", "module", "needs", "next", "term", "variable", "where")

    def __init__(self, kind: Kind, following: Node | None, needs: int, variable: Var) -> None:
        self.kind = kind
        self.next = following
        self.needs = needs  # one bit for each variable that this or a later operation uses
        self.variable = variable
        self.term: Term = None
        self.module = ""
        self.where: Position | None = None
        self.alternative: Node | None = None
        self.clause: Clause | None = None  # the one that a try begins


def fits(clause: Clause) -> bool:
    """Whether the clause is small enough to compile. Ground data is a constant, however large."""
    pending = [(clause.head, 0), (clause.body, 0)]
    for _ in range(MOST_COMPOUNDS):
        if not pending:
            return True
        term, depth = pending.pop()
        if type(term) is not tuple:
            continue
        is_control = is_connective(term) or (len(term) <= 3 and term[0] in _UNFOLDED_NAMES)
        if depth > DEEPEST_TERM or (is_control and "trace" in term[1:]):  # the tracer must see what follows
            return False
        if is_control or not is_ground(term):
            pending += [(part, depth + 1) for part in term[1:-1]]
            is_chain = term[0] in (",", ";") and has_functor(term[-1], term[0], 2)
            pending.append((term[-1], depth + (not is_chain)))
    return False


_UNFOLDED: dict[tuple[str, int], Callable[..., Term]] = {
    ("\\+", 1): lambda goal: (";", ("->", goal, "fail"), "true"),
    ("not", 1): lambda goal: (";", ("->", goal, "fail"), "true"),
    ("once", 1): lambda goal: ("->", goal, "true"),
    ("ignore", 1): lambda goal: (";", ("->", goal, "true"), "true"),
    ("forall", 2): lambda each, test: (
        (";", ("->", (",", each, (";", ("->", test, "fail"), "true")), "fail"), "true")
    ),
}
_UNFOLDED_NAMES = {":", "$", *(name for name, _ in _UNFOLDED)}


class _Place(NamedTuple):
    """Where a goal stands."""

    module: str
    where: Position | None


class ClausePlanner:
    """Plans the clauses of one predicate, from the last goal to the first."""

    def __init__(self, database: Database, procedure: Procedure) -> None:
        self.database = database
        self.procedure = procedure
        self.module = procedure.module
        self.meta = procedure.meta if procedure.entry is None else None
        self.prefixed: set[Var] = set()  # the variables of this clause that come with their modules
        self.numbers: dict[Var, int] = {}
        self.arguments = [Var() for _ in range(procedure.key[1])]

    def number(self, variable: Var) -> int:
        return self.numbers.setdefault(variable, len(self.numbers))

    def callee(self, node: Node) -> Procedure:
        return self.database.resolve(key_of(node.term), node.module)

    def call_site(self, node: Node) -> CallSite:
        return CallSite(self.procedure, self.callee(node), node.where)

    def is_needed(self, variable: Var, node: Node | None) -> bool:
        return node is not None and bool(node.needs >> self.number(variable) & 1)

    def clauses(self, clauses: list[Clause]) -> Node | None:
        plan = None
        for clause in reversed(clauses):
            level = Var()
            plan = self._try(level, self.clause(clause, level), plan)
            plan.clause = clause
        return plan

    def clause(self, clause: Clause, level: Var) -> Node | None:
        self.prefixed = {clause.head[at] for at in self.meta or () if type(clause.head[at]) is Var}
        body = located_body(self.database, clause, self.module)
        plan = self._body(body, level, None, _Place(self.module, None))
        patterns = list(enumerate(self.arguments, 1))
        # Naming an argument comes first, as it costs nothing and cannot fail.
        patterns.sort(key=lambda pair: _is_first_use(clause.head, pair[0]), reverse=True)
        for index, argument in reversed(patterns):
            plan = self._node("match", plan, [argument, *term_variables(clause.head[index])], argument)
            plan.term = clause.head[index]
        return plan

    def _node(self, kind: Kind, following: Node | None, uses: Iterable[Var], variable: Var) -> Node:
        needs = 0 if following is None else following.needs
        for used in uses:
            needs |= 1 << self.number(used)
        return Node(kind, following, needs, variable)

    def _try(self, level: Var, first: Node | None, alternative: Node | None) -> Node:
        node = self._node("try", first, (), level)
        if alternative is not None:
            node.alternative = alternative
            node.needs |= alternative.needs
        node.needs &= ~(1 << self.number(level))
        return node

    def _body(self, body: Term, level: Var, following: Node | None, place: _Place) -> Node | None:
        for goal in reversed(list(operands(",", body))):
            if is_connective(goal):
                following = self._branches(goal, level, following, place)
            elif is_located(goal):
                following = self._goal(goal[2], level, following, _Place(place.module, goal[1]))
            else:
                following = self._goal(goal, level, following, place)
        return following

    def _branches(self, goal: Term, level: Var, following: Node | None, place: _Place) -> Node | None:
        branches = []
        while has_functor(goal, ";", 2):
            branches.append(goal[1])
            goal = goal[2]
        if has_functor(goal, "->", 2) or has_functor(goal, "*->", 2):
            branches.append(goal)
            goal = "fail"
        # A try needs a node for its alternative, even if that only succeeds.
        plan = self._body(goal, level, following, place) or self._try(Var(), None, None)
        for branch in reversed(branches):
            own = Var()
            if has_functor(branch, "->", 2) or has_functor(branch, "*->", 2):
                then = self._body(branch[2], level, following, place)
                commit = self._node("cut" if branch[0] == "->" else "soft cut", then, [own], own)
                first = self._opaque(branch[1], commit, place)
            else:
                first = self._body(branch, level, following, place)
            plan = self._try(own, first, plan)
        return plan

    def _opaque(self, body: Term, following: Node, place: _Place) -> Node | None:
        """A cut in this body goes no further."""
        local = Var()
        first = self._body(body, local, following, place)
        return self._try(local, first, None) if self.is_needed(local, first) else first

    def _goal(self, goal: Term, level: Var, following: Node | None, place: _Place) -> Node | None:
        inner, module = self.database.split(goal, place.module)
        if inner is not goal and type(inner) is not Var and is_body(inner):
            return self._body(to_body(inner), level, following, _Place(module, place.where))
        if has_functor(goal, ":", 2) and type(goal[1]) is str and goal[1] in TAGS:
            goal = (TAGS[goal[1]], goal[2])
        key = key_of(goal)
        if key == ("true", 0):
            return following
        if key == ("!", 0):
            return self._node("cut", following, [level], level)
        if key in (("fail", 0), ("false", 0)):
            return self._node("fail", None, (), level)
        callee = self.database.resolve(key, place.module)
        if (
            callee.entry is not None
            and (key in _UNFOLDED or key == ("$", 1))
            and all(map(_can_unfold, goal[1:]))
        ):
            place = _Place(self.database.context(place.module), place.where)
            if key == ("$", 1):
                return self._determinate(goal[1], following, place)
            return self._branches(_UNFOLDED[key](*map(to_body, goal[1:])), level, following, place)
        if callee.meta is None:
            return self._call(goal, following, place)
        return self._call_with_context(callee, goal, following, place)

    def _call(self, goal: Term, following: Node | None, place: _Place) -> Node:
        node = self._node("goal", following, term_variables(goal), Var())
        node.term, node.module, node.where = goal, *place
        return node

    def _call_with_context(
        self, callee: Procedure, goal: Term, following: Node | None, place: _Place
    ) -> Node:
        context = self.database.context(place.module)
        preparations: list[Term] = []

        def prefixed(part: Term) -> Term:
            if type(part) is Var and part in self.prefixed:
                return part
            if callee.entry is not None or (type(part) is not Var and not has_functor(part, ":", 2)):
                return qualified(self.database, part, context)
            # Only now can it be seen whether it has a prefix. A recursion must not pile them up.
            preparations.append(("$qualified", context, part, Var()))
            return preparations[-1][-1]

        goal = with_context(self.database, callee, goal, context, prefixed)
        in_library = _Place(LIBRARY, place.where)
        node = self._call(goal, following, place if key_of(goal) == callee.key else in_library)
        for preparation in preparations:
            node = self._call(preparation, node, in_library)
        return node

    def _determinate(self, goal: Term, following: Node | None, place: _Place) -> Node:
        own = Var()
        check = self._node("cut", following, [own, *term_variables(goal)], own)
        check.term, check.where = goal, place.where
        failure = self._call(("$undetermined", goal, "fail"), None, _Place(LIBRARY, place.where))
        return self._try(own, self._opaque(to_body(goal), check, place), failure)


def _can_unfold(argument: Term) -> bool:
    return type(argument) is Var or is_settled_body(argument)


def _is_first_use(head: Term, index: int) -> bool:
    return type(head[index]) is Var and not any(part is head[index] for part in head[1:index])
