"""Type tests."""

from __future__ import annotations

from fractions import Fraction

from chal._base.terms import NIL, String, Term, Var, is_number, split_list
from chal._base.walks import is_cyclic, is_ground
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


@builtin("var(@Term)", protected=True)
def var(machine: Machine, term: Term) -> bool:
    """Term is an unbound variable."""
    return type(term) is Var


@builtin("nonvar(@Term)", protected=True)
def nonvar(machine: Machine, term: Term) -> bool:
    """Term is not an unbound variable."""
    return type(term) is not Var


@builtin("atom(@Term)", protected=True)
def atom(machine: Machine, term: Term) -> bool:
    """Term is an atom."""
    return type(term) is str


@builtin("number(@Term)", protected=True)
def number(machine: Machine, term: Term) -> bool:
    """Term is an integer, a rational or a float."""
    return is_number(term)


@builtin("integer(@Term)", protected=True)
def integer(machine: Machine, term: Term) -> bool:
    """Term is an integer."""
    return type(term) is int


@builtin("float(@Term)", protected=True)
def float_(machine: Machine, term: Term) -> bool:
    """Term is a float."""
    return type(term) is float


@builtin("rational(@Term)")
def rational(machine: Machine, term: Term) -> bool:
    """Term is an integer or a rational such as `1r3`."""
    return type(term) in (int, Fraction)


@builtin("rational(@Term, -Numerator, -Denominator)")
def rational_parts(machine: Machine, term: Term, numerator: Term, denominator: Term) -> bool:
    """Term is an integer or a rational, with these parts in lowest terms."""
    return (
        rational(machine, term)
        and machine.unify(numerator, term.numerator)
        and machine.unify(denominator, term.denominator)
    )


@builtin("string(@Term)")
def string(machine: Machine, term: Term) -> bool:
    """Term is a string."""
    return type(term) is String


@builtin("atomic(@Term)", protected=True)
def atomic(machine: Machine, term: Term) -> bool:
    """Term is an atom, a number or a string."""
    return type(term) not in (Var, tuple)


@builtin("compound(@Term)", protected=True)
def compound(machine: Machine, term: Term) -> bool:
    """Term is a compound."""
    return type(term) is tuple


@builtin("callable(@Term)", protected=True)
def callable_(machine: Machine, term: Term) -> bool:
    """Term is an atom or a compound."""
    return type(term) in (str, tuple)


@builtin("is_list(@Term)")
def is_list(machine: Machine, term: Term) -> bool:
    """Term is a list that ends in `[]`."""
    tail = split_list(term)[1]
    return type(tail) is str and tail == NIL


@builtin("ground(@Term)", protected=True)
def ground(machine: Machine, term: Term) -> bool:
    """Term holds no unbound variable."""
    return is_ground(term)


@builtin("acyclic_term(@Term)", protected=True)
def acyclic_term(machine: Machine, term: Term) -> bool:
    """Term is finite."""
    return not is_cyclic(term)


@builtin("cyclic_term(@Term)")
def cyclic_term(machine: Machine, term: Term) -> bool:
    """Term holds a part that contains itself."""
    return is_cyclic(term)
