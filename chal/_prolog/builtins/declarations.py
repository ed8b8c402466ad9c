"""Declaring predicates, and asking about them."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base import expect
from chal._base.errors import domain_error, permission_error, type_error, undecided
from chal._base.terms import CONS, NIL, Term, Var, deref, operands
from chal._base.walks import variant_key
from chal._prolog.engine.database import USER, Procedure, static_procedure
from chal._prolog.engine.goals import (
    Key,
    acyclic,
    general_head,
    has_functor,
    indicator,
    key_of,
    without_module,
)
from chal._prolog.engine.library import load_definition
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, builtin, choices, rewrite
from chal._prolog.engine.tabling import CompleteTables, table_goal


def _items(specification: Term) -> Iterator[Term]:
    """The members of a list or a conjunction, without modules or `as` options."""
    for part in operands(",", without_module(acyclic(specification), USER)[0]):
        part = without_module(expect.bound(part), USER)[0]
        if has_functor(part, "as", 2):
            yield from _items(part[1])
        elif has_functor(part, CONS, 2) or (type(part) is str and part == NIL):
            for item in expect.proper_list(part):
                yield from _items(item)
        else:
            yield part


def _is_indicator(term: Term) -> bool:
    return has_functor(term, "/", 2) or has_functor(term, "//", 2)


def _key(term: Term) -> Key:
    term = expect.bound(without_module(term, USER)[0])
    if not _is_indicator(term):
        raise type_error("predicate_indicator", term)
    name, arity = expect.bound(without_module(term[1], USER)[0]), expect.bound(term[2])
    return expect.atom(name), expect.arity(arity) + (2 if term[0] == "//" else 0)


def _declare(machine: Machine, specification: Term, declaration: str) -> bool:
    for key in [_key(item) for item in _items(specification)]:
        machine.database.declare(machine.database.define(key), declaration)
    return True


@builtin("dynamic(+Predicates)", protected=True)
@builtin("thread_local(+Predicates)")
def dynamic(machine: Machine, predicates: Term) -> bool:
    """The predicates, as in `:- dynamic seen/1, edge/2.`, may be asserted and retracted."""
    return _declare(machine, predicates, "dynamic")


@builtin("discontiguous(+Predicates)", protected=True)
def discontiguous(machine: Machine, predicates: Term) -> bool:
    """The clauses of the predicates need not stand together."""
    return _declare(machine, predicates, "discontiguous")


@builtin("multifile(+Predicates)", protected=True)
def multifile(machine: Machine, predicates: Term) -> bool:
    """Several files may give clauses for the predicates."""
    return _declare(machine, predicates, "multifile")


@builtin("meta_predicate(+Heads)")
@builtin("module_transparent(+Predicates)")
@builtin("export(+Predicates)")
@builtin("volatile(+Predicates)")
@builtin("set_test_options(+Options)")
@builtin("public(+Predicates)")
@builtin("mode(+Heads)")
@builtin("det(+Predicates)")
@builtin("encoding(+Encoding)")
@builtin("style_check(+Check)")
def accepted(machine: Machine, argument: Term) -> bool:
    """Accepted so that programs for other systems load. It has no effect."""
    return True


def _mode(term: Term) -> Term:
    """How a table treats an argument: None if it is part of the answer's identity."""
    term = deref(term)
    if type(term) is Var or (type(term) is str and term in ("index", "+")):
        return None
    if type(term) is str and term in ("min", "max", "first", "-"):
        return "first" if term == "-" else term
    if has_functor(term, "lattice", 1) or has_functor(term, "po", 1):
        order = expect.bound(term[1])
        return (term[0], _key(order)[0] if _is_indicator(order) else key_of(expect.callable_term(order))[0])
    message = "an argument of a table is _, min, max, first, lattice(Name/3) or po(Name/2)"
    raise domain_error("table_mode", term, message)


@builtin("table(+Predicates)")
def table(machine: Machine, predicates: Term) -> bool:
    """Remember the answers of the predicates, as in `:- table path/2.`, so that left recursion ends.

    `:- table cost(_, _, min).` keeps only the least third argument for each pair of the others; `max`,
    `first`, `lattice(Name/3)` and `po(Name/2)` work likewise.
    """
    for item in _items(predicates):
        moded = not _is_indicator(item)
        key = key_of(expect.callable_term(item)) if moded else _key(item)
        procedure = machine.database.define(key)
        procedure.modes = tuple(map(_mode, item[1:])) if moded and key[1] else None
        machine.database.declare(procedure, "tabled")
        procedure.unlink()
    return True


@builtin("abolish_all_tables")
def abolish_all_tables(machine: Machine) -> bool:
    """Forget the answers of every tabled predicate."""
    machine.runtime.extension(CompleteTables).clear()
    return True


@rewrite("tnot(:Goal)")
def tnot(machine: Machine, goal: Term) -> Term:
    """The tabled Goal has no solution. It is an error if that depends on this very negation."""
    goal = expect.callable_term(without_module(goal, USER)[0])
    key = key_of(goal)
    if "tabled" not in machine.database.resolve(key).declarations:
        message = f"tnot/1 takes a tabled goal; declare :- table {key[0]}/{key[1]}. or use \\+"
        raise permission_error("tnot", "non_tabled_procedure", indicator(key), message)
    return (",", ("\\+", goal), ("$is_complete", goal))


@builtin("'$is_complete'(+Goal)")
def is_complete(machine: Machine, goal: Term) -> bool:
    """Raise an error unless the table of Goal has all its answers."""
    modes = machine.database.resolve(key_of(goal)).modes
    if variant_key(table_goal(goal, modes)) not in machine.runtime.extension(CompleteTables):
        name, arity = key_of(goal)
        raise undecided(f"{name}/{arity} depends on its own negation; break the loop through tnot/1")
    return True


@builtin("abolish(+Predicate)", protected=True)
def abolish(machine: Machine, predicate: Term) -> bool:
    """Remove the dynamic predicate `Name/Arity` altogether."""
    key = _key(predicate)
    database = machine.database
    if database.is_protected(key) or (database.is_own(key) and not database.program[key].dynamic):
        raise static_procedure(key, f"{key[0]}/{key[1]} is static, so it cannot be abolished")
    if database.is_own(key):
        database.abolish(database.program[key])
    return True


def _own_keys(machine: Machine, name: Term, arity: Term) -> list[Key]:
    if type(name) is str and type(arity) is int:
        return [(name, arity)] if machine.database.is_own((name, arity)) else []
    keys = [procedure.key for procedure in machine.database.own_procedures()]
    return [key for key in keys if (key[0][:1] != "$" if type(name) is Var else key[0] == name)]


@choices("current_predicate(?Predicate)", protected=True)
def current_predicate(machine: Machine, predicate: Term) -> Iterator[object]:
    """The program defines the predicate `Name/Arity`."""
    term = without_module(predicate, USER)[0]
    if has_functor(term, ":", 2) and type(deref(term[1])) is Var:
        term = deref(term[2])
    name: Term = Var()
    arity: Term = Var()
    if type(term) is not Var:
        if has_functor(term, "/", 2):
            name, arity = without_module(term[1], USER)[0], deref(term[2])
            term = ("/", name, arity)
        is_arity = isinstance(arity, Var) or (isinstance(arity, int) and arity >= 0)
        if not has_functor(term, "/", 2) or type(name) not in (Var, str) or not is_arity:
            raise type_error("predicate_indicator", predicate)
    keys = _own_keys(machine, name, arity)
    for key in keys:
        yield machine.unify(term, indicator(key)) and (LAST if key is keys[-1] else True)


@choices("current_predicate(?Name, ?Head)")
def current_head(machine: Machine, name: Term, head: Term) -> Iterator[object]:
    """The program defines the predicate of Head, whose name is Name."""
    head = without_module(head, USER)[0]
    wanted = (name, Var()) if type(head) is Var else key_of(expect.callable_term(head))
    for key in _own_keys(machine, *wanted):
        yield machine.unify(name, key[0]) and machine.unify(head, general_head(key))


def _properties(machine: Machine, procedure: Procedure) -> list[Term]:
    if not procedure.defined:
        return []
    load_definition(machine.database, procedure)
    properties: list[Term] = ["defined", "visible", *sorted(procedure.declarations)]
    if not procedure.dynamic:
        properties.append("static")
    if procedure.entry is not None:
        properties += ["built_in", "system"]
    if procedure.builtin is not None:
        return [*properties, "foreign"]
    return [*properties, "interpreted", ("number_of_clauses", procedure.store.all.size)]


@choices("predicate_property(?Head, ?Property)")
def predicate_property(machine: Machine, head: Term, wanted: Term) -> Iterator[object]:
    """The predicate of Head has Property.

    The properties are `defined`, `visible`, `static`, `dynamic`, `discontiguous`, `multifile`, `tabled`,
    `built_in`, `system`, `foreign`, `interpreted` and `number_of_clauses(N)`.
    """
    head, module = without_module(head, USER)
    if type(head) is Var:
        procedures = list(machine.database.own_procedures())
    else:
        procedures = [machine.database.resolve(key_of(expect.callable_term(head)), module)]
    found = [
        (procedure.key, quality)
        for procedure in procedures
        for quality in _properties(machine, procedure)
        if type(wanted) is Var or key_of(wanted) == key_of(quality)
    ]
    for pair in found:
        unifies = machine.unify(head, general_head(pair[0])) and machine.unify(wanted, pair[1])
        yield unifies and (LAST if pair is found[-1] else True)
