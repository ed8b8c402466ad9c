"""Gives each goal of a query or a clause the place where it was written."""

from __future__ import annotations

from chal._base.source import Position
from chal._base.terms import CONS, Named, Term, Var, deref
from chal._base.walks import substituted
from chal._prolog.engine.clauses import Clause
from chal._prolog.engine.database import USER, Database
from chal._prolog.engine.dcg import is_nonterminal, rule_body
from chal._prolog.engine.goals import (
    AT,
    GOAL_ARGUMENTS,
    TAGS,
    has_functor,
    is_body,
    is_connective,
    is_located,
    is_settled_body,
    key_of,
    map_goals,
    to_body,
    without_module,
)
from chal._syntax.reader import Sentence

_DEEPEST_LOCATED = 20


def located_query(database: Database, sentence: Sentence) -> Term:
    database.notice(sentence.text)
    locator = _Locator(database, sentence, USER)
    if is_body(sentence.term):
        return locator.body(sentence.term, sentence.position)
    return locator.at(sentence.position, sentence.term, ("call", sentence.term))


def located_body(database: Database, clause: Clause, module: str) -> Term:
    if clause.sentence is None:
        return clause.body
    scope = clause.body[1] if has_functor(clause.body, ":", 2) else None
    if type(scope) is not str or scope in TAGS or database.is_library(scope):
        return _located_body(_Locator(database, clause.sentence, module), clause)
    # The prefix may be the loader's, for a clause that one module gives to another's predicate.
    return (":", scope, _located_body(_Locator(database, clause.sentence, scope), clause))


def _located_body(locator: _Locator, clause: Clause) -> Term:
    sentence = locator.sentence
    if has_functor(sentence.term, ":-", 2):  # only the term as it was read has positions
        return locator.body(sentence.term[2], sentence.argument_position(sentence.term, 2))
    if has_functor(sentence.term, "-->", 2):
        _, head, body = sentence.term
        located = locator.grammar_body(body, sentence.argument_position(sentence.term, 2))
        return to_body(rule_body(head, located, *clause.head[-2:]))
    return locator.body(clause.body, sentence.position)


def without_positions(goal: Term, depth: int = 0) -> Term:
    """The goal as it was written, with its present bindings."""
    goal = deref(goal)
    if type(goal) is not tuple or depth > 3 * _DEEPEST_LOCATED:
        return goal
    if is_located(goal):
        return without_positions(goal[2], depth + 1)
    if is_connective(goal) or key_of(goal) in GOAL_ARGUMENTS or has_functor(goal, ":", 2):
        return (goal[0], *(without_positions(part, depth + 1) for part in goal[1:]))
    return goal


class _Locator:
    def __init__(self, database: Database, sentence: Sentence, module: str) -> None:
        self.module = module
        self.database = database
        self.sentence = sentence
        self.names = {variable: Named(name) for name, variable in sentence.names.items()}

    def at(self, place: Position, written: Term, goal: Term) -> Term:
        shown = substituted(written, lambda variable: self.names.get(variable) or Named("_"))
        return (AT, Position(place.source, place.line, place.column, shown), goal)

    def body(self, body: Term, start: Position, depth: int = 0) -> Term:
        def locate(goal: Term, parent: Term, index: int) -> Term:
            if type(goal) is str and goal in ("!", "$", "true"):
                return to_body(goal)
            place = start if parent is None else self.sentence.argument_position(parent, index)
            return self.at(place, goal, self._goal(goal, depth))

        return map_goals(body, locate)

    def grammar_body(self, body: Term, start: Position) -> Term:
        def locate(part: Term, parent: Term, index: int) -> Term:
            place = start if parent is None else self.sentence.argument_position(parent, index)
            if has_functor(part, "{}", 1):
                return ("{}", self.body(part[1], self.sentence.argument_position(part, 1)))
            return self.at(place, part, part) if is_nonterminal(part) else part

        return map_goals(body, locate)

    def _goal(self, goal: Term, depth: int) -> Term:
        if type(goal) is Var:
            return ("call", goal)
        if self.database.mutates and _names_a_compound(goal):
            return ("$mutable", goal[2], goal[1])
        inner, module = without_module(goal, "")
        if module and not self.database.is_library(module):
            if inner is not goal[2] or type(inner) is Var or not is_body(inner) or depth > _DEEPEST_LOCATED:
                return goal
            within = _Locator(self.database, self.sentence, module)
            return (":", module, within.body(inner, self.sentence.argument_position(goal, 2), depth + 1))
        key = key_of(inner)
        if type(inner) is not tuple or key not in GOAL_ARGUMENTS or depth > _DEEPEST_LOCATED:
            return goal
        if module and inner is not goal[2]:
            return goal
        if self.database.resolve(key, module or self.module).entry is None:
            return goal
        parts = list(inner)
        for index in GOAL_ARGUMENTS[key]:
            if is_settled_body(inner[index]):
                parts[index] = self.body(
                    inner[index], self.sentence.argument_position(inner, index), depth + 1
                )
        return (":", module, tuple(parts)) if module else tuple(parts)


def _names_a_compound(goal: Term) -> bool:
    is_binding = has_functor(goal, "=", 2) and type(goal[1]) is Var
    return is_binding and type(goal[2]) is tuple and goal[2][0] != CONS
