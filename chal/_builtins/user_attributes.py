"""Delayed goals and attributed variables."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import error
from chal._base.terms import NIL, Term, Var, joined, make_list
from chal._base.walks import resolved, term_variables
from chal._engine.attributes import Attribute, get_attribute, put_attribute
from chal._engine.machine import Machine
from chal._engine.registry import builtin


class UserAttributes(Attribute):
    """Its value maps each name given to put_attr/3 to a term. It is replaced, never changed."""

    def bound(self, machine: Machine, value: dict[str, Term], other: Term) -> bool | Term:
        return joined(",", [("attr_unify_hook", term, other) for term in value.values()])

    def residual_goals(self, machine: Machine, variable: Var, value: dict[str, Term]) -> list[Term]:
        if value and machine.runtime.database.clauses("attribute_goals", 3):
            goals = Var()
            with machine.trail.tentatively():
                if machine.once(("attribute_goals", variable, goals, NIL)):
                    return expect.proper_list(resolved(goals))
        return [("put_attr", variable, name, term) for name, term in value.items()]


USER = UserAttributes()


def _values(term: Term) -> dict[str, Term]:
    return (get_attribute(term, USER) if type(term) is Var else None) or {}


@builtin("put_attr(-Variable, +Name, ?Value)")
def put_attr(machine: Machine, variable: Term, name: Term, value: Term) -> bool:
    """Give Variable the attribute Name. Binding it then calls the program's `attr_unify_hook(Value, Other)`.

    If the program defines `attribute_goals//1`, answers show the goals that it gives.
    """
    if type(variable) is not Var:
        raise error(("uninstantiation_error", variable))
    put_attribute(machine.trail, variable, USER, {**_values(variable), expect.atom(name): value})
    return True


@builtin("get_attr(@Variable, +Name, -Value)")
def get_attr(machine: Machine, variable: Term, name: Term, result: Term) -> bool:
    """Variable is unbound and has Value for the attribute Name."""
    value = _values(variable).get(expect.atom(name))
    return value is not None and machine.unify(result, value)


@builtin("del_attr(?Variable, +Name)")
def del_attr(machine: Machine, variable: Term, name: Term) -> bool:
    """Remove the attribute Name from Variable, if it has one."""
    values = dict(_values(variable))
    if values.pop(expect.atom(name), None) is not None:
        put_attribute(machine.trail, variable, USER, values)
    return True


@builtin("attvar(@Term)")
def attvar(machine: Machine, term: Term) -> bool:
    """Term is an unbound variable with an attribute, a delayed goal or a constraint."""
    return type(term) is Var and any(key is not USER or _values(term) for key in term.attrs or ())


@builtin("term_attvars(@Term, -Variables)")
def term_attvars(machine: Machine, term: Term, result: Term) -> bool:
    """Variables lists the variables of Term for which attvar/1 holds."""
    return machine.unify(result, make_list(each for each in term_variables(term) if attvar(machine, each)))
