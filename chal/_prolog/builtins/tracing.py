"""Tracing."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from chal._base import expect
from chal._base.errors import domain_error
from chal._base.terms import Term
from chal._prolog.builtins.declarations import declared_items
from chal._prolog.builtins.io.streams import Streams
from chal._prolog.engine.database import USER
from chal._prolog.engine.goals import has_functor, indicated_key, is_indicator, key_of
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin
from chal._prolog.engine.runtime import Runtime
from chal._prolog.engine.tracer import PORTS, Debugging

_COMMANDS = {
    **dict.fromkeys(("c", " ", "\n", "\r"), "creep"),
    "s": "skip",
    "l": "leap",
    "r": "retry",
    "n": "no debug",
    **dict.fromkeys(("a", "\x04", ""), "abort"),
}
_HELP = """
    c, space or Enter  creep: go to the next port      r  retry: start this call again
    s  skip: run this call unseen                      n  no debug: go on without the tracer
    l  leap: go on to the next spy point               a  abort: end the query
"""
_PORT_GROUPS = {
    "all": PORTS,
    "full": PORTS,
    "tight": ("call", "redo", "fail"),
    "half": ("call", "redo"),
    "loose": ("call",),
    "none": (),
    "off": (),
    "unify": (),
    "exception": (),
    **{port: (port,) for port in PORTS},
}


def _debugging(runtime: Runtime) -> Debugging:
    streams = runtime.extension(Streams)

    def write(text: str) -> None:
        streams.user_error.write(text)
        streams.user_error.flush()

    def begin(line: str) -> None:
        if _is_terminal(sys.stdout) and _is_terminal(sys.stderr):
            streams.finish_line()
        streams.user_output.flush()
        write("\n" * bool(streams.user_error.column) + line)

    def ask(machine: Machine, line: str) -> str | None:
        if not (_is_terminal(sys.stdin) and _is_terminal(sys.stderr)):
            return None
        with machine.monitor.paused(), _single_keys() as is_single:
            while True:
                begin(line + " ? ")
                key = (
                    os.read(sys.stdin.fileno(), 1).decode("latin-1")
                    if is_single
                    else sys.stdin.readline()[:1]
                )
                write(_COMMANDS[key] + "\n" if key in _COMMANDS else _HELP)
                if key in _COMMANDS:
                    return _COMMANDS[key]

    return Debugging(lambda line: begin(line + "\n"), ask)


def _is_terminal(file: object) -> bool:
    return bool(getattr(file, "isatty", bool)())


@contextmanager
def _single_keys() -> Iterator[bool]:
    """Let a key arrive without Enter. It gives whether the system can do that."""
    try:
        import termios
        import tty
    except ImportError:
        yield False
        return
    terminal = sys.stdin.fileno()
    settings = termios.tcgetattr(terminal)
    try:
        tty.setcbreak(terminal, termios.TCSANOW)
        yield True
    finally:
        termios.tcsetattr(terminal, termios.TCSANOW, settings)


@builtin("trace")
def trace(machine: Machine) -> bool:
    """Show each goal on standard error as it is called, exits, is redone or fails, until notrace/0.

    At a terminal it waits for a key at each port; `h` lists the keys. It also shows constraints and wishes.
    """
    return _creep(machine, True)


@builtin("notrace")
def notrace(machine: Machine) -> bool:
    """Stop showing every goal. Spy points stay."""
    return _creep(machine, False)


def _creep(machine: Machine, is_creeping: bool) -> bool:
    debugging = machine.runtime.extension(_debugging)
    debugging.is_creeping = is_creeping
    debugging.apply(machine)
    return True


@builtin("tracing")
def tracing(machine: Machine) -> bool:
    """Every goal is being shown."""
    return machine.runtime.extension(_debugging).is_creeping


def _spy_points(specification: Term) -> Iterator[tuple[str | None, str, int | None]]:
    for item, module in declared_items(specification):
        arity: int | None = None
        if is_indicator(item):
            (name, arity), module = indicated_key(item, module)
        elif type(name := expect.callable_term(item)) is tuple:
            name, arity = key_of(item)
        yield None if module == USER else module, name, arity


@builtin("spy(+Predicates)")
def spy(machine: Machine, predicates: Term) -> bool:
    """Show the ports of `Name`, `Name/Arity` or a list of these, and at a terminal stop there."""
    database, debugging = machine.database, machine.runtime.extension(_debugging)
    known = [*(procedure.key for procedure in database.own_procedures()), *database.catalogue]
    for module, name, arity in _spy_points(predicates):
        debugging.spy_points.add((None if module and database.is_library(module) else module, name, arity))
        if not any(key[0] == name and arity in (None, key[1]) for key in known):
            shown = name if arity is None else f"{name}/{arity}"
            machine.monitor.warn(f"there is no predicate {shown} to spy on yet", machine.where)
    debugging.apply(machine)
    return True


@builtin("nospy(+Predicates)")
@builtin("nospyall")
def nospy(machine: Machine, predicates: Term = None) -> bool:
    """Remove these spy points, or all."""
    debugging = machine.runtime.extension(_debugging)
    if predicates is None:
        debugging.spy_points.clear()
    for _, name, arity in () if predicates is None else _spy_points(predicates):
        debugging.spy_points -= {
            point
            for point in debugging.spy_points
            if point[1] == name and (arity is None or point[2] in (None, arity))
        }
    debugging.apply(machine)
    return True


@builtin("nodebug")
def nodebug(machine: Machine) -> bool:
    """Stop tracing, and remove every spy point."""
    return nospy(machine) and notrace(machine)


@builtin("leash(+Ports)")
def leash(machine: Machine, ports: Term) -> bool:
    """Choose the ports at which the tracer waits: `call`, `exit`, `redo`, `fail`, `all`, `none` or a list.

    `+Port` adds to those chosen before and `-Port` takes away, so `leash(-all)` lets a trace run on.
    """
    debugging = machine.runtime.extension(_debugging)
    items = [item for item, _ in declared_items(ports)]
    changes = [
        item if has_functor(item, "+", 1) or has_functor(item, "-", 1) else ("", item) for item in items
    ]
    chosen = set(debugging.leash if changes and all(sign for sign, _ in changes) else ())
    for sign, name in changes:
        if expect.atom(name) not in _PORT_GROUPS:
            raise domain_error("port", name, "a port is call, exit, redo or fail; or write all or none")
        group = set(_PORT_GROUPS[expect.atom(name)])
        chosen = chosen - group if sign == "-" else chosen | group
    debugging.leash = chosen
    return True
