"""The hook for constrained variables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from chal._base.terms import Term, Var
from chal._base.trail import Trail

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


class Attribute:
    """One kind of constraint on variables. Its instances are the keys of `Var.attrs`.

    A plain variable is always bound to an attributed one, never the reverse. A bound variable keeps
    its `attrs`.
    """

    def bound(self, machine: Machine, value: Any, other: Term) -> bool | Term:
        """Called before the next goal once a variable with this attribute's `value` has been bound.

        `other` is dereferenced: a non-variable, or another attributed variable. The result is True,
        False, or a goal to run.
        """
        raise NotImplementedError

    def is_live(self, value: Any) -> bool:
        """Whether the value still constrains its variable."""
        return True

    def residual_goals(self, machine: Machine, variable: Var, value: Any) -> list[Term]:
        """The goals that an answer or copy_term/3 shows for this attribute."""
        return []


def put_attribute(trail: Trail, variable: Var, attribute: Attribute, value: object) -> None:
    if variable.attrs is None:
        trail.set_attribute(variable, "attrs", {attribute: value})
    else:
        trail.set_item(variable.attrs, attribute, value)


def get_attribute(variable: Var, attribute: Attribute) -> Any:
    return None if variable.attrs is None else variable.attrs.get(attribute)
