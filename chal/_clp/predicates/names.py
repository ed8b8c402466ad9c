"""Best answers and wishes: the owner's names for rules and unknowns."""

from __future__ import annotations

from chal._base.errors import instantiation_error, type_error
from chal._base.terms import Term, Var, make_list
from chal._base.walks import is_cyclic, is_ground, resolved
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.frames import Wishes
from chal._hierarchy.questions.names import family_of, unifiable
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, rewrite


@rewrite("named(+Name, :Goal)")
def named(machine: Machine, name: Term, goal: Term) -> Term:
    """Runs Goal. What it posts, required or soft, is the rule Name, such as `day_off(ann, 3)`, and answers,
    explanations and flags speak of it so. The innermost name counts. Name is read when the hierarchy is
    solved, so later bindings count."""
    if is_cyclic(name):
        raise type_error("acyclic_term", "...", "the name of a rule cannot be a cyclic term")
    state = machine.extension(ConstraintState)
    outer = state.rules.current
    state.rules.enter(name)
    if state.divert and machine.extension(Wishes).frame.inquiry.relaxes(name):
        state.close(goal)  # so that `X #= 1` constrains these variables, and does not just bind them
    return (",", ("call", goal), ("$leave_rule", outer))


@builtin("'$leave_rule'(+Outer)")
def leave_rule(machine: Machine, outer: Term) -> bool:
    machine.extension(ConstraintState).rules.leave(outer)
    return True


@builtin("unknown(+Name, ?X)")
def unknown(machine: Machine, name: Term, variable: Term) -> bool:
    """X is the one variable that bears the ground Name in this query, made on first use. Answers show it by
    that name, in any domain, and under `alg:`, `bool:` and `{}` Name stands for it."""
    if not is_ground(name):
        raise instantiation_error("the name of an unknown, such as slot(ann, 3), must have no variable in it")
    if type(name) not in (str, tuple) or is_cyclic(name):
        message = "the name of an unknown is an atom or a compound, such as slot(ann, 3)"
        raise type_error("callable", name, message)
    unknowns = machine.extension(ConstraintState).unknowns
    return machine.unify(unknowns.variable_named(resolved(name), variable), variable)


@builtin("unknowns(?Pattern, -Xs)")
def unknowns(machine: Machine, pattern: Term, variables: Term) -> bool:
    """Xs are the variables of unknown/2 whose names unify with Pattern, in order of first use. An atom
    stands for its whole family."""
    found = [
        variable
        for name, variable in machine.extension(ConstraintState).unknowns.declared.values()
        if type(pattern) is Var or family_of(name)[0] == pattern or unifiable(pattern, name)
    ]
    return machine.unify(variables, make_list(found))
