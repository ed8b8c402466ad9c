"""Comparing and unifying terms."""

from __future__ import annotations

from chal._base.errors import domain_error, type_error
from chal._base.terms import Term, Var, deref, make_list
from chal._base.walks import compare, is_cyclic, term_variables
from chal._prolog.builtins.unifiers import unifier
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


@builtin("'=='(@A, @B)", protected=True)
def identical(machine: Machine, left: Term, right: Term) -> bool:
    """A and B are the same term, with the same variables."""
    return compare(left, right) == 0


@builtin("'\\=='(@A, @B)", protected=True)
def not_identical(machine: Machine, left: Term, right: Term) -> bool:
    """A and B are not the same term."""
    return compare(left, right) != 0


@builtin("'@<'(@A, @B)", protected=True)
def before(machine: Machine, left: Term, right: Term) -> bool:
    """A comes before B in the standard order of terms."""
    return compare(left, right) < 0


@builtin("'@>'(@A, @B)", protected=True)
def after(machine: Machine, left: Term, right: Term) -> bool:
    """A comes after B in the standard order of terms."""
    return compare(left, right) > 0


@builtin("'@=<'(@A, @B)", protected=True)
def not_after(machine: Machine, left: Term, right: Term) -> bool:
    """A is B or comes before it in the standard order of terms."""
    return compare(left, right) <= 0


@builtin("'@>='(@A, @B)", protected=True)
def not_before(machine: Machine, left: Term, right: Term) -> bool:
    """A is B or comes after it in the standard order of terms."""
    return compare(left, right) >= 0


@builtin("compare(?Order, @A, @B)", protected=True)
def compare_(machine: Machine, order: Term, left: Term, right: Term) -> bool:
    """Order is `<`, `=` or `>`, by the standard order: variables, numbers, strings, atoms, compounds."""
    if type(order) is not Var:
        if type(order) is not str:
            raise type_error("atom", order)
        if order not in ("<", "=", ">"):
            raise domain_error("order", order)
    sign = compare(left, right)
    return machine.unify(order, "<" if sign < 0 else ">" if sign else "=")


@builtin("'=@='(@A, @B)")
def variant(machine: Machine, left: Term, right: Term) -> bool:
    """A and B are the same but for the names of their variables."""
    # A pair of compounds that was met before is passed over, so cyclic terms compare too.
    forth: dict[Var, Var] = {}
    back: dict[Var, Var] = {}
    met: set[tuple[int, int]] = set()
    pending = [(left, right)]
    while pending:
        left, right = map(deref, pending.pop())
        if type(left) is not type(right):
            return False
        if type(left) is Var:
            if forth.setdefault(left, right) is not right or back.setdefault(right, left) is not left:
                return False
        elif type(left) is not tuple:
            if compare(left, right):
                return False
        elif left[0] != right[0] or len(left) != len(right):
            return False
        elif (id(left), id(right)) not in met:
            met.add((id(left), id(right)))
            pending += zip(left[1:], right[1:], strict=True)
    return True


@builtin("'\\=@='(@A, @B)")
def not_variant(machine: Machine, left: Term, right: Term) -> bool:
    """A and B differ in more than the names of their variables."""
    return not variant(machine, left, right)


@builtin("'?='(@A, @B)")
def decided(machine: Machine, left: Term, right: Term) -> bool:
    """A and B are identical or cannot unify, so no later binding changes how they compare."""
    return not unifier(left, right)


@builtin("same_term(@A, @B)")
def same_term(machine: Machine, left: Term, right: Term) -> bool:
    """A and B are one compound in memory, one variable, or equal atomic terms."""
    return left is right or (type(left) is not tuple and compare(left, right) == 0)


@builtin("unifiable(@A, @B, -Unifier)")
def unifiable(machine: Machine, left: Term, right: Term, result: Term) -> bool:
    """Unifier lists the `Var = Value` bindings that would make A and B identical."""
    bindings = unifier(left, right)
    return bindings is not None and machine.unify(result, make_list(("=", *b) for b in reversed(bindings)))


@builtin("unify_with_occurs_check(?A, ?B)", protected=True)
def unify_with_occurs_check(machine: Machine, left: Term, right: Term) -> bool:
    """Unify A and B, unless that would make a cyclic term."""
    was_cyclic = is_cyclic(("-", left, right))
    return machine.unify(left, right) and (was_cyclic or not is_cyclic(left))


@builtin("subsumes_term(@General, @Specific)", protected=True)
def subsumes_term(machine: Machine, general: Term, specific: Term) -> bool:
    """Binding only variables of General can make it identical to Specific. Nothing is bound."""
    bindings = unifier(general, specific)
    if bindings is None:
        return False
    variables = term_variables(specific)
    with machine.trail.tentatively():
        for variable, value in bindings:
            machine.trail.set_attribute(variable, "ref", value)
        return len({image for image in map(deref, variables) if type(image) is Var}) == len(variables)
