"""Integer constraints on lists: counts, windows, loads and symmetry."""

from __future__ import annotations

from chal._base.terms import Term
from chal._clp.predicates.clpfd.relations import post_integral
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


@builtin("count(?Value, +Xs, +Relation, ?N)")
def count(machine: Machine, *arguments: Term) -> bool:
    """The number of Xs that equal Value stands in Relation (#=, #<, ...) to N."""
    return post_integral(machine, "count", *arguments)


@builtin("among(?N, +Xs, +Values)")
def among(machine: Machine, *arguments: Term) -> bool:
    """N of Xs are in Values, a list of integers."""
    return post_integral(machine, "among", *arguments)


@builtin("nvalue(?N, +Xs)")
def nvalue(machine: Machine, *arguments: Term) -> bool:
    """The integers Xs take N distinct values."""
    return post_integral(machine, "nvalue", *arguments)


@builtin("maximum(?M, +Xs)")
def maximum(machine: Machine, *arguments: Term) -> bool:
    """M is the greatest of the integer expressions Xs. It fails if there are none."""
    return post_integral(machine, "maximum", *arguments)


@builtin("minimum(?M, +Xs)")
def minimum(machine: Machine, *arguments: Term) -> bool:
    """M is the least of the integer expressions Xs. It fails if there are none."""
    return post_integral(machine, "minimum", *arguments)


@builtin("sliding_sum(?Low, ?High, +Width, +Xs)")
def sliding_sum(machine: Machine, *arguments: Term) -> bool:
    """Every Width neighbours in Xs add up to at least Low and at most High."""
    return post_integral(machine, "sliding_sum", *arguments)


@builtin("bin_packing(+Bins, +Sizes, +Loads)")
def bin_packing(machine: Machine, *arguments: Term) -> bool:
    """Items of known Sizes go into Bins, which count from 1. Each of Loads is the total size in its bin."""
    return post_integral(machine, "bin_packing", *arguments)


@builtin("value_precede_chain(+Values, +Xs)")
def value_precede_chain(machine: Machine, *arguments: Term) -> bool:
    """Each of the integers Values is used in Xs only after the one before it has been.

    Where the values are interchangeable, this leaves one solution of each symmetric set.
    """
    return post_integral(machine, "value_precede_chain", *arguments)
