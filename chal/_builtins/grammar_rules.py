"""Grammar rules."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import type_error
from chal._base.terms import CONS, NIL, Term, Var, deref
from chal._engine.dcg import translate_body, translate_rule
from chal._engine.goals import acyclic, has_functor, is_connective
from chal._engine.machine import Machine
from chal._engine.registry import builtin, rewrite


@rewrite("phrase(:Body, ?List)")
@rewrite("phrase(:Body, ?List, ?Rest)")
def phrase(machine: Machine, body: Term, items: Term, rest: Term = NIL) -> Term:
    """The grammar Body matches List, or the part of List that comes before Rest."""
    if is_connective(expect.bound(body)) or has_functor(body, "|", 2):
        acyclic(body)
    for term in (items, rest):
        if not (type(term) is Var or has_functor(term, CONS, 2) or (type(term) is str and term == NIL)):
            raise type_error("list", term)
    return translate_body(body, items, rest)


@builtin("dcg_translate_rule(+Rule, -Clause)")
def dcg_translate_rule(machine: Machine, rule: Term, clause: Term) -> bool:
    """Clause is the translation of the grammar Rule."""
    return has_functor(expect.bound(rule), "-->", 2) and machine.unify(clause, translate_rule(acyclic(rule)))


@builtin("expand_term(+Term, -Expanded)")
def expand_term(machine: Machine, term: Term, expanded: Term) -> bool:
    """Expanded is what loading makes of Term, by the program's term_expansion/2 and as a grammar rule."""
    result = Var()
    if machine.database.is_own(("term_expansion", 2)) and machine.once(("term_expansion", term, result)):
        term = deref(result)
    return machine.unify(expanded, translate_rule(acyclic(term)) if has_functor(term, "-->", 2) else term)
