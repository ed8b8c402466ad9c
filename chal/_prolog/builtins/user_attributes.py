"""Delayed goals and attributed variables."""

from __future__ import annotations

from itertools import takewhile

from chal._base import expect
from chal._base.errors import error, type_error
from chal._base.terms import NIL, Term, Var, deref, joined, make_list
from chal._base.walks import resolved, term_variables
from chal._prolog.engine.attributes import Attribute, get_attribute, put_attribute
from chal._prolog.engine.frames import Frame
from chal._prolog.engine.goals import acyclic, has_functor, key_of
from chal._prolog.engine.interpreter import calling
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.procedures import Procedure
from chal._prolog.engine.redo import Changes
from chal._prolog.engine.registry import builtin, control


class UserAttributes(Attribute):
    """Its value maps each name given to put_attr/3 to a term. It is replaced, never changed."""

    def bound(self, machine: Machine, value: dict[str, Term], other: Term) -> bool | Term:
        hooks = [_hook(machine, name, ("attr_unify_hook", term, other)) for name, term in value.items()]
        return joined(",", hooks)

    def is_live(self, value: dict[str, Term]) -> bool:
        return bool(value)

    def residual_goals(self, machine: Machine, variable: Var, value: dict[str, Term]) -> list[Term]:
        shown: dict[Procedure, list[Term] | None] = {}  # by hook, since attributes may share one
        plain = []
        for name, term in value.items():
            hook = machine.database.resolve(("attribute_goals", 3), name)
            if hook not in shown:
                shown[hook] = _goals_by(machine, name, variable) if hook.defined else None
            if shown[hook] is None:
                plain.append(("put_attr", variable, name, term))
        return [goal for goals in shown.values() for goal in goals or ()] + plain


def _hook(machine: Machine, attribute: str, goal: Term) -> Term:
    """The goal in the module that has the attribute's hook."""
    return (":", machine.database.resolve(key_of(goal), attribute).module, goal)


def _goals_by(machine: Machine, attribute: str, variable: Var) -> list[Term] | None:
    goals = Var()
    with machine.trail.tentatively():
        if machine.once(_hook(machine, attribute, ("attribute_goals", variable, goals, NIL))):
            return expect.proper_list(resolved(goals))
    return None


USER = UserAttributes()


def _values(term: Term) -> dict[str, Term]:
    return (get_attribute(term, USER) if type(term) is Var else None) or {}


@builtin("put_attr(-Variable, +Name, ?Value)")
def put_attr(machine: Machine, variable: Term, name: Term, value: Term) -> bool:
    """Give Variable the attribute Name. Binding it then calls `Name:attr_unify_hook(Value, Other)`.

    Answers show the goals that `Name:attribute_goals//1` gives. A hook outside any module serves every Name
    that has none of its own.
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


@builtin("get_attrs(@Variable, -Attributes)")
def get_attrs(machine: Machine, variable: Term, result: Term) -> bool:
    """Attributes is `att(Name, Value, More)`, ending in `[]`, for all that put_attr/3 gave Variable."""
    chain: Term = NIL
    for name, value in reversed(_values(variable).items()):
        chain = ("att", name, value, chain)
    return type(chain) is tuple and machine.unify(result, chain)


@builtin("put_attrs(-Variable, +Attributes)")
def put_attrs(machine: Machine, variable: Term, chain: Term) -> bool:
    """Replace the attributes of Variable by those in the form of get_attrs/2."""
    del_attrs(machine, variable)
    acyclic(chain)
    while has_functor(chain := expect.bound(chain), "att", 3):
        put_attr(machine, variable, chain[1], deref(chain[2]))
        chain = chain[3]
    if type(chain) is not str or chain != NIL:
        raise type_error("attributes", chain)
    return True


@builtin("del_attrs(?Variable)")
def del_attrs(machine: Machine, variable: Term) -> bool:
    """Remove every attribute that put_attr/3 gave Variable."""
    if _values(variable):
        put_attribute(machine.trail, variable, USER, {})
    return True


@builtin("attvar(@Term)")
def attvar(machine: Machine, term: Term) -> bool:
    """Term is an unbound variable with an attribute, a delayed goal or a constraint."""
    return type(term) is Var and any(key.is_live(value) for key, value in (term.attrs or {}).items())


@builtin("term_attvars(@Term, -Variables)")
def term_attvars(machine: Machine, term: Term, result: Term) -> bool:
    """Variables lists the variables of Term for which attvar/1 holds."""
    return machine.unify(result, make_list(each for each in term_variables(term) if attvar(machine, each)))


@control("call_residue_vars(:Goal, -Variables)")
def call_residue_vars(machine: Machine, continuation: Frame, goal: Term, result: Term) -> Frame:
    """Run Goal. Variables lists those that it was the first to constrain, and that are still constrained."""
    # Tidying the trail moves its entries, so an entry that does nothing marks the place.
    machine.trail.on_undo(bool)
    return calling(machine, goal, (_give_residue, continuation, machine.entries[-1], result))


def _give_residue(machine: Machine, frame: Frame) -> Frame | None:
    _, continuation, start, result = frame
    entries = list(takewhile(lambda entry: entry is not start, reversed(machine.entries)))
    changed = Changes(entries[::-1]).attributes.values()
    variables = [holder for holder, name, _ in changed if name == "attrs" and holder.ref is None]
    found = make_list(variable for variable in variables if attvar(machine, variable))
    return continuation if machine.unify(result, found) else None
