"""Global variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from chal._base import expect
from chal._base.errors import existence_error
from chal._base.terms import Term, deref
from chal._base.walks import copy_term, is_ground
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.mutation import changeable
from chal._prolog.builtins.text import atomic_text
from chal._prolog.engine.arithmetic import evaluate
from chal._prolog.engine.linker import exception_action
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, choices


class Lasting:
    """The values that outlive backtracking and queries: one set for each program."""

    def __init__(self, runtime: object) -> None:
        self.values: dict[str, tuple[Term, bool]] = {}  # each with whether it is ground
        self.flags: dict[object, Term] = {}
        self.symbols: Counter[str] = Counter()


class Backtrackable(dict[str, Term]):
    """The values of b_setval/2 in one query. They hide lasting values; None hides nothing."""

    def __init__(self, machine: Machine) -> None:
        super().__init__()


def _value(machine: Machine, name: str) -> Term | None:
    value = machine.extension(Backtrackable).get(name)
    if value is not None:
        return value
    value, ground = machine.runtime.extension(Lasting).values.get(name, (None, True))
    return value if ground else copy_term(value)


def _uncover(machine: Machine, name: str) -> None:
    if name in (values := machine.extension(Backtrackable)):
        values[name] = None


@builtin("nb_setval(+Name, @Value)")
@builtin("nb_linkval(+Name, @Value)")
def nb_setval(machine: Machine, name: Term, value: Term) -> bool:
    """Store a copy of Value under the atom Name. Backtracking does not undo this."""
    copy = changeable(machine, copy_term(value))
    machine.runtime.extension(Lasting).values[expect.atom(name)] = copy, is_ground(copy)
    _uncover(machine, name)
    return True


@builtin("b_setval(+Name, ?Value)")
def b_setval(machine: Machine, name: Term, value: Term) -> bool:
    """Store Value itself under the atom Name, until backtracking or the end of the query."""
    machine.trail.set_item(machine.extension(Backtrackable), expect.atom(name), value)
    return True


@builtin("nb_getval(+Name, -Value)")
@builtin("b_getval(+Name, -Value)")
def getval(machine: Machine, name: Term, result: Term) -> bool:
    """Value is stored under Name. If nothing is, it is an error, unless the program's
    `exception(undefined_global_variable, Name, retry)` stores something.
    """
    value = _value(machine, expect.atom(name))
    while (
        value is None and (action := exception_action(machine, "undefined_global_variable", name)) == "retry"
    ):
        value = _value(machine, name)
    if value is None:
        if action == "fail":
            return False
        raise existence_error("variable", name, f"the global variable {name} is not set; use nb_setval/2")
    return machine.unify(result, value)


@choices("nb_current(?Name, ?Value)")
def nb_current(machine: Machine, name: Term, value: Term) -> Iterator[object]:
    """Value is stored under Name."""
    known = {**machine.runtime.extension(Lasting).values, **machine.extension(Backtrackable)}
    pairs = [("-", key, _value(machine, key)) for key in ([name] if type(name) is str else known)]
    yield from alternatives(machine, ("-", name, value), [pair for pair in pairs if pair[2] is not None])


@builtin("nb_delete(+Name)")
def nb_delete(machine: Machine, name: Term) -> bool:
    """Forget the global variable Name."""
    machine.runtime.extension(Lasting).values.pop(expect.atom(name), None)
    _uncover(machine, name)
    return True


@builtin("flag(+Key, -Old, +New)")
def flag(machine: Machine, key: Term, old: Term, new: Term) -> bool:
    """Old is the value under Key, at first 0. Replace it by New: an atom, or an expression's value."""
    flags = machine.runtime.extension(Lasting).flags
    slot = (key[0], len(key)) if type(key) is tuple else expect.bound(key)
    if not machine.unify(old, flags.get(slot, 0)):
        return False
    new = deref(new)
    flags[slot] = new if type(new) is str else evaluate(new, machine)
    return True


@builtin("gensym(+Base, -Atom)")
def gensym(machine: Machine, base: Term, atom: Term) -> bool:
    """Atom is Base followed by the next number, from 1."""
    symbols = machine.runtime.extension(Lasting).symbols
    text = atomic_text(base)
    symbols[text] += 1
    return machine.unify(atom, f"{text}{symbols[text]}")


@builtin("reset_gensym")
@builtin("reset_gensym(+Base)")
def reset_gensym(machine: Machine, base: Term = None) -> bool:
    """Make gensym/2 start again from 1, for every base or for one."""
    symbols = machine.runtime.extension(Lasting).symbols
    if base is None:
        symbols.clear()
    else:
        del symbols[atomic_text(base)]
    return True
