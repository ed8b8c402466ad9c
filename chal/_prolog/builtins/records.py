"""Global variables."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from chal._base import expect
from chal._base.errors import existence_error, type_error
from chal._base.terms import Term, Var, deref
from chal._base.walks import copy_term
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, choices

Key = str | int | tuple[str, int]


class Records:
    """The recorded database. Records are numbered, recorda/2's downwards, so their numbers order them."""

    def __init__(self, runtime: object) -> None:
        self.by_key: dict[Key, dict[int, Term]] = {}
        self.keys: dict[int, Key] = {}
        self.numbers = count(1)


def _key(term: Term) -> Key:
    if type(expect.bound(term)) not in (tuple, str, int):
        raise type_error("key", term)
    return (term[0], len(term) - 1) if type(term) is tuple else term


def _key_term(key: Key) -> Term:
    return (key[0], *[Var() for _ in range(key[1])]) if isinstance(key, tuple) else key


def _number(reference: Term) -> int:
    if type(expect.bound(reference)) is not tuple or len(reference) != 2 or reference[0] != "$record":
        raise type_error("db_reference", reference)
    return expect.integer(deref(reference[1]))


def _record(machine: Machine, key: Term, value: Term, reference: Term, direction: int) -> bool:
    records = machine.runtime.extension(Records)
    number = direction * next(records.numbers)
    records.keys[number] = _key(key)
    records.by_key.setdefault(_key(key), {})[number] = copy_term(value)
    return reference is None or machine.unify(reference, ("$record", number))


@builtin("recorda(+Key, @Term)")
@builtin("recorda(+Key, @Term, -Reference)")
def recorda(machine: Machine, key: Term, value: Term, reference: Term = None) -> bool:
    """Record a copy of Term as the first under Key: an atom, an integer, or a compound's name and arity."""
    return _record(machine, key, value, reference, -1)


@builtin("recordz(+Key, @Term)")
@builtin("recordz(+Key, @Term, -Reference)")
def recordz(machine: Machine, key: Term, value: Term, reference: Term = None) -> bool:
    """Record a copy of Term as the last under Key."""
    return _record(machine, key, value, reference, 1)


@choices("recorded(?Key, ?Term)")
@choices("recorded(?Key, ?Term, ?Reference)")
def recorded(machine: Machine, key: Term, value: Term, reference: Term = None) -> Iterator[object]:
    """Term is recorded under Key."""
    records = machine.runtime.extension(Records)
    reference = Var() if reference is None else reference
    if type(reference) is not Var:
        numbers = [_number(reference)]
    else:
        keys = list(records.by_key) if type(key) is Var else [_key(key)]
        numbers = [number for each in keys for number in sorted(records.by_key.get(each, ()))]
    found = (
        ("-", _key_term(its_key), copy_term(records.by_key[its_key][number]), ("$record", number))
        for number in numbers
        if (its_key := records.keys.get(number)) is not None
    )
    yield from alternatives(machine, ("-", key, value, reference), found)


@builtin("'$erase_record'(+Reference)")
def erase_record(machine: Machine, reference: Term) -> bool:
    """Remove the record that Reference stands for."""
    records = machine.runtime.extension(Records)
    number = _number(reference)
    if number not in records.keys:
        raise existence_error("db_reference", reference)
    del records.by_key[records.keys.pop(number)][number]
    return True
