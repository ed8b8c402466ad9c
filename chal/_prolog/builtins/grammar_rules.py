"""Grammar rules."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import type_error
from chal._base.terms import CONS, NIL, Term, Var, deref
from chal._prolog.engine.database import USER
from chal._prolog.engine.dcg import translate_body, translate_rule
from chal._prolog.engine.expansion import after_term_expansion, expanded_body, with_goals_expanded
from chal._prolog.engine.goals import acyclic, has_functor, is_connective, without_module
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, rewrite


@rewrite("phrase(:Body, ?List)")
@rewrite("phrase(:Body, ?List, ?Rest)")
def phrase(machine: Machine, body: Term, items: Term, rest: Term = NIL) -> Term:
    """The grammar Body matches List, or the part of List that comes before Rest."""
    body, module = machine.database.split(body, USER)
    if is_connective(expect.bound(body)) or has_functor(body, "|", 2):
        acyclic(body)
    for term in (items, rest):
        if not (type(term) is Var or has_functor(term, CONS, 2) or (type(term) is str and term == NIL)):
            raise type_error("list", term)
    goal = translate_body(body, items, rest)
    return goal if module == USER else (":", module, goal)


@rewrite("call_dcg(:Body, ?Before, ?After)")
def call_dcg(machine: Machine, body: Term, before: Term, after: Term) -> Term:
    """Like phrase/3, for a state that need not be a list."""
    expect.bound(without_module(body, USER)[0])
    return translate_body(acyclic(body), before, after)


@builtin("dcg_translate_rule(+Rule, -Clause)")
def dcg_translate_rule(machine: Machine, rule: Term, clause: Term) -> bool:
    """Clause is the translation of the grammar Rule."""
    return has_functor(expect.bound(rule), "-->", 2) and machine.unify(clause, translate_rule(acyclic(rule)))


@builtin("expand_term(+Term, -Expanded)")
def expand_term(machine: Machine, term: Term, expanded: Term) -> bool:
    """Expanded is Term after term_expansion/2, translation of a grammar rule, and goal_expansion/2."""
    if (result := after_term_expansion(machine, term)) is not None:
        term = deref(result)
    clause = translate_rule(term) if has_functor(acyclic(term), "-->", 2) else term
    return machine.unify(expanded, with_goals_expanded(machine, clause))


@builtin("expand_goal(+Goal, -Expanded)")
def expand_goal(machine: Machine, goal: Term, expanded: Term) -> bool:
    """Expanded is Goal as the program's goal_expansion/2 rewrites it."""
    return machine.unify(expanded, expanded_body(machine, acyclic(goal)))
