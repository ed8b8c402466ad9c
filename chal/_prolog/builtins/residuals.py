"""Collects the goals that still constrain a term's variables."""

from __future__ import annotations

from chal._base.terms import Term, Var, joined
from chal._base.walks import Renaming, copy_term, term_variables
from chal._prolog.engine.attributes import Attribute
from chal._prolog.engine.machine import Machine


def residual_goals(machine: Machine, term: Term, apart_from: Attribute | None = None) -> list[Term]:
    """The goals on the variables of `term`, and on the variables of those goals in turn, each once."""
    goals: dict[int, Term] = {}
    variables: list[Var] = list(term_variables(term))
    seen = set(variables)
    for variable in variables:
        for attribute, value in list((variable.attrs or {}).items()):
            if attribute is apart_from:
                continue
            for goal in attribute.residual_goals(machine, variable, value):
                if id(goal) not in goals:
                    goals[id(goal)] = goal
                    found = [other for other in term_variables(goal) if other not in seen]
                    seen.update(found)
                    variables += found
    return list(goals.values())


def constrained_copy(machine: Machine, term: Term) -> Term:
    """A copy with fresh variables, on which the residual goals have been posted again."""
    renaming = Renaming()
    copy = copy_term(term, renaming)
    constrained = [variable for variable in renaming if variable.attrs]
    if constrained:
        machine.once(copy_term(joined(",", residual_goals(machine, ("v", *constrained))), renaming))
    return copy
