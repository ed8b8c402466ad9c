"""Flags."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base import expect
from chal._base.errors import domain_error, permission_error
from chal._base.terms import Term, Var
from chal._base.walks import copy_term
from chal._prolog.engine.flags import CHOICES, IGNORED, READ_ONLY, UNSUPPORTED
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, builtin, choices

_LEAST_STACK_LIMIT = 2**20
_SWITCH = {"on": "true", "off": "false"}  # ISO's words for SWI-Prolog's


@builtin("set_prolog_flag(+Flag, +Value)", protected=True)
def set_prolog_flag(machine: Machine, flag: Term, value: Term) -> bool:
    """Set a flag: `double_quotes`, `back_quotes`, `unknown`, `occurs_check`, `prefer_rationals`, `iso` or
    `stack_limit`. SWI-Prolog's other flags are accepted, with a warning if they might have mattered.
    """
    flags = machine.runtime.flags
    expect.bound(flag)
    expect.bound(value)
    if expect.atom(flag) in UNSUPPORTED:
        if flag not in flags:
            machine.monitor.warn(
                f"the flag {flag} is SWI-Prolog's own, and has no effect in CHAL", machine.where
            )
    elif flag not in flags and flag not in IGNORED:
        raise domain_error("prolog_flag", flag, f"there is no flag {flag}; create_prolog_flag/3 makes one")
    if flag in READ_ONLY:
        raise permission_error("modify", "flag", flag)
    if flag in CHOICES and (type(value) is not str or value not in CHOICES[flag]):
        message = f"the flag {flag} can only be {' or '.join(CHOICES[flag])}"
        raise domain_error("flag_value", ("+", flag, value), message)
    if flag == "stack_limit" and (type(value) is not int or value < _LEAST_STACK_LIMIT):
        message = f"the flag stack_limit is a number of bytes, at least {_LEAST_STACK_LIMIT}"
        raise domain_error("flag_value", ("+", flag, value), message)
    flags[flag] = copy_term(value)
    if flag == "occurs_check":
        machine.database.notice(flag)
        machine.read_flags()
    return True


@builtin("create_prolog_flag(+Flag, +Value, +Options)")
def create_prolog_flag(machine: Machine, flag: Term, value: Term, options: Term) -> bool:
    """Make a flag of the program's own, and set it."""
    machine.runtime.flags.setdefault(expect.atom(flag), copy_term(expect.bound(value)))
    return set_prolog_flag(machine, flag, value)


@choices("current_prolog_flag(?Flag, ?Value)", protected=True)
def current_prolog_flag(machine: Machine, flag: Term, value: Term) -> Iterator[object]:
    """Flag has Value."""
    flags = machine.runtime.flags
    if type(flag) is Var:
        for name, setting in list(flags.items()):
            yield machine.unify(flag, name) and machine.unify(value, copy_term(setting))
    elif expect.atom(flag) in flags and type(value) is str and flag in ("debug", "char_conversion"):
        yield _SWITCH.get(value, value) == _SWITCH.get(flags[flag], flags[flag]) and LAST
    elif flag in flags:
        yield machine.unify(value, copy_term(flags[flag])) and LAST
    elif flags["iso"] == "true":
        raise domain_error("prolog_flag", flag)
