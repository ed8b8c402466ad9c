"""Integer domains as terms: sets, each held in the one way that fd_dom/2 writes it."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base.errors import PrologError, domain_error
from chal._base.terms import Term, Var, make_list
from chal._clp.predicates.clpfd.reflection import fd_dom
from chal._clp.predicates.clpfd.variables import post
from chal._model.integer import intervals as sets
from chal._model.integer.intervals import SUP, Intervals
from chal._model.integer.reading.operands import read_domain, read_integer, read_list
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, choices
from chal._theories.integer.residuals.writing import write_bound, write_domain


def _give(machine: Machine, result: Term, values: Intervals) -> bool:
    return machine.unify(result, write_domain(values))


def _less(whole: Term, part: Intervals) -> Intervals:
    return sets.intersection(read_domain(whole), sets.complement(part))


def _members(term: Term) -> Iterator[int]:
    values = read_domain(term)
    if sets.size(values) is SUP:
        raise domain_error("finite_fdset", term, "this set is infinite")
    return sets.members(values)


@builtin("in_set(?X, +Set)")
def in_set(machine: Machine, item: Term, values: Term) -> bool:
    """X is an integer in Set."""
    return post(machine, "in_set", item, values)


@builtin("fd_set(?X, -Set)")
def fd_set(machine: Machine, term: Term, result: Term) -> bool:
    """Set is the present domain of X."""
    return fd_dom(machine, term, result)


@builtin("is_fdset(@Term)")
def is_fdset(machine: Machine, term: Term) -> bool:
    """Term is a set of integers."""
    try:
        read_domain(term)
    except PrologError:
        return False
    return type(term) is tuple


@builtin("empty_fdset(?Set)")
def empty_fdset(machine: Machine, result: Term) -> bool:
    """Set is the empty set of integers."""
    return _give(machine, result, ())


@builtin("empty_interval(+Least, +Greatest)")
def empty_interval(machine: Machine, least: Term, greatest: Term) -> bool:
    """No integer lies from Least to Greatest."""
    return not read_domain(("..", least, greatest))


@builtin("fdset_parts(?Set, ?Least, ?Greatest, ?Rest)")
def fdset_parts(machine: Machine, whole: Term, least: Term, greatest: Term, rest: Term) -> bool:
    """The first interval of Set is from Least to Greatest, and Rest is the set of the others."""
    if type(whole) is Var:
        first, others = read_domain(("..", least, greatest)), read_domain(rest)
        fits = bool(first) and (not others or first[0][1] + 1 < others[0][0])
        return fits and _give(machine, whole, first + others)
    values = read_domain(whole)
    return (
        bool(values)
        and machine.unify(("..", least, greatest), ("..", *map(write_bound, values[0])))
        and _give(machine, rest, values[1:])
    )


@builtin("fdset_interval(?Set, ?Least, ?Greatest)")
def fdset_interval(machine: Machine, whole: Term, least: Term, greatest: Term) -> bool:
    """Set is the integers from Least to Greatest, and is not empty."""
    return fdset_parts(machine, whole, least, greatest, write_domain(()))


@builtin("fdset_singleton(?Set, ?X)")
def fdset_singleton(machine: Machine, whole: Term, item: Term) -> bool:
    """X is the only member of Set."""
    return fdset_interval(machine, whole, item, item)


@builtin("fdset_min(+Set, -Least)")
def fdset_min(machine: Machine, whole: Term, least: Term) -> bool:
    """Least is the least member of Set, or inf."""
    values = read_domain(whole)
    return bool(values) and machine.unify(least, write_bound(values[0][0]))


@builtin("fdset_max(+Set, -Greatest)")
def fdset_max(machine: Machine, whole: Term, greatest: Term) -> bool:
    """Greatest is the greatest member of Set, or sup."""
    values = read_domain(whole)
    return bool(values) and machine.unify(greatest, write_bound(values[-1][1]))


@builtin("fdset_size(+Set, -Size)")
def fdset_size(machine: Machine, whole: Term, size: Term) -> bool:
    """Size is the number of members of Set, or sup."""
    return machine.unify(size, write_bound(sets.size(read_domain(whole))))


@builtin("list_to_fdset(+Integers, -Set)")
def list_to_fdset(machine: Machine, items: Term, result: Term) -> bool:
    """Set has the members of the list."""
    return _give(machine, result, sets.of_values(map(read_integer, read_list(items))))


@builtin("fdset_to_list(+Set, -Integers)")
def fdset_to_list(machine: Machine, whole: Term, result: Term) -> bool:
    """Integers are the members of a finite Set, in ascending order."""
    return machine.unify(result, make_list(_members(whole)))


@builtin("range_to_fdset(+Domain, -Set)")
@builtin("fdset_to_range(+Set, -Domain)")
def convert(machine: Machine, given: Term, result: Term) -> bool:
    """Set has the members of Domain, which is written as for in/2."""
    return _give(machine, result, read_domain(given))


@builtin("fdset_add_element(+Set, +X, -Larger)")
def fdset_add_element(machine: Machine, whole: Term, item: Term, result: Term) -> bool:
    """Larger is Set with the integer X."""
    return _give(machine, result, read_domain(("\\/", whole, read_integer(item))))


@builtin("fdset_del_element(+Set, +X, -Smaller)")
def fdset_del_element(machine: Machine, whole: Term, item: Term, result: Term) -> bool:
    """Smaller is Set without the integer X."""
    return _give(machine, result, _less(whole, sets.of_values([read_integer(item)])))


@builtin("fdset_intersect(+Set1, +Set2)")
def fdset_intersect(machine: Machine, first: Term, second: Term) -> bool:
    """The sets have a member in common."""
    return bool(sets.intersection(read_domain(first), read_domain(second)))


@builtin("fdset_disjoint(+Set1, +Set2)")
def fdset_disjoint(machine: Machine, first: Term, second: Term) -> bool:
    """The sets have no member in common."""
    return not fdset_intersect(machine, first, second)


@builtin("fdset_intersection(+Set1, +Set2, -Common)")
def fdset_intersection(machine: Machine, first: Term, second: Term, result: Term) -> bool:
    """Common has the members of both sets."""
    return _give(machine, result, sets.intersection(read_domain(first), read_domain(second)))


@choices("fdset_member(?X, +Set)")
def fdset_member(machine: Machine, item: Term, whole: Term) -> Iterator[bool]:
    """X is a member of Set."""
    if type(item) is Var:
        for value in _members(whole):
            yield machine.unify(item, value)
    else:
        yield sets.contains(read_domain(whole), read_integer(item))


@builtin("fdset_eq(+Set1, +Set2)")
def fdset_eq(machine: Machine, first: Term, second: Term) -> bool:
    """The sets have the same members."""
    return read_domain(first) == read_domain(second)


@builtin("fdset_subset(+Part, +Whole)")
def fdset_subset(machine: Machine, part: Term, whole: Term) -> bool:
    """Every member of Part is in Whole."""
    return not _less(part, read_domain(whole))


@builtin("fdset_subtract(+Whole, +Part, -Rest)")
def fdset_subtract(machine: Machine, whole: Term, part: Term, result: Term) -> bool:
    """Rest has the members of Whole that are not in Part."""
    return _give(machine, result, _less(whole, read_domain(part)))


@builtin("fdset_union(+Set1, +Set2, -Union)")
def fdset_union(machine: Machine, first: Term, second: Term, result: Term) -> bool:
    """Union has the members of either set."""
    return _give(machine, result, read_domain(("\\/", first, second)))


@builtin("fdset_union(+Sets, -Union)")
def fdset_union_of_all(machine: Machine, parts: Term, result: Term) -> bool:
    """Union has the members of any of the sets."""
    return _give(machine, result, sets.union(pair for part in read_list(parts) for pair in read_domain(part)))


@builtin("fdset_complement(+Set, -Others)")
def fdset_complement(machine: Machine, whole: Term, result: Term) -> bool:
    """Others has the integers that are not in Set."""
    return _give(machine, result, sets.complement(read_domain(whole)))
