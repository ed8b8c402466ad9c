"""Makes model expressions of constraints in Prolog, by giving each relation its sort.

A tag decides by itself. An untagged relation depends on how its variables are used elsewhere, so all the
constraints that share loose variables are translated together.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from chal._base.errors import PrologError, instantiation_error, type_error
from chal._base.evaluables import is_evaluable
from chal._base.recursion import Recursion, unwind
from chal._base.terms import CONS, NIL, Term, is_number, joined, operands, split_list
from chal._clp.required.unknowns import LiveUnknown, Unknowns
from chal._model.expressions import Expr
from chal._model.integer.vocabulary import CONNECTIVES, RELATIONS
from chal._model.integer.vocabulary import GOALS as INTEGER_GOALS
from chal._model.unknowns import (
    BOOLEAN,
    HERBRAND,
    INTEGER,
    REAL,
    Sort,
    can_stand_as,
    common_sort,
    unknowns_in,
)

_AS_INTEGER = {
    "=": "#=",
    "=:=": "#=",
    "\\=": "#\\=",
    "=\\=": "#\\=",
    "<": "#<",
    "=<": "#=<",
    ">": "#>",
    ">=": "#>=",
}
_SYMBOLIC = ("=", "\\=")
_TRUTHS = {*RELATIONS, *CONNECTIVES}
_INTEGER_FUNCTIONS = ("//", "div", "mod", "rem")


def tagged_sort(goal: Term) -> Sort | None:
    match goal:
        case (":", "alg", _) | ("{}", _):
            return REAL
        case (":", "bool", _) | ("sat", _):
            return BOOLEAN
    return INTEGER if type(goal) is tuple and (goal[0], len(goal) - 1) in INTEGER_GOALS else None


def is_solvable_difference(closed: Term) -> bool:
    """Whether a dif/2 goal lies within one sort. One that does not can only wait for bindings."""
    sorts = {unknown.sort for unknown in unknowns_in(closed)} - {None}
    return (len(sorts) < 2 or sorts == {INTEGER, REAL}) and all(
        _can_take(sort, ("\\=", *closed[1:])) for sort in sorts
    )


def _subterms(term: Term) -> Iterator[Term]:
    pending = [term]
    while pending:
        term = pending.pop()
        yield term
        if type(term) is tuple:
            pending += term[:0:-1]


def _symbols(term: Term) -> list[Term]:
    """The parts of a term that keep it from being arithmetic."""
    return [
        part
        for part in _subterms(term)
        if not (is_number(part) or isinstance(part, LiveUnknown))
        and (type(part) is not tuple or part[0] == CONS or not is_evaluable(part[0], len(part) - 1))
    ]


def _without_sums(term: Term) -> Term:
    """A relation or an expression with each `sum(List)` in its arithmetic written out with `+`."""

    def rewritten(part: Term) -> Recursion[Term]:
        if type(part) is not tuple:
            return part
        items, tail = split_list(part[1]) if part[0] == "sum" and len(part) == 2 else ([], None)
        if tail != NIL and part[0] not in _AS_INTEGER and not is_evaluable(part[0], len(part) - 1):
            return part
        arguments = []
        for argument in items if tail == NIL else part[1:]:
            arguments.append((yield rewritten(argument)))
        return joined("+", arguments, 0) if tail == NIL else (part[0], *arguments)

    return unwind(rewritten(term))


class _Untagged:
    """A relation that waits for its sort. `expression` is empty until then."""

    __slots__ = ("expression", "goal", "symbols", "unknowns", "written")

    def __init__(self, goal: Term, written: Term) -> None:
        self.expression: list[Any] = []
        self.goal = goal
        self.written = written
        self.unknowns = unknowns_in(goal)
        self.symbols = _symbols(goal[1]) + _symbols(goal[2])


class Translator:
    """Call `add` for each constraint, and then `finish`, before any expression is read.

    `unknowns` brings closed terms up to date, if they can have changed. Under a metric comparator, which is
    `measuring`, whatever is left open is real.
    """

    def __init__(self, unknowns: Unknowns | None, measuring: bool = False) -> None:
        self._unknowns = unknowns
        self._objectives: list[list[Any]] = []
        self._measuring = measuring
        self._untagged: list[_Untagged] = []
        self.atoms: list[str] = []  # the atoms met as symbols
        self._tagged: dict[LiveUnknown, Sort] = {}
        self._sorts: dict[LiveUnknown, Sort] = {}

    def add(self, constraint: Term) -> Expr:
        return unwind(self._expression(constraint))

    def _expression(self, constraint: Term) -> Recursion[Expr]:
        match constraint:
            case ("," | ";" as connective, _, _):
                parts = []
                for part in operands(connective, constraint):
                    parts.append((yield self._expression(part)))
                return (connective, *parts)
            case ("\\+", inner):
                return ("\\+", (yield self._expression(inner)))
            case "true":
                return (",",)
            case "false" | "fail":
                return (";",)
            case (":", "chal" | "clpfd" | "clpq" | "clpr" | "clpb", inner) | ("all_or_nothing", inner):
                return (yield self._expression(inner))
            case ("dif", left, right):
                return (yield self._expression(("\\=", left, right)))
        current = self._current(constraint)
        if isinstance(constraint, LiveUnknown):
            if isinstance(current, LiveUnknown):
                raise instantiation_error("a constraint is still a variable when it comes to be solved")
            return (yield self._expression(current))
        if sort := tagged_sort(current):
            for unknown in unknowns_in(current):
                self._tagged[unknown] = common_sort(self._tagged.get(unknown), sort) or self._tagged[unknown]
            return (sort, current, *self._general(constraint, sort))
        if type(current) is tuple and len(current) == 3 and current[0] in _AS_INTEGER:
            return self._comparison(current, constraint)
        raise _no_constraint(current)

    def add_wish(self, wish: Term) -> Expr:
        """What `read_wish` takes."""
        match self._current(wish) if isinstance(wish, LiveUnknown) else wish:
            case ("minimize" | "maximize" as direction, term):
                match term := self._current(term):
                    case (":", "alg", inner) | ("{}", inner):
                        term = inner
                self._objectives.append([direction, None, term])
                return self._objectives[-1]
            case ("all_or_nothing", inner):
                return ("all_or_nothing", self.add(inner))
        return self.add(wish)

    def _current(self, closed: Term) -> Term:
        return closed if self._unknowns is None else self._unknowns.close(closed)

    def _general(self, written: Term, sort: Sort) -> list[Term]:
        """The relation with the unknowns of its sort that have values by now, if it has any."""
        if self._unknowns is None:
            return []
        wanted = None if sort is HERBRAND else sort
        general = self._unknowns.close(written, None, lambda unknown: can_stand_as(unknown.sort, wanted))
        return [general] if self._unknowns.kept_any else []

    def _comparison(self, goal: Term, written: Term) -> Expr:
        relation = _Untagged(goal, written)
        if relation.symbols and not (added := _Untagged(_without_sums(goal), written)).symbols:
            relation = added
        name, left, right = relation.goal
        if relation.symbols and name not in _SYMBOLIC:
            message = (
                "an untagged comparison takes variables and numbers. For named unknowns write alg: or {}"
            )
            raise type_error("evaluable", relation.symbols[0], message)
        if (
            relation.symbols
            and type(left) is type(right) is tuple
            and (left[0], len(left)) == (right[0], len(right))
        ):
            pairs = (",", *[self._comparison(("=", a, b), ("=", a, b)) for a, b in _differences(left, right)])
            return pairs if name == "=" else ("\\+", pairs)
        self._untagged.append(relation)
        self.atoms += (symbol for symbol in relation.symbols if type(symbol) is str)
        return relation.expression

    def finish(self) -> None:
        self._sorts = dict(self._tagged)
        users: dict[LiveUnknown, list[_Untagged]] = {}
        for relation in self._untagged:
            for unknown in relation.unknowns:
                users.setdefault(unknown, []).append(relation)
                if unknown.sort is not None:
                    self._sorts[unknown] = unknown.sort
        for relation in self._untagged:
            if relation.symbols and not self._is_number_against_symbol(relation):
                for unknown in relation.unknowns:
                    self._sorts.setdefault(unknown, HERBRAND)
        for sort in (HERBRAND, INTEGER, REAL, BOOLEAN):
            self._spread(sort, users)
        for relation in self._untagged:
            if not relation.symbols and (self._measuring or not _could_be_symbolic(relation.goal)):
                for unknown in relation.unknowns:
                    self._sorts.setdefault(unknown, REAL)
        self._spread(REAL, users)
        for relation in self._untagged:
            self._settle(relation)
        for objective in self._objectives:
            objective[2] = _without_sums(objective[2])
            objective[1] = self._objective_sort(objective[2])

    def _spread(self, sort: Sort, users: dict[LiveUnknown, list[_Untagged]]) -> None:
        """Pass a sort on from unknowns that have it to the loose ones that they are compared with."""
        reached = [unknown for unknown in users if self._sorts.get(unknown) is sort]
        visited: set[_Untagged] = set()
        for unknown in reached:
            for relation in users[unknown]:
                if relation not in visited and (sort is HERBRAND or not relation.symbols):
                    visited.add(relation)
                    fresh = [other for other in relation.unknowns if other not in self._sorts]
                    self._sorts.update(dict.fromkeys(fresh, sort))
                    reached += fresh

    def _is_number_against_symbol(self, relation: _Untagged) -> bool:
        """Whether the sides can never be the same, since neither is a variable that could be a symbol."""
        return not any(
            isinstance(side, LiveUnknown) and self._sorts.get(side, HERBRAND) is HERBRAND
            for side in relation.goal[1:]
        )

    def _settle(self, relation: _Untagged) -> None:
        name, left, right = relation.goal
        if relation.symbols and relation.unknowns and self._is_number_against_symbol(relation):
            relation.expression += HERBRAND, (name, "symbol", 0)
            return
        sort = HERBRAND if relation.symbols else self._sort_for(relation)
        general = self._general(relation.written, sort)
        forms = relation.goal, *(general if relation.symbols else map(_without_sums, general))
        relation.expression += sort, *(_in_operators_of(sort, form) for form in forms)

    def _sort_for(self, relation: _Untagged) -> Sort:
        sorts = [self._sorts.get(unknown, HERBRAND) for unknown in relation.unknowns]
        if not sorts:
            # With every value known, the sort matters only for its functions, and for whom to blame.
            sorts = [unknown.sort for unknown in unknowns_in(relation.written) if unknown.sort]
            if any(
                type(part) is tuple and part[0] in _INTEGER_FUNCTIONS for part in _subterms(relation.goal)
            ):
                return INTEGER
        if sorts and all(sort is sorts[0] for sort in sorts) and _can_take(sorts[0], relation.goal):
            return sorts[0]
        return REAL  # where reading will name any unknown that belongs elsewhere

    def _objective_sort(self, expression: Term) -> Sort:
        """Integer if its variables are, and real otherwise."""
        sorts = {unknown.sort or self._sorts.get(unknown) for unknown in unknowns_in(expression)}
        has_reals = REAL in sorts or not all(map(unknowns_in, _symbols(expression)))  # such as x or c(1)
        if (INTEGER in sorts and not has_reals) or any(
            type(part) is tuple and part[0] in _TRUTHS for part in _subterms(expression)
        ):
            return INTEGER
        ground = not unknowns_in(expression) and not _symbols(expression)
        whole = any(type(part) is tuple and part[0] in _INTEGER_FUNCTIONS for part in _subterms(expression))
        return INTEGER if ground and whole else REAL


def _differences(left: Term, right: Term) -> Iterator[tuple[Term, Term]]:
    """The pairs of arguments that have to match for two compounds of one shape to match."""
    pending = list(zip(left[:0:-1], right[:0:-1], strict=True))
    while pending:
        left, right = pending.pop()
        is_alike = type(left) is type(right) is tuple and (left[0], len(left)) == (right[0], len(right))
        if is_alike and (left[0] == CONS or not is_evaluable(left[0], len(left) - 1)):
            pending += zip(left[:0:-1], right[:0:-1], strict=True)
        else:
            yield left, right


def _could_be_symbolic(goal: Term) -> bool:
    return goal[0] in _SYMBOLIC and all(isinstance(side, LiveUnknown) for side in goal[1:])


def _can_take(sort: Sort, goal: Term) -> bool:
    if sort is BOOLEAN:
        return goal[0] in _SYMBOLIC and all(
            isinstance(side, LiveUnknown) or side in (0, 1) for side in goal[1:]
        )
    return sort is not HERBRAND or goal[0] in _SYMBOLIC


def _in_operators_of(sort: Sort, goal: Term) -> Term:
    if sort is INTEGER:
        return _AS_INTEGER[goal[0]], goal[1], goal[2]
    if sort is BOOLEAN:
        return ":", "bool", goal
    return ("{}", goal) if sort is REAL else goal


def _no_constraint(term: Term) -> PrologError:
    name = f"{term[0]}/{len(term) - 1}" if type(term) is tuple else term if type(term) is str else "this"
    advice = "Write a relation such as X = 2*Y, alg:x = 1, bool:a or X #< Y, or join some with , ; and \\+"
    if name in ("minimize/1", "maximize/1"):
        advice = "An objective has to be a whole wish, as in chal:soft(minimize(X), 0)"
    if name == "methods/1":
        message = "methods/1 has to be a whole constraint or wish: it cannot stand under , or ; or \\+"
        return type_error("constraint", ("/", "methods", 1), message)
    culprit = ("/", term[0], len(term) - 1) if type(term) is tuple else term
    return type_error("constraint", culprit, f"{name} is no constraint. {advice}")
