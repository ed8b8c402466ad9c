"""Sets that backtracking leaves alone."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base import expect
from chal._base.errors import type_error
from chal._base.terms import Term, make_list
from chal._base.walks import copy_term, sort_key, variant_key
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, choices


class LastingSet:
    """An opaque term. It holds a copy of each member, under its variant key."""

    def __init__(self) -> None:
        self.members: dict[object, Term] = {}

    def __str__(self) -> str:
        return "<nb_set>"


def _members(term: Term) -> dict[object, Term]:
    if type(expect.bound(term)) is not LastingSet:
        raise type_error("nb_set", term, "make the set with empty_nb_set/1")
    return term.members


def _sorted_copies(term: Term) -> list[Term]:
    return sorted(map(copy_term, _members(term).values()), key=sort_key)


@builtin("empty_nb_set(?Set)")
def empty_nb_set(machine: Machine, term: Term) -> bool:
    """Set has no members. An unbound Set becomes a new one."""
    return not term.members if type(term) is LastingSet else machine.unify(term, LastingSet())


@builtin("add_nb_set(@Term, +Set)")
@builtin("add_nb_set(@Term, +Set, ?New)")
def add_nb_set(machine: Machine, term: Term, lasting: Term, new: Term = None) -> bool:
    """Add Term to Set. New is `false` if a variant was there. If New is given so, nothing is added."""
    members, key = _members(lasting), variant_key(term)
    if new is not None and not machine.unify(new, "false" if key in members else "true"):
        return False
    if key not in members:
        members[key] = copy_term(term)
    return True


@choices("gen_nb_set(+Set, ?Term)")
def gen_nb_set(machine: Machine, lasting: Term, term: Term) -> Iterator[object]:
    """Term is each member of Set in turn, in the standard order."""
    return alternatives(machine, term, _sorted_copies(lasting))


@builtin("nb_set_to_list(+Set, -List)")
def nb_set_to_list(machine: Machine, lasting: Term, result: Term) -> bool:
    """List has the members of Set, in the standard order."""
    return machine.unify(result, make_list(_sorted_copies(lasting)))


@builtin("size_nb_set(+Set, -Size)")
def size_nb_set(machine: Machine, lasting: Term, size: Term) -> bool:
    """Set has Size members."""
    return machine.unify(size, len(_members(lasting)))
