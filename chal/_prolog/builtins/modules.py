"""Modules."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base import expect
from chal._base.errors import domain_error
from chal._base.terms import Term, deref, make_list
from chal._prolog.builtins.declarations import declared_items
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.operator_declarations import declared_operators
from chal._prolog.engine.database import USER, Module
from chal._prolog.engine.goals import has_functor, indicated_key, indicator, key_of, without_module
from chal._prolog.engine.loader import Loader
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.modules import add_export
from chal._prolog.engine.registry import builtin, choices


@builtin("module(+Name, +Exports)")
def module(machine: Machine, name: Term, exports: Term) -> bool:
    """As a directive: the rest of the file is the module Name.

    Exports lists what others may import: `Name/Arity`, `Name//Arity` and `op(Priority, Type, Name)`.
    """
    name, reading = expect.atom(name), machine.runtime.extension(Loader).reading
    expect.proper_list(exports)
    if reading:
        name = reading[-1].begin_module(name, machine.where).name
    return export(machine, (":", name if reading else USER, exports))


@builtin("export(:Predicates)")
def export(machine: Machine, predicates: Term) -> bool:
    """Add to what the module exports."""
    database = machine.database
    for item, name in declared_items(predicates):
        name = database.context(name)
        if has_functor(item, "op", 3):
            for operator, _ in declared_operators(machine, *map(deref, item[1:])):
                machine.runtime.add_operator(operator, name)
                database.module(name).exported_operators.append(operator)
        else:
            for warning in add_export(database, name, indicated_key(item, name)[0]):
                machine.monitor.warn(warning, machine.where)
    return True


@builtin("meta_predicate(:Heads)")
def meta_predicate(machine: Machine, heads: Term) -> bool:
    """In each head, the arguments marked 0 to 9, `:`, `^` or `//` arrive as `Module:Term`.

    Module is the caller's, so that a goal means what it meant there. Mark the others `+`, `-` or `?`.
    """
    for head, name in declared_items(heads):
        key = key_of(expect.callable_term(head))
        meta = tuple(at for at in range(1, key[1] + 1) if _is_module_sensitive(expect.bound(head[at])))
        machine.database.declare_meta(machine.database.reserve(key, name), meta or None)
    return True


def _is_module_sensitive(mode: Term) -> bool:
    if type(mode) is int or (type(mode) is str and mode in (":", "^", "//")):
        return True
    if type(mode) is not str:
        raise domain_error(
            "meta_argument_specifier", mode, "mark each argument with 0 to 9, :, ^, //, +, - or ?"
        )
    return False


@choices("current_module(?Module)")
def current_module(machine: Machine, name: Term) -> Iterator[object]:
    """Module is `user`, another module of the program, or, if it is given, one of the library."""
    database = machine.database
    if type(name) is str and database.is_library(name):
        return iter([True])
    return alternatives(machine, name, [each.name for each in database.program_modules()])


@choices("module_property(?Module, ?Property)")
def module_property(machine: Machine, name: Term, wanted: Term) -> Iterator[object]:
    """Property is `exports(Predicates)`, `exported_operators(Operators)`, `file(File)` or `class(user)`."""
    found = [
        ("-", each.name, quality)
        for each in machine.database.program_modules()
        for quality in _qualities(each)
    ]
    return alternatives(machine, ("-", name, wanted), found)


def _qualities(module: Module) -> Iterator[Term]:
    yield "class", "user"
    if module.file is not None:
        yield "file", module.file
    yield "exports", make_list(map(indicator, module.exports))
    yield "exported_operators", make_list(("op", *operator) for operator in module.exported_operators)


@builtin("context_module(-Module)")
def context_module(machine: Machine, name: Term) -> bool:
    """Module is the one in which this goal is written."""
    return machine.unify(name, USER)  # in any other, the engine has put the answer in this goal's place


@builtin("strip_module(:Term, -Module, -Plain)")
def strip_module(machine: Machine, term: Term, name: Term, plain: Term) -> bool:
    """Plain is Term without its prefixes. Module is the innermost of them, or else the caller's."""
    inner, prefix = without_module(term, USER)
    return machine.unify(("-", name, plain), ("-", prefix, inner))
