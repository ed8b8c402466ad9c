"""Integer domains as terms: what the solver knows of a variable."""

from __future__ import annotations

from chal._base.terms import Term, Var
from chal._clp.predicates.clpfd.variables import var_of
from chal._model.integer import intervals as sets
from chal._model.integer.intervals import EVERYTHING, Intervals
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin
from chal._theories.integer.residuals.writing import write_bound, write_domain


def _domain(machine: Machine, term: Term) -> Intervals:
    var = var_of(machine, term)
    return EVERYTHING if var is None else var.intervals()


@builtin("fd_var(@Term)")
def fd_var(machine: Machine, term: Term) -> bool:
    """Term is a variable with integer constraints."""
    return type(term) is Var and var_of(machine, term) is not None


@builtin("fd_inf(?X, -Least)")
def fd_inf(machine: Machine, term: Term, least: Term) -> bool:
    """Least is the lower bound of the domain of X, or inf."""
    return machine.unify(least, write_bound(_domain(machine, term)[0][0]))


@builtin("fd_sup(?X, -Greatest)")
def fd_sup(machine: Machine, term: Term, greatest: Term) -> bool:
    """Greatest is the upper bound of the domain of X, or sup."""
    return machine.unify(greatest, write_bound(_domain(machine, term)[-1][1]))


@builtin("fd_size(?X, -Size)")
def fd_size(machine: Machine, term: Term, size: Term) -> bool:
    """Size is the number of values in the domain of X, or sup."""
    return machine.unify(size, write_bound(sets.size(_domain(machine, term))))


@builtin("fd_dom(?X, -Domain)")
def fd_dom(machine: Machine, term: Term, domain: Term) -> bool:
    """Domain is the present domain of X, as in/2 takes it."""
    return machine.unify(domain, write_domain(_domain(machine, term)))


@builtin("fd_degree(?X, -Degree)")
def fd_degree(machine: Machine, term: Term, degree: Term) -> bool:
    """Degree is the number of propagators that still watch X."""
    var = var_of(machine, term)
    return machine.unify(degree, 0 if var is None else var.degree)
