"""Calling a goal on each item of a list."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import domain_error, type_error
from chal._base.terms import CONS, Term, Var, deref, joined
from chal._base.walks import Renaming, copy_term, is_ground, term_variables
from chal._prolog.engine.database import USER
from chal._prolog.engine.goals import has_functor, map_goals
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, rewrite

DEEPEST_LIFTED = 4


def _free_and_parameters(term: Term) -> tuple[Term, Term]:
    return (term[1], deref(term[2])) if has_functor(term, "/", 2) else ("{}", term)


def _instance(free: Term, term: Term) -> Term:
    """A copy that shares only the variables of `free`."""
    return copy_term(term, Renaming((variable, variable) for variable in term_variables(free)))


@rewrite("'>>'(+Parameters, :Body)")
@rewrite("'>>'(+Parameters, :Body, ?A)")
@rewrite("'>>'(+Parameters, :Body, ?A, ?B)")
@rewrite("'>>'(+Parameters, :Body, ?A, ?B, ?C)")
@rewrite("'>>'(+Parameters, :Body, ?A, ?B, ?C, ?D)")
@rewrite("'>>'(+Parameters, :Body, ?A, ?B, ?C, ?D, ?E)")
@rewrite("'>>'(+Parameters, :Body, ?A, ?B, ?C, ?D, ?E, ?F)")
@rewrite("'>>'(+Parameters, :Body, ?A, ?B, ?C, ?D, ?E, ?F, ?G)")
def apply_lambda(machine: Machine, parameters: Term, body: Term, *arguments: Term) -> Term:
    """A lambda, as in `maplist([X,Y]>>(Y is 2*X), As, Bs)`. Each call works on a fresh copy of it.

    To share a variable that is unbound or constrained at the time of the call, write `{Free}/[X,Y]>>Body`.
    """
    free, parameters = _free_and_parameters(parameters)
    _, renamed, goal = _instance(free, (">>", parameters, body))
    formals = expect.proper_list(renamed)
    if len(formals) > len(arguments):
        raise domain_error(
            "lambda_parameters",
            (">>", parameters, body),
            f"the lambda has {len(formals)} parameters, but was given only {len(arguments)}",
        )
    matches: list[Term] = []
    for formal, actual in zip(map(deref, formals), arguments, strict=False):
        if type(formal) is Var:
            machine.bind(formal, actual)
        else:
            matches.append(("=", formal, actual))
    extra = arguments[len(formals) :]
    return joined(",", [*matches, ("call", goal, *extra) if extra else goal])


@rewrite("'/'(+Free, :Body)")
@rewrite("'/'(+Free, :Body, ?A)")
@rewrite("'/'(+Free, :Body, ?A, ?B)")
@rewrite("'/'(+Free, :Body, ?A, ?B, ?C)")
def apply_shared(machine: Machine, free: Term, body: Term, *arguments: Term) -> Term:
    """`{Free}/Body` calls a copy of Body that shares only the variables of Free."""
    if free != "{}" and (type(expect.bound(free)) is not tuple or free[0] != "{}"):
        raise type_error("lambda_free", free, "a goal `A/B` is a lambda, and A must be in braces")
    return ("call", _instance(free, body), *arguments)


@builtin("'$lifted'(+Closure, -Lifted)")
def lifted(machine: Machine, closure: Term, result: Term) -> bool:
    """Lifted does what Closure does, and is cheaper to call many times.

    A lambda's ground compounds become one more argument, so that the copy made for each call skips them.
    """
    written = closure
    closure, module = machine.database.split(closure, USER)
    if not has_functor(closure, ">>", 2):
        return machine.unify(result, written)
    formals: list[Term] = []
    actuals: list[Term] = []

    def lift(term: Term, depth: int) -> Term:
        term = deref(term)
        if type(term) is not tuple or depth > DEEPEST_LIFTED:
            return term
        if depth == 0 or not is_ground(term):
            return (term[0], *[lift(part, depth + 1) for part in term[1:]])
        formals.append(Var())
        actuals.append(term)
        return formals[-1]

    body = map_goals(closure[2], lambda goal, parent, index: lift(goal, 0))
    if module != USER:
        body = (":", machine.database.context(module), body)
    closure = (">>", closure[1], body)
    if actuals:
        free, parameters = _free_and_parameters(deref(closure[1]))
        closure = (">>", ("/", free, (CONS, ("v", *formals), parameters)), body, ("v", *actuals))
    return machine.unify(result, closure)
