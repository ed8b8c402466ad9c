"""Declaring operators and asking about them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import domain_error, permission_error, type_error
from chal._base.terms import NIL, Term, Var
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.engine.database import USER, Operator
from chal._prolog.engine.goals import without_module
from chal._prolog.engine.registry import builtin, choices
from chal._syntax.operators import TYPES, Operators

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


def _check_name(operators: Operators, priority: int, kind: str, name: str) -> None:
    if name == ",":
        raise permission_error("modify", "operator", name, "the comma cannot be redeclared")
    if name in (NIL, "{}"):
        raise permission_error("create", "operator", name, f"{name} cannot be an operator")
    if name == "|" and (len(kind) != 3 or 0 < priority <= 1000):
        raise permission_error("create", "operator", name, "| can only be infix, with a priority above 1000")
    rivals = operators.postfix if len(kind) == 3 else operators.infix if kind[1] == "f" else {}
    if priority and name in rivals:
        message = f"{name} cannot be both an infix and a postfix operator; remove one with priority 0"
        raise permission_error("create", "operator", name, message)


@builtin("op(+Priority, +Type, +Names)", protected=True)
def op(machine: Machine, priority: Term, kind: Term, names: Term) -> bool:
    """Make a name, or each in a list, an operator of Type xfx, xfy, yfx, fy, fx, xf or yf.

    Priority is 1 to 1200, and 0 removes the operator. It holds in the module that is being loaded, or in
    that of `Module:Name`. An operator of `user` holds in every module.
    """
    for operator, module in declared_operators(machine, priority, kind, names):
        machine.runtime.add_operator(operator, module)
    return True


def declared_operators(
    machine: Machine, priority: Term, kind: Term, names: Term
) -> list[tuple[Operator, str]]:
    """What op/3 would declare, each with its module."""
    priority, kind = expect.integer(priority), expect.atom(kind)
    names, module = without_module(names, machine.runtime.source_module)
    items = [names] if type(names) is str else expect.proper_list(names)
    atoms = [(expect.atom(name), scope) for name, scope in (without_module(item, module) for item in items)]
    if not 0 <= priority <= 1200:
        raise domain_error("operator_priority", priority)
    if kind not in TYPES:
        raise domain_error("operator_specifier", kind)
    for name, _ in atoms:
        _check_name(machine.runtime.operators, priority, kind, name)
    return [((priority, kind, name), scope) for name, scope in atoms]


@choices("current_op(?Priority, ?Type, :Name)", protected=True)
def current_op(machine: Machine, priority: Term, kind: Term, name: Term) -> Iterator[object]:
    """Name is an operator of this priority and type."""
    if type(priority) is not Var and not 0 <= expect.integer(priority) <= 1200:
        raise domain_error("operator_priority", priority)
    if type(kind) is not Var and expect.atom(kind) not in TYPES:
        raise domain_error("operator_specifier", kind)
    name, module = without_module(name, USER)
    if type(name) not in (Var, str):
        raise type_error("atom", name)
    found = [
        ("op", *each) for each in machine.runtime.operators_of(module) if type(name) is Var or each[2] == name
    ]
    return alternatives(machine, ("op", priority, kind, name), found)
